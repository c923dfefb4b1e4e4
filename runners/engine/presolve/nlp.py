"""A reduced case, scaled and compiled. Every case and item with the same algebra shares one.

Solvers see y = asinh(x / scale), and rows likewise. That is a logarithm for positive amounts,
whether they are cents or millions, and stays smooth for amounts that change sign.
"""

import math
from functools import cached_property, lru_cache
from typing import Any

import casadi as ca
import numpy as np

from ..intervals.ranges import enclosure
from ..read.domains import held_in_domain
from ..read.symbolic import Array, clip, evaluate, function
from ..read.vectorised import Vectorised
from ..search.newton import MOST_ROWS, MOST_VARIABLES, Newton

FEASIBLE = 1e-10  # relative
STATIONARY = 1e-7  # relative to the objective's local size
_PROJECTION_STEPS = 4  # Newton steps onto the rows, which is enough for a sample to become a start
# With more operations than this, as in nested stock integrals, compiling takes longer than one
# item's solve. Such a problem is therefore not compiled further just to run faster.
_LONG = 1500
_AT_REST = 1e-6  # after a Newton step this short, the error is about its square
_IN_CACHE = 16_000  # points at a time

QUIET = {"print_time": False, "error_on_fail": False, "show_eval_warnings": False}
SQP_OPTIONS: dict[str, Any] = {
    **QUIET,
    **dict.fromkeys(("print_header", "print_iteration", "print_status", "calc_lam_p"), False),
    "qpsol": "qrqp",
    "qpsol_options": dict.fromkeys(
        ("print_header", "print_iter", "print_info", "error_on_fail"), False
    )
    | {"constr_viol_tol": 1e-12, "dual_inf_tol": 1e-11, "max_iter": 50},
    "convexify_strategy": "eigen-reflect",
    "convexify_margin": 1e-9,
    "max_iter": 60,
    "max_iter_ls": 12,
    "beta": 0.5,
    "tol_pr": 1e-13,
    "tol_du": 1e-11,
    "min_step_size": 1e-14,
}


def shared_nlp(raw: ca.Function) -> "Nlp":
    """The one compiled problem for this function, (x, theta) -> objective and rows."""
    return _compiled(raw.serialize())


@lru_cache(maxsize=256)
def _compiled(serialized: str) -> "Nlp":
    return Nlp(ca.Function.deserialize(serialized))


class Nlp:
    """Maximise objective(x, theta) with x and rows(x, theta) in their ranges.

    Functions take y and `data`: theta, then the scale, low end and high end of each kept entry.
    """

    def __init__(self, raw: ca.Function) -> None:
        self.raw = raw
        self.n, self.m, self.theta_size = raw.nnz_in(0), raw.nnz_out(1), raw.nnz_in(1)
        self.is_small = self.n <= MOST_VARIABLES and self.m <= MOST_ROWS
        self.is_long = raw.n_instructions() > _LONG
        n, kept = self.n, self.n + self.m
        self.scale, self.low, self.high = (
            slice(self.theta_size + at * kept, self.theta_size + (at + 1) * kept) for at in range(3)
        )
        self._y, self._data = ca.SX.sym("y", n), ca.SX.sym("data", self.high.stop)
        scale, theta = self._data[self.scale, 0], self._data[: self.theta_size, 0]
        x = scale[:n, 0] * ca.sinh(self._y)
        objective, rows = raw(x, theta)[0], held_in_domain(self._raw_part(1), x, theta)
        both = ca.vertcat(objective, ca.asinh(rows / scale[n:, 0]))
        both = both if self.is_long else ca.cse(both)
        self._objective, self._rows = both[0], both[1:, 0]
        self._ends = self._split_ends(self._data)
        self.solvers: dict[object, Any] = {}

    def _split_ends(self, data: ca.SX) -> dict[str, Any]:
        low, high, n = data[self.low, 0], data[self.high, 0], self.n
        return {"lbx": low[:n, 0], "ubx": high[:n, 0], "lbg": low[n:, 0], "ubg": high[n:, 0]}

    def _raw_part(self, output: int) -> ca.Function:
        x, theta = self.raw.sx_in()
        return function([x, theta], [self.raw(x, theta)[output]])

    def _of_point(self, *outputs: ca.SX) -> ca.Function:
        return function([self._y, self._data], outputs)

    @cached_property
    def problem(self) -> dict[str, ca.SX]:
        """For `casadi.nlpsol`. Its parameters are the data and the objective's size."""
        size = ca.SX.sym("size")
        parameters = ca.vertcat(self._data, size)
        return {"x": self._y, "p": parameters, "f": -self._objective / size, "g": self._rows}

    @cached_property
    def enclose(self) -> ca.Function:
        """(x_low, x_high, theta) -> the least and the most that each row can be."""
        return enclosure(self._raw_part(1))

    @cached_property
    def enclose_objective(self) -> ca.Function:
        """(x_low, x_high, theta) -> the least and the most that the objective can be."""
        return enclosure(self._raw_part(0))

    @cached_property
    def is_linear(self) -> bool:
        x, theta = self.raw.sx_in()
        return bool(ca.is_linear(ca.vertcat(*self.raw(x, theta)), x))

    @cached_property
    def linear_rows(self) -> tuple[list[int], ca.Function]:
        """Which rows are linear, and theta -> their offsets, and their slopes row by row."""
        x, theta = self.raw.sx_in()
        rows = self.raw(x, theta)[1]
        linear = [
            at for at, is_curved in enumerate(ca.which_depends(rows, x, 2, True)) if not is_curved
        ]
        parts = [rows[linear, 0], ca.vec(ca.jacobian(rows[linear, 0], x).T)]
        return linear, function([theta], ca.substitute(parts, [x], [ca.SX.zeros(x.shape)]))

    @cached_property
    def natural_sizes(self) -> ca.Function:
        """(x, theta) -> how large each variable must be to matter as much as the others do."""
        x, theta = self.raw.sx_in()
        values = ca.vertcat(*self.raw(x, theta))
        slopes = ca.fabs(ca.densify(ca.jacobian(values, x)))
        terms = ca.fabs(values) + ca.fmax(
            slopes * ca.repmat(ca.fabs(x).T, self.m + 1), 0
        ) @ ca.SX.ones(self.n)
        ratios = ca.repmat(terms, 1, self.n) / slopes
        ratios = ca.if_else(ratios > 0, ratios, math.inf)
        return function([x, theta], [ca.vcat([ca.mmin(ratios[:, at]) for at in range(self.n)])])

    @cached_property
    def _overshoot(self) -> ca.SX:
        return self._rows - clip(self._rows, self._ends["lbg"], self._ends["ubg"])

    @cached_property
    def _violation(self) -> ca.SX:
        """The most by which a scaled row is missed; infinite where anything is undefined."""
        defined = ca.fabs(self._objective + ca.sum1(self._rows)) < math.inf
        return ca.if_else(defined, ca.norm_inf(ca.vertcat(0, self._overshoot)), math.inf)

    @cached_property
    def assess(self) -> ca.Function:
        """(y, data) -> objective, violation, and the kept entries' values."""
        kept = self._data[self.scale, 0] * ca.sinh(ca.vertcat(self._y, self._rows))
        return self._of_point(self._objective, self._violation, kept)

    @cached_property
    def size(self) -> ca.Function:
        """(y, data) -> how large the objective and its changes are near y."""
        curvature, slope = ca.hessian(self._objective, self._y)
        moves = self._ends["lbx"] < self._ends["ubx"]
        changes = ca.fabs(slope) + ca.fabs(ca.densify(ca.diag(curvature)))
        size = ca.fabs(self._objective) + ca.sum1(
            ca.if_else(moves * (changes < math.inf), changes, 0)
        )
        return self._of_point(ca.if_else(size > 0, size, 1))

    @cached_property
    def derivatives(self) -> ca.Function:
        """(y, data) -> objective, its gradient, the rows, and their Jacobian row by row."""
        jacobian = ca.vec(ca.jacobian(self._rows, self._y).T)
        return self._of_point(
            self._objective, ca.gradient(self._objective, self._y), self._rows, jacobian
        )

    def project(self, y: Array, data: Array) -> tuple[Array, Array, Array]:
        """Each point moved onto the rows if it can be, its objective and its violation."""
        y, todo = y.copy(), np.arange(len(y) if self.m else 0)
        for _ in range(_PROJECTION_STEPS):
            moved, length = evaluate(self._sweep, y[todo], data[todo])
            y[todo], todo = moved, todo[length[:, 0] > _AT_REST]
        objective, violation, _ = evaluate(self.assess, y, data)
        return y, objective[:, 0], violation[:, 0]

    def project_many(
        self, points: Array, data: Array, *, is_batch: bool
    ) -> tuple[Array, Array, Array]:
        """`project` for many points of each row of data, as [row, point, variable].

        `is_batch` says that many items are to come, so that even a long problem is worth compiling.
        """
        count, each, n = points.shape
        if (self.is_long and not is_batch) or self._vectorised is None:
            y, objective, violation = self.project(points.reshape(-1, n), data.repeat(each, axis=0))
            return y.reshape(points.shape), objective.reshape(-1, each), violation.reshape(-1, each)
        sweep, assess = self._vectorised
        ends, block = np.empty((n + 2, each, count)), max(1, _IN_CACHE // each)
        for rows in (slice(first, first + block) for first in range(0, count, block)):
            moved, numbers = points[rows].T.copy(), data[rows].T.copy()
            if self.m:
                moved = _swept(sweep, moved, numbers)
            for end, part in zip(ends, [*moved, *assess(moved, numbers)[0]], strict=True):
                end[:, rows] = part
        return ends[:n].T, ends[n].T, ends[n + 1].T

    @cached_property
    def _vectorised(self) -> tuple[Vectorised, Vectorised] | None:
        if not self.is_small:  # numpy's cost for each operation would outweigh its speed
            return None
        moved = self._sweep(self._y, self._data)[0]
        try:
            merits = self._of_point(ca.vertcat(self._objective, self._violation))
            return Vectorised(self._of_point(moved)), Vectorised(merits)
        except KeyError:
            return None

    @cached_property
    def _sweep(self) -> ca.Function:
        """(y, data) -> y after a Newton step onto each row in turn, and how far they moved it."""
        low, high = self._ends["lbx"], self._ends["ubx"]
        width, point = ca.fmin(high - low, 30), self._y
        for row in range(self.m):
            slope = ca.gradient(self._rows[row], self._y)
            push = -self._overshoot[row] * slope
            blocked = (self._y <= low) * (push < 0) + (self._y >= high) * (push > 0)
            weights = (1 - blocked) * width**2
            step = weights * push / (ca.dot(weights * slope, slope) + 1e-300)
            point = ca.substitute(
                clip(self._y + clip(step, -width, width), low, high), self._y, point
            )
        return self._of_point(point, ca.norm_inf(point - self._y))

    @cached_property
    def newton(self) -> Newton | None:
        """None for a problem that is too large for it."""
        if not self.is_small:
            return None
        ends = self._data[self.low], self._data[self.high]
        return Newton(self._y, self._data, self._objective, self._rows, *ends, is_long=self.is_long)

    @cached_property
    def sqp(self) -> ca.Function:
        """(y, data) -> where CasADi's SQP method ends from y, and whether that is an optimum.

        That comes from the optimality conditions, not from the method's own report.
        """
        start, data = ca.MX.sym("y", self.n), ca.MX.sym("data", self.high.stop)
        sqp = ca.nlpsol("sqp", "sqpmethod", self.problem, SQP_OPTIONS)
        size, ends = self.size(start, data), self._split_ends(data)
        end = sqp(x0=start, p=ca.vertcat(data, size), **ends)
        point = clip(end["x"], ends["lbx"], ends["ubx"])
        return function([start, data], [point, self._is_optimum(point, data, end["lam_g"] * size)])

    @cached_property
    def _is_optimum(self) -> ca.Function:
        """(y, data, multipliers) -> whether the Karush-Kuhn-Tucker conditions hold at y."""
        y, data, ends = self._y, self._data, self._ends
        estimates, size = ca.SX.sym("multipliers", self.m), self.size(y, data)
        slopes = ca.jacobian(self._rows, y)
        multipliers = estimates / size
        ascent = ca.gradient(self._objective, y) / size - slopes.T @ multipliers
        # A line search that ends in rounding noise leaves them half updated, so fit them again.
        inside = (y > ends["lbx"] + FEASIBLE) * (y < ends["ubx"] - FEASIBLE)
        binds = (self._rows < ends["lbg"] + FEASIBLE) + (self._rows > ends["ubg"] - FEASIBLE) > 0
        for row in [*range(self.m)] * min(self.m, 3):
            slope = slopes[row, :].T
            change = binds[row] * ca.dot(inside * slope, ascent)
            change /= ca.dot(inside * slope, slope) + 1e-300
            multipliers[row] += change
            ascent -= change * slope
        errors = ca.vertcat(
            y - clip(y + ascent, ends["lbx"], ends["ubx"]),
            self._rows - clip(self._rows + multipliers, ends["lbg"], ends["ubg"]),
        )
        stationary = (ca.norm_1(errors) <= STATIONARY) * (ca.norm_1(ascent) < math.inf)
        feasible = self.assess(y, data)[1] <= FEASIBLE
        return function([y, data, estimates], [stationary * feasible])


def _swept(sweep: Vectorised, start: Array, numbers: Array) -> Array:
    """Move points [variable, point, row] onto the rows. Only those that moved are swept again."""
    y = np.array(sweep(start, numbers)[0])
    flat = y.reshape(len(y), -1)
    todo = np.flatnonzero(np.abs(y - start).max(axis=0) > _AT_REST)
    for _ in range(_PROJECTION_STEPS - 1):
        before = flat.take(todo, axis=1)
        after = np.array(sweep(before, numbers.take(todo % y.shape[2], axis=1))[0])
        flat[:, todo] = after
        todo = todo[np.abs(after - before).max(axis=0) > _AT_REST]
    return y
