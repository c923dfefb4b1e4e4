"""Lines for a sweep over one or two inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.engine.read.symbolic import Array

from .canvas import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY, SMALL, WIDTH, Picture, dress
from .lettering import literal, shorten, text_width, tick_text, wrap
from .scales import Scale, goal_of, need_columns, numbers, scale_of

_PANELS = {
    "price": "Price (money a unit)",
    "quantity": "Order quantity (units)",
    "cycle_days": "Cycle (days)",
}
_COLOURS, _MARKERS = (BLUE, ORANGE, GREEN, RED, SKY, PINK, INK), "osD^vPX"
_MAX_NAMED = 12


def sweep_lines(frame: pd.DataFrame, varied: str | Sequence[str] | None = None) -> Figure:
    """Draw profit, price, quantity and cycle against the first varied input of a sweep.

    A second varied input gets a line for each of its values. A model of costs shows its cost.

    Args:
        frame: What `sweep` returned, or such a table read back from a file.
        varied: The one or two varied columns. A table from `sweep` knows them.

    Returns:
        A matplotlib figure, to save with `savefig`.

    Raises:
        InputError: If more than two inputs were varied, if the table does not say which, or if
            no row has a policy.

    Examples:
        >>> import tradelot
        >>> frame = tradelot.sweep(tradelot.example("ramp-demand"), order_cost=[100, 200])
        >>> tradelot.plots.sweep_lines(frame).savefig("lines.png")
    """
    need_columns(frame, ["profit"], "a sweep")
    names, goal = _varied(frame, varied), goal_of(frame)
    solved = np.isfinite(numbers(frame["profit"]))
    if not solved.any():
        raise InputError("no row of the sweep has a policy, so there is nothing to draw")
    scales = sorted((scale_of(frame, name) for name in names), key=lambda s: len(s.names) == 1)
    across, by = scales[0], scales[1] if scales[1:] else Scale("", solved * 0.0, {0: ""}, False)
    panels = {
        column: label
        for column, label in ({"profit": goal.label} | _PANELS).items()
        if column in frame and np.isfinite(numbers(frame[column])).any()
    }
    shape = (2, 2) if len(panels) == 4 else (1, len(panels))
    picture = Picture(max(WIDTH, 3.2 * shape[1]), 0.5 + 2.5 * shape[0])
    grid = picture.subplots(*shape, squeeze=False, sharex=True)
    status = frame["status"].tolist() if "status" in frame else [""] * len(frame)
    doubtful = np.array([str(word) in ("at_limit", "incomplete") for word in status])

    legend: dict[str, Artist] = {}
    for axes, (column, label) in zip(grid.flat, panels.items(), strict=True):
        room = picture.get_figwidth() / shape[1] - 0.9
        dress(axes, shorten(across.label, 45) if axes in grid[-1] else "", label, width=1.9 * room)
        values = np.where(solved, numbers(frame[column]), np.nan)
        values *= goal.sign if column == "profit" else 1
        lines = _draw_lines(axes, across, by, values, doubtful)
        _frame(axes, across, values, 72 * room)
    if scales[1:]:
        every = -(-len(lines) // _MAX_NAMED)
        legend = dict(list(lines.items())[::every])
    if doubtful.any():
        hollow = Line2D([], [], marker="o", linestyle="", color=INK, markerfacecolor="white")
        legend["at a search limit, or incomplete"] = hollow
    gaps = f"{(~solved).sum()} of {len(frame)} rows have no policy, and are left as gaps."
    title = f"Best policy by {shorten(across.label.partition(' (')[0], 45)}"
    title += f", with a line for each {shorten(by.label, 45)}" if scales[1:] else ""
    return picture.finish(title, legend, [] if solved.all() else [gaps])


def _varied(frame: pd.DataFrame, varied: str | Sequence[str] | None) -> list[str]:
    given = frame.attrs.get("varied", ()) if varied is None else varied
    names = [given] if isinstance(given, str) else list(given)
    if not names:
        raise InputError('the table does not say what was varied: pass varied=["decay_rate"]')
    if len(names) > 2:
        raise InputError(
            f"a picture can show one or two varied inputs, and this sweep has {len(names)} "
            f"({', '.join(map(str, names))}): vary fewer"
        )
    need_columns(frame, names, "a sweep that varies it")
    return names


def _draw_lines(
    axes: Axes, across: Scale, by: Scale, values: Array, doubtful: Array
) -> dict[str, Artist]:
    """Draw a line for each value of `by`, with hollow markers on doubtful rows."""
    lines: dict[str, Artist] = {}
    for at, (place, name) in enumerate(by.names.items()):
        rows = np.flatnonzero(by.places == place)
        rows = rows[np.argsort(across.places[rows], kind="stable")]
        is_few = len(by.names) <= len(_COLOURS)
        style: dict[str, Any] = {
            "color": _COLOURS[at] if is_few else colormaps["viridis"](0.9 * at / len(by.names)),
            "marker": _MARKERS[at % len(_MARKERS)],
            "markersize": 4.5 if len(rows) <= 30 else 2,
            "linestyle": "-" if across.is_numeric else ":",  # nothing lies between categories
        }
        (line,) = axes.plot(across.places[rows], values[rows], gid="sweep", **style)
        lines[f"{name} ({at + 1})" if name in lines else name] = line
        if (odd := rows[doubtful[rows]]).size:
            style |= {"linestyle": "", "markerfacecolor": "white", "markersize": 6}
            axes.plot(across.places[odd], values[odd], gid="doubtful", **style)
    return lines


def _frame(axes: Axes, across: Scale, values: Array, room: float) -> None:
    """Set the axes' ranges and ticks. Values that span two decades get a logarithmic axis."""
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low <= 1e-7 * abs(high):  # do not magnify a solver's last digits
        axes.set_ylim(low - (0.05 * abs(low) or 1), high + (0.05 * abs(high) or 1))
    places = list(across.names)
    if not across.is_numeric:
        places = places[:: -(-len(places) // _MAX_NAMED)]
        slot = room / len(places) - 4
        labels = [wrap(across.names[place], slot, SMALL) for place in places]
        if any(text_width(word, SMALL) > slot for label in labels for word in label.split()):
            labels = [shorten(label, 24) for label in labels]
            axes.tick_params(axis="x", labelrotation=90)
        axes.set_xticks(places, list(map(literal, labels)))
        axes.set_xlim(-0.5, len(across.names) - 0.5)
        return
    if places[0] > 0 and places[-1] >= 100 * places[0] and np.median(places) < places[-1] / 5:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(tick_text))
        axes.xaxis.set_minor_formatter(NullFormatter())
    # Rows with no policy belong on the axis too, or their gaps would not show.
    axes.update_datalim([(places[0], low), (places[-1], low)])
