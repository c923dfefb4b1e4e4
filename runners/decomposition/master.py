"""The master problem of a decomposition, solved by HiGHS: each owner blends its candidates."""

from typing import NamedTuple

import highspy
import numpy as np

from ..engine.read.symbolic import Array

_OPTIONS: dict[str, object] = {
    "output_flag": False,
    "ipm_iteration_limit": 300,
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 2000,  # not a time limit, so that the plan is the same on any machine
    "mip_feasibility_tolerance": 1e-9,
}
_SETTLED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class MasterError(ArithmeticError):
    """HiGHS gave no answer."""


class Columns(NamedTuple):
    """Candidate j belongs to `owner[j]`, and adds `use[j, e]` to the shared row `rows[j, e]`."""

    owner: Array
    profit: Array
    rows: Array
    use: Array


class Blend(NamedTuple):
    """Each candidate's weight, each shared row's price, and by how much the rows are missed."""

    weights: Array
    prices: Array
    overrun: float


def best_blend(
    columns: Columns,
    low: Array,
    high: Array,
    *,
    penalty: float | None = None,
    whole_within: float | None = None,
) -> Blend | None:
    """The most profit with each shared row in its range; None if HiGHS finds no way.

    With a `penalty` for each unit, rows may be missed. With `whole_within`, each owner takes one
    candidate, and the profit may fall that much short of the best.
    """
    count, shared, owners = len(columns.owner), len(low), int(columns.owner.max()) + 1
    rows = np.column_stack([columns.rows, shared + columns.owner])
    use = np.column_stack([columns.use, np.ones(count)])
    is_entry = np.abs(use) > 1e-9  # HiGHS refuses smaller ones
    missed = np.tile(np.arange(shared), 0 if penalty is None else 2)

    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = count + len(missed), shared + owners
    lp.col_cost_ = np.append(-columns.profit, np.full(len(missed), penalty or 0.0))
    lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), np.full(lp.num_col_, np.inf)
    lp.row_lower_, lp.row_upper_ = (np.append(end, np.ones(owners)) for end in (low, high))
    lp.a_matrix_.start_ = np.cumsum(np.r_[0, is_entry.sum(axis=1), np.ones_like(missed)]).tolist()
    lp.a_matrix_.index_ = np.append(rows[is_entry], missed).tolist()
    lp.a_matrix_.value_ = np.append(use[is_entry], np.repeat([1, -1], len(missed) // 2)).tolist()
    options: dict[str, object] = {
        "presolve": "off",
        "simplex_iteration_limit": 50 * lp.num_row_ + 1000,
    }
    if whole_within is not None:
        lp.integrality_ = [highspy.HighsVarType.kInteger] * count
        options = {"mip_abs_gap": whole_within}

    highs = _solved(lp, options)
    if whole_within is None and highs.getModelStatus() not in _SETTLED:
        highs = _solved(lp, {"solver": "ipm"})  # the simplex method can stall on near twins
    is_final = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    if not (is_final or (is_feasible and whole_within is not None)):
        return None
    solution = highs.getSolution()
    weights = np.array(solution.col_value)
    prices = -np.array(solution.row_dual[:shared])
    return Blend(weights[:count], prices, float(weights[count:].sum()))


def _solved(lp: highspy.HighsLp, options: dict[str, object]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    return highs
