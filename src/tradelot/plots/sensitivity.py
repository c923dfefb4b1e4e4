"""A tornado: what a change in each input does to the best profit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tradelot.formulations.inputs.display import money
from tradelot.formulations.inputs.errors import InputError

from .canvas import BLUE, GREY, INK, ORANGE, SMALL, WIDTH, Picture, dress
from .lettering import literal, shorten, signed_money, text_width
from .scales import need_columns, numbers

_LABEL = SMALL - 1
_KEPT = "If the advised price and order are kept"
_KEPT_STYLE: dict[str, Any] = {"marker": "D", "markersize": 4, "linestyle": "", "color": INK}


def tornado(frame: pd.DataFrame) -> Figure:
    """How far the best profit moves with each input of a sensitivity table, largest first."""
    need_columns(frame, ["input", "change", "profit"], "a sensitivity table")
    inputs, changes = frame["input"].astype(str).to_numpy(), numbers(frame["change"])
    profits, varied = numbers(frame["profit"]), changes != 0
    if varied.all() or not varied.any():
        raise InputError("the table needs a base row, with change 0, and a changed input")
    if not np.isfinite(base := float(profits[~varied][0])):
        raise InputError("the base scenario has no policy, so there is no profit to compare with")
    gains = np.where(np.abs(profits - base) <= 1e-10 * abs(base), 0, profits - base)
    kept = numbers(frame["profit_if_kept"]) - base if "profit_if_kept" in frame else gains * np.nan
    status = frame["status"].astype(str).tolist() if "status" in frame else [""] * len(frame)

    def swing(name: str) -> float:
        return float(
            np.ptp(np.append(np.nan_to_num([gains, kept])[:, varied & (inputs == name)], 0))
        )

    names = sorted(dict.fromkeys(inputs[varied]), key=swing, reverse=True)
    steps = np.unique(changes[varied]).tolist()
    picture = Picture(WIDTH, 0.7 + 0.17 * len(steps) * len(names))
    axes = picture.subplots()
    dress(axes, "Change in the best profit (money a year)", None, width=WIDTH - 1)
    legend: dict[str, Artist] = {}
    thickness, widest = 0.8 / len(steps), 0.0
    for at, step in enumerate(steps):
        rows = np.flatnonzero(changes == step)
        strength = 0.4 + 0.6 * abs(step) / max(map(abs, steps))
        colour = (ORANGE if step < 0 else BLUE, strength)
        levels = [names.index(name) - 0.4 + thickness * (at + 0.5) for name in inputs[rows]]
        axes.barh(levels, np.nan_to_num(gains[rows]), thickness, color=colour)
        if np.isfinite(kept[rows]).any():
            legend[_KEPT] = axes.plot(kept[rows], levels, gid="kept", **_KEPT_STYLE)[0]
        labels = [_label(gains[row], status[row]) for row in rows]
        for label, level, ends in zip(labels, levels, np.c_[gains[rows], kept[rows]], strict=True):
            side = -1 if ends[0] < 0 else 1  # clear of both the bar and its marker
            place = side * np.nanmax([0, *(side * ends)]), level
            style: dict[str, Any] = {"ha": "right" if side < 0 else "left", "va": "center"}
            style |= {"textcoords": "offset points", "size": _LABEL, "color": INK}
            axes.annotate(literal(label), place, (5 * side, 0), **style)
        widest = max(widest, *(text_width(label, _LABEL) + 8 for label in labels))
        legend[f"Input {'down' if step < 0 else 'up'} {100 * abs(step):.4g}%"] = Patch(color=colour)
    legend = dict(sorted(legend.items(), key=lambda entry: entry[0] == _KEPT))
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_yticks(range(len(names)), [literal(shorten(name, 30)) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    for level in range(0, len(names), 2):
        axes.axhspan(level - 0.5, level + 0.5, color="#F6F6F6", linewidth=0, zorder=0)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)

    low, high = np.nanmin([gains, kept]), np.nanmax([gains, kept])
    margin = ((high - low) or 1) * widest / max(72 * (WIDTH - 2.2) - 2 * widest, widest)
    axes.set_xlim(low - margin, high + margin)
    return picture.finish(f"What moves the best profit of {money(base)} a year", legend)


def _label(gain: float, status: str) -> str:
    if np.isnan(gain):
        return f"no policy ({shorten(status, 12)})" if status else "no policy"
    return signed_money(gain) + (f" ({status})" if status in ("at_limit", "incomplete") else "")
