"""A supplier's Lagrangian bound again, with a proven bound in place of each local optimum."""

import math

import numpy as np

from ..decomposition.pricing import priced, proven_bounds
from ..engine.read.symbolic import Array
from ..engine.search.screening import solve_listed_cases
from ..engine.search.solved import Solved
from ..solvers.casadi_solvers import ipopt
from .cycle_search import CycleSearch
from .lines import USES, LineProblems, Lines, rows_of
from .nodes import LagrangianBound
from .problem import JointReplenishment

# Shares of the yearly order and line costs. A proof costs far more than a solve, so it rests on a
# search with few nodes, and each item's proof may stop a little above its optimum.
_SEARCH_GAP, _PROOF_ALLOWANCE = 0.0005, 0.002


def proven_bound(search: CycleSearch) -> float:
    """A proven bound on every plan of a supplier whose search has run; inf if a proof fails."""
    problem, best = search.problem, search.best
    problem.lines.run(search.run_for_proof(_SEARCH_GAP))
    if search.failure:
        return math.inf
    target = search.bound + _PROOF_ALLOWANCE * best.costs + best.rounding
    # Of the leaves that rest on the same pricing problems, the highest speaks for all.
    by_constant = sorted(search.leaves, key=lambda leaf: leaf.constant)
    highest = {id(leaf.problems): leaf for leaf in by_constant}
    return max([best.profit, *(_proved(problem, leaf, target) for leaf in highest.values())])


def _proved(problem: JointReplenishment, leaf: LagrangianBound, target: float) -> float:
    """The leaf's bound, proved. It may rise to `target`, so a poor leaf gets a rough proof."""
    objective = leaf.objective + leaf.extra
    best = problem.best_by_item(leaf.item, objective)
    if np.isinf(best).any():  # an item with no policy settles the matter alone
        rows = leaf.item == best.argmin()
        bounds = _proven_optima(problem.lines, rows_of(leaf.problems, rows), np.ones(rows.sum()))
        return -math.inf if bounds.max(initial=-np.inf) == -math.inf else math.inf

    is_phase_one = not leaf.problems.weight.any()
    total = best.sum() + leaf.constant
    spare = -total / 2 if is_phase_one else target - total
    behind = np.where(np.isfinite(objective), best[leaf.item] - objective, 0)
    bounds = _proven_optima(problem.lines, leaf.problems, spare / problem.count + behind)
    proved = float(problem.best_by_item(leaf.item, bounds + leaf.extra).sum() + leaf.constant)
    if is_phase_one:
        return -math.inf if proved < 0 else math.inf
    return proved


def _proven_optima(lines: Lines, problems: LineProblems, tolerances: Array) -> Array:
    """A proven bound on each problem's objective, within its tolerance of the optimum."""
    any_use = (-math.inf,) * len(USES), (math.inf,) * len(USES)
    solved = []
    for case, shortest, longest, weight, prices, _ in zip(*problems, strict=True):
        instance = priced(lines.instances[lines.line[case]], prices, *any_use, weight)
        cycle = instance.program.names.index("cycle")
        solved.append(Solved(instance, [lines.cases[case].narrowed(cycle, shortest, longest)], []))
    solve_listed_cases(solved, ipopt(), screen=True)
    return np.array(proven_bounds(solved, tolerances.tolist()))
