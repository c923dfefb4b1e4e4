"""Chunks of work on a Dask cluster whose workers run this very tradelot."""

import hashlib
import logging
import pickle
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Protocol

import tradelot
from tradelot.formulations.inputs.errors import InputError

from ..solvers.extras import require

_PATIENCE = 2  # seconds without a result before we ask whether there is a worker
_NOISY = ("distributed", "tornado", "asyncio")  # these log tracebacks when a scheduler goes


class Pending(Protocol):
    """What a local future and a Dask future have in common."""

    def result(self, timeout: float | None = None) -> Any: ...

    def cancel(self) -> object: ...


@cache
def code_digest() -> str:
    """Hash the code that decides the numbers, since two clones of one version may differ."""
    digest = hashlib.sha256()
    for package in ("tradelot.formulations", "tradelot.runners"):
        for path in sorted(Path(str(files(package))).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


class Cluster:
    """A Dask client that runs calls, and tells a worker's fault from the scheduler's.

    Attributes:
        threads: How many threads the workers had in all when we connected.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._was_idle = self._has_checked_threads = False
        self.threads = sum(self._threads_by_worker().values())
        self._run = _checked_call(tradelot.__version__, code_digest())

    def submit(self, call: Callable[[], Any]) -> Pending:
        """Hand a call to the scheduler."""
        pickled = pickle.dumps(call)
        with _needing_the_scheduler():
            future: Pending = self._client.submit(self._run, pickled, pure=False)
        return future

    def result(self, future: Any) -> Any:
        """Wait for a call's value. An error that the call raised is raised here as it is."""
        while not self._has_ended(future):
            self._say_if_idle()
        if future.status == "error":
            raise _workers_fault(future.exception())
        with _needing_the_scheduler():
            stranger, value = future.result()
        if stranger:
            raise InputError(
                f"a worker of the cluster has {stranger}, and this is tradelot "
                f"{tradelot.__version__} ({code_digest()}): install the same one on each worker"
            )
        if not self._has_checked_threads:  # only now is an adaptive cluster sure to have workers
            self._has_checked_threads = True
            self._say_if_threaded()
        return value

    def _has_ended(self, future: Any) -> bool:
        with _needing_the_scheduler():
            try:
                future.exception(_PATIENCE)
            except TimeoutError:
                return False
        return True

    def _threads_by_worker(self) -> dict[str, int]:
        with _needing_the_scheduler():
            return dict(self._client.nthreads())

    def _say_if_idle(self) -> None:
        """An adaptive cluster starts workers late, so this is no error."""
        is_idle = not self._threads_by_worker()
        if is_idle and not self._was_idle:
            message = "the cluster has no workers: waiting for one. Start one, or stop with Ctrl-C"
            warnings.warn(message, stacklevel=2)
        self._was_idle = is_idle

    def _say_if_threaded(self) -> None:
        """The engine admits one thread of a process at a time, so further threads only wait."""
        threads: Counter[str] = Counter()
        for address, count in self._threads_by_worker().items():
            # Workers of a cluster with processes=False all live in the client's own process.
            threads["here" if address.startswith("inproc:") else address] += count
        if (most := max(threads.values(), default=1)) > 1:
            warnings.warn(
                f"a worker of the cluster has {most} threads in one process, and tradelot can use "
                f"only one of them. Start it with `dask worker ADDRESS --nworkers {most} "
                "--nthreads 1`, or use LocalCluster(threads_per_worker=1, processes=True)",
                stacklevel=2,
            )


@contextmanager
def _needing_the_scheduler() -> Iterator[None]:
    """Dask has many errors for a scheduler that has gone. They become one ConnectionError."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        raise ConnectionError(
            f"the cluster failed ({type(error).__name__}: {reason}): "
            "check that its scheduler is still running"
        ) from error


def _workers_fault(error: BaseException) -> BaseException:
    """The error to raise for a call that failed. Dask gives up on one that kills its workers."""
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return ChildProcessError(
            "each worker of the cluster that took one chunk died. They may have run out of "
            "memory: start them with a larger --memory-limit"
        )
    return error


def _checked_call(version: str, digest: str) -> Callable[[bytes], tuple[str, Any]]:
    """Return the function that a worker runs: it compares versions, and only then unpickles.

    It returns what the worker has instead of our tradelot, or else "" and the call's value. A
    closure is sent as code, so this one also runs on a worker with another tradelot, or none.
    """

    def run_chunk(call: bytes) -> tuple[str, Any]:
        from importlib import import_module

        theirs = "no tradelot"
        try:
            theirs = f"tradelot {import_module('tradelot').__version__}"
            theirs += f" ({import_module('tradelot.runners.batch.cluster').code_digest()})"
        except ImportError:
            return theirs, None
        if theirs != f"tradelot {version} ({digest})":
            return theirs, None
        return "", pickle.loads(call)()

    return run_chunk


@contextmanager
def connected(client: Any) -> Iterator[Cluster]:
    """Yield a Cluster for a Dask client, or for the scheduler at an address.

    Raises:
        InputError: If Dask is not installed, or no scheduler answers.
    """
    if not isinstance(client, str):
        yield Cluster(client)
        return
    distributed = require("distributed", "a cluster", "cluster")
    names = [name for name in logging.root.manager.loggerDict if name.split(".")[0] in _NOISY]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        try:
            own = distributed.Client(client, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"no Dask scheduler answers at {client}: start one, or correct the address"
            ) from None
        with own:
            yield Cluster(own)
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
