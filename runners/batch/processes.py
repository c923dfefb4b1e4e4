"""A pool of local processes that needs nothing of the calling script, and ends with it.

Where Python forks its workers (Linux, up to Python 3.13), so do we: they start at once, with
everything imported. Elsewhere Python's own pool would run the calling script again in each
worker, which only works under `if __name__ == "__main__":`. There we use loky, whose workers
are fresh interpreters that never import the script.

A worker imports this module first, so it imports nothing heavy: until `_follow_parent` has run,
Ctrl-C would print a traceback in every worker.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from importlib import import_module

_MOST_ON_WINDOWS = 61  # it can wait on 63 handles at once, and the pool needs two for itself
_PARENT_CHECK_SECONDS = 0.5
# Each worker is meant for one core. BLAS would start, and reserve memory for, a thread a core.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def process_count(asked: int | None) -> int:
    """Return how many workers to start: those asked for, or else one for each core.

    The cores are those that this process may use, so a container's CPU quota counts.
    """
    if asked is None:
        if multiprocessing.current_process().daemon:  # which may have no children
            return 1
        import loky

        asked = int(loky.cpu_count())
    return min(asked, _MOST_ON_WINDOWS) if sys.platform == "win32" else asked


def process_pool(count: int) -> Executor:
    """Return a new pool of `count` processes, which the caller must shut down.

    A pool is never reused, or its workers could keep a model that was edited since.
    """
    parent = (os.getpid(),)
    if _python_forks():
        fork = multiprocessing.get_context("fork")
        return ProcessPoolExecutor(count, fork, initializer=_follow_parent, initargs=parent)
    import loky

    one_thread = {name: os.environ.get(name, "1") for name in _THREAD_COUNTS}
    pool: Executor = loky.ProcessPoolExecutor(
        count, initializer=_start_fresh_worker, initargs=parent, env=one_thread
    )
    return pool


def _python_forks() -> bool:
    """Whether the script chose to fork, or that is the default. Asking must not fix the choice."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return (chosen or multiprocessing.get_all_start_methods()[0]) == "fork"


def _start_fresh_worker(parent_id: int) -> None:
    """Follow the parent, and keep Ctrl-C from ending in a warning of leaked semaphores.

    Importing Pyomo makes a lock. Under any start method but fork that is a named semaphore, which
    a worker that is stopped cannot remove.
    """
    _follow_parent(parent_id)
    if sys.platform != "win32":
        usual = multiprocessing.get_start_method()
        multiprocessing.set_start_method("fork", force=True)
        import_module("pyomo.common.tee")
        multiprocessing.set_start_method(usual, force=True)


def _follow_parent(parent_id: int) -> None:
    """Make this worker end quietly on Ctrl-C, and not outlive a parent that was killed."""

    def exit_with_parent() -> None:
        if sys.platform == "win32" and (parent := multiprocessing.parent_process()):
            parent.join()
        else:  # an orphan is given another parent; loky offers nothing to wait on here
            while os.getppid() == parent_id:
                time.sleep(_PARENT_CHECK_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()
