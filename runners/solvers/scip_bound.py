"""A bound on one case from SCIP, for what the interval search leaves open."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from ..engine.proof.families import entry_ranges, one_case
from ..engine.proof.incumbent import Incumbent
from ..engine.read.symbolic import Array, evaluate
from .rewriting import Term, constant, ranged, rewrite, variable
from .scip import ScipModel


class CaseBound(NamedTuple):
    bound: float
    values: Array | None = None  # of all variables, at a point that may beat the target
    timed_out: bool = False


def ask_scip(incumbent: Incumbent, at: int, deadline: float) -> CaseBound:
    """Ask for a policy in case `at` above the target. If there is none, the target is a bound."""
    target = incumbent.target
    model = ScipModel({"numerics/feastol": 1e-7})
    try:
        objective, values = _write_case(model, incumbent, at)
        size = abs(target) if 1e-100 < abs(target) < math.inf else abs(objective.size) or 1.0
        has_policy = target > -math.inf
        gap = min((target - incumbent.objective) / size / 10, 1e-5) if has_policy else 1e-5
        seconds = max(deadline - time.monotonic(), 0)
        model.scip.setParams({"limits/gap": gap, "limits/absgap": gap, "limits/time": seconds})
        if has_policy:  # a much better point is worth polishing at once, for a higher target
            model.scip.setParam("limits/primal", target / size + 0.01)
        status = model.maximize(objective.over(size), target / size if has_policy else None)
    except Exception:  # a function that SCIP lacks, or its plain Exception for numerical trouble
        return CaseBound(math.inf)
    if status == "infeasible":
        return CaseBound(target)
    dual = model.scip.getDualbound()
    bound = max(dual * size, target) if abs(dual) < model.scip.infinity() else math.inf
    found = np.array([_value(model, term) for term in values]) if model.scip.getNSols() else None
    return CaseBound(bound, found, status == "timelimit")


def _value(model: ScipModel, term: Term) -> Any:
    return term.size * (1 if term.shape is None else model.scip.getVal(term.shape))


def _write_case(model: ScipModel, incumbent: Incumbent, at: int) -> tuple[Term, list[Term]]:
    """Add the case's variables and rows. Returns the objective, and the model's own variables."""
    presolved, table = one_case(incumbent.solved, at)
    nlp, numbers = presolved.nlp, (table.c, table.lower, table.upper)
    theta, low, high = (part[0].tolist() for part in entry_ranges(presolved, table)[:3])
    known = incumbent.solved.solutions[at].values
    typical = evaluate(presolved.ranges, *numbers)[3][0] if known is None else known[presolved.free]

    x = [variable(model.variable, low[i], high[i], float(typical[i])) for i in range(nlp.n)]
    (objective,), rows = rewrite(nlp.raw, [x, list(map(constant, theta))], model.library)
    for i, row in enumerate(rows, nlp.n):
        model.require(*ranged(row, low[i], high[i]))
    idle = [constant(min(max(0, low[i]), high[i])) for i in range(nlp.n + nlp.m, len(low))]
    constants = [list(map(constant, part[0])) for part in numbers[:2]]
    (values,) = rewrite(presolved.complete, [[*x, *rows, *idle], *constants], model.library)
    for i in np.flatnonzero(table.algebra.is_integer).tolist():
        if values[i].shape is not None:
            ends = (
                end if math.isfinite(end) else None
                for end in (table.lower[0, i], table.upper[0, i])
            )
            whole = model.scip.addVar(vtype="I", **dict(zip(("lb", "ub"), ends, strict=True)))
            size = max(abs(values[i].size), 1)
            model.require(0, values[i].over(size) - whole / size, 0)
    return objective, values
