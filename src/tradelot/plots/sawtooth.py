"""Stock over two cycles."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tradelot.formulations.inputs.display import days, in_words
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.runners.engine.symbolic import Array
from tradelot.runners.results.landscape import Landscape, NoPictureError
from tradelot.runners.results.result import Result

from .canvas import BLUE, ORANGE, RED, SKY, WIDTH, Picture, dress


@dataclass(frozen=True)
class OneCycle:
    day: Array
    units: Array
    due: float | None  # days after delivery


def stock_level(result: Result) -> Figure:
    """Stock over two cycles, with the day that payment is due."""
    return draw(measure(result))


def measure(result: Result) -> OneCycle:
    landscape = Landscape(result)
    cycle, due = landscape.best.get("cycle_days"), landscape.best.get("pay_after_days")
    if not cycle:
        raise NoPictureError("this picture needs a variable named cycle: the model has none")
    day = np.union1d(np.linspace(0, cycle, 61), [min(max(due or 0, 0), cycle)])
    return OneCycle(day, landscape.stock(day / DAYS_A_YEAR), due)


def draw(cycle: OneCycle, width: float = WIDTH) -> Figure:
    day, units, due, length = cycle.day, cycle.units, cycle.due, cycle.day[-1]
    picture = Picture(width, 2.7)
    axes = picture.subplots()
    dress(axes, "Time (days after the first delivery)", "Stock (units)", width=width)
    legend: dict[str, Artist] = {}
    order = f"{in_words(units[0])} units arrive every {days(length)} days"
    (legend[order],) = axes.plot(
        np.concatenate([[0], day, length + day]),
        np.concatenate([[0], units, units]),
        color=BLUE,
        linewidth=2,
        gid="stock",
    )
    notes = []
    if due is not None:
        parts = ("Not yet paid for", day <= due, SKY), ("Paid for", day >= due, ORANGE)
        for start in (0, length):
            for label, when, colour in parts:
                if when.sum() > 1:
                    legend[label] = axes.fill_between(
                        start + day[when], units[when], color=colour, alpha=0.3, linewidth=0
                    )
            if start + due <= 2 * length:
                legend[_due_in_words(due, length)] = axes.axvline(
                    start + due, color=RED, linestyle="--", linewidth=1.4, gid="due"
                )
        if due > 2 * length:
            notes.append(f"The first payment is due on day {days(due)}, after both cycles.")
    axes.set(xlim=(-0.02 * length, 2.02 * length), ylim=(0, 1.06 * units.max() or 1))
    return picture.finish("Stock over two cycles", legend, notes)


def _due_in_words(due: float, length: float) -> str:
    if due > length:
        return f"First order's payment due on day {days(due)}"
    return f"Payment due on day {days(due)}" if due else "Payment due on delivery"
