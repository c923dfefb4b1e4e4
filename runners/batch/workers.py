"""Chunks of work in this process, in local processes or on a Dask cluster, returned in order."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack
from functools import lru_cache
from itertools import islice
from typing import Any, Self

import cloudpickle

from tradelot.formulations.inputs.errors import InputError

from ..engine.lock import ENGINE_LOCK
from ..solvers.extras import require

Progress = Callable[[int, int | None], None]
_WORTH_A_POOL = 100  # items; fewer are done before the processes have started
_CHUNK = 25
_AHEAD = 4  # chunks in flight for each worker, which bounds the memory


class Workers:
    """`count` local processes (default: one a core), or a Dask `client` or scheduler address."""

    def __init__(
        self,
        size: int,
        count: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> None:
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(f"workers: {count!r} is no count: write 1 or more")
        if count is not None and client is not None:
            raise InputError("workers and a cluster exclude each other: remove one of them")
        self._count = min(count or (_cores() if size > _WORTH_A_POOL else 1), max(size, 1))
        self._size, self._client = size, client
        self._progress, self.done = progress, 0
        self._executor: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if isinstance(self._client, str):
            self._client = self._cleanup.enter_context(_connect(self._client))
        if self._client is not None:
            self._executor = self._client.get_executor(pure=False)
            self._count = max(sum(self._client.nthreads().values()), 2)
        elif self._count > 1:
            self._executor = ProcessPoolExecutor(self._count, initializer=_follow_parent)
            self._cleanup.callback(self._executor.shutdown, cancel_futures=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[list[Any]]:
        """`work` on each task, a chunk of results at a time."""
        for results in self._map(work, tasks):
            self.done += len(results)
            if self._progress:
                self._progress(self.done, self._size if self.done <= self._size else None)
            yield results

    def _map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[list[Any]]:
        source, size = iter(tasks), max(1, min(_CHUNK, self._size // (2 * self._count)))
        chunks = iter(lambda: list(islice(source, size)), [])
        if self._executor is None:
            yield from (_run(work, chunk) for chunk in chunks)
            return
        packed = _pack(work)
        pending: deque[Future[list[Any]]] = deque()
        try:
            for chunk in chunks:
                pending.append(self._executor.submit(_unpack_and_run, packed, _pack(chunk)))
                if len(pending) >= _AHEAD * self._count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor:
            raise ChildProcessError(
                "a worker process died. It may have run out of memory; or, on Windows and macOS, "
                'the script lacks `if __name__ == "__main__":`'
            ) from None
        except Exception as error:
            if self._client is None or isinstance(error, InputError):
                raise
            raise ConnectionError(f"the cluster failed: {type(error).__name__}: {error}") from error
        finally:
            for future in pending:
                future.cancel()


def _cores() -> int:
    if multiprocessing.current_process().daemon:  # which may have no children
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(address: str) -> Any:
    distributed = require("distributed", "a cluster", "cluster")
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {address}: start one, or correct the address"
        ) from None


def _follow_parent() -> None:
    """End quietly on Ctrl-C, and do not outlive a parent that was killed."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _pack(thing: Any) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))  # which also takes lambdas and a script's classes
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the work cannot be sent to workers ({error}): use workers=1") from None


@lru_cache(maxsize=4)
def _unpack_work(packed: bytes) -> Any:
    return pickle.loads(packed)


def _unpack_and_run(work: bytes, chunk: bytes) -> list[Any]:
    return _run(_unpack_work(work), pickle.loads(chunk))


def _run(work: Callable[[Any], Any], chunk: list[Any]) -> list[Any]:
    with ENGINE_LOCK:
        return [work(task) for task in chunk]
