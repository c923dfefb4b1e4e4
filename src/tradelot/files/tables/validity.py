"""Which rows of a price list hold on a given day, by their `valid_from` and `valid_to`."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError

from .cells import says_none
from .dates import read_dates, without_time
from .values import Cell, as_text

VALIDITY = ("valid_from", "valid_to")
# Databases write their first or last day where there is no limit, and SAP writes zeros.
_NO_LIMIT = re.compile(r"(?<!\d)(0001|1753|1899|2999|4712|9999)|^[0\W]+$|^false$", re.IGNORECASE)


class Span(NamedTuple):
    """The first and the last day on which a row holds."""

    first: date
    last: date

    def holds_on(self, day: date) -> bool:
        """Whether `day` is in the span. Both ends count."""
        return self.first <= day <= self.last


def read_days(
    cells: Sequence[Cell], place: Callable[[int], str], order: str | None = None
) -> list[date | None]:
    """Each cell's day, or None where it gives none.

    Args:
        cells: Dates, or text in any spelling that `read_dates` knows.
        place: Names the cell at a position, for a message.
        order: "dmy", "mdy" or "ymd". By default it is judged from all the cells.

    Raises:
        InputError: If a cell is no date, or the order of day and month cannot be told.
    """
    typed = [without_time(cell) for cell in cells]
    first_at: dict[date | str, int] = {}
    for at, cell in enumerate(typed):
        if not (says_none(cell) or _NO_LIMIT.search(as_text(cell))):
            first_at.setdefault(cell, at)
    distinct = list(first_at)
    days = read_dates(distinct, order, lambda at: place(first_at[distinct[at]]), "date")
    for cell, day in zip(distinct, days, strict=True):
        if day is None:
            raise InputError(
                f"{place(first_at[cell])} {cell!r:.60} is no date: write one like 2027-01-31"
            )
    day_of = dict(zip(distinct, days, strict=True))
    return [day_of.get(cell) for cell in typed]


def read_spans(
    pairs: Sequence[tuple[Cell, Cell]], place: Callable[[int], str], today: date
) -> list[Span]:
    """Each row's span, from its two cells. `place` names the row at a position.

    A date such as 01/03/2027 may have its day or its month first. That is refused only if it
    decides which rows hold `today`, or which of them is the newer.
    """
    cells = [cell for pair in pairs for cell in pair]

    def spans(order: str | None) -> list[Span]:
        days = read_days(cells, lambda at: f"{place(at // 2)}: {VALIDITY[at % 2]}", order)
        ends = zip(days[::2], days[1::2], strict=True)
        return [Span(first or date.min, last or date.max) for first, last in ends]

    def in_force(found: list[Span]) -> list[int]:
        held = (at for at, span in enumerate(found) if span.holds_on(today))
        return sorted(held, key=lambda at: found[at].first)

    try:
        return spans(None)
    except InputError as error:
        doubt, is_about_order, _ = str(error).partition(": give --dates")
        if not is_about_order:
            raise
    day_first, month_first = spans("dmy"), spans("mdy")
    if in_force(day_first) != in_force(month_first):
        raise InputError(f"{doubt}: write the dates with the year first, as 2027-01-31")
    return day_first
