"""Which added constraints bind, and what easing or dropping each would bring.

Both figures come from solving again: a multiplier misleads where a limit meets a break or a pack.
"""

import math
from collections.abc import Sequence

from tradelot.formulations.errors import InputError

from .engine.branching import solve_cases
from .engine.cases import Instance
from .engine.local import Solver
from .engine.search import FINE, Finding, best_gain
from .engine.strategy import screen_cases
from .result import AddedConstraint
from .verdict import CHECK_TOLERANCE, Solved, appraise

_STEP = 1e-6  # relative to the size of the constraint's terms
_MOST_DROPPED = 10  # each one costs a pass over all cases


def added_constraints(solved: Solved, solver: Solver) -> list[AddedConstraint]:
    """The added constraints that apply to the best case."""
    if not (best := solved.best()):
        return []
    instance, (case, finding) = solved.instance, best
    program = instance.program
    _, (bodies,), (sizes,) = appraise(instance, [finding.values])
    added = [row for row in instance.rows_of(case.atoms) if program.rows[row].added]
    reports = []
    for row in added:
        value, size = bodies[program.body_of[row]], sizes[program.body_of[row]] or 1.0
        at_top = abs(value - instance.upper[row]) <= CHECK_TOLERANCE * size
        binds = bool(at_top or abs(value - instance.lower[row]) <= CHECK_TOLERANCE * size)
        step = _STEP * size if at_top else -_STEP * size
        price = _gain_per_unit(solved, row, step, finding.gain, solver) if binds else 0.0
        cost = _gain_without(instance, row, finding.gain) if len(added) <= _MOST_DROPPED else None
        reports.append(AddedConstraint(program.rows[row].name, binds, price, cost))
    return reports


def _gain_per_unit(
    solved: Solved, row: int, step: float, gain: float, solver: Solver
) -> float | None:
    instance = solved.instance
    eased = instance.with_range([row], instance.lower[row] + step, instance.upper[row] + step)
    near_best = [
        case.atoms
        for case, finding in zip(solved.cases, solved.findings, strict=True)
        if math.isclose(finding.gain, gain, rel_tol=1e-9)
    ]
    change = _change(screen_cases(eased, eased.cases_of(near_best), solver), gain)
    return change and change / float(abs(step))


def _gain_without(instance: Instance, row: int, gain: float) -> float | None:
    freed = instance.with_range([row], -math.inf, math.inf)
    try:
        change = _change(solve_cases(freed, freed.cases(), None, FINE), gain)
    except InputError:  # too many cases without it
        return None
    return change if change is None or change >= 0 else None


def _change(findings: Sequence[Finding], gain: float) -> float | None:
    change = best_gain(findings) - gain
    if math.isinf(change) or any(finding.failure for finding in findings):
        return None
    return 0.0 if abs(change) <= 1e-13 * abs(gain) else change
