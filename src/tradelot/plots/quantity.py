"""Profit against order quantity."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tradelot.formulations.inputs.display import in_words, money
from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.landscape import FAILED, RULED_OUT, Landscape, NoPictureError
from tradelot.runners.results.result import Result

from .canvas import BLUE, GREY, RULED_OUT_STYLE, STAR, WIDTH, Picture, dress
from .lettering import terms_text
from .sampling import Curve, along_quantity, runs, whole_packs
from .term_strip import ROW_HEIGHT, draw_terms, term_rows

_MAX_PACKS = 300  # more dots than this would merge into the line
_MAX_MARKED_JUMPS = 12
_HEIGHT = 3.3  # inches
_VIEW = 0.15, 2.15  # times the best order; an EOQ's curve has clearly fallen by both ends
_CLOSE_RIVAL = 0.01  # of the best profit; a case this near is worth widening the view for


@dataclass(frozen=True)
class Curves:
    """The numbers of the picture. `packs` are the whole-pack orders in view, if they are few."""

    landscape: Landscape
    allowed: Curve
    unconstrained: Curve | None
    packs: Array


def profit_by_quantity(result: Result) -> Figure:
    """Draw the best profit for each order quantity, with the terms that each range earns.

    At each quantity, every other decision is optimised again. A model of costs shows its cost.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib figure, to save with `savefig`.

    Raises:
        InputError: If the result has no policy or was pickled, or if its model has no variable
            `quantity` that can move.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("ramp-demand"))
        >>> tradelot.plots.profit_by_quantity(result).axes[0].get_xlabel()
        'Order quantity (units)'
    """
    return draw(measure(result))


def measure(result: Result) -> Curves:
    """Solve for the picture's numbers, which can then be drawn at any width."""
    landscape = Landscape(result)
    landscape.limits("quantity")  # raises if the model has none
    if landscape.is_fixed("price") and landscape.is_fixed("cycle"):
        raise NoPictureError(
            "price and cycle are both fixed, so there is only one order quantity: free one of them"
        )
    low, high = _frame(landscape)
    packs = whole_packs(landscape, low, high, _MAX_PACKS)
    allowed, free = along_quantity(landscape, low, high, packs), landscape.without_constraints()
    unconstrained = along_quantity(free, low, high, np.empty(0)) if free else None
    return Curves(landscape, allowed, unconstrained, packs)


def _frame(landscape: Landscape) -> tuple[float, float]:
    """Around the best order, and wide enough for its close rivals and a few packs."""
    best, top = landscape.best["quantity"], landscape.best["objective"]
    if best <= 0:
        return best - (abs(best) or 1), best + (abs(best) or 1)
    rivals = [
        rival["quantity"]
        for rival in landscape.rivals
        if abs(rival["objective"] - top) <= _CLOSE_RIVAL * abs(top)
        and 0.1 < rival["quantity"] / best < 4
    ]
    reach = best + 3.3 * (landscape.pack_size or 0)
    low = min([_VIEW[0] * best, *(0.8 * rival for rival in rivals)])
    return low, max([_VIEW[1] * best, reach, *(1.1 * rival for rival in rivals)])


def draw(curves: Curves, width: float = WIDTH) -> Figure:
    """Draw the curve at this width in inches, above a strip of the terms."""
    landscape, (x, points) = curves.landscape, (curves.allowed.quantity, curves.allowed.points)
    best, rows = landscape.best, term_rows(landscape, curves.allowed)
    heights = [_HEIGHT, ROW_HEIGHT * len(rows)] if rows else [_HEIGHT]
    picture = Picture(width, sum(heights) + 0.5)
    axes, *strip = picture.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    name, label = landscape.goal.name, landscape.goal.label
    dress(axes, "Order quantity (units)", label, width=width)
    axes.set(xlim=(x[0], x[-1]), ylim=_profit_range(curves))

    legend: dict[str, Artist] = {}
    star = f"Best: {in_words(best['quantity'])} units, {name} {money(best['objective'])}"
    (legend[star],) = axes.plot(best["quantity"], best["objective"], gid="best", **STAR)
    legend |= _draw_allowed(axes, curves, width)
    _mark_jumps(axes, curves)
    if (free := curves.unconstrained) and _differs(free, curves.allowed):
        style = {"color": GREY, "linestyle": (0, (3, 2)), "linewidth": 1, "zorder": 1.9}
        legend["Without the constraints"] = _draw_line(axes, free, gid="unconstrained", **style)
    for run in runs(points.case):
        if points.case[run.start] == RULED_OUT:
            ends = x[max(run.start - 1, 0)], x[min(run.stop, len(x) - 1)]
            legend["Ruled out"] = axes.axvspan(*ends, gid="ruled out", **RULED_OUT_STYLE)

    notes = [f"Terms: {terms_text(landscape.best_terms)}."]
    if rows:
        notes = draw_terms(picture, strip[0], rows, x, landscape)
    if landscape.pack_size and not curves.packs.size:
        notes.append(f"Only whole packs of {in_words(landscape.pack_size)} can be ordered.")
    if landscape.relaxed(["quantity"]):
        notes.append("The curve lets the number of orders be a fraction; the star does not.")
    if failed := int((points.case == FAILED).sum()):
        notes.append(f"The solver failed at {failed} of {len(x)} quantities: these are left blank.")
    notes += landscape.doubts()
    is_priced = "price" in best and not landscape.is_fixed("price")
    is_priced = is_priced and not landscape.is_fixed("cycle")
    title = f"{name.capitalize()} by order quantity"
    title += ", at the best price for each" if is_priced else ""
    return picture.finish(title, legend, notes)


def _draw_allowed(axes: Axes, curves: Curves, width: float) -> dict[str, Artist]:
    """Draw the profit of the orders that are allowed, and return the entries for the legend."""
    x, points = curves.allowed.quantity, curves.allowed.points
    if curves.packs.size:
        line = _draw_line(axes, curves.allowed, gid="profit", color=BLUE, lw=0.8, alpha=0.45)
        whole = points.whole_packs & np.isin(x, curves.packs)
        size = float(np.clip(60 * width / len(curves.packs), 1.8, 7))
        style: dict[str, Any] = {"color": BLUE, "markersize": size, "markeredgewidth": 0}
        (dots,) = axes.plot(x[whole], points.objective[whole], "o", gid="packs", **style)
        return {
            f"Whole packs of {in_words(curves.landscape.pack_size or 0)}": dots,
            "Split packs (not allowed)": line,
        }
    _draw_line(axes, curves.allowed, gid="profit", color=BLUE, linewidth=2)
    return {}


def _draw_line(axes: Axes, curve: Curve, **style: Any) -> Artist:
    """One line with a gap wherever the case changes, so that no jump is drawn as a slope."""
    starts = [run.start for run in runs(curve.points.case)[1:]]
    x, y = (np.insert(part, starts, np.nan) for part in (curve.quantity, curve.points.objective))
    return axes.plot(x, y, **style)[0]


def _mark_jumps(axes: Axes, curves: Curves) -> None:
    """A dotted riser at each jump: filled at the end that the break earns, and hollow opposite."""
    curve = curves.allowed
    x, y = curve.quantity, curve.points.objective
    visible = 0.01 * np.ptp(axes.get_ylim())
    steps = [run.start for run in runs(curve.points.case)[1:]]
    jumps = [(at - 1, at) for at in steps if abs(y[at] - y[at - 1]) > visible]
    for before, after in jumps:
        axes.plot(x[[before, after]], y[[before, after]], ":", color=BLUE, lw=1, gid="jump")
    if not curves.packs.size and 0 < len(jumps) <= _MAX_MARKED_JUMPS:
        breaks = curves.landscape.limits("quantity")
        missed, earned = np.array(
            [ends if x[ends[1]] in breaks else ends[::-1] for ends in jumps]
        ).T
        axes.plot(x[missed], y[missed], "o", color=BLUE, markerfacecolor="white", markersize=5)
        axes.plot(x[earned], y[earned], "o", color=BLUE, markersize=5, gid="earned")


def _differs(free: Curve, allowed: Curve) -> bool:
    """Whether the constraints change the curve anywhere in view."""
    _, here, there = np.intersect1d(free.quantity, allowed.quantity, return_indices=True)
    ours, theirs = free.points.objective[here], allowed.points.objective[there]
    return bool((np.isfinite(ours) & ~np.isclose(ours, theirs, rtol=1e-7, atol=0)).any())


def _profit_range(curves: Curves) -> tuple[float, float]:
    """The top of the curve in detail: a far plunge at one edge runs off the picture."""
    sense, best = curves.landscape.sense, curves.landscape.best
    reach = max(0.65 * abs(best["quantity"]), 2.01 * (curves.landscape.pack_size or 0))
    top = floor = sense * best["objective"]
    for curve in filter(None, (curves.allowed, curves.unconstrained)):
        x, gain = curve.quantity, sense * curve.points.objective
        near = np.isfinite(gain) & (np.abs(x - best["quantity"]) <= reach)
        if near.any() and math.isclose(floor, top):  # no range has been found yet
            plunge = top - 2 * (top - gain[near].min())
            floor = min(floor, max(np.nanmin(gain), plunge))
        top = gain[np.isfinite(gain)].max(initial=top)
    margin = 0.08 * max(top - floor, 1e-6 * abs(top)) if top > floor else 0.05 * abs(top) or 1
    low, high = sorted([sense * (floor - margin), sense * (top + margin)])
    return low, high
