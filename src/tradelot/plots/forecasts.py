"""Past sales, the forecast and its interval, for the items that sell the most."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tradelot.history.forecast.catalogue import INTERVAL, Forecast

from .canvas import BLUE, GREY, INK, SKY, SMALL, WIDTH, Picture, dress
from .lettering import literal, shorten
from .small_multiples import save_pages

_ACROSS = 2
# Two years show a season twice. By day they would be a blur, so there it is half a year.
_DAYS_SHOWN, _DAYS_SHOWN_BY_DAY = 730, 182
_TITLE_LETTERS = 45


def save_forecasts(path: Path, forecast: Forecast) -> int:
    """Write one page of items, or several to a PDF. Returns how many items were drawn."""
    panel = forecast.panel
    worth = np.nansum(panel.units, axis=1) * np.nan_to_num(panel.reference_prices, nan=1.0)
    return save_pages(path, np.argsort(-worth, kind="stable").tolist(), partial(_page, forecast))


def _page(forecast: Forecast, items: Sequence[int], skipped: int) -> Picture:
    """A panel for each of `items`, which follow `skipped` larger ones."""
    panel, across = forecast.panel, min(len(items), _ACROSS)
    down = -(-len(items) // across)
    picture = Picture(WIDTH, 3.2 if len(items) == 1 else 1.6 * down)
    for place, at in enumerate(items):
        axes = picture.add_subplot(down, across, place + 1)
        x = panel.noun.capitalize() if panel.edges is None else None
        dress(axes, x, "" if place % across else f"Units a {panel.noun}", width=WIDTH / across)
        _draw(axes, forecast, at)
    legend = {
        "sold": Line2D([], [], color=GREY, linewidth=0.9),
        "forecast": Line2D([], [], color=BLUE),
        f"{INTERVAL:.0%} interval": Patch(color=SKY, alpha=0.35, linewidth=0),
    }
    title, count = "Sales and forecast", len(panel.skus)
    if len(items) < count:
        title += f": items {skipped + 1} to {skipped + len(items)} of {count:,}, largest first"
    return picture.finish(title, legend, ["The forecast is at today's price, with no promotion."])


def _draw(axes: Axes, forecast: Forecast, at: int) -> None:
    panel, edges = forecast.panel, forecast.edges
    shown = round((_DAYS_SHOWN_BY_DAY if panel.noun == "day" else _DAYS_SHOWN) / panel.days)
    if panel.edges is None or edges is None:
        past, coming = panel.numbers, forecast.numbers
    else:
        past, coming = panel.edges[:-1], edges[:-1]  # type: ignore[assignment]
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    low, high = forecast.interval
    axes.plot(past[-shown:], panel.units[at, -shown:], color=GREY, linewidth=0.9, gid="sold")
    axes.fill_between(coming, low[at], high[at], color=SKY, alpha=0.35, linewidth=0)
    marker = "o" if len(coming) == 1 else ""  # a line needs two points
    axes.plot(coming, forecast.units[at], color=BLUE, marker=marker, gid="forecast")
    axes.set_ylim(bottom=0)
    name = shorten(panel.skus[at], _TITLE_LETTERS) + " (no longer sells)" * bool(
        forecast.is_dead[at]
    )
    axes.set_title(literal(name), size=SMALL, color=INK, loc="left")
