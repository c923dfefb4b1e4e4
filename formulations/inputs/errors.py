"""The error that bad input raises, and the hint that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the input and says how to mend it.

    Examples:
        >>> import tradelot
        >>> try:
        ...     tradelot.example("retail").replace(holding_rate=25)
        ... except tradelot.InputError as error:
        ...     print(error)
        holding_rate: 25 would be 2500%: write 25% or 0.25
    """


def closest(name: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    spelt = {one.lower(): one for one in known}
    matches = get_close_matches(name.lower(), spelt, n=1, cutoff=cutoff)
    return spelt[matches[0]] if matches else None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that is not known, with the likely one and all the others."""
    names = list(known)
    match = closest(name, names)
    hint = f"did you mean {match}? " if match else ""
    return f"unknown {kind} {name!r}: {hint}(known: {', '.join(names)})"
