"""One table of a sales history, or one joined to it, as a DataFrame."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError, unknown_name

from ..tables.cells import Formatted, Unusable, parse_text, says_none
from ..tables.column_map import ColumnMap, flag_for, header_texts, places_of
from ..tables.dates import read_dates, without_time
from ..tables.decimal_mark import Evidence
from ..tables.headers import key, spaced_words
from ..tables.join_keys import key_text
from ..tables.numerals import CURRENCY
from ..tables.source import Source
from ..tables.values import Cell, as_text, is_number
from .columns import Columns, Labels, Numbers

PERIODS = ("date", "day", "week", "month")
AMOUNTS = ("units", "price", "unit_cost", "from_quantity")
NAMES = ("sku", *PERIODS, "year", *AMOUNTS)
_ALSO_CALLED = {
    "sku": "item product article material upc ean gtin stockcode part",
    "units": "quantity qty sold volume move",
    "price": "price",
    "date": "date datum period",
    "unit_cost": "cost",
}
_YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "t", "x", "ja", "oui", "wahr"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "nein", "non", "falsch"), 0.0),
}


def _name_in(header: str) -> str | None:
    """A history's own name for a header, which may carry a currency or a remark in brackets."""
    plain = key(CURRENCY.sub("", re.sub(r"[(\[].*", "", header)))
    return next((name for name in NAMES if key(name) == plain), None)


class SalesNames:
    """The names that the header of a history may hold."""

    def __init__(self, columns: ColumnMap, others: Sequence[str]) -> None:
        self.columns = columns
        self._own = {key(header) for header in [*columns.pairs.values(), *others]} - {""}
        for name in columns.pairs:
            if _name_in(name) is None:
                raise InputError(f"--column NAME=HEADER: {unknown_name('name', name, NAMES)}")

    def count(self, cells: Sequence[Cell]) -> int:
        texts = (text for text in header_texts(cells) if len(text) < 100)
        return len({key(t) if key(t) in self._own else _name_in(t) for t in texts} - {None})

    def cure(self, cells: Sequence[Cell], lacking: Sequence[str] = tuple(_ALSO_CALLED)) -> str:
        cure = "a history has the columns sku, units, price, and date, day, week or month"
        flags: dict[str, str] = {}
        for header in header_texts(cells):
            words = {key(header), *spaced_words(header)}
            for name in lacking:
                if words & set(_ALSO_CALLED[name].split()) and not _name_in(header):
                    flags.setdefault(name, flag_for(name, header))
        example = " ".join(flags.values()) or "--column NAME=HEADER"
        return f"{cure}; name yours as in {example}" if cells else cure

    def places(self, source: Source) -> dict[str, int]:
        """Where a history's own columns stand. Of the periods, only the one that counts."""
        header = header_texts(source.header)
        mapped = {_name_in(n) or n: place for n, place in self.columns.places(source).items()}
        found: dict[str, int] = {}
        for place, typed in sorted(enumerate(header), key=lambda pair: key(pair[1]) not in NAMES):
            name = _name_in(typed)
            if name is None or name in mapped or place in mapped.values():
                continue
            first = found.setdefault(name, place)
            if first != place and (key(header[first]) == name) == (key(typed) == name):
                raise InputError(
                    f"{source.name}: columns {first + 1} ({header[first]!r}) and {place + 1} "
                    f"({typed!r}) both give {name}: remove one, or choose with --column"
                )
        found |= mapped
        periods = sorted((name for name in PERIODS if name in found), key=lambda n: n not in mapped)
        if periods[:1] == ["day"] and {"month", "year"} <= found.keys():
            return found  # a date in three columns
        unused = periods[1:] if periods[:1] in (["week"], ["month"]) else [*periods[1:], "year"]
        return {name: place for name, place in found.items() if name not in unused}


class SalesTable:
    """`frame` has `row`, and those of `sku`, `when`, the amounts and `others` that there are.

    `when` is missing where a cell gives no period, and `when_typed` then says what it holds.
    An amount is infinite where it is no number. `others` are read as text if they are `keys`.
    """

    def __init__(
        self,
        source: Source,
        places: dict[str, int],
        controls: Sequence[str],
        keys: Sequence[str],
        decimal: str | None,
        dates: str | None,
    ) -> None:
        self.source = source = replace(source, ends_in_totals=False)
        self.period = next((name for name in PERIODS if name in places), "")
        header, evidence = header_texts(source.header), Evidence(source)
        numbers = {name: Numbers(name, evidence) for name in AMOUNTS if name in places}
        labels = {name: Labels(without_time) for name in (*PERIODS, "year") if name in places}
        labels |= {name: Labels(key_text) for name in places if name == "sku"}
        others = {
            name: found[0] for name in (*keys, *controls) if (found := places_of(name, header))
        }
        own = {f"={name}": Labels(key_text if name in keys else _control_cell) for name in others}
        places = places | {f"={name}": place for name, place in others.items()}
        readers: dict[str, Labels | Numbers] = {**numbers, **labels, **own}
        self.columns = Columns(source, {name: (places[name], c) for name, c in readers.items()})
        self.warnings = list(source.warnings)
        self.decimal = decimal or evidence.settle(self.warnings)
        frame = self.frame = pd.DataFrame({"row": self.columns.rows})
        if "sku" in labels:
            frame["sku"] = _categories(labels["sku"])
        if self.period:
            self._add_periods(labels, dates)
        for name in list(numbers):
            frame[name] = numbers.pop(name).read(self.decimal)
        mark = self.decimal if decimal or evidence else ""
        for name in others:
            column = own[f"={name}"]
            frame[name] = _categories(column) if name in keys else self._control(name, column, mark)

    def _place(self, codes: np.ndarray, code: int) -> str:
        return self.columns.place(int(self.columns.rows[np.argmax(codes == code)]))

    def _add_periods(self, labels: dict[str, Labels], order: str | None) -> None:
        codes, cells = labels[self.period].codes, labels[self.period].values
        counts = [_period_number(cell, self.period) for cell in cells]
        numbers = [count for count in counts if count is not None]
        dated = sum(bool(re.search(r"\d", as_text(cell))) for cell in cells) - len(numbers)
        is_counted = self.period != "date" and len(numbers) >= dated
        if "year" in labels and not any(
            isinstance(c, date) or re.search(r"\d{4}", c) for c in cells
        ):
            parts = [labels[name] for name in ("year", "month", "week", "day") if name in labels]
            joint, codes = np.unique([p.codes for p in parts], axis=1, return_inverse=True)
            texts = [
                [as_text(values[c]) for c in own]
                for values, own in zip((p.values for p in parts), joint, strict=True)
            ]
            cells = ["-".join(row) if all(row) else "" for row in zip(*texts, strict=True)]
            codes, is_counted, order = codes.ravel(), False, "ymd"
        elif numbers and all(map(_is_year_and_number, numbers)):
            is_counted = False
        if is_counted:
            self.frame["when"] = np.array(counts, float)[codes]
        else:
            name = self.period
            days = read_dates(cells, order, lambda at: f"{self._place(codes, at)}: {name}", name)
            self.frame["when"] = np.array(days, "datetime64[D]").astype("datetime64[s]")[codes]
            self.period = "date"
            self._warn_of_mixed_dates(cells)
        typed = pd.Categorical([as_text(cell) for cell in cells])
        self.frame["when_typed"] = typed.take(codes)

    def _warn_of_mixed_dates(self, cells: Sequence[date | str]) -> None:
        days = [cell.day for cell in cells if isinstance(cell, date)]
        texts = (c for c in cells if isinstance(c, str) and re.match(r"\d\d?\D\d\d?\D\d", c))
        if days and max(days) <= 12 and (text := next(texts, None)):
            self.warnings.append(
                f"{self.source.name} has both dates and text such as {text!r}: a spreadsheet may "
                "have swapped day and month in the dates, so check them against the export"
            )

    def _control(self, name: str, column: Labels, mark: str) -> np.ndarray | pd.Categorical:
        """Numbers if all its cells are, 1 and 0 for yes and no, and otherwise categories."""
        cells, codes = column.values, column.codes
        for at, cell in enumerate(cells):
            if isinstance(cell, Unusable):
                raise InputError(f"{self._place(codes, at)}: {name}: {cell.why}")
        words = [as_text(cell).lower() for cell in cells]
        if all(word in _YES_NO or word in ("", "0", "1") for word in words):
            # A column of ticks has no word for no.
            ticks = [_YES_NO.get(word, float(word == "1")) if word else np.nan for word in words]
            return np.nan_to_num(ticks, nan=np.nan if 0 in ticks else 0)[codes]
        is_numeric = [
            not isinstance(c, str)
            or says_none(c)
            or (
                parse_text(c, False).parts[1:] in ((), ("%",))
                and bool(parse_text(c, False).numerals)
            )
            for c in cells
        ]
        if not all(is_numeric):
            if len(cells) > 20 and sum(is_numeric) > 0.9 * len(cells):
                at = is_numeric.index(False)
                raise InputError(
                    f"{self._place(codes, at)}: {name} {cells[at]!r:.60} is no number, as the "
                    "column's other cells are: retype it, or empty the cell"
                )
            return _categories(column)
        evidence = Evidence(self.source)
        numbers = Numbers(name, evidence)
        numbers.add(
            [c if c != "" else None for c in cells],
            self.columns.rows[np.unique(codes, return_index=True)[1]],
        )
        mark = mark or evidence.settle(self.warnings)
        values = numbers.read(mark)[codes]
        self.columns.refuse_unreadable(f"={name}", values, self.columns.rows, mark)
        return values


def _control_cell(cell: Cell) -> Cell:
    if isinstance(cell, Formatted):
        return cell.number
    return cell if is_number(cell) or isinstance(cell, Unusable) else key_text(cell)


def _categories(column: Labels) -> pd.Categorical:
    texts = [as_text(value) or None for value in column.values]
    return pd.Categorical(texts).take(column.codes)


def _period_number(cell: date | str, period: str) -> int | None:
    """12, and also `Week 12` or `W12`."""
    form = rf"(?:(?:{period}|{period[0]}|wk|[ck]w)[ .-]*)?(-?\d{{1,9}})(?:[.,]0+)?"
    match = re.fullmatch(form, cell, re.I) if isinstance(cell, str) else None
    return int(match[1]) if match else None


def _is_year_and_number(count: int) -> bool:
    """202405 and 20240531 are dates: as counts, they would leap at each new year."""
    return re.fullmatch(r"(19|20)\d\d[0-5]\d([0-3]\d)?", str(count)) is not None
