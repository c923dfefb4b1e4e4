"""The cases on the plane of two decisions: their boundaries, their numbers and the key."""

from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.ndimage import distance_transform_cdt, uniform_filter

from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.landscape import Landscape

from .canvas import INK, SMALL
from .lettering import terms_text
from .sampling import Grid

_MAX_NUMBERED = 9
_MAX_TIERS = 20  # of one kind; more would fill the picture with lines
# In inches: the room beside the axes, their height, and the distance between two marks.
_MARGINS, _AXES_HEIGHT, _CLEARANCE = 1.8, 3.3, 0.21
_BADGE: dict[str, Any] = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK, "lw": 0.6}


class Regions:
    """A region is a case, or all the cases that differ only in tiers too fine to draw.

    `grid` and `star`, the place of the best policy, are in the units that the axes show.
    """

    def __init__(self, landscape: Landscape, grid: Grid, star: tuple[float, float]) -> None:
        self._landscape, self._grid, self._star = landscape, grid, star
        cases = np.unique(grid.case[grid.case >= 0]).tolist()
        worded = [landscape.terms(case) for case in cases]
        kinds = (dict.fromkeys(filter(None, kind)) for kind in zip_longest(*worded))
        self._too_fine = [list(kind) for kind in kinds if len(kind) > _MAX_TIERS]
        hidden = {term for kind in self._too_fine for term in kind}
        kept = [tuple(term for term in terms if term not in hidden) for terms in worded]
        self._terms = list(dict.fromkeys(kept))
        self._map = np.full(grid.case.shape, -1)
        for case, terms in zip(cases, kept, strict=True):
            self._map[grid.case == case] = self._terms.index(terms)

    def outline(self, axes: Axes) -> dict[str, Artist]:
        """Draw the boundaries between the regions, and return the entry for the legend."""
        if len(self._terms) < 2:
            return {}
        x, y = self._grid.x, self._grid.y
        for region in range(len(self._terms)):
            share = uniform_filter(1.0 * (self._map == region), 3)  # so the outline has no steps
            if share.max() > 0.5:
                axes.contour(x, y, share, [0.5], colors=INK, linewidths=0.8).set_gid("boundary")
        return {"Case boundary": Line2D([], [], color=INK, linewidth=0.8)}

    def number(self, axes: Axes, width: float) -> list[str]:
        """Put a number deep inside each of the best regions, and return the key."""
        grid = self._grid
        coarse = (slice(None, None, max(1, len(grid.case) // 96)),) * 2
        regions, x, y = self._map[coarse], grid.x[coarse], grid.y[coarse]
        gains = self._landscape.sense * grid.objective[coarse]

        def away_from(mark_x: float, mark_y: float) -> Array:
            across = (width - _MARGINS) * (x - mark_x) / np.ptp(x)
            up = _AXES_HEIGHT * (y - mark_y) / np.ptp(y)
            return np.asarray(np.hypot(across, up) > _CLEARANCE)

        free = away_from(*self._star)
        free[:3] = free[-3:] = free[:, :2] = free[:, -2:] = False
        shown = np.unique(regions[regions >= 0]).tolist() if len(self._terms) > 1 else []
        key: list[str] = []
        for region in sorted(shown, key=lambda region: -gains[regions == region].max()):
            to_edge = distance_transform_cdt(np.pad(regions == region, 1), "taxicab")[1:-1, 1:-1]
            depth = to_edge * (free & (to_edge > 1))
            if len(key) < _MAX_NUMBERED and depth.any():
                key.append(f"({len(key) + 1}) {self._against_best(region)}")
                deepest = np.argwhere(depth == depth.max())
                spot = tuple(deepest[len(deepest) // 2])
                free &= away_from(x[spot], y[spot])
                place = x[spot], y[spot]
                axes.text(*place, str(len(key)), size=SMALL, ha="center", va="center", bbox=_BADGE)
        notes = [f"Best terms: {terms_text(self._landscape.best_terms)}", *key]
        if len(self._terms) > max(len(key), 1):
            notes.append(f"{len(key)} of the {len(self._terms)} regions are numbered.")
        fine = (f"{len(kind)} tiers like '{terms_text(kind[:1])}'" for kind in self._too_fine)
        return [*notes, *(f"{tiers} are too fine to outline." for tiers in fine)]

    def _against_best(self, region: int) -> str:
        """A region's terms, as far as they differ from the best policy's."""
        terms = self._terms[region]
        own = [term for term in terms if term not in self._landscape.best_terms]
        if not own:
            return "as the best"
        return f"{'as the best, but ' if len(own) < len(terms) else ''}{terms_text(own)}"
