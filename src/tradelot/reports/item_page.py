"""One self-contained HTML page about a result."""

import base64
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.display import days, or_blank
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.plots import breakdown, quantity, surface
from tradelot.plots import sawtooth as stock
from tradelot.runners.results.landscape import NoPictureError
from tradelot.runners.results.result import Result

from .templating import write_html

_PHONE_WIDTH = 4.4  # inches; a wide picture, shrunk to fit a phone, would be illegible
_DPI = 170
_PICTURES: dict[str, Any] = {
    "The {goal} by order quantity, with the best order and the terms of each range": quantity,
    "The {goal} over two decisions, with the boundaries between the cases": surface,
    "Stock over two cycles, with the day that payment is due": stock,
    "A waterfall of the amounts that add up to the {goal}": breakdown,
}
_STATUSES = {
    "optimal": "Every case was solved or found infeasible, and this policy is the best.",
    "at_limit": "This is the best policy within the search limits, and it sits on one of them.",
    "incomplete": "This is the best policy found, but the solver failed on some cases.",
    "infeasible": "No case is feasible.",
    "failed": "The solver failed on some cases, and found no policy in the others.",
    "invalid": "The inputs are not valid.",
}


@dataclass(frozen=True)
class _Image:
    """A PNG as a data address, and its size in pixels."""

    source: str
    width: int
    height: int


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write one result as an HTML page that opens offline.

    The page has the advice, the warnings, each picture that has a meaning for the result, the
    breakdown, the cases and the inputs. A result with no policy gets the reason.

    Args:
        result: What `solve` returned.
        path: The file to write. If writing fails, any earlier file there is left as it was.

    Raises:
        InputError: If `path` cannot be written, or if the result was pickled or copied and so has
            lost the model that its pictures need.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("ramp-demand"), constraints="cycle <= 0")
        >>> tradelot.write_report(result, "report.html")
    """
    write_html(path, "item_page.html.jinja", lambda: _context(result))


def _context(result: Result) -> dict[str, object]:
    days_in_unit = result.inputs._days() if result.inputs else DAYS_A_YEAR
    return {
        "result": result,
        "fields": result.to_dict(),
        "goal": result._goal,
        "is_rounded": result.has_policy and result._is_rounded,
        "in_days": partial(or_blank, lambda time: days(days_in_unit * time)),
        "meaning": _STATUSES[result.status],
        "pictures": list(_pictures(result)),
        "inputs": list(_inputs(result.inputs)) if result.inputs else [],
    }


def _pictures(result: Result) -> Iterator[tuple[str, _Image, _Image]]:
    """Each picture that has a meaning: its description, and an image for screens and for phones."""
    for description, kind in _PICTURES.items():
        try:
            numbers = kind.measure(result)
        except NoPictureError:
            continue
        wide, narrow = kind.draw(numbers), kind.draw(numbers, _PHONE_WIDTH)
        yield description.format(goal=result._goal.name), _image(wide), _image(narrow)


def _image(figure: Figure) -> _Image:
    png = BytesIO()
    figure.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
    width, height = (int(_DPI * inches) for inches in figure.get_size_inches())
    return _Image(
        f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}", width, height
    )


def _inputs(inputs: Formulation) -> Iterator[tuple[str, str, str]]:
    """Each given input's name, value and meaning."""
    described = inputs.describe()
    for name, value in inputs.given().items():
        info = described[name]
        yield name, _with_unit(name, value, info.unit, inputs._days()), info.meaning


def _with_unit(name: str, value: Any, unit: str, days_in_unit: float) -> str:
    """An input's value as a person would type it: durations in days, and rates in percent."""
    if unit == "schedule":
        term_unit = "duration" if name == "credit_tiers" else ""
        terms = ((size, _with_unit("", term, term_unit, days_in_unit)) for size, term in value)
        pairs = (f"{_exact(size)}: {term}" for size, term in terms)
        return "\xa0| ".join(pair.replace(" ", "\xa0") for pair in pairs) or "none"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if unit == "duration":
        return f"{_exact(days_in_unit * value)} days"
    if unit == "share" or unit.startswith("rate a "):
        return f"{_exact(100 * value)}%{unit.removeprefix('rate').removeprefix('share')}"
    is_bare = unit in ("money", "number", "whole number")
    return f"{_exact(value)} {'' if is_bare else unit.removeprefix('money ')}".strip()


def _exact(number: float) -> str:
    """With all the digits that someone would have typed."""
    return f"{number:,.12g}"
