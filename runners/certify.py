"""Proof by SCIP that no policy within the search limits beats ours by more than 0.01%."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tradelot.formulations.advice import money
from tradelot.formulations.errors import InputError

from .engine.branching import split_on_integer
from .engine.group import Group
from .engine.intervals import enclosure
from .engine.local import climb
from .engine.reduction import by_form
from .engine.search import Finding, best_gain
from .engine.symbolic import Array, evaluate, function
from .optional import require
from .result import Certificate
from .solvers.casadi_solvers import ipopt
from .solvers.rewriting import constant, ranged, rewrite, variable
from .solvers.scip import ScipModel
from .verdict import Solved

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
    group: Group
    bound: float
    is_stuck: bool = False


@np.errstate(all="ignore")
def certificate_for(solved: Solved, time_limit: float) -> tuple[Certificate, list[str]]:
    """The certificate, and any warnings. A better policy that turns up goes into `solved`."""
    deadline, ours = time.monotonic() + time_limit, best_gain(solved.findings)
    cases = list(_open_cases(solved))

    def still_open() -> list[_OpenCase]:
        return [case for case in cases if case.bound > _target(solved)]

    # Each case gets its share of the time, so that a hard one cannot leave the rest unbounded.
    while (turn := [c for c in still_open() if not c.is_stuck]) and time.monotonic() < deadline:
        for done, case in enumerate(turn):
            share = (deadline - time.monotonic()) / min(len(turn) - done, 3)
            if share > 0 and case.bound > _target(solved):
                _tighten(solved, case, share)

    gain, sense = best_gain(solved.findings), solved.instance.program.sense
    bound = max([gain, *(case.bound for case in cases)])
    gap = (bound - gain) / abs(gain) if gain else math.inf if bound > gain else 0.0
    certificate = Certificate(not still_open(), _finite(sense * bound), _finite(gap))
    warnings = []
    if gain > ours:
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


def _target(solved: Solved) -> float:
    gain = best_gain(solved.findings)
    return gain + _MARGIN * abs(gain) if gain > -math.inf else gain


def _open_cases(solved: Solved) -> Iterator[_OpenCase]:
    """Each case that is not proved infeasible, with a first bound from interval arithmetic."""
    for form, places in by_form(solved.instance.program.algebra, solved.cases):
        x, theta = form.nlp.raw.sx_in()
        enclose, n = enclosure(function([x, theta], [form.nlp.raw(x, theta)[0]])), form.nlp.n
        for at in places:
            group = Group(solved.instance, form, [solved.cases[at]])
            if group.possible[0]:
                bound = evaluate(enclose, group.low[:, :n], group.high[:, :n], group.theta)[1][0, 0]
                # With nothing left to choose, evaluating the case was proof enough.
                yield _OpenCase(at, group, float(bound) if n else solved.findings[at].gain)


def _tighten(solved: Solved, case: _OpenCase, seconds: float) -> None:
    """Ask SCIP for a policy above the target. If there is none, the target bounds the case."""
    group, target = case.group, _target(solved)
    nlp, low, high = group.nlp, group.low[0].tolist(), group.high[0].tolist()
    options = {"limits/time": seconds, "limits/gap": GAP / 10, "numerics/feastol": 1e-7}
    model = ScipModel(options)
    reference = _reference_point(solved.findings[case.at], group)
    x = [variable(model.variable, low[at], high[at], reference[at]) for at in range(nlp.n)]
    try:
        (gain,), rows = rewrite(nlp.raw, [x, list(map(constant, group.theta[0]))], model.library)
    except NotImplementedError as error:
        raise InputError(f"certify: {error}: rewrite that part, or solve without it") from None
    for at, row in enumerate(rows, nlp.n):
        model.require(*ranged(row, float(group.needed_low[0, at]), float(group.needed_high[0, at])))
    idle = [variable(model.variable, low[at], high[at], 0) for at in range(nlp.n + nlp.m, len(low))]
    numbers = [list(map(constant, part[0])) for part in (group.c, group.lower)]
    (values,) = rewrite(group.form.complete, [[*x, *rows, *idle], *numbers], model.library)
    wholes = {}
    for at in group.program.integers.tolist():
        ends = (
            end if math.isfinite(end) else None for end in (group.lower[0, at], group.upper[0, at])
        )
        wholes[at] = model.scip.addVar(vtype="I", **dict(zip(("lb", "ub"), ends, strict=True)))
        size = max(abs(values[at].size), 1)
        model.require(0, values[at].over(size) - wholes[at] / size, 0)

    size = abs(target) if 0 < abs(target) < math.inf else abs(gain.size) or 1.0
    try:
        status = model.maximize(gain.over(size), _finite(target / size))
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
    case.is_stuck = status != "timelimit" and _target(solved) <= target


def _reference_point(finding: Finding, group: Group) -> list[float]:
    if finding.values is not None:
        return list(finding.values[group.form.free].tolist())
    return list((group.scale[0, : group.nlp.n] * np.sinh(group.guess[0])).tolist())


def _adopt(solved: Solved, found: _OpenCase, point: Array, wholes: dict[int, int]) -> None:
    """Polish SCIP's point, which is only feasible to SCIP's tolerance, and keep it if better."""
    case = solved.cases[found.at]
    for at, value in wholes.items():
        case = case.narrowed(at, value, value)
    ((form, _),) = by_form(solved.instance.program.algebra, [case])
    group, only = Group(solved.instance, form, [case]), np.array([0])
    known = dict(zip(found.group.form.free, point, strict=True))
    start = np.arcsinh([known[at] for at in form.free] / group.scale[:, : form.nlp.n])
    start = np.clip(start, group.y_low[:, : form.nlp.n], group.y_high[:, : form.nlp.n])
    if group.possible[0]:
        y, (gain,), _ = climb(group, only, start, ipopt())
        (values,) = group.variables(only, y)
        if not split_on_integer(group.program.integers, case, values):
            solved.findings[found.at].take(Finding(float(gain), values))
            solved.check()
