"""One self-contained HTML page about a result."""

import base64
import os
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.pieces.profit import is_cost_only
from tradelot.plots import breakdown, quantity, surface
from tradelot.plots import sawtooth as stock
from tradelot.runners.results.advice import whole_units
from tradelot.runners.results.landscape import NoPictureError
from tradelot.runners.results.result import Result

from .templating import write_html

_PHONE_WIDTH = 4.4  # inches; a wide picture, shrunk to fit a phone, would be illegible
_DPI = 170
_PICTURES: dict[str, Any] = {
    "Profit by order quantity, with the best order and the terms of each range": quantity,
    "Profit by price and cycle, with the boundaries between the cases": surface,
    "Stock over two cycles, with the day that payment is due": stock,
    "A waterfall from revenue to profit": breakdown,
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
    source: str
    width: int
    height: int


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the page. If that fails, any earlier file at `path` is left as it was."""
    write_html(path, "item_page.html.jinja", lambda: _context(result))


def _context(result: Result) -> dict[str, object]:
    is_cost = result.has_policy and is_cost_only(result.values)
    return {
        "result": result,
        "fields": result.to_dict(),
        "is_cost": is_cost,
        "whole_units": whole_units,
        "meaning": _STATUSES[result.status],
        "pictures": list(_pictures(result, is_cost)),
        "inputs": list(_inputs(result.inputs)) if result.inputs else [],
    }


def _pictures(result: Result, is_cost: bool) -> Iterator[tuple[str, _Image, _Image]]:
    for description, kind in _PICTURES.items():
        try:
            numbers = kind.measure(result)
        except NoPictureError:
            continue
        words = description.replace("from revenue to profit", "of the costs").replace(
            "Profit", "Cost"
        )
        yield (
            words if is_cost else description,
            _image(kind.draw(numbers)),
            _image(kind.draw(numbers, _PHONE_WIDTH)),
        )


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
        yield name, _with_unit(name, value, described[name].unit), described[name].meaning


def _with_unit(name: str, value: Any, unit: str) -> str:
    if unit == "schedule":
        term_unit = "duration" if name == "credit_tiers" else ""
        pairs = (f"{_exact(size)}: {_with_unit('', term, term_unit)}" for size, term in value)
        return "\xa0| ".join(pair.replace(" ", "\xa0") for pair in pairs) or "none"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if unit == "duration":
        return f"{_exact(DAYS_A_YEAR * value)} days"
    if unit in ("rate a year", "share"):
        return f"{_exact(100 * value)}%{unit.removeprefix('rate').removeprefix('share')}"
    is_bare = unit in ("money", "number", "whole number")
    return f"{_exact(value)} {'' if is_bare else unit.removeprefix('money ')}".strip()


def _exact(number: float) -> str:
    """With all the digits that someone would have typed."""
    return f"{number:,.12g}"
