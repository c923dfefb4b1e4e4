"""Rows that sum the rows above them, found in one pass and in flat memory.

The method is a search in prefix sums. For each numeric column we keep the running sum after every
recent item. A row may be the total of a run of items that ends just above it if one of its numbers
is the difference of two running sums, which a bisection finds.

Each such run is then judged by all columns. A column speaks for a total if it holds the run's sum,
or is empty where the items fill it. It speaks against one if it has a value of its own. The less
the row's label looks like "Total", the more columns must agree.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import IntEnum
from operator import add, sub
from typing import NamedTuple

from .cells import CellError, read_input
from .headers import InputColumn
from .layout import Slot
from .source import MAYBE_TOTAL, TOTAL, Record, label_of
from .values import Cell, is_blank

_REACH = 500  # items, and as many groups, at which a run may start
_TIES = 3  # starts tried, where empty cells give several the same sum
_USUAL = 0.9  # the share of items that must fill a column before its empty cell means anything
_ROUNDING = 0.001  # the most, relatively, by which a shown total may differ from the true sum
_CENT = 0.011  # one unit in the last place of an amount of money, and a little for floats
_LARGEST = 1e15  # beyond this, a float no longer holds every whole number
_DEMAND = ("demand", "demand_scale")
_AMOUNT = re.compile(r"(\d+\.?\d*)(%?)[^:]*")


class _Verdict(IntEnum):
    """What a row is taken for, from the least to the most sure that it is a total.

    LONE is a row such as "Soap Total" below a single item. It stays doubtful until another row with
    such a label proves to be a total.
    """

    ITEM, DOUBTFUL, LONE, TOTAL = range(4)


class _Label(IntEnum):
    """What a row's words suggest: an item's name, no name, a possible total, or a sure one."""

    NAME, NONE, MAYBE_TOTAL, TOTAL = range(4)


class _Start(NamedTuple):
    """A place between two items, at which a run may start.

    Attributes:
        items: The number of items above it.
        sums: Each numeric column's sum over those items.
        terms: How many numbers each of these sums holds.
        opens_group: Whether the header, a gap, a heading or a total stands right above it.
    """

    items: int
    sums: tuple[float, ...]
    terms: tuple[int, ...]
    opens_group: bool


class Totals:
    """Finds the totals among the records that are given to `add`, in their order.

    Attributes:
        certain: The numbers and labels of the rows that are totals.
        doubtful: Those of the rows that may be, and are kept as items.
    """

    def __init__(self, slots: Sequence[Slot], width: int, decimal: str) -> None:
        by_place = {slot.place: slot.column for slot in slots}
        self._numeric = [(p, column) for p, column in by_place.items() if not column.is_text]
        self._payment = [p for p, column in by_place.items() if column.kind == "terms"]
        self._labels = [p for p in range(width) if p not in by_place or by_place[p].kind == "text"]
        self._worded = {*range(width)[:1], *self._labels}  # a label may stand in for a number
        self._width, self._decimal = width, decimal
        self._starts = [_Start(0, (0.0,) * len(self._numeric), (0,) * len(self._numeric), True)]
        self._blanks = [0] * width
        self._above: Sequence[Cell] = [None] * width
        self._last_number = 0
        self._has_named_totals = False
        self._lone: list[tuple[int, str]] = []  # such as Soap Total, below one item
        self._ahead: list[tuple[tuple[int, str], list[float], _Start]] = []
        self._demand = {p for p, column in self._numeric if column.name in _DEMAND}
        self.certain: list[tuple[int, str]] = []
        self.doubtful: list[tuple[int, str]] = []

    def add(self, record: Record) -> None:
        """Judge the next row. Unless it is a total or a heading, it joins the running sums."""
        number, cells = record
        if len(cells) < self._width:
            cells = [*cells, *[None] * (self._width - len(cells))]
        if number > self._last_number + 1:
            self._open_group()
        self._last_number = number
        amounts = [self._amount(cells[place], column) for place, column in self._numeric]
        blank = [is_blank(cell) for cell in cells[: self._width]]
        label = self._label(cells, blank)
        verdict = self._judge(cells, amounts, blank, label)
        if verdict:
            self._note((number, label_of(cells)), verdict, label, amounts)
        if verdict is _Verdict.TOTAL or label is _Label.TOTAL or not any(amounts):
            self._open_group()
            return
        starts = self._starts
        items, sums, terms, _ = starts[-1]
        terms = tuple(map(add, terms, map(bool, amounts)))
        starts.append(_Start(items + 1, tuple(map(add, sums, amounts)), terms, False))
        self._blanks, self._above = list(map(add, self._blanks, blank)), cells
        if len(starts) > 3 * _REACH:  # forget old starts, but for the first and those of groups
            groups = [start for start in starts[1:-_REACH] if start.opens_group]
            starts[1:-_REACH] = groups[-_REACH:]
        if self._ahead:
            self._settle_totals_ahead()

    def _note(
        self, row: tuple[int, str], verdict: _Verdict, label: _Label, amounts: list[float]
    ) -> None:
        """Record a verdict. A total with a name also confirms the LONE rows before it."""
        (self.certain if verdict is _Verdict.TOTAL else self.doubtful).append(row)
        if verdict is _Verdict.LONE:
            self._lone.append(row)
        elif verdict is _Verdict.DOUBTFUL and label is _Label.TOTAL:
            self._ahead[1:] = [(row, amounts, self._starts[-1])]  # the first, and the latest
        elif verdict is _Verdict.TOTAL and label is _Label.MAYBE_TOTAL:
            self._has_named_totals = True
            while self._lone:
                self._confirm(self._lone.pop())

    def _confirm(self, row: tuple[int, str]) -> None:
        self.doubtful.remove(row)
        self.certain.append(row)

    def _settle_totals_ahead(self) -> None:
        """Confirm a row that is labelled as a total once the rows below it add up to it."""
        for waiting in list(self._ahead):
            row, amounts, start = waiting
            sums = sum(map(_is_close, amounts, self._run_sums(start)))
            if sums == sum(map(bool, amounts)) > 0:
                self._confirm(row)
                self._ahead.remove(waiting)

    def _open_group(self) -> None:
        self._starts[-1] = self._starts[-1]._replace(opens_group=True)

    def _amount(self, cell: Cell, column: InputColumn) -> float:
        """A cell's positive number, or else 0, so that the running sums are sorted."""
        try:
            value = read_input(cell, column, self._decimal)
        except CellError:
            return 0.0
        if isinstance(value, str) and ":" not in value and (match := _AMOUNT.fullmatch(value)):
            value = float(match[1]) / (100 if match[2] else 1)
        return value if isinstance(value, float) and 0 < value < _LARGEST else 0.0

    def _is_usual(self, place: int) -> bool:
        """Whether nearly all items so far fill this column."""
        return self._blanks[place] < (1 - _USUAL) * self._starts[-1].items

    def _label(self, cells: Sequence[Cell], blank: Sequence[bool]) -> _Label:
        """What the words in a row suggest."""
        texts = [cells[p] for p in self._worded if isinstance(cells[p], str) and not blank[p]]
        if any(map(MAYBE_TOTAL.search, texts)):
            # Total is also a brand, but then it stands among the item's other names.
            is_alone = sum(bool(label_of([text])) for text in texts) == 1
            is_alone = is_alone or any(blank[p] and self._is_usual(p) for p in self._labels)
            return (
                _Label.TOTAL if is_alone and any(map(TOTAL.search, texts)) else _Label.MAYBE_TOTAL
            )
        names = [p for p in self._labels if self._is_usual(p) and label_of([self._above[p]])]
        names = names or [p for p in self._labels[:1] if self._is_usual(p)]
        return _Label.NONE if names and all(blank[p] for p in names) else _Label.NAME

    def _judge(
        self, cells: Sequence[Cell], amounts: Sequence[float], blank: Sequence[bool], label: _Label
    ) -> _Verdict:
        """The strongest verdict that any run above the row supports."""
        if label is _Label.TOTAL and self._numeric and not any(amounts):
            return _Verdict.TOTAL
        verdict = _Verdict.DOUBTFUL if label is _Label.TOTAL else _Verdict.ITEM
        end = self._starts[-1]
        for start in self._runs(amounts, 1 if label >= _Label.MAYBE_TOTAL else 2):
            if (
                label is _Label.NAME
                and not start.opens_group
                and not self._sums_two(amounts, start)
            ):
                continue
            signs = self._signs(cells, amounts, blank, start)
            if end.items - start.items == 1:
                verdict = max(verdict, self._of_one_row(signs, label, start))
            else:
                verdict = max(verdict, _of_several_rows(signs, label, start))
        return verdict

    def _runs(self, amounts: Sequence[float], shortest: int) -> set[_Start]:
        """The starts of the runs of at least `shortest` items whose sum is among `amounts`."""
        starts, found = self._starts, set[_Start]()
        end, limit = starts[-1].sums, len(starts) - shortest
        for at, amount in enumerate(amounts if limit > 0 else ()):
            if amount and amount * (1 + _ROUNDING) >= end[at] - starts[limit - 1].sums[at]:
                before, slack = end[at] - amount, _slack(amount)
                first = bisect_left(starts, before - slack, 0, limit, key=lambda s: s.sums[at])
                ties = starts[first : min(first + _TIES, limit)]
                found.update(start for start in ties if start.sums[at] <= before + slack)
        return found

    def _run_sums(self, start: _Start) -> Iterator[float]:
        return (end - before for end, before in zip(self._starts[-1].sums, start.sums, strict=True))

    def _sums_two(self, amounts: Sequence[float], start: _Start) -> bool:
        return sum(map(_is_close, amounts, self._run_sums(start))) > 1

    def _signs(
        self, cells: Sequence[Cell], amounts: Sequence[float], blank: Sequence[bool], start: _Start
    ) -> Counter[str]:
        """Count what the row's columns say about the run from `start`.

        Returns:
            The number of columns that hold the run's `sum`, its `mean`, a `repeat` of the row
            above, or their `own` value. `empty` counts the inputs and `unnamed` the labels that
            items fill and this row does not. `demand` is 1 if demand is among the sums, and
            `sequel` if the row's name continues a series.
        """
        signs: Counter[str] = Counter()
        count = self._starts[-1].items - start.items
        terms = map(sub, self._starts[-1].terms, start.terms)
        places = (place for place, _ in self._numeric)
        for place, amount, total, summed in [
            *zip(places, amounts, self._run_sums(start), terms, strict=True),
            *((place, 0.0, 0.0, 0) for place in self._payment),
        ]:
            above = self._above[place]
            is_repeat = isinstance(cells[place], type(above)) and cells[place] == above
            if blank[place]:
                signs["empty"] += self._is_usual(place)
            elif _is_close(amount, total):
                signs["sum"] += summed >= min(count, 2)  # a lone number above says nothing
                signs["demand"] += place in self._demand
            elif is_repeat:
                signs["repeat"] += bool(amount)
            else:
                signs["mean" if _is_close(amount, total / (summed or 1)) else "own"] += 1
        signs["unnamed"] = sum(blank[place] and self._is_usual(place) for place in self._labels)
        signs["sequel"] = _is_sequel(label_of(cells), label_of(self._above))
        return signs

    def _of_one_row(self, signs: Counter[str], label: _Label, start: _Start) -> _Verdict:
        """The verdict on a row that repeats one item's number, which only its label can decide."""
        if label is _Label.TOTAL:
            return _Verdict.TOTAL if start.opens_group or not signs["own"] else _Verdict.DOUBTFUL
        if signs["own"] or not start.opens_group:
            return _Verdict.ITEM
        is_backed = signs["empty"] or signs["unnamed"] or self._has_named_totals
        return _Verdict.TOTAL if is_backed else _Verdict.LONE


def _of_several_rows(signs: Counter[str], label: _Label, start: _Start) -> _Verdict:
    """The verdict on a row that sums two or more items in some column."""
    sums, gaps = signs["sum"], signs["empty"] + signs["unnamed"]
    if not sums:
        return _Verdict.ITEM
    if label is not _Label.NAME:
        is_total = (
            sums > 1
            or (not signs["own"] and (label is _Label.TOTAL or gaps or signs["mean"]))
            or (start.opens_group and label is _Label.TOTAL)
            or (start.opens_group and label is _Label.MAYBE_TOTAL and signs["unnamed"])
        )
        return _Verdict.TOTAL if is_total else _Verdict.DOUBTFUL
    if signs["own"]:
        return _Verdict.DOUBTFUL if sums > 2 and start.opens_group else _Verdict.ITEM
    is_backed = sums > 2 or (start.opens_group and signs["demand"] and (sums > 1 or gaps > 1))
    if is_backed and not (signs["repeat"] or signs["mean"] or signs["sequel"]):
        return _Verdict.TOTAL
    return _Verdict.DOUBTFUL if sums > 1 or gaps or signs["mean"] > 1 else _Verdict.ITEM


def _is_sequel(name: str, above: str) -> bool:
    """Whether a name differs from the one above only in its digits, as K3 from K2."""
    return name != above and re.sub(r"\d+", "0", name) == re.sub(r"\d+", "0", above)


def _slack(amount: float) -> float:
    """How far a sum may be off, given that the numbers in it were rounded for display."""
    return min(amount * _ROUNDING, 1 if amount.is_integer() else _CENT)


def _is_close(amount: float, other: float) -> bool:
    return amount > 0 and abs(amount - other) <= _slack(amount)
