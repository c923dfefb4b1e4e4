"""Profit over price and cycle."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.lib.stride_tricks import sliding_window_view

from tradelot.formulations.inputs.display import days, in_words, unit_price
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.runners.results.landscape import FAILED, RULED_OUT, Landscape, NoPictureError
from tradelot.runners.results.result import Result

from .canvas import INK, RED, RULED_OUT_STYLE, SHADE, SMALL, STAR, TEXT, WIDTH, Picture, dress
from .lettering import tick_text
from .regions import Regions
from .sampling import Grid, over_price_and_cycle, whole_packs

_MAX_PACK_LINES = 15
# Without its darkest end, against which the boundaries would not show.
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0.3, 1, 256)))


@dataclass(frozen=True)
class Surface:
    landscape: Landscape
    grid: Grid


def profit_surface(result: Result) -> Figure:
    """Profit over price and cycle, with the boundaries between the cases."""
    return draw(measure(result))


def measure(result: Result) -> Surface:
    landscape = Landscape(result)
    for name in ("price", "cycle"):
        if len(landscape.limits(name)) == 1:
            raise NoPictureError(
                f"{name} is fixed, so profit has no {name} axis: leave {name} free"
            )
    best = landscape.best["cycle"]
    cycles = _within_limits(landscape, "cycle", 0.25 * best, 2.1 * best or 1)
    grid = over_price_and_cycle(landscape, _price_frame(landscape, cycles), cycles)
    if not sliding_window_view(grid.case != RULED_OUT, (3, 3)).all(axis=(2, 3)).any():
        raise NoPictureError(
            "the constraints leave no area of price and cycle to draw: ease them, "
            "or draw profit_by_quantity"
        )
    return Surface(landscape, grid)


def _price_frame(landscape: Landscape, cycles: tuple[float, float]) -> tuple[float, float]:
    """As far to each side as it takes to lose about as much as the cycle's range can."""
    price, cycle, top = (landscape.best[name] for name in ("price", "cycle", "objective"))
    steps = np.geomspace(0.01, 0.4, 24)
    prices = price * np.concatenate([1 - steps, 1 + steps])
    by_price, by_cycle = (
        np.nan_to_num(np.abs(points.objective - top))
        for points in (
            landscape.best_at(price=prices, cycle=np.full(len(prices), cycle)),
            landscape.best_at(cycle=np.linspace(*cycles, len(steps))),
        )
    )
    enough = by_price.reshape(2, -1).max(axis=0) >= (1.5 * by_cycle.max() or np.inf)
    reach = (abs(price) or 1) * float(steps[enough].min(initial=0.4))
    return _within_limits(landscape, "price", price - reach, price + reach)


def _within_limits(landscape: Landscape, name: str, low: float, high: float) -> tuple[float, float]:
    """A little of what lies beyond a limit is kept, to be shaded."""
    limits = landscape.limits(name)
    least, most = max(low, limits[0]), min(high, limits[-1])
    margin = 0.15 * (most - least)
    return max(low, least - margin), min(high, most + margin)


def draw(surface: Surface, width: float = WIDTH) -> Figure:
    landscape, grid, best = surface.landscape, surface.grid, surface.landscape.best
    picture = Picture(width, 3.9)
    axes = picture.subplots()
    dress(axes, "Cycle (days between orders)", "Price (money a unit)", width=width - 1)
    axes.grid(visible=False)
    x, y = DAYS_A_YEAR * grid.cycle, grid.price
    name, label = landscape.goal
    _fill(picture, axes, surface, label)

    legend: dict[str, Artist] = {}
    star = f"Best: price {unit_price(best['price'])}, every {days(best['cycle_days'])} days"
    (legend[star],) = axes.plot(best["cycle_days"], best["price"], gid="best", **STAR)
    regions = Regions(landscape, grid)
    legend |= regions.outline(axes)
    if (grid.case == RULED_OUT).any():
        shade = axes.contourf(
            x, y, grid.case == RULED_OUT, [0.5, 1.5], colors=SHADE, hatches=["///"]
        )
        shade.set(gid="ruled out", **RULED_OUT_STYLE)
        legend["Ruled out"] = Patch(**RULED_OUT_STYLE)

    notes = regions.number(axes, width)
    if size := landscape.pack_size:
        reach = float(np.nanmin(grid.quantity)), float(np.nanmax(grid.quantity))
        if (packs := whole_packs(landscape, *reach, _MAX_PACK_LINES)).size:
            axes.contour(x, y, grid.quantity, packs, colors=RED, linewidths=1.3, linestyles="--")
            legend[f"Whole packs of {in_words(size)}"] = Line2D([], [], color=RED, ls="--", lw=1.3)
        notes.append(
            f"Colours let packs be split; a real order is whole packs of {in_words(size)}."
        )
    if (grid.case == FAILED).any():
        notes.append("The solver failed where the picture is blank.")
    return picture.finish(f"{name} by price and cycle", legend, notes)


def _fill(picture: Picture, axes: Axes, surface: Surface, label: str) -> None:
    """Most colours go to the top, and the worst corners share one."""
    grid, sense = surface.grid, surface.landscape.sense
    gain = sense * grid.objective[np.isfinite(grid.objective)]
    gain = np.append(gain, sense * surface.landscape.best["objective"])
    ends = sorted([sense * np.quantile(gain, 0.12), sense * gain.max()])
    bands = axes.contourf(
        DAYS_A_YEAR * grid.cycle,
        grid.price,
        grid.objective,
        MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(*ends),
        cmap=_COLOURS if sense > 0 else _COLOURS.reversed(),
        extend="min" if sense > 0 else "max",
    )
    bar = picture.colorbar(bands, ax=axes, format=FuncFormatter(tick_text), pad=0.02, aspect=28)
    bar.set_label(label, size=TEXT, color=INK)
    bar.ax.tick_params(labelsize=SMALL, labelcolor=INK)
