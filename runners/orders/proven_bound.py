"""A supplier's bound again, with each item's answer replaced by a proven bound on it."""

import math

import numpy as np

from ..decomposition.pricing import Question, asked, proven_bounds
from ..engine.search.screening import solve_listed_cases
from ..engine.search.solved import Solved
from ..solvers.casadi_solvers import ipopt
from .cycle_search import Search
from .lines import USES, Lines
from .node_bound import Bound

_ALLOWANCE = 0.002  # of the yearly order and line costs, which the proofs may add to the gap


def proven_bound(search: Search, lines: Lines) -> float:
    """A part of the search that is far from the best needs only a rough proof."""
    incumbent = search.incumbent
    target = search.bound + _ALLOWANCE * incumbent.costs + search.rounding
    # Parts that were closed by the same questions share their proofs.
    hardest: dict[int, Bound] = {}
    for bound in sorted(search.closed, key=lambda bound: bound.constant):
        hardest[id(bound.options)] = bound
    return max([incumbent.profit, *(_proved(b, target, search, lines) for b in hardest.values())])


def _proved(bound: Bound, target: float, search: Search, lines: Lines) -> float:
    relaxation, options = search.relaxation, bound.options
    best = relaxation.best_by_item(options.item, bound.answers)
    # An item with no policy here settles the matter alone.
    wanted = (
        options.item == best.argmin() if np.isinf(best).any() else np.isfinite(best[options.item])
    )
    spare = max(target - best.sum() - bound.constant, search.rounding) / relaxation.count
    solved, tolerances = [], []
    for at in np.flatnonzero(wanted).tolist():
        item = int(options.item[at])
        cases = relaxation.cases[options.allowed & (relaxation.item == item)]
        low, high = [-math.inf] * len(USES), [math.inf] * len(USES)
        question = Question(
            relaxation.supplier.items[item], options.prices[at], tuple(low), tuple(high)
        )
        instance = asked(lines.instances[lines.item[cases[0]]], question)
        cycle = instance.program.names.index("cycle")
        held = [
            lines.cases[c].narrowed(cycle, options.shortest[at], options.longest[at]) for c in cases
        ]
        solved.append(Solved(instance, held, []))
        behind = best[item] - bound.answers[at] if np.isfinite(bound.answers[at]) else 0.0
        tolerances.append(min(spare, 1e30) + behind)
    solve_listed_cases(solved, ipopt(), screen=True)
    proved = np.array(proven_bounds(solved, tolerances)) + options.extra[wanted]
    by_item = relaxation.best_by_item(options.item[wanted], proved)
    if np.isinf(best).any():
        return -math.inf if proved.max() == -math.inf else math.inf
    return float(by_item.sum() + bound.constant)
