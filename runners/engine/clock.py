"""The deadline of the solve in hand. Each long loop of the engine asks whether it has passed."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

OUT_OF_TIME = "the time limit was reached"

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def time_allowed(seconds: float) -> Iterator[None]:
    """Give the work inside this many seconds, or what an enclosing block has left if less."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """The time until the deadline: 0 once it has passed, and infinite if there is none."""
    return max(_deadline.get() - time.monotonic(), 0.0)


def is_late() -> bool:
    """Whether the deadline has passed."""
    return seconds_left() == 0
