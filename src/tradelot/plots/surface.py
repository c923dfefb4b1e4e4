"""The objective over two decisions, such as price and cycle."""

from dataclasses import dataclass, replace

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
from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.landscape import FAILED, RULED_OUT, Landscape, NoPictureError
from tradelot.runners.results.result import Result

from .canvas import INK, RED, RULED_OUT_STYLE, SHADE, SMALL, STAR, TEXT, WIDTH, Picture, dress
from .lettering import shorten, tick_text
from .regions import Regions
from .sampling import Grid, over_plane, whole_packs

_MAX_PACK_LINES = 15
# Without its darkest end, against which the boundaries would not show.
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0.3, 1, 256)))
# A view of a time or an order runs over these multiples of the best. Profit is flat in them.
_WIDE_VIEW = 0.25, 2.1
_WIDE = ("cycle", "stock_out", "quantity", "orders")
# A view of any other decision reaches at most this share of its size to each side.
_PRICE_REACH, _OTHER_REACH = 0.4, 0.9
_PROBES = 24  # the points at which a view is tried out
_IN_DAYS = {"cycle_days": "cycle", "in_stock_days": "stock_out"}
_LABELS = {
    "cycle": "Cycle (days between orders)",
    "stock_out": "Stock-out (days after delivery)",
    "price": "Price (money a unit)",
    "quantity": "Order quantity (units)",
    "orders": "Orders in the horizon",
}


@dataclass(frozen=True)
class Surface:
    """The numbers of the picture, for the decisions `x` and `y`. Times are in days here."""

    landscape: Landscape
    x: str
    y: str
    grid: Grid
    star: tuple[float, float]


def profit_surface(result: Result, x: str | None = None, y: str | None = None) -> Figure:
    """Draw the objective over two decisions, with the boundaries between the cases.

    At each point, every other decision is optimised again. A model of costs shows its cost.

    Args:
        result: What `solve` returned.
        x: The variable along the bottom, such as "cycle", "quantity", "stock_out" or one of the
            model's own. By default it is the first free one of cycle, price, stock-out and the
            model's own decisions.
        y: The variable up the side. By default it is the next free one.

    Returns:
        A matplotlib figure, to save with `savefig`.

    Raises:
        InputError: If the result has no policy or was pickled, if a name is no variable or is
            fixed, or if one of the two decisions settles the other.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("two-stage-credit"))
        >>> tradelot.plots.profit_surface(result, "quantity", "price").axes[0].get_xlabel()
        'Order quantity (units)'
    """
    return draw(measure(result, x, y))


def measure(result: Result, x: str | None = None, y: str | None = None) -> Surface:
    """Solve for the picture's numbers, which can then be drawn at any width."""
    landscape = Landscape(result)
    x, y = _decisions(landscape, x, y)
    grid = over_plane(landscape, _views(landscape, x, y))
    if not sliding_window_view(grid.case != RULED_OUT, (3, 3)).all(axis=(2, 3)).any():
        raise NoPictureError(
            f"the constraints leave no area of {y} and {x} to draw: ease them, choose two "
            "decisions that can move apart, or draw profit_by_quantity"
        )
    across, up = (landscape.days if name in _IN_DAYS.values() else 1 for name in (x, y))
    star = across * landscape.best[x], up * landscape.best[y]
    return Surface(landscape, x, y, replace(grid, x=across * grid.x, y=up * grid.y), star)


def _decisions(landscape: Landscape, x: str | None, y: str | None) -> tuple[str, str]:
    """The two variables to draw: those that were asked for, or else the first free ones."""
    x, y = (name and _IN_DAYS.get(name, name) for name in (x, y))
    others = [name for name in landscape.free_decisions() if name not in (x, y)]
    is_short = len(others) < [x, y].count(None)
    for name in ("price", "cycle") if is_short else (x, y):
        if name and landscape.is_fixed(name):
            raise NoPictureError(f"{name} is fixed, so it makes no axis: leave {name} free")
    if is_short:
        raise NoPictureError(
            "the model has no area to draw, since fewer than two of its usual decisions are free: "
            "name two of its variables, or draw profit_by_quantity"
        )
    x, y = x or others.pop(0), y or others.pop(0)
    if x == y:
        raise NoPictureError(f"a surface needs two decisions, and both are {x}: name another")
    for name in (x, y):
        landscape.limits(name)  # raises if the model has no such variable
    return x, y


def _views(landscape: Landscape, x: str, y: str) -> dict[str, tuple[float, float]]:
    """The range of each axis."""
    views, loss = {}, 0.0
    for name in (x, y):
        if name in _WIDE or landscape.relaxed([name]):
            best = landscape.best[name]
            low, high = sorted(multiple * best for multiple in _WIDE_VIEW)
            views[name] = _within_limits(landscape, name, low, high if best else 1)
            loss = max(loss, _losses(landscape, {name: np.linspace(*views[name], _PROBES)}).max())
    return {
        name: views.get(name) or _narrow_view(landscape, name, other, loss)
        for name, other in ((x, y), (y, x))
    }


def _narrow_view(landscape: Landscape, name: str, other: str, loss: float) -> tuple[float, float]:
    """Reach as far to each side as it takes to lose a little more than the other axis can."""
    best, limits = landscape.best[name], landscape.limits(name)
    size, most = abs(best), _PRICE_REACH
    if name != "price":  # its best value may be 0, or be small beside its range
        width = limits[-1] - limits[0]
        size, most = max(size, width / 4 if width < np.inf else 0), _OTHER_REACH
    steps = (size or 1) * np.geomspace(0.01, most, _PROBES)
    values = np.concatenate([best - steps, best + steps])
    losses = _losses(landscape, {name: values, other: np.full(len(values), landscape.best[other])})
    is_enough = losses.reshape(2, -1).max(axis=0) >= (1.5 * loss or np.inf)
    reach = float(steps[is_enough].min(initial=steps[-1]))
    return _within_limits(landscape, name, best - reach, best + reach)


def _losses(landscape: Landscape, held: dict[str, Array]) -> Array:
    """How much worse than the best each point is, with 0 where it has no policy."""
    objective = landscape.best_at(**held).objective
    return np.asarray(np.nan_to_num(np.abs(objective - landscape.best["objective"])))


def _within_limits(landscape: Landscape, name: str, low: float, high: float) -> tuple[float, float]:
    """Cut a range to the variable's limits, but for a strip beyond them that will be shaded."""
    limits = landscape.limits(name)
    least, most = max(low, limits[0]), min(high, limits[-1])
    margin = 0.15 * (most - least)
    return max(low, least - margin), min(high, most + margin)


def draw(surface: Surface, width: float = WIDTH) -> Figure:
    """Draw the surface as filled contours, at this width in inches."""
    landscape, grid, names = surface.landscape, surface.grid, (surface.x, surface.y)
    picture = Picture(width, 3.9)
    axes = picture.subplots()
    across, up = (_LABELS.get(name, _spoken(name)) for name in names)
    dress(axes, across, up, width=width - 1)
    axes.grid(visible=False)
    x, y = grid.x, grid.y
    _fill(picture, axes, surface, landscape.goal.label)

    legend: dict[str, Artist] = {}
    star = f"Best: {', '.join(map(_at_best, names[::-1], surface.star[::-1]))}"
    (legend[star],) = axes.plot(*surface.star, gid="best", **STAR)
    regions = Regions(landscape, grid, surface.star)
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
    for name in landscape.relaxed(names):
        notes.append(f"Colours let {_spoken(name)} be a fraction; the star is at a whole number.")
    if (grid.case == FAILED).any():
        notes.append("The solver failed where the picture is blank.")
    notes += landscape.doubts()
    title = f"{landscape.goal.name.capitalize()} by {_spoken(surface.y)} and {_spoken(surface.x)}"
    return picture.finish(title, legend, notes)


def _spoken(name: str) -> str:
    return shorten(name.replace("stock_out", "stock-out").replace("_", " "), 40)


def _at_best(name: str, value: float) -> str:
    """One decision of the best policy, for the legend."""
    if name == "cycle":
        return f"every {days(value)} days"
    if name == "stock_out":
        return f"stock-out on day {days(value)}"
    return f"{_spoken(name)} {unit_price(value) if name == 'price' else in_words(value)}"


def _fill(picture: Picture, axes: Axes, surface: Surface, label: str) -> None:
    """Most colours go to the top, and the worst corners share one."""
    grid, sense = surface.grid, surface.landscape.sense
    gain = sense * grid.objective[np.isfinite(grid.objective)]
    gain = np.append(gain, sense * surface.landscape.best["objective"])
    ends = sorted([sense * np.quantile(gain, 0.12), sense * gain.max()])
    bands = axes.contourf(
        grid.x,
        grid.y,
        grid.objective,
        MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(*ends),
        cmap=_COLOURS if sense > 0 else _COLOURS.reversed(),
        extend="min" if sense > 0 else "max",
    )
    bar = picture.colorbar(bands, ax=axes, format=FuncFormatter(tick_text), pad=0.02, aspect=28)
    bar.set_label(label, size=TEXT, color=INK)
    bar.ax.tick_params(labelsize=SMALL, labelcolor=INK)
