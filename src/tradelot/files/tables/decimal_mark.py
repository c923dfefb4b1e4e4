"""A table's decimal mark, from the evidence of all its input cells."""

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
    if decimal not in (None, ".", ","):
        raise InputError(
            f"--decimal {decimal} is no decimal mark: write --decimal . or --decimal ,"
        )


class _Sighting(NamedTuple):
    number: int
    column: str
    text: str


class Evidence:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._votes: Counter[tuple[str, bool, str]] = Counter()  # by column, is_phrase and mark
        self._first: dict[str, _Sighting] = {}
        self._ambiguous: dict[tuple[str, bool, str], _Sighting] = {}

    def add_plain(self, number: int, column: str, text: str) -> bool:
        """A short cut for the commonest cells. False if `text` needs a closer look."""
        match = _PLAIN.fullmatch(text)
        if match and match[1]:
            self._vote(number, column, text, False, ".")
        return match is not None

    def _vote(self, number: int, column: str, text: str, is_phrase: bool, mark: str) -> None:
        self._votes[column, is_phrase, mark] += 1
        if mark not in self._first:
            self._first[mark] = _Sighting(number, column, text)

    def add(self, number: int, column: str, text: str, typed: Typed) -> None:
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
        """The mark. A choice that rests on custom alone adds a warning, or is refused."""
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
        doubtful = []
        for (column, is_phrase, used), sighting in self._ambiguous.items():
            for_mark, against = (self._votes[column, is_phrase, m] for m in (mark, other))
            if against > for_mark:
                raise self._refusal(sighting)
            # Commas elsewhere say little of a typed schedule, and one comma may be a slip.
            is_thin = is_phrase or (self._source.favours_point and votes[mark] == 1)
            if mark == "," and used == "." and not for_mark and is_thin:
                doubtful.append(sighting)
        if doubtful:
            warnings.append(
                f"{self._source.name}, {self._show(doubtful[0])} was read with a point for "
                f"thousands, since {self._show(self._first[','])} has a decimal comma: "
                "if that is wrong, write both with the same mark"
            )
        return mark

    def _count(self, is_phrase: bool) -> Counter[str]:
        votes: Counter[str] = Counter()
        for (_, phrase, mark), count in self._votes.items():
            if phrase == is_phrase:
                votes[mark] += count
        return votes

    def _by_custom(self, warnings: list[str]) -> str:
        """A point is the custom of comma-separated files, of programs, and of our own schedules."""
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
