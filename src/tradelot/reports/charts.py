"""Charts over time for many items, as the compact data from which charts.js draws one on demand.

A picture for each of 10,000 items would make a page of hundreds of megabytes. Here a value takes
one byte: its share of the largest in its series, which is finer than a pixel of the chart.
"""

import base64
from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from tradelot.runners.replenishment.demand import Numbers

_LEVELS, _UNKNOWN = 254, 255  # charts.js has the same two numbers
# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#007a5a", "#9a9a9a"


class ChartSeries(NamedTuple):
    """One thing that a chart shows, for all items.

    Attributes:
        name: Its name in the key.
        mark: How it is drawn. "bars" that share their periods stand side by side, "steps" are
            level within each period, and a "line" joins the periods' ends. "arrows" are few, and
            carry their exact amounts. A "level" is one dashed line.
        colour: As CSS writes it.
        edges: The boundaries of its n periods, in days from the charts' origin.
        values: Items x n. NaN is not drawn.
    """

    name: str
    mark: Literal["bars", "steps", "line", "arrows", "level"]
    colour: str
    edges: Sequence[int]
    values: Numbers


def chart_data(origin: date, charts: dict[str, Sequence[ChartSeries]]) -> list[dict[str, object]]:
    """The charts, by their titles, as charts.js reads them. `origin` is day 0."""
    return [
        {"title": title, "origin": str(origin), "series": [_packed(one) for one in series]}
        for title, series in charts.items()
    ]


def sums_between(values: Numbers, edges: Sequence[int]) -> Numbers:
    """Items x periods: the sums of the columns from each edge up to the next.

    Examples:
        >>> sums_between(np.array([[1.0, 2, 3, 4, 5]]), [0, 2, 4]).tolist()
        [[3.0, 7.0]]
    """
    if len(edges) < 2:
        return values[:, :0]
    sums: Numbers = np.add.reduceat(values[:, : edges[-1]], list(edges[:-1]), axis=1)
    return sums


def _packed(series: ChartSeries) -> dict[str, object]:
    pack = _sparse if series.mark == "arrows" else _scaled
    rows = [pack(row) for row in series.values]
    return series._asdict() | {"edges": [int(edge) for edge in series.edges], "values": rows}


def _sparse(row: Numbers) -> list[object]:
    """The place and the amount of each value that is not zero."""
    return [(int(at), round(float(row[at]), 2)) for at in np.flatnonzero(row)]


def _scaled(row: Numbers) -> list[object]:
    """The largest value, and a byte for each value in Base64. Returns count as no sales."""
    known = np.nan_to_num(row).clip(0)
    largest = float(known.max(initial=0))
    levels = np.where(np.isnan(row), _UNKNOWN, np.rint(known / (largest or 1) * _LEVELS))
    text = base64.b64encode(levels.astype(np.uint8).tobytes().rstrip(b"\0")).decode()
    return [float(f"{largest:.4g}"), text]
