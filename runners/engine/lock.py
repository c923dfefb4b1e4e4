"""One thread in the engine at a time, and a Ctrl-C that CasADi cannot swallow."""

import os
import signal
import threading


class _Guard:
    """Compiled problems are shared, and neither they nor Ipopt can serve two threads at once.

    CasADi turns an interrupt into a failed solve. So the first Ctrl-C is held back, and raised
    between calls; a second one is raised at once.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Start afresh, with the lock free."""
        self._lock = threading.RLock()
        self._took_over: list[bool] = []
        self._interrupted = False

    def __enter__(self) -> None:
        self._lock.acquire()
        is_main = threading.current_thread() is threading.main_thread()
        takes_over = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if takes_over:
            signal.signal(signal.SIGINT, self._hold_back)
        self._took_over.append(takes_over)

    def __exit__(self, *_: object) -> None:
        if self._took_over.pop():
            signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            self.pass_on_interrupt()
        finally:
            self._lock.release()

    def _hold_back(self, *_: object) -> None:
        if self._interrupted:
            raise KeyboardInterrupt
        self._interrupted = True

    def pass_on_interrupt(self) -> None:
        """Raise a Ctrl-C that was held back. Call this only where CasADi is not running."""
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt


ENGINE_LOCK = _Guard()
if hasattr(os, "register_at_fork"):  # a forked worker must not wait for its parent's threads
    os.register_at_fork(after_in_child=ENGINE_LOCK.reset)
