"""The order in which things happen in a cycle, as Disjunctions.

A *mark* is a time that the policy sets, such as the stock-out; `marks.py` lists them in order.
An *instant* is any other time at which something changes, such as the day of payment. Each instant
falls between two marks, and that is a case. Within a case, every integral has smooth limits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from pyomo.core.expr import identify_variables
from pyomo.core.expr.numvalue import is_potentially_variable

from ..inputs.errors import InputError
from .choices import Option, add_choice
from .decisions import add_derived
from .expressions import Expression, Model, is_same, least
from .metadata import is_no_later
from .misuse import check_amounts

_MAX_INSTANTS = 12
# From the latest mark to the earliest: the words for an event after it, and for one just before.
_WORDS = {
    "cycle": ("the cycle ends before {}", "out of stock when {}"),
    "stock": ("sold out before {}", "stock left when {}"),
    "rented": ("stock left when {}", "rented stock left when {}"),
    "production": ("stock left when {}", "still producing when {}"),
    "own_full": ("stock left when {}", "still filling the own store when {}"),
    "cleared": ("stock left when {}", "still serving backorders when {}"),
}


def earlier(
    model: Model,
    first: Expression,
    second: Expression,
    *,
    name: str | None = None,
    words: Sequence[str] | None = None,
) -> Expression:
    """The lesser of two times, as a Disjunction with a case for each order.

    Args:
        model: The model that `formulate` was given.
        first: A time, which may depend on decisions.
        second: The other time.
        name: The variable's name. Its Disjuncts are `<name>_case`.
        words: What results call the case in which `first` is the lesser, and the other case.

    Returns:
        A variable. If neither time depends on a decision, it is their plain minimum, with no cases.

    Raises:
        InputError: A time is no amount, or `words` is not a pair.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Season(f.Formulation):
        ...     def formulate(self, model):
        ...         cycle = f.add_cycle(model, self)
        ...         selling = f.earlier(model, cycle, 0.3, words=("in season", "past it"))
        ...         f.add_profit(model, {"sales": 100 * selling}, {"ordering": 8})
        >>> tradelot.solve(Season(cycle=0.5)).case
        'past it'
    """
    check_amounts("earlier", first=first, second=second)
    if not (is_potentially_variable(first) or is_potentially_variable(second)):
        return least(first, second)
    name = name or _free_name(model, "earlier")
    one, other = _spoken(first), _spoken(second)
    words = words or (f"{one} comes before {other}", f"{other} comes before {one}")
    if isinstance(words, str) or len(words) != 2:
        raise InputError("earlier needs words for two cases: write words=('...', '...')")
    literal = [text.replace("{", "{{").replace("}", "}}") for text in words]
    return _add_cases(model, f"{name}_case", second, {name: first}, literal)[0]


def _add_cases(
    model: Model,
    name: str,
    time: Expression,
    marks: Mapping[str, Expression],
    words: Sequence[str],
    numbers: Sequence[Expression] = (),
) -> list[Expression]:
    """A case for each gap between marks, the latest first. Returns min(time, mark) for each."""
    ends = list(marks.values())
    lesser = [add_derived(model, variable, "the earlier of two times") for variable in marks]
    options = []
    for gap, text in enumerate(words):
        # The two nearest marks would do. With all of them, the runner sees at once that a case
        # which puts two instants out of order leaves some mark no range.
        when = [mark <= time for mark in ends[gap:]] + [mark >= time for mark in ends[:gap]]
        values = [time] * gap + ends[gap:]
        options.append(Option(text, numbers, when, list(zip(lesser, values, strict=True))))
    add_choice(model, name, options)
    model.about.earlier_of |= {variable: (time, mark) for variable, mark in marks.items()}
    return lesser


@dataclass(frozen=True, eq=False)
class Instant:
    """A time at which something changes, and its place among the marks."""

    time: Expression
    event: str  # as a clause: "payment is due"
    by: Mapping[str, Expression]  # for each mark, the lesser of it and this time
    cases: str = ""  # the Disjuncts that place it: after the first mark of `by`, then before each


class Timeline:
    """A cycle's marks, and the instants that have been placed among them.

    Some cases leave no time between two marks. `room` holds, for such a mark, the condition that
    the gap before it is open. An instant in a closed gap would only repeat a neighbouring case.
    """

    def __init__(
        self,
        model: Model,
        marks: Mapping[str, Expression],
        room: Mapping[str, Expression] | None = None,
    ) -> None:
        self.model, self._room = model, room or {}
        self.marks = {kind: marks[kind] for kind in _WORDS if kind in marks}
        self._instants: list[Instant] = []
        self._orders: dict[tuple[Instant, Instant], Expression] = {}

    def place(
        self,
        time: Expression,
        event: str,
        case: str,
        variable: str,
        *,
        in_shortage: bool = False,
        numbers: Sequence[Expression] = (),
    ) -> Instant:
        """Add the Disjuncts `case`, which set `variable` to min(time, the stock-out).

        The shortage is a gap of its own only `in_shortage`, since most events do not bear on it.
        """
        if len(self._instants) >= _MAX_INSTANTS:
            raise InputError(
                f"the stock is split at over {_MAX_INSTANTS} times, and each adds cases: "
                "for an integral of the level, write stock.held(weight=lambda t: ...)"
            )
        kinds = [kind for kind in self.marks if in_shortage or kind != "cycle"]
        names = [variable if kind == "stock" else f"{variable}_in_{kind}" for kind in kinds]
        marks = {name: self.marks[kind] for name, kind in zip(names, kinds, strict=True)}
        words = [_WORDS[kinds[0]][0], *(_WORDS[kind][1] for kind in kinds)]
        words = [text.format(event) for text in words]
        lesser = _add_cases(self.model, case, time, marks, words, numbers)
        for gap, kind in enumerate(kinds, 1):
            if kind in self._room:
                self.model.component(case)[gap].applies.add(self._room[kind])
        instant = Instant(time, event, dict(zip(kinds, lesser, strict=True)), case)
        self._instants.append(instant)
        return instant

    def falls_before(self, instant: Instant, mark: str) -> Expression:
        """1 if the case puts this instant before the mark, and else 0."""
        cases = list(self.model.component(instant.cases).values())
        return sum(case.binary_indicator_var for case in cases[list(instant.by).index(mark) + 1 :])

    def find(self, time: Expression, *, in_shortage: bool = False) -> Instant:
        """The instant at a time that the user names; a new one only if its place is not known."""
        check_amounts("the stock", **{"a time": time})
        kinds = [kind for kind in self.marks if in_shortage or kind != "cycle"]
        for instant in self._instants:
            if is_same(instant.time, time) and kinds[0] in instant.by:
                return instant
        times = list(self.marks.values())
        for at, mark in enumerate(times):
            if time is mark:
                by = dict(zip(self.marks, [time] * at + times[at:], strict=True))
                return Instant(time, f"{_spoken(time)} comes", by)
        if is_no_later(time, times[-1]):
            return Instant(time, f"{_spoken(time)} comes", dict.fromkeys(self.marks, time))
        is_given = not is_potentially_variable(time)
        event = "day {} comes" if is_given else f"{_spoken(time)} comes"
        name = _free_name(self.model, "time")
        numbers = [self.model.about.days * time] if is_given else []
        return self.place(
            time, event, f"{name}_case", name, in_shortage=in_shortage, numbers=numbers
        )

    def earliest(self, instants: Sequence[Instant], mark: str = "stock") -> Expression:
        """The least of these instants and a mark."""
        distinct = list(dict.fromkeys(instants))
        if len(distinct) < 2:
            return distinct[0].by[mark] if distinct else self.marks[mark]
        first, second, *rest = distinct
        share = self.precedes(first, second)
        one, other = (self.earliest([instant, *rest], mark) for instant in (first, second))
        return share * one + (1 - share) * other

    def precedes(self, first: Instant, second: Instant) -> Expression:
        """1 if `first` is the earlier instant, and else 0. Each pair is compared only once."""
        if (second, first) in self._orders:
            return 1 - self._orders[second, first]
        if (first, second) not in self._orders:
            events = [instant.event.replace("day {}", "that day") for instant in (first, second)]
            words = " before ".join(events), " after ".join(events)
            self._orders[first, second] = self.comes_first(first.time, second.time, words)
        return self._orders[first, second]

    def comes_first(
        self, first: Expression, second: Expression, words: Sequence[str]
    ) -> Expression:
        """1 if `first` is the lesser, and 0 if `second` is. A tie may give anything between."""
        if self._is_settled(first) and self._is_settled(second):
            lead = second - first  # constant within a case, so no solver sees this step
            return (1 + lead / (abs(lead) + 1e-30)) / 2
        name = _free_name(self.model, "order")
        share = add_derived(self.model, name, "1 if the first of two times is the earlier")
        options = [
            Option(words[0], when=[first <= second], sets=[(share, 1)]),
            Option(words[1], when=[first >= second], sets=[(share, 0)]),
        ]
        add_choice(self.model, f"{name}_case", options)
        return share

    def _is_settled(self, time: Expression) -> bool:
        """Whether the inputs and the choice of case give it its value."""
        settings = (self.model.about.settings.get(part.name) for part in identify_variables(time))
        return all(values and not any(map(is_potentially_variable, values)) for values in settings)


def _free_name(model: Model, stem: str) -> str:
    return next(name for at in count(1) if not hasattr(model, name := f"{stem}_{at}"))


def _spoken(time: Expression) -> str:
    return str(time).replace("inputs.", "")[:60]
