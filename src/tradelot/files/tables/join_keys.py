"""The files that `--join` names, and the keys by which their rows are matched."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from tradelot.formulations.inputs.errors import InputError

from .cells import as_passed_through, says_none, unguarded
from .values import Cell, as_text

if TYPE_CHECKING:
    import pandas as pd

Given: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Key = tuple[str, ...]
_SCIENTIFIC = re.compile(r"[1-9](?:[.,](?P<decimals>\d+))?[eE]\+(?P<power>\d\d)")


class Wanted(NamedTuple):
    """A table to join, and the header of its key if the user named one."""

    source: Given
    header: str = ""

    @property
    def path(self) -> Path | None:
        """The file, or None for a DataFrame."""
        source = self.source
        return Path(source).expanduser() if isinstance(source, str | os.PathLike) else None

    @property
    def headers(self) -> list[str]:
        """Several headers, joined by `+`, make one key."""
        return [header.strip() for header in self.header.split("+") if header.strip()]


def wanted_joins(join: "Given | Sequence[Given] | None") -> list[Wanted]:
    """The tables that `join` names, whether it is one or a list."""
    if isinstance(join, Sequence) and not isinstance(join, str):
        return [_wanted(given) for given in join]
    return [] if join is None else [_wanted(join)]


def _wanted(given: Given) -> Wanted:
    """Split FILE:HEADER. A path may hold a colon too, so cut where a real file's name ends."""
    if not isinstance(given, str | os.PathLike):
        return Wanted(given)
    text = os.fspath(given)
    for cut in [len(text), *(at for at, mark in enumerate(text) if mark == ":")]:
        if os.path.isfile(os.path.expanduser(text[:cut])):  # noqa: PTH111, PTH113
            return Wanted(text[:cut], text[cut + 1 :])
    return Wanted(given)


def key_text(cell: Cell) -> str:
    """A code as text, with its leading zeros; "" if there is none."""
    text = unicodedata.normalize("NFC", as_text(as_passed_through(cell)))
    text = unguarded(" ".join(text.strip("\ufeff\u200b").split()))
    return "" if says_none(text, may_be_a_name=True) else text


def rounded_code(text: str) -> str:
    """Why a code such as 4.00638E+12 names no item, with the cure; "" for any other text."""
    match = _SCIENTIFIC.fullmatch(text)
    if match is None or len(match["decimals"] or "") >= int(match["power"]):
        return ""
    return (
        f"{text!r} is a long code that a spreadsheet has rounded, so different items may look "
        "alike: export the file again, and open it only with that column set to text"
    )


def require_whole_code(found: Key, place: str) -> None:
    """Raise InputError, which starts with `place`, if part of a key is a `rounded_code`."""
    for why in filter(None, map(rounded_code, found)):
        raise InputError(f"{place}: {why}")


def the_one_key(shared: Sequence[str], items: str, joined: str) -> str:
    """The only column that two tables share. None or several raise InputError, with the cure."""
    if len(shared) == 1:
        return shared[0]
    if not shared:
        raise InputError(
            f"{joined} shares no column with {items} to join by: head the key alike in both, "
            "or call it sku in one and name it in the other with --column sku=HEADER"
        )
    raise InputError(
        f"{joined} shares the columns {', '.join(shared)} with {items}: name the key, as in "
        f"--join {joined}:{shared[0]}, or several, as in --join {joined}:{'+'.join(shared[:2])}"
    )


def listed(keys: Iterable[Key], count: int) -> str:
    """The first few of `count` keys, for a message."""
    shown = [repr(" + ".join(key))[:50] for key, _ in zip(keys, range(5), strict=False)]
    return ", ".join(shown) + (" and more" if count > len(shown) else "")


def near_miss(unmatched: Iterable[Key], known: Collection[Key]) -> str:
    """A remark on a key that would match but for its case or its leading zeros."""

    def loose(key: Key) -> Key:
        return tuple(part.casefold().lstrip("0") for part in key)

    wanted = {loose(key): key for key in unmatched}
    for key in known if wanted else ():
        if other := wanted.get(loose(key)):
            return f"; {listed([other], 1)} is not {listed([key], 1)}: zeros and case count"
    return ""
