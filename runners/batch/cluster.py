"""Chunks of work on a Dask cluster whose workers run this very tradelot."""

import hashlib
import logging
import warnings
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
    def result(self, timeout: float | None = None) -> Any: ...

    def cancel(self) -> object: ...


@cache
def code_digest() -> str:
    """Of the code that decides the numbers: two clones may differ under one version number."""
    digest = hashlib.sha256()
    for package in ("tradelot.formulations", "tradelot.runners"):
        for path in sorted(Path(str(files(package))).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._has_warned = client, False
        self.threads: int = sum(client.nthreads().values())
        self._run = _checked_call(tradelot.__version__, code_digest())

    def submit(self, call: bytes) -> Pending:
        future: Pending = self._client.submit(self._run, call, pure=False)
        return future

    def result(self, future: Pending) -> Any:
        while True:
            try:
                stranger, value = future.result(_PATIENCE)
            except TimeoutError:
                self._say_if_idle()
                continue
            if stranger:
                raise InputError(
                    f"a worker of the cluster has {stranger}, and this is tradelot "
                    f"{tradelot.__version__} ({code_digest()}): install the same one on each worker"
                )
            return value

    def _say_if_idle(self) -> None:
        """An adaptive cluster starts workers late, so this is no error."""
        is_idle = not self._client.nthreads()
        if is_idle and not self._has_warned:
            message = "the cluster has no workers: waiting for one. Start one, or stop with Ctrl-C"
            warnings.warn(message, stacklevel=2)
        self._has_warned = is_idle


def _checked_call(version: str, digest: str) -> Callable[[bytes], tuple[str, Any]]:
    """A closure travels as code, so it runs on a worker with any tradelot, or with none."""

    def run_chunk(call: bytes) -> tuple[str, Any]:
        import pickle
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
    """To a Dask client, or to the scheduler at an address."""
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
