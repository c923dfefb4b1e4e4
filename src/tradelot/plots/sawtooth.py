"""Stock over two cycles."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tradelot.formulations.inputs.display import days, in_words
from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.landscape import Landscape, NoPictureError
from tradelot.runners.results.result import Result

from .canvas import BLUE, GREY, ORANGE, RED, SKY, WIDTH, Picture, dress


@dataclass(frozen=True)
class OneCycle:
    """The best policy's stock, from one delivery to the next."""

    day: Array
    units: Array  # below 0 in a shortage
    length: float  # days; a Stock may end sooner, and say nothing of the rest
    quantity: float
    due: float | None  # days after delivery


def stock_level(result: Result) -> Figure:
    """Draw the stock over two cycles, with any shortage, and the day that payment is due.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib figure, to save with `savefig`.

    Raises:
        InputError: If the result has no policy or was pickled, or if its model was built without
            `add_inventory` or `add_quantity`.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("ramp-demand"))
        >>> tradelot.plots.stock_level(result).savefig("stock.png")
    """
    return draw(measure(result))


def measure(result: Result) -> OneCycle:
    """Work out the picture's numbers, which can then be drawn at any width."""
    landscape = Landscape(result)
    cycle, due = landscape.best.get("cycle_days"), landscape.best.get("pay_after_days")
    if not cycle:
        raise NoPictureError("this picture needs a variable named cycle: the model has none")
    times, units = landscape.stock(61)
    day = landscape.days * times
    if due and day[0] < due < day[-1]:  # so that the two shadings meet
        at = np.searchsorted(day, due)
        day, units = np.insert(day, at, due), np.insert(units, at, np.interp(due, day, units))
    units[np.abs(units) < 1e-9 * np.abs(units).max()] = 0
    return OneCycle(day, units, cycle, landscape.best["quantity"], due)


def draw(cycle: OneCycle, width: float = WIDTH) -> Figure:
    """Draw the cycle twice, at this width in inches."""
    day, units, due, length = cycle.day, cycle.units, cycle.due, cycle.length
    picture = Picture(width, 2.7)
    axes = picture.subplots()
    dress(axes, "Time (days after the first delivery)", "Stock (units)", width=width)
    legend: dict[str, Artist] = {}
    is_gradual = units[0] == 0 < units.max()
    arrive = "come in gradually" if is_gradual else "arrive"
    (legend[f"{in_words(cycle.quantity)} units {arrive} every {days(length)} days"],) = axes.plot(
        np.concatenate([[0], day, [length], length + day]),
        np.concatenate([[units[-1]], units, [units[-1]], units]),
        color=BLUE,
        linewidth=2,
        gid="stock",
    )
    areas = []
    if due is not None:
        areas += [("Not yet paid for", (units >= 0) & (day <= due), SKY)]
        areas += [("Paid for", (units >= 0) & (day >= due), ORANGE)]
    if units.min() < 0:
        axes.axhline(0, color=GREY, linewidth=0.8)
        areas += [(f"Backorders, up to {in_words(-units.min())}", units <= 0, GREY)]
    for start in (0, length):
        for label, when, colour in areas:
            if np.any(units[when]) and when.sum() > 1:
                legend[label] = axes.fill_between(
                    start + day, units, where=when, color=colour, alpha=0.3, linewidth=0
                )
        if due is not None and start + due <= 2 * length:
            legend[_due_in_words(due, length)] = axes.axvline(
                start + due, color=RED, linestyle="--", linewidth=1.4, gid="due"
            )
    margin = 0.06 * np.ptp(units) or 1
    floor = units.min() - margin if units.min() < 0 else 0
    axes.set(xlim=(-0.02 * length, 2.02 * length), ylim=(floor, units.max() + margin))
    return picture.finish("Stock over two cycles", legend, _notes(cycle))


def _notes(cycle: OneCycle) -> list[str]:
    notes = []
    if cycle.units.min() < 0 or cycle.day[-1] < 0.999 * cycle.length:
        stock_out = cycle.day[cycle.units >= 0].max(initial=0)
        notes.append(f"Stock runs out on day {days(stock_out)} of each cycle.")
    if cycle.due is not None and cycle.due > 2 * cycle.length:
        notes.append(f"The first payment is due on day {days(cycle.due)}, after both cycles.")
    return notes


def _due_in_words(due: float, length: float) -> str:
    if due > length:
        return f"First order's payment due on day {days(due)}"
    return f"Payment due on day {days(due)}" if due else "Payment due on delivery"
