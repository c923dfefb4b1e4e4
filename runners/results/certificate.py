"""Proof by SCIP that no policy within the search limits beats ours by more than 0.01%."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tradelot.formulations.inputs.display import money
from tradelot.formulations.inputs.errors import InputError

from ..engine.cases import CaseTable
from ..engine.intervals import enclosure
from ..engine.multistart import Solution, best_objective
from ..engine.presolve import presolve
from ..engine.screening import solve_near
from ..engine.solved import Solved
from ..engine.subproblems import Subproblems
from ..engine.symbolic import Array, evaluate, function
from ..solvers.casadi_solvers import ipopt
from ..solvers.extras import require
from ..solvers.rewriting import constant, ranged, rewrite, variable
from ..solvers.scip import ScipModel
from .result import Certificate

DEFAULT_TIME_LIMIT = 60.0
GAP = 1e-4
_MARGIN = 0.99 * GAP  # so that rounding cannot put the gap above GAP


def check_can_certify(time_limit: float) -> None:
    require("pyscipopt", "certify", "scip")
    if not (isinstance(time_limit, int | float) and 0 <= time_limit < 1e19):
        raise InputError(f"time_limit: {time_limit!r} is no time: write seconds, such as 60")


@dataclass
class _OpenCase:
    at: int
    problems: Subproblems
    bound: float
    is_stuck: bool = False


def certify(
    solved: Sequence[Solved], time_limit: float, tolerances: Sequence[float] | None = None
) -> list[tuple[Certificate, list[str]]]:
    """Each item's certificate and warnings. A better policy that turns up goes into its `Solved`.

    `time_limit` is for each item. `tolerances` are absolute gaps that replace the 0.01%.
    """
    gaps = [None] * len(solved) if tolerances is None else tolerances
    return [certificate_for(one, time_limit, gap) for one, gap in zip(solved, gaps, strict=True)]


@np.errstate(all="ignore")
def certificate_for(
    solved: Solved, time_limit: float, tolerance: float | None = None
) -> tuple[Certificate, list[str]]:
    """The certificate, and any warnings. A better policy that turns up goes into `solved`."""
    deadline, ours = time.monotonic() + time_limit, best_objective(solved.solutions)
    cases = list(_open_cases(solved))

    def still_open() -> list[_OpenCase]:
        return [case for case in cases if case.bound > _target(solved, tolerance)]

    # Each case gets its share of the time, so that a hard one cannot leave the rest unbounded.
    while (turn := [c for c in still_open() if not c.is_stuck]) and time.monotonic() < deadline:
        for done, case in enumerate(turn):
            share = (deadline - time.monotonic()) / min(len(turn) - done, 3)
            if share > 0 and case.bound > _target(solved, tolerance):
                _tighten(solved, case, share, tolerance)

    objective, sense = best_objective(solved.solutions), solved.instance.program.sense
    bound = max([objective, *(case.bound for case in cases)])
    gap = (
        (bound - objective) / abs(objective)
        if objective
        else math.inf
        if bound > objective
        else 0.0
    )
    certificate = Certificate(not still_open(), _finite(sense * bound), _finite(gap))
    warnings = []
    if objective > ours:
        warnings.append(
            "SCIP found a better policy than the local solver, and that is the one given."
        )
    if not certificate.certified:
        reached = "none" if certificate.bound is None else money(certificate.bound)
        timed_out = time.monotonic() >= deadline
        cause = "ran out of time; raise the time limit" if timed_out else "could not close a case"
        warnings.append(f"The result is not certified: SCIP {cause}. Bound reached: {reached}.")
    return certificate, warnings


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _target(solved: Solved, tolerance: float | None) -> float:
    objective = best_objective(solved.solutions)
    gap = _MARGIN * abs(objective) if tolerance is None else 0.99 * tolerance
    return objective + gap if objective > -math.inf else objective


def _open_cases(solved: Solved) -> Iterator[_OpenCase]:
    """Each case that is not proved infeasible, with a first bound from interval arithmetic."""
    for presolved, places in presolve(solved.instance.program.algebra, solved.cases):
        x, theta = presolved.nlp.raw.sx_in()
        enclose, n = (
            enclosure(function([x, theta], [presolved.nlp.raw(x, theta)[0]])),
            presolved.nlp.n,
        )
        for at in places:
            problems = Subproblems(CaseTable.of([solved.instance], [[solved.cases[at]]]), presolved)
            if problems.possible[0]:
                bound = evaluate(
                    enclose, problems.low[:, :n], problems.high[:, :n], problems.theta
                )[1][0, 0]
                # With nothing left to choose, evaluating the case was proof enough.
                yield _OpenCase(at, problems, float(bound) if n else solved.solutions[at].objective)


def _tighten(solved: Solved, case: _OpenCase, seconds: float, tolerance: float | None) -> None:
    """Ask SCIP for a policy above the target. If there is none, the target bounds the case."""
    problems, target = case.problems, _target(solved, tolerance)
    nlp, low, high = problems.nlp, problems.low[0].tolist(), problems.high[0].tolist()
    options = {"limits/time": seconds, "limits/gap": GAP / 10, "numerics/feastol": 1e-7}
    model = ScipModel(options)
    reference = _reference_point(solved.solutions[case.at], problems)
    x = [variable(model.variable, low[at], high[at], reference[at]) for at in range(nlp.n)]
    try:
        (objective,), rows = rewrite(
            nlp.raw, [x, list(map(constant, problems.theta[0]))], model.library
        )
    except NotImplementedError as error:
        raise InputError(f"certify: {error}: rewrite that part, or solve without it") from None
    for at, row in enumerate(rows, nlp.n):
        model.require(
            *ranged(row, float(problems.needed_low[0, at]), float(problems.needed_high[0, at]))
        )
    idle = [variable(model.variable, low[at], high[at], 0) for at in range(nlp.n + nlp.m, len(low))]
    numbers = [list(map(constant, part[0])) for part in (problems.c, problems.lower)]
    (values,) = rewrite(problems.presolved.complete, [[*x, *rows, *idle], *numbers], model.library)
    wholes = {}
    for at in solved.instance.program.integers.tolist():
        ends = (
            end if math.isfinite(end) else None
            for end in (problems.lower[0, at], problems.upper[0, at])
        )
        wholes[at] = model.scip.addVar(vtype="I", **dict(zip(("lb", "ub"), ends, strict=True)))
        size = max(abs(values[at].size), 1)
        model.require(0, values[at].over(size) - wholes[at] / size, 0)

    size = abs(target) if 0 < abs(target) < math.inf else abs(objective.size) or 1.0
    try:
        status = model.maximize(objective.over(size), _finite(target / size))
    except Exception:  # PySCIPOpt raises plain Exceptions for numerical trouble
        case.is_stuck = True
        return
    dual = model.scip.getDualbound()
    if status == "infeasible":
        case.bound = target
    elif abs(dual) < model.scip.infinity():
        case.bound = min(case.bound, max(dual * size, target))
    if model.scip.getNSols():
        point = np.array([term.size * model.scip.getVal(term.shape) for term in x])
        _adopt(solved, case, point, {at: round(model.scip.getVal(v)) for at, v in wholes.items()})
    case.is_stuck = status != "timelimit" and _target(solved, tolerance) <= target


def _reference_point(solution: Solution, problems: Subproblems) -> list[float]:
    if solution.values is not None:
        return list(solution.values[problems.presolved.free].tolist())
    return list((problems.scale[0, : problems.nlp.n] * np.sinh(problems.guess[0])).tolist())


def _adopt(solved: Solved, found: _OpenCase, point: Array, wholes: dict[int, int]) -> None:
    """Polish SCIP's point, which is only feasible to SCIP's tolerance, and keep it if better."""
    values = np.zeros(len(solved.instance.program.variables))
    values[found.problems.presolved.free], values[list(wholes)] = point, list(wholes.values())
    polished = solve_near(solved.instance, solved.cases[found.at], values, ipopt())
    solved.solutions[found.at].take(polished)
