"""Python's garbage collector, held back during a batch."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 100_000  # between two collections, which holds the garbage to some megabytes


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Raise the collector's first threshold, unless the user has turned collection off.

    Imports and chunks make many objects that last. At its usual threshold of some hundreds, the
    collector would scan them again and again and find nothing to free.
    """
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _NEW_OBJECTS) if usual[0] else 0, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
