"""A bound on one case from SCIP, for what the interval search leaves open.

SCIP works to tolerances of about 1e-9. It cuts off what lies nearer than that to a pole, and drops
a coefficient that is smaller. Its "infeasible" is then no proof, so it gets only a case on which
those tolerances cannot matter.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from ..engine.proof.families import entry_ranges, one_case
from ..engine.proof.incumbent import Incumbent
from ..engine.proof.search import Region
from ..engine.read.symbolic import Array, evaluate
from .rewriting import Term, constant, operand_ranges, ranged, rewrite, variable
from .scip import ScipModel

_RESOLUTION = 1e-9  # SCIP's numerics/epsilon
_CLEAR_OF_ZERO = 1e-7  # the least distance of an operand from its pole
_FINEST_GAP = 1e-5  # a tenth of the gap that a certificate allows
_MUCH_BETTER = 0.01  # SCIP stops at a point that beats the target by this share


class CaseBound(NamedTuple):
    """SCIP's answer. `values` has all variables, at a point that may beat the target."""

    bound: float
    values: Array | None = None
    timed_out: bool = False


def ask_scip(incumbent: Incumbent, at: int, region: Region | None, deadline: float) -> CaseBound:
    """Ask for a policy in case `at` above the target. If there is none, the target is a bound.

    Args:
        incumbent: The item, with its best policy so far.
        at: The case's place among the item's.
        region: The ranges outside which no point beats the target, if narrower ones are known.
        deadline: When to stop, by `time.monotonic`.
    """
    target = incumbent.target
    model = ScipModel({"numerics/feastol": 1e-7})
    try:
        objective, values = _write_case(model, incumbent, at, region)
        size = abs(target) if 1e-100 < abs(target) < math.inf else abs(objective.size) or 1.0
        has_policy = target > -math.inf
        gap = (target - incumbent.objective) / size / 10 if has_policy else _FINEST_GAP
        gap, seconds = min(gap, _FINEST_GAP), max(deadline - time.monotonic(), 0)
        model.scip.setParams({"limits/gap": gap, "limits/absgap": gap, "limits/time": seconds})
        if has_policy:  # a much better point is worth polishing at once, for a higher target
            model.scip.setParam("limits/primal", target / size + _MUCH_BETTER)
        status = model.maximize(objective.over(size), target / size if has_policy else None)
    except Exception:  # a case that is not for SCIP, or its plain Exception for numerical trouble
        return CaseBound(math.inf)
    if status == "infeasible":
        return CaseBound(target)
    dual = model.scip.getDualbound()
    bound = max(dual * size, target) if abs(dual) < model.scip.infinity() else math.inf
    found = np.array([_value(model, term) for term in values]) if model.scip.getNSols() else None
    return CaseBound(bound, found, status == "timelimit")


def _value(model: ScipModel, term: Term) -> Any:
    return term.size * (1 if term.shape is None else model.scip.getVal(term.shape))


def _write_case(
    model: ScipModel, incumbent: Incumbent, at: int, region: Region | None
) -> tuple[Term, list[Term]]:
    """Add the case's variables and rows. Returns the objective, and the model's own variables."""
    presolved, table = one_case(incumbent.solved, at)
    nlp, n = presolved.nlp, presolved.nlp.n
    ranges = entry_ranges(presolved, table)
    theta, low, high = ranges.theta[0], ranges.low[0], ranges.high[0]
    known = incumbent.solved.solutions[at].values
    reference = ranges.typical[0, :n] if known is None else known[presolved.free]
    if region is not None:
        # What is left of a variable with no limit lies too far out to be scaled by itself.
        is_far = np.isinf(region.high - region.low)
        low[:n] = np.where(is_far, np.fmin(region.low, reference), region.low)
        high[:n] = np.where(is_far, np.fmax(region.high, reference), region.high)
    _refuse_if_unresolved(incumbent, at, low[:n], high[:n], theta)

    x = [
        variable(model.variable, *map(float, three))
        for three in zip(low, high, reference, strict=False)
    ]
    (objective,), rows = rewrite(
        nlp.raw, [x, list(map(constant, theta))], model.library, _RESOLUTION
    )
    for i, row in enumerate(rows, n):
        model.require(*ranged(row, float(low[i]), float(high[i])))
    idle = [constant(min(max(0, low[i]), high[i])) for i in range(n + nlp.m, len(low))]
    constants = [list(map(constant, part[0])) for part in (table.c, table.lower)]
    (values,) = rewrite(presolved.complete, [[*x, *rows, *idle], *constants], model.library)
    for i in np.flatnonzero(table.algebra.is_integer).tolist():
        if values[i].shape is not None:
            ends = table.lower[0, i], table.upper[0, i]
            least, most = (end if math.isfinite(end) else None for end in ends)
            whole = model.scip.addVar(vtype="I", lb=least, ub=most)
            size = max(abs(values[i].size), 1)
            model.require(0, values[i].over(size) - whole / size, 0)
    return objective, values


def _refuse_if_unresolved(
    incumbent: Incumbent, at: int, low: Array, high: Array, theta: Array
) -> None:
    """Raise unless the case is clear of poles, and its objective tame at SCIP's resolution."""
    presolved, _ = one_case(incumbent.solved, at)
    for operand in operand_ranges(presolved.nlp.raw, low, high, theta):
        is_clear = operand.low > _CLEAR_OF_ZERO
        if operand.use == "divisor":
            is_clear = operand.low > 0 or operand.high < 0
        if not is_clear:
            raise NotImplementedError(f"a {operand.use} comes too near zero")
    if (known := incumbent.solved.solutions[at].values) is not None:
        point = known[None, presolved.free]
        blur = _RESOLUTION * np.abs(point)
        least, most = evaluate(
            presolved.nlp.enclose_objective, point - blur, point + blur, theta[None]
        )
        if not most[0, 0] - least[0, 0] <= max(incumbent.target - incumbent.objective, _RESOLUTION):
            raise NotImplementedError("the objective changes within SCIP's resolution")
