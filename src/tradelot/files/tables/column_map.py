"""The headers that `--column` and `--columns` give to inputs."""

import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from tradelot.formulations.inputs.errors import InputError, closest

from ..text_decoding import read_user_text
from .cells import as_passed_through
from .headers import key
from .source import Source
from .values import Cell, as_text, is_blank

_FORM = 'write one pair a line, such as unit_cost = "StandardPrice" or "lead_time (days)" = "Lead"'


def read_columns(path: "str | os.PathLike[str]") -> dict[str, str]:
    """The pairs of INPUT = "HEADER" in a flat TOML file."""
    try:
        pairs = tomllib.loads(read_user_text(Path(path).expanduser()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}: {_FORM}") from None
    for name, header in pairs.items():
        if not isinstance(header, str):
            raise InputError(f"{path}: {name} is not given a header in quotes: {_FORM}")
    return pairs


def header_texts(cells: Iterable[Cell]) -> list[str]:
    return [as_text(as_passed_through(cell)) for cell in cells]


def places_of(wanted: str, header: Sequence[str]) -> list[int]:
    """The columns headed `wanted`, or failing that, headed so but for case and punctuation."""
    exact = [place for place, typed in enumerate(header) if typed.strip() == wanted.strip()]
    return exact or [p for p, typed in enumerate(header) if key(typed) == key(wanted) != ""]


def no_such_column(wanted: str, sources: Sequence[Source]) -> str:
    headers = [h.strip() for source in sources for h in header_texts(source.header) if h.strip()]
    by_case = {header.lower(): header for header in headers}
    hint = f"did you mean {by_case[match]!r}? " if (match := closest(wanted, by_case)) else ""
    names = " or ".join(source.name for source in sources)
    return f"there is no column {wanted!r} in {names}: {hint}(columns: {', '.join(headers):.400})"


def flag_for(name: str, header: str) -> str:
    """The `--column` to type."""
    pair = f"{name}={' '.join(header.split())}"
    if pair.replace("=", "_").isidentifier():
        return f"--column {pair}"
    return f"--column '{pair}'" if set(pair) & set('"$`') else f'--column "{pair}"'


class ColumnMap:
    """Pairs of an input, perhaps with a unit, and the user's header for it."""

    def __init__(self, columns: Mapping[str, str] | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError('columns: pass a dict, such as {"unit_cost": "StandardPrice"}')
        self.pairs = {str(name).strip(): as_text(h) for name, h in (columns or {}).items()}
        for name, header in self.pairs.items():
            if is_blank(header):
                raise InputError(f"--column {name} names no header: write --column {name}=HEADER")

    def places(self, source: Source) -> dict[str, int]:
        """Where each input stands, of those whose header this table has."""
        header, found = header_texts(source.header), {}
        for name, wanted in self.pairs.items():
            places = places_of(wanted, header)
            if places[1:]:
                raise InputError(
                    f"{source.name}: columns {places[0] + 1} and {places[1] + 1} are both headed "
                    f"{wanted!r}, which --column gives to {name}: rename one"
                )
            if places:
                found[name] = places[0]
        return found

    def require_found(self, sources: Sequence[Source]) -> None:
        found = {name for source in sources for name in self.places(source)}
        for name, header in self.pairs.items():
            if name not in found:
                is_swapped = any(places_of(name, header_texts(s.header)) for s in sources)
                order = "; the input goes before the = sign" if is_swapped else ""
                fault = no_such_column(header, sources)
                raise InputError(f"{flag_for(name, header)}: {fault}{order}")
