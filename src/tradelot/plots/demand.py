"""Sales against price, with the fitted demand curve, for the items that sell the most."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from tradelot.history.estimates import Estimates, Fields, ItemFitter
from tradelot.history.ledger import History
from tradelot.history.series import Series

from .canvas import BLUE, GREY, INK, ORANGE, SKY, SMALL, STAR, WIDTH, Picture, dress
from .lettering import literal, shorten, text_width, tick_text
from .small_multiples import save_pages

_ACROSS = 3
_Z90 = 1.645  # standard errors on each side of a 90% interval
_CONTROLLED = "with a control"


@dataclass(frozen=True)
class _ItemChart:
    """What one item's chart shows: its row of the estimates, and the sales behind it."""

    row: Fields
    series: Series

    @property
    def period(self) -> float:
        """The years that a whole period stands for."""
        return float(self.series.lengths.max())

    @property
    def is_promoted(self) -> NDArray[np.bool_]:
        """The periods in which a control that mostly rests is away from its usual value."""
        controls = self.series.controls
        if not controls.size:
            return np.zeros(len(controls), bool)
        is_away = controls != np.median(controls, axis=0)
        return np.asarray(is_away[:, is_away.mean(axis=0) < 0.5].any(axis=1))


def save_demand_curves(path: Path, history: History, estimates: Estimates) -> int:
    """Write one page of items, or several to a PDF. Returns how many items were drawn."""
    rows = estimates.rows
    ranked = sorted(
        range(len(rows)),
        key=lambda at: -rows[at].get("demand", 0) * rows[at].get("reference_price", 0),
    )
    return save_pages(path, ranked, partial(demand_curves, history, estimates))


def demand_curves(
    history: History, estimates: Estimates, items: Sequence[int], skipped: int = 0
) -> Picture:
    """A panel for each of `items`, which follow `skipped` others in the ranking by revenue."""
    across = min(len(items), _ACROSS)
    down = -(-len(items) // across)
    picture = Picture(WIDTH, 3.6 if len(items) == 1 else 2.1 * down)
    fitter = ItemFitter.of(history)
    panels = [_ItemChart(estimates.rows[at], fitter.read(history.rows(at))[1]) for at in items]
    for place, panel in enumerate(panels):
        axes = picture.add_subplot(down, across, place + 1)
        x = "Price" if place >= len(items) - across else ""
        y = "" if place % across else f"Units a {history.calendar.noun}"
        dress(axes, x, y, width=WIDTH / across)
        _draw(axes, panel, 72 * (WIDTH / across - 0.7))
    legend = {
        f"a {history.calendar.noun}'s sales": Line2D([], [], color=GREY, marker=".", ls=""),
        _CONTROLLED: Line2D([], [], color=ORANGE, marker="^", ls=""),
        "fitted demand": Line2D([], [], color=BLUE),
        "90% range of its slope": Patch(color=SKY, alpha=0.35, linewidth=0),
        "reference price": Line2D([], [], **STAR),
    }
    if not any(panel.is_promoted.any() for panel in panels):
        del legend[_CONTROLLED]
    title, count = "Sales against price", len(estimates.rows)
    if len(items) < count:
        title += f": items {skipped + 1} to {skipped + len(items)} of {count:,}, by revenue"
    notes = ["The curve is at the last year's level of sales, with no promotion."]
    if any(panel.row["note"] for panel in panels):
        notes.append("* The item has a note in the table.")
    return picture.finish(title, legend, notes)


def _draw(axes: Axes, panel: _ItemChart, room: float) -> None:
    """`room` is the width of the title, in points."""
    row, series = panel.row, panel.series
    cuts = (shorten(str(row["sku"]), most) + " *" * bool(row["note"]) for most in range(60, 0, -1))
    name = next(cut for cut in cuts if text_width(cut, SMALL) <= room)
    slope = "no elasticity (bulk prices)" if series.is_priced else "no price"
    if "elasticity" in row:
        slope = f"elasticity {row['elasticity']:.2f} ± {_Z90 * row['elasticity_error']:.2f}"
    if "reference_price" in row:
        _draw_sales(axes, panel)
    axes.set_title(f"{literal(name)}\n{slope}", size=SMALL, color=INK, loc="left")


def _draw_sales(axes: Axes, panel: _ItemChart) -> None:
    """A point for each period, and the fitted curve with the range of its slope."""
    row, series, promoted = panel.row, panel.series, panel.is_promoted
    units, today = series.rates * panel.period, row["reference_price"]
    for shown, color, marker in ((~promoted, GREY, "o"), (promoted, ORANGE, "^")):
        points = series.prices[shown], units[shown]
        axes.scatter(*points, 10, color, marker=marker, alpha=0.6, linewidths=0, gid="sales")
    low, high = min(series.prices.min(), 0.98 * today), max(series.prices.max(), 1.02 * today)
    prices, usual = np.linspace(low, high, 60), row["demand"] * panel.period
    elasticity, error = row.get("elasticity", 0), row.get("elasticity_error", 0)
    curve, flat, steep = (
        usual * (prices / today) ** -max(elasticity + z * error, 0) for z in (0, -_Z90, _Z90)
    )
    if elasticity:
        axes.fill_between(prices, flat, steep, color=SKY, alpha=0.35, linewidth=0)
        axes.plot(prices, curve, color=BLUE, gid="curve")
    axes.plot(today, usual, **STAR)
    top = max(units.max(), usual)
    if units.min() > 0 and top > 10 * np.median(units):  # a few peaks would flatten all the rest
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(tick_text)
        axes.yaxis.set_minor_formatter("")
        axes.set_ylim(0.7 * min(units.min(), usual), 1.5 * top)
    else:
        axes.set_ylim(-0.03 * top, 1.08 * top)
