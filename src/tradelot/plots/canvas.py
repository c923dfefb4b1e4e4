"""What all pictures share: colours, axes, and a title, legend and notes that never overlap."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .lettering import literal, tick_text, wrap

WIDTH = 7.5  # inches
TITLE, TEXT, SMALL = 12.0, 9.5, 8.5  # points
_MARGIN = 0.1  # inches

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK = "#56B4E9", "#CC79A7"
INK, GREY, PALE, SHADE = "#222222", "#6B6B6B", "#E6E6E6", "#F0F0F0"
STAR: dict[str, Any] = {
    **{"marker": "*", "markersize": 15, "linestyle": "", "zorder": 6, "clip_on": False},
    **{"markerfacecolor": RED, "markeredgecolor": "white", "markeredgewidth": 0.8},
}
RULED_OUT_STYLE: dict[str, Any] = {
    **{"facecolor": SHADE, "edgecolor": "#BBBBBB", "hatch": "///", "linewidth": 0},
    "zorder": 0.8,
}


class Picture(Figure):
    """A Figure that shows itself in a notebook. Its size is that of its axes until `finish`."""

    def __init__(self, width: float, height: float) -> None:
        self._engine = ConstrainedLayoutEngine(w_pad=_MARGIN, h_pad=0.05, hspace=0)
        super().__init__((width, height), dpi=150, facecolor="white", layout=self._engine)
        self._measurer = FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        buffer = BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()

    def points_across(self, axes: Axes) -> float:
        """How wide the axes will be, with the labels that the picture has so far."""
        self._engine.execute(self)
        return 72 * self.get_figwidth() * axes.get_position().width

    def finish(
        self, title: str, legend: Mapping[str, Artist] | None = None, notes: Sequence[str] = ()
    ) -> "Picture":
        """Grow to hold a title and a legend above the axes, and notes below them."""
        room = 72 * (self.get_figwidth() - 2 * _MARGIN)
        style: dict[str, Any] = {"va": "top", "color": INK, "linespacing": 1.35}
        heading = self.text(0, 0, literal(wrap(title, room, TITLE)), size=TITLE, **style)
        above: list[Any] = [heading, *([self._legend(legend, room)] if legend else [])]
        footer = "\n".join(literal(wrap(note, room, SMALL, indent="     ")) for note in notes)
        below: list[Any] = [self.text(0, 0, footer, size=SMALL, **style)] if notes else []

        heights = {part: part.get_window_extent().height / self.dpi for part in (*above, *below)}
        top, bottom = (sum(heights[part] + _MARGIN for part in side) for side in (above, below))
        middle = self.get_figheight()
        total = top + middle + bottom
        self.set_figheight(total)
        self._engine.set(rect=(0, bottom / total, 1, middle / total))
        for side, level in ((above, total - _MARGIN), (below, bottom)):
            for part in side:
                move = part.set_bbox_to_anchor if part in self.legends else part.set_position
                move((_MARGIN / self.get_figwidth(), level / total))
                level -= heights[part] + _MARGIN
        return self

    def _legend(self, entries: Mapping[str, Artist], room: float) -> Any:
        """Make a legend with as many columns as fit in `room` points."""
        labels = [literal(wrap(label, room - 4 * SMALL, SMALL)) for label in entries]
        style: dict[str, Any] = {"frameon": False, "borderpad": 0, "borderaxespad": 0}
        style |= {"fontsize": SMALL, "loc": "upper left", "columnspacing": 1.4, "markerscale": 0.9}
        for columns in range(min(len(labels), 6), 0, -1):
            legend = self.legend(list(entries.values()), labels, ncols=columns, **style)
            if columns == 1 or 72 * legend.get_window_extent().width / self.dpi <= room:
                break
            legend.remove()
        return legend


def dress(axes: Axes, x: str | None, y: str | None, *, width: float) -> None:
    """Give axes the common look. One with a label, even an empty one, gets ticks for numbers."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=SMALL, color=GREY, labelcolor=INK)
    axes.set_axisbelow(True)
    for axis, label, ticks in ((axes.xaxis, x, max(3, round(width))), (axes.yaxis, y, 6)):
        if label is not None:
            axis.set_label_text(literal(label), size=TEXT, color=INK)
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(tick_text))
            axis.grid(color=PALE, linewidth=0.6)
