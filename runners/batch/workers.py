"""Chunks of work in this process, in local processes or on a Dask cluster, returned in order."""

import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, suppress
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any, Self

import cloudpickle

from tradelot.formulations.inputs.errors import InputError

from ..engine.lock import ENGINE_LOCK
from .cluster import Cluster, Pending, connected
from .processes import process_count, process_pool

Progress = Callable[[int, int | None], None]
Work = Callable[[list[Any]], list[Any]]
CHUNK = 1000  # tasks; enough to spread the cost of each array operation over many items
_WORTH_A_POOL = 100  # tasks; fewer are done before the processes have started
_AHEAD = 4  # chunks in flight for each worker, which bounds the memory

_current_run = ""


def current_run() -> str:
    """Return the id of the run that this process works on. Each Workers is one run.

    What depends on a user's code may be cached under it: that code can change between two runs.
    """
    return _current_run


class Workers:
    """The place where a run's tasks are done. Use it in a `with` block, and call `map` there.

    Starting processes can take a second or two, so a run of many rounds keeps one Workers.

    Args:
        size: How many tasks there are. It sets the size of a chunk, and the total for `progress`.
        count: How many local processes to use. The default is one for each core.
        client: A Dask client or a scheduler's address, in place of local processes.
        progress: Called after each chunk with the tasks done and the total, which is None once
            further rounds have gone past it.
        worth_a_pool: Without a `count`, up to this many tasks are done in this process.

    Attributes:
        done: The tasks finished so far. A resumed run sets it to those finished earlier.

    Raises:
        InputError: If `count` is not 1 or more, or comes with a `client`.

    Examples:
        >>> with Workers(3) as workers:
        ...     list(workers.results(lambda chunk: [n * n for n in chunk], [1, 2, 3]))
        [1, 4, 9]
    """

    def __init__(
        self,
        size: int,
        count: int | None = None,
        client: object = None,
        progress: Progress | None = None,
        worth_a_pool: int = _WORTH_A_POOL,
    ) -> None:
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(f"workers: {count!r} is no count: write 1 or more")
        if count is not None and client is not None:
            raise InputError("workers and a cluster exclude each other: remove one of them")
        is_small = count is None and size <= worth_a_pool
        self._count = 1 if is_small else min(process_count(count), max(size, 1))
        self._size, self._client = size, client
        self._progress, self.done = progress, 0
        self._away: Cluster | _LocalPool | None = None
        self._cleanup = ExitStack()
        self._run_id = uuid.uuid4().hex

    def __enter__(self) -> Self:
        _work_on(self._run_id)
        if self._client is not None:
            self._away = self._cleanup.enter_context(connected(self._client))
            self._count = max(self._away.threads, 2)  # an adaptive cluster may have none yet
        elif self._count > 1:
            self._away = _LocalPool(self._cleanup.enter_context(process_pool(self._count)))
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(self, work: Work, tasks: Iterable[Any], most: int = CHUNK) -> Iterator[list[Any]]:
        """Do `work` on the tasks, a chunk at a time, and yield each chunk's results in order.

        Args:
            work: Takes a list of tasks, and returns a result for each.
            tasks: These are read only a few chunks ahead, so they may be a long stream.
            most: The largest chunk. Chunks are smaller if a worker would get fewer than two.

        Raises:
            InputError: If the work cannot be pickled for the workers.
            MemoryError: If a worker ran out of memory.
            ChildProcessError: If a worker died.
            ConnectionError: If the cluster's scheduler was lost.
        """
        source, size = iter(tasks), max(1, min(most, self._size // (2 * self._count)))
        chunks = iter(lambda: list(islice(source, size)), [])
        away, here = self._away, partial(_run, self._run_id, work)
        for results in self._send(away, work, chunks) if away else map(here, chunks):
            self.done += len(results)
            if self._progress:
                self._progress(self.done, self._size if self.done <= self._size else None)
            yield results

    def results(self, work: Work, tasks: Iterable[Any], most: int = CHUNK) -> Iterator[Any]:
        """Do as `map` does, but yield the results one by one."""
        return chain.from_iterable(self.map(work, tasks, most))

    def _send(
        self, away: "Cluster | _LocalPool", work: Work, chunks: Iterable[list[Any]]
    ) -> Iterator[list[Any]]:
        packed = _pack(work)
        pending: deque[Pending] = deque()
        try:
            for chunk in chunks:
                call = partial(_unpack_and_run, self._run_id, packed, _pack(chunk))
                pending.append(away.submit(call))
                if len(pending) >= _AHEAD * self._count:
                    yield away.result(pending.popleft())
            while pending:
                yield away.result(pending.popleft())
        except MemoryError as error:
            raise MemoryError(
                "a worker ran out of memory: use fewer workers, or give each more memory"
            ) from error
        finally:
            for future in pending:
                with suppress(Exception):  # a cluster that has gone cannot be told
                    future.cancel()


class _LocalPool:
    """Local processes, with the same two methods as a Cluster."""

    _DIED = "a worker process died. It may have run out of memory: use fewer workers"

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, call: Callable[[], Any]) -> Pending:
        try:
            return self._executor.submit(call)
        except BrokenExecutor:
            raise ChildProcessError(self._DIED) from None

    def result(self, future: Pending) -> Any:
        try:
            return future.result()
        except BrokenExecutor:
            raise ChildProcessError(self._DIED) from None


def _pack(thing: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))  # which also takes lambdas and a script's classes
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the work cannot be sent to workers ({error}): use workers=1") from None


@lru_cache(maxsize=4)
def _unpack_work(_run_id: str, packed: bytes) -> Any:
    """Unpack a run's work once in each worker, so that what it compiles serves every chunk."""
    return pickle.loads(packed)


def _unpack_and_run(run_id: str, work: bytes, chunk: bytes) -> list[Any]:
    return _run(run_id, _unpack_work(run_id, work), pickle.loads(chunk))


def _run(run_id: str, work: Work, chunk: list[Any]) -> list[Any]:
    with ENGINE_LOCK:
        _work_on(run_id)
        return work(chunk)


def _work_on(run_id: str) -> None:
    global _current_run
    _current_run = run_id
