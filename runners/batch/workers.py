"""Chunks of work in this process, in local processes or on a Dask cluster, returned in order."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any, Self

import cloudpickle

from tradelot.formulations.inputs.errors import InputError

from ..engine.lock import ENGINE_LOCK
from .cluster import Cluster, Pending, connected

Progress = Callable[[int, int | None], None]
Work = Callable[[list[Any]], list[Any]]
_WORTH_A_POOL = 100  # items; fewer are done before the processes have started
CHUNK = 1000
_AHEAD = 4  # chunks in flight for each worker, which bounds the memory


class Workers:
    """`count` local processes (default: one a core), or a Dask `client` or scheduler address."""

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
        self._count = min(count or (_cores() if size > worth_a_pool else 1), max(size, 1))
        self._size, self._client = size, client
        self._progress, self.done = progress, 0
        self._pool: ProcessPoolExecutor | None = None
        self._cluster: Cluster | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._client is not None:
            self._cluster = self._cleanup.enter_context(connected(self._client))
            self._count = max(self._cluster.threads, 2)
        elif self._count > 1:
            self._pool = ProcessPoolExecutor(self._count, initializer=_follow_parent)
            self._cleanup.callback(self._pool.shutdown, cancel_futures=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(self, work: Work, tasks: Iterable[Any], most: int = CHUNK) -> Iterator[list[Any]]:
        """`work` on each chunk of at most `most` tasks, for a result of each task."""
        source, size = iter(tasks), max(1, min(most, self._size // (2 * self._count)))
        chunks = iter(lambda: list(islice(source, size)), [])
        is_here = self._pool is None and self._cluster is None
        for results in map(partial(_run, work), chunks) if is_here else self._send(work, chunks):
            self.done += len(results)
            if self._progress:
                self._progress(self.done, self._size if self.done <= self._size else None)
            yield results

    def results(self, work: Work, tasks: Iterable[Any], most: int = CHUNK) -> Iterator[Any]:
        return chain.from_iterable(self.map(work, tasks, most))

    def _send(self, work: Work, chunks: Iterable[list[Any]]) -> Iterator[list[Any]]:
        packed, cluster = _pack(work), self._cluster
        pending: deque[Pending] = deque()

        def oldest() -> Any:
            return cluster.result(pending.popleft()) if cluster else pending.popleft().result()

        try:
            for chunk in chunks:
                call = partial(_unpack_and_run, packed, _pack(chunk))
                if cluster:
                    pending.append(cluster.submit(pickle.dumps(call)))
                elif self._pool:
                    pending.append(self._pool.submit(call))
                if len(pending) >= _AHEAD * self._count:
                    yield oldest()
            while pending:
                yield oldest()
        except BrokenExecutor:
            raise ChildProcessError(
                "a worker process died. It may have run out of memory; or, on Windows and macOS, "
                'the script lacks `if __name__ == "__main__":`'
            ) from None
        except Exception as error:
            if cluster is None or isinstance(error, InputError):
                raise
            reason = str(error).strip().partition("\n")[0]
            raise ConnectionError(
                f"the cluster failed ({type(error).__name__}: {reason}): "
                "check that its scheduler is still running"
            ) from error
        finally:
            for future in pending:
                with suppress(Exception):  # a cluster that has gone cannot be told
                    future.cancel()


def _cores() -> int:
    if multiprocessing.current_process().daemon:  # which may have no children
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """End quietly on Ctrl-C, and do not outlive a parent that was killed."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _pack(thing: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))  # which also takes lambdas and a script's classes
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the work cannot be sent to workers ({error}): use workers=1") from None


@lru_cache(maxsize=4)
def _unpack_work(packed: bytes) -> Any:
    return pickle.loads(packed)


def _unpack_and_run(work: bytes, chunk: bytes) -> list[Any]:
    return _run(_unpack_work(work), pickle.loads(chunk))


def _run(work: Work, chunk: list[Any]) -> list[Any]:
    with ENGINE_LOCK:
        return work(chunk)
