"""Which added constraints bind, and what easing each would bring."""

import copy
import math

from .engine.local import Solver
from .engine.search import screen_cases
from .result import AddedConstraint
from .verdict import CHECK_TOLERANCE, Solved, appraise

_STEP = 1e-6  # relative to the size of the constraint's terms


def added_constraints(solved: Solved, solver: Solver) -> list[AddedConstraint]:
    """The added constraints that apply to the best case."""
    if not (best := solved.best()):
        return []
    instance, (case, finding) = solved.instance, best
    program = instance.program
    _, _, (bodies,), (sizes,) = appraise(instance, [finding.values])
    reports = []
    for row in instance.rows_of(case.atoms):
        if program.rows[row].added:
            value, size = bodies[program.body_of[row]], sizes[program.body_of[row]] or 1.0
            at_top = abs(value - instance.upper[row]) <= CHECK_TOLERANCE * size
            binds = bool(at_top or abs(value - instance.lower[row]) <= CHECK_TOLERANCE * size)
            step = _STEP * size if at_top else -_STEP * size
            price = _gain_per_unit(solved, row, step, finding.gain, solver) if binds else 0.0
            reports.append(AddedConstraint(program.rows[row].name, binds, price))
    return reports


def _gain_per_unit(
    solved: Solved, row: int, step: float, gain: float, solver: Solver
) -> float | None:
    """By solving again, since a multiplier misleads where a limit meets a break or a pack."""
    eased = copy.copy(solved.instance)
    eased.lower, eased.upper = list(eased.lower), list(eased.upper)
    eased.lower[row] += step
    eased.upper[row] += step
    near_best = [
        eased.case(case.atoms)
        for case, finding in zip(solved.cases, solved.findings, strict=True)
        if math.isclose(finding.gain, gain, rel_tol=1e-9)
    ]
    findings = screen_cases(eased, near_best, solver)
    change = max(finding.gain for finding in findings) - gain
    if math.isinf(change) or any(finding.failure for finding in findings):
        return None
    return 0.0 if abs(change) <= 1e-14 * abs(gain) else float(change / abs(step))
