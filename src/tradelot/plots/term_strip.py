"""The strip under the quantity curve: one row for each kind of term, and a box for each range."""

from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.landscape import Landscape

from .canvas import INK, TEXT, Picture
from .lettering import literal, shorten, text_width, wrap
from .sampling import Curve, runs

ROW_HEIGHT = 0.33  # inches: two lines of text
_SIZE = 7.5
_MAX_ROWS = 8
_MAX_FOOTNOTES = 12
_CHOSEN, _OTHERS = "#BFE0F5", ("#F1F1F1", "#E4E4E4")
_STYLE: dict[str, Any] = {"size": _SIZE, "color": INK, "ha": "center", "va": "center"}
_STYLE |= {"linespacing": 1, "in_layout": False}


class Range(NamedTuple):
    """The order quantities that earn one term."""

    low: float
    high: float
    term: str


def term_rows(landscape: Landscape, curve: Curve) -> list[list[Range]]:
    """A row of ranges for each kind of term; none if the allowed orders span too little."""
    x, cases = curve.quantity, curve.points.case.tolist()
    allowed = x[curve.points.case >= 0]
    if not allowed.size or np.ptp(allowed) < 0.1 * np.ptp(x):
        return []
    terms = {case: landscape.terms(case) if case >= 0 else [] for case in set(cases)}
    rows = []
    for row in list(zip_longest(*(terms[case] for case in cases), fillvalue=""))[:_MAX_ROWS]:
        stretches = (run for run in runs(np.array(row)) if row[run.start])
        rows.append([Range(x[run.start], x[run.stop - 1], row[run.start]) for run in stretches])
    return rows


def draw_terms(
    picture: Picture, axes: Axes, rows: list[list[Range]], x: Array, landscape: Landscape
) -> list[str]:
    """Draw the boxes, and return the footnotes for terms that only fit there as a number."""
    axes.set(xlim=(x[0], x[-1]), ylim=(len(rows), 0), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.set_ylabel("Terms", size=TEXT, color=INK, rotation=0, ha="right", va="center")
    scale, best = picture.points_across(axes) / np.ptp(x), landscape.best["quantity"]
    footnotes: list[str] = []

    def is_chosen(box: Range) -> bool:
        return box.low <= best <= box.high and box.term in landscape.best_terms

    def label(box: Range, is_crowded: bool) -> str:
        room = scale * (box.high - box.low) - 2
        lines = wrap(box.term, room, _SIZE).split("\n")
        if len(lines) <= 2 and all(text_width(line, _SIZE) <= room for line in lines):
            return "\n".join(lines)
        number = [*footnotes, box.term].index(box.term) + 1
        fits = text_width(str(number), _SIZE) <= room + 1 and number <= _MAX_FOOTNOTES
        if not (is_chosen(box) or (fits and not is_crowded)):
            return ""
        footnotes[number - 1 : number] = [box.term]
        return str(number)

    for level, row in enumerate(rows):
        colours = [_CHOSEN if is_chosen(box) else _OTHERS[at % 2] for at, box in enumerate(row)]
        spans = [(box.low, box.high - box.low) for box in row]
        axes.broken_barh(spans, (level + 0.04, 0.92), facecolors=colours, linewidth=0)
        for box in row:
            if text := label(box, len(row) > _MAX_FOOTNOTES):
                axes.text((box.low + box.high) / 2, level + 0.52, literal(text), **_STYLE)
    listed = [f"({at})\xa0{shorten(term, 120)}" for at, term in enumerate(footnotes, 1)]
    return ["; ".join(listed)] if listed else []
