"""The headers that `--column` and `--columns` give to inputs."""

import os
import re
import shlex
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from pathlib import Path

from tradelot.formulations.inputs.errors import InputError, closest

from ..text_decoding import read_user_text
from .cells import as_passed_through
from .headers import key
from .source import Source
from .values import Cell, as_text, is_blank

HeaderChoices = Mapping[str, str | Sequence[str]]
_FORM = 'write one pair a line, such as unit_cost = "StandardPrice" or "lead_time (days)" = "Lead"'


def read_columns(path: "str | os.PathLike[str]") -> dict[str, str | list[str]]:
    """The pairs of INPUT = "HEADER" in a flat TOML file. A list gives several headers."""
    try:
        pairs = tomllib.loads(read_user_text(Path(path).expanduser()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}: {_FORM}") from None
    for name, header in pairs.items():
        if not all(isinstance(one, str) for one in (header if type(header) is list else [header])):
            raise InputError(f"{path}: {name} is not given a header in quotes: {_FORM}")
    return pairs


def header_texts(cells: Iterable[Cell]) -> list[str]:
    """A row's cells as text, since a header may be a number or a date."""
    return [as_text(as_passed_through(cell)) for cell in cells]


def places_of(wanted: str, header: Sequence[str]) -> list[int]:
    """The columns headed `wanted`, or failing that, headed so but for case and punctuation."""
    exact = [place for place, typed in enumerate(header) if typed.strip() == wanted.strip()]
    return exact or [p for p, typed in enumerate(header) if key(typed) == key(wanted) != ""]


def no_such_column(wanted: str, sources: Sequence[Source]) -> str:
    """A message for a header that none of these files has, with the likeliest one."""
    headers = [h.strip() for source in sources for h in header_texts(source.header) if h.strip()]
    by_case = {header.lower(): header for header in headers}
    hint = f"did you mean {by_case[match]!r}? " if (match := closest(wanted, by_case)) else ""
    names = " or ".join(dict.fromkeys(source.name for source in sources))
    return f"there is no column {wanted!r} in {names}: {hint}(columns: {', '.join(headers):.400})"


def quoted(text: str) -> str:
    """An option's value as a shell needs it."""
    text = " ".join(text.split())
    if text.replace("=", "_").isidentifier():
        return text
    # Between double quotes, an interactive shell still expands $, ` and a ! that is not in !=.
    return shlex.quote(text) if re.search(r'["$`\\]|!(?!=)', text) else f'"{text}"'


def flag_for(name: str, header: str) -> str:
    """The `--column` to type."""
    return f"--column {quoted(f'{name}={header.strip()}')}"


class ColumnMap:
    """The user's headers for our names. A name may carry a unit, as in "lead_time (days)".

    A name may have several headers, of which each file uses the first that it has. A header that
    is written FILE:HEADER holds in that file alone. The map remembers where it has been applied,
    so that `require_found` can report a pair that served no file.
    """

    def __init__(self, columns: HeaderChoices | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError('columns: pass a dict, such as {"unit_cost": "StandardPrice"}')
        self.choices: dict[str, list[str]] = {}
        for name, given in (columns or {}).items():
            headers = list(map(as_text, given if isinstance(given, list | tuple) else [given]))
            if not headers or any(map(is_blank, headers)):
                raise InputError(f"--column {name} names no header: write --column {name}=HEADER")
            self.choices[str(name).strip()] = headers
        self._sources: dict[int, Source] = {}
        self._found: set[str] = set()
        self._refusals: dict[str, InputError | None] = {}
        self.is_shared = False

    @property
    def headers(self) -> list[str]:
        """Every header that the map may look for, with and without a file's name before it."""
        written = [header for headers in self.choices.values() for header in headers]
        return [*written, *(header.partition(":")[2] for header in written if ":" in header)]

    def known_to(self, check: Callable[[str], object]) -> "ColumnMap":
        """The part of the map whose names a reader knows. `check` raises InputError for others.

        If the map `is_shared` with other readers, that error waits until `require_found`.
        """
        part = copy(self)  # it shares the record of where the map has been applied
        part.choices = {}
        for name, headers in self.choices.items():
            try:
                check(name)
            except InputError as error:
                if not self.is_shared:
                    raise
                self._refusals.setdefault(name, error)
            else:
                self._refusals[name] = None
                part.choices[name] = headers
        return part

    def places(self, source: Source) -> dict[str, int]:
        """Where each name's column stands, for the names whose header this table has."""
        header, found = header_texts(source.header), {}
        for name, choices in self.choices.items():
            candidates = (places_of(_header_in(source, wanted), header) for wanted in choices)
            places = next(filter(None, candidates), [])
            if places[1:]:
                raise InputError(
                    f"{source.name}: columns {places[0] + 1} and {places[1] + 1} are both headed "
                    f"{header[places[0]]!r}, which --column gives to {name}: rename one"
                )
            if places:
                found[name] = places[0]
        self._sources[id(source)] = source
        self._found.update(found)
        return found

    def require_found(self, sources: Sequence[Source] = ()) -> None:
        """Raise InputError for a pair that serves neither `sources` nor a file seen before."""
        for source in sources:
            self.places(source)
        seen = list(self._sources.values())
        for name, (header, *_) in self.choices.items():
            if refusal := self._refusals.get(name):
                raise refusal
            if name not in self._found:
                is_swapped = any(places_of(name, header_texts(s.header)) for s in seen)
                order = "; the input goes before the = sign" if is_swapped else ""
                raise InputError(f"{flag_for(name, header)}: {no_such_column(header, seen)}{order}")


def _header_in(source: Source, wanted: str) -> str:
    """FILE:HEADER without the file's name, if `source` is that file."""
    file, colon, header = wanted.partition(":")
    return header if colon and Path(file.strip()).name == Path(source.name).name else wanted
