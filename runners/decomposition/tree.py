"""The open nodes of a branch-and-price tree."""

import heapq
from itertools import count
from typing import Generic, TypeVar

T = TypeVar("T")


class OpenNodes(Generic[T]):
    """A queue that gives out the most promising node first, and of equal ones the oldest."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, T]] = []
        self._arrivals = count()

    def __len__(self) -> int:
        return len(self._heap)

    def push(self, node: T, promise: float) -> None:
        heapq.heappush(self._heap, (-promise, next(self._arrivals), node))

    def pop(self) -> T:
        return heapq.heappop(self._heap)[-1]
