"""A table's decimal mark, by a vote of all its input cells.

1.250 and 1,250 each have two meanings. A cell such as 7,5 or 1,250,000 has only one, and so votes
for a mark. Plain numbers count before schedules and durations, which a spreadsheet saves as they
were typed and not in its own locale. With no votes, the custom of the format decides, or the table
is refused.
"""

import re
from collections import Counter
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError

from .cells import Typed
from .source import Source

_CLEAR_MAJORITY = 4  # fewer strays than one in five are faults of their own rows
_PLAIN = re.compile(r"[0-9]+(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_OTHER = {".": ",", ",": "."}
_CURE = "give the decimal mark with --decimal . or --decimal ,"


def check_decimal(decimal: str | None) -> None:
    """Raise InputError unless `--decimal` is a point, a comma or not given."""
    if decimal not in (None, ".", ","):
        raise InputError(
            f"--decimal {decimal} is no decimal mark: write --decimal . or --decimal ,"
        )


class _Sighting(NamedTuple):
    """A cell that a message can point to."""

    number: int
    column: str
    text: str


class Evidence:
    """The votes of a table's cells. It is false while no cell has a mark that matters."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._votes: Counter[tuple[str, bool, str]] = Counter()  # by column, is_phrase and mark
        self._first: dict[str, _Sighting] = {}
        self._ambiguous: dict[tuple[str, bool, str], _Sighting] = {}

    def add_plain(self, number: int, column: str, text: str) -> bool:
        """Count a cell such as 12 or 7.5 quickly. Returns False if it needs `add` instead."""
        match = _PLAIN.fullmatch(text)
        if match and match[1]:
            self._vote(number, column, text, False, ".")
        return match is not None

    def _vote(self, number: int, column: str, text: str, is_phrase: bool, mark: str) -> None:
        self._votes[column, is_phrase, mark] += 1
        if mark not in self._first:
            self._first[mark] = _Sighting(number, column, text)

    def add(self, number: int, column: str, text: str, typed: Typed) -> None:
        """Count the vote of the cell `text` in row `number`, or note that it is ambiguous."""
        is_open = False
        for numeral in typed.numerals:
            if numeral.point == numeral.comma:
                continue
            if mark := numeral.mark:
                self._vote(number, column, text, typed.is_phrase, mark)
                return
            is_open = True
        if is_open:
            place = column, typed.is_phrase, "," if "," in text else "."
            self._ambiguous.setdefault(place, _Sighting(number, column, text))

    def __bool__(self) -> bool:
        return bool(self._first or self._ambiguous)

    def settle(self, warnings: list[str]) -> str:
        """The decimal mark. A doubtful choice adds to `warnings`.

        Raises:
            InputError: If the votes are split, or an ambiguous number has nothing to go by.
        """
        in_numbers = self._count(is_phrase=False)
        votes = in_numbers or self._count(is_phrase=True)
        if not votes:
            return self._by_custom(warnings)
        mark = max(".,", key=votes.__getitem__)
        other = _OTHER[mark]
        if votes[mark] < _CLEAR_MAJORITY * votes[other] and (in_numbers or self._ambiguous):
            raise InputError(
                f"{self._source.name} mixes decimal points ({self._show(self._first['.'])}) and "
                f"decimal commas ({self._show(self._first[','])}): retype one kind, or {_CURE}"
            )
        self._check_ambiguous(mark, votes[mark], warnings)
        return mark

    def _check_ambiguous(self, mark: str, votes: int, warnings: list[str]) -> None:
        """Refuse an ambiguous number whose own column votes against the table's `mark`."""
        doubtful, other = [], _OTHER[mark]
        for (column, is_phrase, used), sighting in self._ambiguous.items():
            for_mark, against = (self._votes[column, is_phrase, m] for m in (mark, other))
            if against > for_mark:
                raise self._refusal(sighting)
            # To read 1.250 as 1250 needs good evidence. Decimal commas in other columns say little
            # about a schedule, and a single one in a comma-separated file may be a typing error.
            is_thin = is_phrase or (self._source.favours_point and votes == 1)
            if mark == "," and used == "." and not for_mark and is_thin:
                doubtful.append(sighting)
        if doubtful:
            warnings.append(
                f"{self._source.name}, {self._show(doubtful[0])} was read with a point for "
                f"thousands, since {self._show(self._first[','])} has a decimal comma: "
                "if that is wrong, write both with the same mark"
            )

    def _count(self, is_phrase: bool) -> Counter[str]:
        votes: Counter[str] = Counter()
        for (_, phrase, mark), count in self._votes.items():
            if phrase == is_phrase:
                votes[mark] += count
        return votes

    def _by_custom(self, warnings: list[str]) -> str:
        """The mark of a table in which no cell votes.

        A point is the custom of comma-separated files, of programs, and of our own schedules.
        """
        source, guessed = self._source, []
        for (_, is_phrase, mark), sighting in self._ambiguous.items():
            if mark == "." and source.favours_point:
                continue
            if not (source.separator == "," or (is_phrase and mark == ".")):
                raise self._refusal(sighting)
            guessed.append(sighting)
        if guessed:
            warnings.append(
                f"{source.name}, {self._show(guessed[0])} was read with a point as the decimal "
                "mark and a comma for thousands: if that is wrong, give --decimal ,"
            )
        return "."

    def _show(self, sighting: _Sighting) -> str:
        number, column, text = sighting
        return f"{self._source.row_word} {number}: {column} {text.strip()!r:.60}"

    def _refusal(self, sighting: _Sighting) -> InputError:
        return InputError(
            f"{self._source.name}, {self._show(sighting)} is ambiguous, since its mark may set "
            f"off decimals or thousands: {_CURE}"
        )
