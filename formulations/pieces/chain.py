"""A chain of stretches, end to end in time, which can be cut at any instant with no new case.

A case settles the order of all marks and instants. So a chain has a stretch for every combination
of laws that could hold, and each case leaves some of them no length.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from .expressions import Expression
from .power_stretch import PowerStretch
from .stretch import Stretch
from .timeline import Instant, Timeline

AnyStretch: TypeAlias = Stretch | PowerStretch


class Moment:
    """A time at which two stretches meet. `by(*instants)` is the least of it and those instants."""

    def __init__(self, by: Callable[..., Expression]) -> None:
        self.by = by
        self.time = by()

    @classmethod
    def at_mark(cls, timeline: Timeline, mark: str) -> "Moment":
        return cls(lambda *caps: timeline.earliest(caps, mark))

    @classmethod
    def between(cls, low: "Moment", instant: Instant, high: "Moment") -> "Moment":
        """The instant, moved into the range from `low` to `high`."""
        return cls(lambda *caps: _clipped(low.by(*caps), low, high, instant, *caps))


DELIVERY = Moment(lambda *_: 0)


def _clipped(base: Expression, low: Moment, high: Moment, *instants: Instant) -> Expression:
    """`base`, plus as much of the time from `low` to `high` as lies before the instants."""
    return base + (high.by(*instants) - low.by(*instants))


class Link(NamedTuple):
    """A stretch, and the moments at its two ends."""

    start: Moment
    end: Moment
    stretch: AnyStretch

    def cut(self, instant: Instant) -> Expression:
        """The time within the stretch that is nearest to the instant."""
        return _clipped(self.start.time, self.start, self.end, instant)


@dataclass(frozen=True)
class Chain:
    """Links in the order of time. Iterating gives their stretches."""

    links: tuple[Link, ...] = ()

    def __iter__(self) -> Iterator[AnyStretch]:
        return (link.stretch for link in self.links)

    def __add__(self, later: "Chain") -> "Chain":
        return Chain(self.links + later.links)

    @property
    def first_level(self) -> Expression:
        return sum(link.stretch.level(link.stretch.start) for link in self.links[:1])

    @property
    def last_level(self) -> Expression:
        return sum(link.stretch.level(link.stretch.end) for link in self.links[-1:])

    def until(self, instant: Instant) -> list[AnyStretch]:
        """Each stretch's part before the instant."""
        return [link.stretch.until(link.cut(instant)) for link in self.links]

    def after(self, instant: Instant) -> list[AnyStretch]:
        """Each stretch's part after the instant."""
        return [link.stretch.after(link.cut(instant)) for link in self.links]

    def fall_after(self, instant: Instant) -> Expression:
        """How far the level falls from the instant until the chain's end."""
        cuts = ((link.stretch, link.cut(instant)) for link in self.links)
        return sum(part.level(cut) - part.level(part.end) for part, cut in cuts)

    def with_stretches(self, stretches: Iterable[AnyStretch]) -> "Chain":
        pairs = zip(self.links, stretches, strict=True)
        return Chain(tuple(link._replace(stretch=stretch) for link, stretch in pairs))

    def joined(self, known: Expression = 0) -> "Chain":
        """Give each stretch its neighbour's level, starting from `known`.

        That is the level at the chain's start if it has a supply, and else at its end.
        """
        parts = [part for part in self if isinstance(part, Stretch)]
        step = 1 if parts and parts[0].supply is not None else -1
        joined = []
        for part in parts[::step]:
            joined.append(replace(part, known=known))
            known = joined[-1].far_level
        return self.with_stretches(joined[::step])
