"""When each row's sale took place: a date, or the number of a day, week or month."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.dates import month_number, period_number, read_dates, without_time, year_and_week
from ..tables.values import as_text
from .columns import Labels
from .layouts import SalesRecords
from .weeks import IN_A_YEAR, week_starts, years_by_order

_WIDEST_STEP = 100  # days between neighbouring columns of periods: a quarter, and a little


class Dating:
    """Adds `when` and `when_typed` to a table's frame, and any doubts to `warnings`.

    `period` is the name of the column that gives them.
    """

    def __init__(
        self, records: SalesRecords, frame: pd.DataFrame, period: str, warnings: list[str]
    ) -> None:
        self._records, self._frame, self._period = records, frame, period
        self._name, self._warnings = records.source.name, warnings

    def read(self, labels: Mapping[str, Labels], order: str | None, may_be_shops: bool) -> str:
        """Read the periods, and return what `when` holds: "date", or the period that it counts.

        Args:
            labels: The table's columns.
            order: The order of day, month and year, if the user gave it.
            may_be_shops: Whether an item's repeated weeks may be of several shops, not years.
        """
        column = labels[self._period]
        has_years = any(isinstance(c, date) or re.search(r"\d{4}", c) for c in column.values)
        if "year" in labels and not has_years:
            parts = [labels[name] for name in ("year", "month", "week", "day") if name in labels]
            column, order = Labels.joined(parts, self._frame["row"].to_numpy()), "ymd"
            counts = None
        else:
            counts = _counts(column.values, self._period)
        typed = pd.Categorical([as_text(cell) for cell in column.values])
        self._frame["when_typed"] = typed.take(column.codes)
        if counts is None:
            self._frame["when"] = self._dates(column, order).astype("datetime64[s]")
            return "date"
        if self._records.period_places:
            counts = self._counts_by_column(column.values)
        self._frame["when"] = np.array(counts, float)[column.codes]
        may_start_again = self._period in IN_A_YEAR and not self._records.period_places
        if may_start_again and self._frame["when"].notna().any():
            self._count_on_past_new_year(may_be_shops)
        return self._period

    def _dates(self, column: Labels, order: str | None) -> np.ndarray:
        def place(at: int) -> str:
            return f"{self._records.place(column.first_rows[at])}: {self._period}"

        cells, codes = column.values, column.codes
        days = read_dates(cells, order, place, self._period)
        if self._records.period_places:
            self._check_headers(days)
        self._warn_of_mixed_dates(cells)
        when = np.array(days, "datetime64[D]")[codes]
        weeks = [year_and_week(cell, self._period) or (0, 0) for cell in cells]
        years, numbers = np.array(weeks, np.int64).reshape(-1, 2).T
        if (is_week := (years > 0)[codes]).any():
            units = np.asarray(self._frame.get("units", is_week), float)
            own = codes[is_week]
            when[is_week], remark = week_starts(years[own], numbers[own], units[is_week])
            if remark:
                self._warnings.append(f"{self._name}: {remark}")
        return when

    def _count_on_past_new_year(self, may_be_shops: bool) -> None:
        """Where weeks or months start again at 1, number those of later years on from 52 or 12."""
        known, period = self._frame[self._frame["when"].notna()], self._period
        numbers, series = known["when"].to_numpy(np.int64), np.zeros(len(known), np.int64)
        if by := [name for name in ("sku", "row_location") if name in known]:
            series[:] = known.groupby(by, observed=True, dropna=False).ngroup()
        if (years := years_by_order(numbers, series, period)) is None:
            return
        lengths = np.full(years.max() + 1, IN_A_YEAR[period])
        np.maximum.at(lengths, years, numbers)
        counted = numbers + np.r_[0, np.cumsum(lengths)][years]
        if may_be_shops and np.ptp(counted) >= lengths.max():
            outcome = f"rows with the same {period} are added up. If they are of different years,"
        else:
            self._frame.loc[known.index, "when"] = counted
            outcome = "they are taken to be of different years, in the file's order. To be sure,"
        self._warnings.append(
            f"{self._name}: the {period}s start again at 1: {outcome} add a year column, or give "
            "dates"
        )

    def _period_headers(self) -> list[date | str]:
        """The headers of the columns of periods, of which no two may be alike."""
        records = self._records
        header = [without_time(records.source.header[place]) for place in records.period_places]
        if repeated := [cell for cell in header if header.count(cell) > 1]:
            raise InputError(
                f"{self._name}: two columns are headed {as_text(repeated[0])!r}: keep one column "
                "of units for each period"
            )
        return header

    def _counts_by_column(self, cells: Sequence[date | str]) -> list[int | None]:
        """The numbers of periods that head columns. After Nov and Dec, Jan is month 13."""
        header = self._period_headers()
        numbers = np.array(_counts(header, self._period))
        if self._period in IN_A_YEAR:
            year = max(IN_A_YEAR[self._period], numbers.max())
            steps = np.diff(numbers, prepend=numbers[0])
            numbers = numbers - year * np.cumsum(np.sign(steps) * (2 * np.abs(steps) > year))
        return [int(numbers[header.index(cell)]) for cell in cells]

    def _check_headers(self, days: Sequence[date | None]) -> None:
        """Headers such as 12-Jan and 19-Jan would pass for the Januaries of 2012 and 2019."""
        cells = self._period_headers()
        steps = np.diff(sorted(day.toordinal() for day in days if day))
        if len(steps) > 1 and steps.min() > _WIDEST_STEP:
            raise InputError(
                f"{self._name}: headers such as {as_text(cells[0])!r} do not read as periods that "
                "follow each other: write them with their year, as 2027-01-12 or Jan 2027"
            )

    def _warn_of_mixed_dates(self, cells: Sequence[date | str]) -> None:
        """A spreadsheet in another country turns 03/04 into a date, and leaves 13/04 as text."""
        days = [cell.day for cell in cells if isinstance(cell, date)]
        texts = (c for c in cells if isinstance(c, str) and re.match(r"\d\d?\D\d\d?\D\d", c))
        if days and max(days) <= IN_A_YEAR["month"] and (text := next(texts, None)):
            self._warnings.append(
                f"{self._name} has both dates and text such as {text!r}: a spreadsheet may have "
                "swapped day and month in the dates, so check them against the export"
            )


def _counts(cells: Sequence[date | str], period: str) -> list[int | None] | None:
    """Each cell's number of a period, or None if the cells are rather dates."""
    if period == "date":
        return None
    counts = [period_number(cell, period) for cell in cells]
    if period == "month":
        counts = [month_number(cell) or count for cell, count in zip(cells, counts, strict=True)]
    numbers = [count for count in counts if count is not None]
    rest = (as_text(cell) for cell, count in zip(cells, counts, strict=True) if count is None)
    if len(numbers) < sum(re.search(r"\d", text) is not None for text in rest):
        return None
    return None if numbers and all(map(_is_year_and_number, numbers)) else counts


def _is_year_and_number(count: int) -> bool:
    """202405 and 20240531 are dates: as counts, they would leap at each new year."""
    return re.fullmatch(r"(19|20)\d\d[0-5]\d([0-3]\d)?", str(count)) is not None
