"""A tornado: what a change in each input does to the best profit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.engine.read.symbolic import Array

from .canvas import BLUE, GREY, INK, ORANGE, SMALL, WIDTH, Picture, dress
from .lettering import literal, shorten, signed_money, text_width
from .scales import goal_of, need_columns, numbers

_LABEL = SMALL - 1  # points
_DUST = 1e-10  # of the base; a smaller change is a solver's last digits
_KEPT = "If the advised policy is kept"
_KEPT_STYLE: dict[str, Any] = {"marker": "D", "markersize": 4, "linestyle": "", "color": INK}


@dataclass(frozen=True)
class _Moves:
    """The changed rows of a sensitivity table. Amounts are changes from the base, as shown."""

    inputs: Array
    steps: Array
    gains: Array  # with the policy chosen again
    kept: Array  # with the base's policy
    statuses: Array

    def swing(self, name: str) -> float:
        """How wide the bars and markers of one input are together."""
        amounts = np.nan_to_num([self.gains, self.kept])[:, self.inputs == name]
        return float(np.ptp(np.append(amounts, 0)))


def tornado(frame: pd.DataFrame) -> Figure:
    """Draw how far the best profit moves with each input of a sensitivity table, largest first.

    Each step of the table gets a bar. A model of costs shows the change in its cost.

    Args:
        frame: What `sweep(..., sensitivity=...)` returned, or any table with the columns `input`,
            `change` and `profit`, and a base row whose `change` is 0.

    Returns:
        A matplotlib figure, to save with `savefig`.

    Raises:
        InputError: If a column or the base row is missing, or if the base has no policy.

    Examples:
        >>> import pandas as pd
        >>> from tradelot import plots
        >>> rows = [("base", 0, 100), ("demand", -0.2, 75), ("demand", 0.2, 126)]
        >>> table = pd.DataFrame(rows, columns=["input", "change", "profit"])
        >>> plots.tornado(table).savefig("tornado.png")
    """
    need_columns(frame, ["input", "change", "profit"], "a sensitivity table")
    goal = goal_of(frame)
    base, moves = _read(frame, goal.sign)
    names = sorted(dict.fromkeys(moves.inputs), key=moves.swing, reverse=True)
    picture = Picture(WIDTH, 0.7 + 0.17 * len(np.unique(moves.steps)) * len(names))
    axes = picture.subplots()
    dress(axes, f"Change in the best {goal.label.lower()}", None, width=WIDTH - 1)
    legend = _draw_bars(axes, moves, names)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_yticks(range(len(names)), [literal(shorten(name, 30)) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    for level in range(0, len(names), 2):
        axes.axhspan(level - 0.5, level + 0.5, color="#F6F6F6", linewidth=0, zorder=0)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)

    # Leave room for the widest label at each end of the bars.
    widest = 8 + max(
        text_width(label, _LABEL) for label in map(_label, moves.gains, moves.statuses)
    )
    amounts = np.concatenate([[0], moves.gains, moves.kept])
    low, high = np.nanmin(amounts), np.nanmax(amounts)
    margin = ((high - low) or 1) * widest / max(72 * (WIDTH - 2.2) - 2 * widest, widest)
    axes.set_xlim(low - margin, high + margin)
    return picture.finish(f"What moves the best {goal.name} of {goal.amount(base)}", legend)


def _read(frame: pd.DataFrame, sign: int) -> tuple[float, _Moves]:
    """The base's amount, and the other rows."""
    steps, amounts = numbers(frame["change"]), sign * numbers(frame["profit"])
    is_moved = steps != 0
    if is_moved.all() or not is_moved.any():
        raise InputError("the table needs a base row, with change 0, and a changed input")
    if not np.isfinite(base := float(amounts[~is_moved][0])):
        raise InputError("the base scenario has no policy, so there is no profit to compare with")
    gains = np.where(np.abs(amounts - base) <= _DUST * abs(base), 0, amounts - base)
    kept = np.full(len(frame), np.nan)
    if "profit_if_kept" in frame:
        kept = sign * numbers(frame["profit_if_kept"]) - base
    statuses = frame["status"].astype(str).to_numpy() if "status" in frame else [""] * len(frame)
    columns = frame["input"].astype(str).to_numpy(), steps, gains, kept, np.array(statuses)
    return base, _Moves(*(column[is_moved] for column in columns))


def _draw_bars(axes: Axes, moves: _Moves, names: list[str]) -> dict[str, Artist]:
    """Draw a labelled bar for each input and step, and return the entries for the legend."""
    legend: dict[str, Artist] = {}
    markers: dict[str, Artist] = {}
    steps = np.unique(moves.steps).tolist()
    thickness = 0.8 / len(steps)
    for at, step in enumerate(steps):
        rows = moves.steps == step
        gains, kept = moves.gains[rows], moves.kept[rows]
        colour = ORANGE if step < 0 else BLUE, 0.4 + 0.6 * abs(step) / max(map(abs, steps))
        levels = [names.index(name) - 0.4 + thickness * (at + 0.5) for name in moves.inputs[rows]]
        axes.barh(levels, np.nan_to_num(gains), thickness, color=colour)
        if np.isfinite(kept).any():
            markers[_KEPT] = axes.plot(kept, levels, gid="kept", **_KEPT_STYLE)[0]
        for level, gain, if_kept, status in zip(
            levels, gains, kept, moves.statuses[rows], strict=True
        ):
            side = -1 if gain < 0 else 1
            end = side * np.nanmax([0, side * gain, side * if_kept])  # clear of bar and marker
            style: dict[str, Any] = {"ha": "right" if side < 0 else "left", "va": "center"}
            style |= {"textcoords": "offset points", "size": _LABEL, "color": INK}
            axes.annotate(literal(_label(gain, status)), (end, level), (5 * side, 0), **style)
        legend[f"Input {'down' if step < 0 else 'up'} {100 * abs(step):.4g}%"] = Patch(color=colour)
    return legend | markers


def _label(gain: float, status: str) -> str:
    if np.isnan(gain):
        return f"no policy ({shorten(status, 12)})" if status else "no policy"
    return signed_money(gain) + (f" ({status})" if status in ("at_limit", "incomplete") else "")
