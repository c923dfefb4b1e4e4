"""The restricted master problem of column generation, solved by HiGHS.

    maximise    sum_j profit_j w_j
    subject to  low <= sum_j use_j w_j <= high          the coupling rows
                sum of w_j over an owner's columns = 1  the convexity rows
                w >= 0

An owner is usually an item. The matrix goes to HiGHS directly, since a search solves thousands of
small masters, and building each in Pyomo would cost more than solving it.
"""

from typing import NamedTuple

import highspy
import numpy as np

from ..engine.read.symbolic import Array

_SMALLEST_ENTRY = 1e-9  # HiGHS refuses smaller ones
# Limits count steps, never seconds, so that a plan is the same on any machine.
_OPTIONS: dict[str, object] = {
    "output_flag": False,
    "ipm_iteration_limit": 300,
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 2000,
    "mip_feasibility_tolerance": 1e-9,
}
_SETTLED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class MasterError(ArithmeticError):
    """HiGHS gave no answer to a master problem that has one."""

    def __str__(self) -> str:
        return "HiGHS could not solve the master problem"


class MasterSolution(NamedTuple):
    """Each column's weight, each coupling row's dual, and the total slack that the rows need.

    `is_optimal` is False only for an integer program whose search was cut short.
    """

    weights: Array
    duals: Array
    slack: float
    is_optimal: bool


class RestrictedMaster(NamedTuple):
    """Column j belongs to `owner[j]`, and adds `use[j, e]` to the coupling row `rows[j, e]`.

    Owners are numbered from 0, and each has a column. HiGHS's tolerances are absolute, so the
    caller scales profits and rows to a size well above 1.
    """

    owner: Array
    profit: Array
    rows: Array
    use: Array
    low: Array
    high: Array

    def solve(self, penalty: float | None = None) -> MasterSolution | None:
        """The linear program's optimum; None if it is infeasible, or if HiGHS fails.

        With a `penalty`, each coupling row gets slack at that cost for a unit, so there is always
        an optimum. With a penalty and no profits, this is phase one of the simplex method.
        """
        pivots = 50 * (len(self.low) + int(self.owner.max())) + 1000
        highs = self._run({"presolve": "off", "simplex_iteration_limit": pivots}, penalty)
        if highs.getModelStatus() not in _SETTLED:
            # The simplex method can stall among columns that are nearly equal.
            highs = self._run({"solver": "ipm"}, penalty)
        solution = self._solution(highs)
        return solution if solution.is_optimal else None

    def solve_whole(self, gap: float) -> MasterSolution | None:
        """One column for each owner, at most `gap` short of the best; None if none was found."""
        highs = self._run({"mip_abs_gap": gap}, is_whole=True)
        is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return self._solution(highs) if is_feasible else None

    def _run(
        self, options: dict[str, object], penalty: float | None = None, is_whole: bool = False
    ) -> highspy.Highs:
        highs = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            highs.setOptionValue(name, value)
        count, coupling = len(self.owner), len(self.low)
        ones = np.ones(int(self.owner.max()) + 1)
        low, high = np.append(self.low, ones), np.append(self.high, ones)
        highs.addRows(len(low), low, high, 0, [], [], [])
        rows = np.column_stack([self.rows, coupling + self.owner])
        _add_columns(highs, -self.profit, rows, np.column_stack([self.use, np.ones(count)]))
        if penalty is not None:
            rows = np.tile(np.arange(coupling), 2)[:, None]
            signs = np.repeat([1.0, -1.0], coupling)[:, None]
            _add_columns(highs, np.full(len(rows), penalty), rows, signs)
        if is_whole:
            kinds = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
            highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
        highs.run()
        return highs

    def _solution(self, highs: highspy.Highs) -> MasterSolution:
        solution, count = highs.getSolution(), len(self.owner)
        values = np.array(solution.col_value)
        duals = -np.array(solution.row_dual[: len(self.low)])  # HiGHS minimised minus the profit
        is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return MasterSolution(values[:count], duals, float(values[count:].sum()), is_optimal)


def _add_columns(highs: highspy.Highs, costs: Array, rows: Array, entries: Array) -> None:
    count, is_entry = len(costs), np.abs(entries) > _SMALLEST_ENTRY
    lengths = is_entry.sum(axis=1)
    starts = (np.cumsum(lengths) - lengths).astype(np.int32)
    matrix = int(lengths.sum()), starts, rows[is_entry].astype(np.int32), entries[is_entry]
    highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *matrix)
