"""From a result back to the compiled problem: where a policy lies, and what can move it."""

from collections.abc import Iterable, Mapping
from typing import Any

import casadi as ca
import numpy as np

from ..engine.lock import ENGINE_LOCK
from ..engine.presolve.cases import Case, Instance
from ..engine.read.symbolic import Array, evaluate, function

# Of a gradient of length 1, less than this is rounding error and no new direction.
_NEW_DIRECTION = 1e-7


def cases_by_words(instance: Instance) -> dict[str, list[Case]]:
    """The instance's cases, by the words that a result has for them. Several may share words."""
    found: dict[str, list[Case]] = {}
    with ENGINE_LOCK:
        for case in instance.cases():
            found.setdefault(instance.words(case), []).append(case)
    return found


def variables_of(instance: Instance, values: Mapping[str, Any]) -> Array:
    """A policy's variables, in the order that the compiled problem has them."""
    program = instance.program
    return np.array([values[name] or 0 for name in program.names[: len(program.variables)]], float)


def independent(
    instance: Instance, case: Case, values: Mapping[str, Any], names: Iterable[str]
) -> list[str]:
    """Pick each of `names` that the case's equations and the earlier picks do not already settle.

    For instance, of price, cycle and quantity the first two are picked, since they settle the
    third. This is Gram-Schmidt on the gradients at the policy `values`, with integers relaxed.
    """
    program, x = instance.program, variables_of(instance, values)
    with ENGINE_LOCK:
        named = ca.vertcat(program.x, program.expressions(program.x, program.p))
        slopes = ca.jacobian(ca.vertcat(named, program.activities), program.x)
        flat = function([program.x, program.p], [ca.densify(ca.vec(slopes.T))])
        (gradients,) = evaluate(flat, x[None], instance.p)
    # Per relative change in each variable, so that its unit does not matter.
    gradients = np.nan_to_num(gradients.reshape(-1, len(x)), posinf=0, neginf=0)
    gradients = gradients * np.where(x == 0, 1, np.abs(x))
    basis: list[Array] = []

    def adds_direction(gradient: Array) -> bool:
        rest = gradient / (np.linalg.norm(gradient) or 1)
        for direction in basis:
            rest = rest - (rest @ direction) * direction
        if (length := np.linalg.norm(rest)) > _NEW_DIRECTION:
            basis.append(rest / length)
        return bool(length > _NEW_DIRECTION)

    for equation in gradients[len(program.names) :][case.lower == case.upper]:
        adds_direction(equation)
    return [name for name in names if adds_direction(gradients[program.names.index(name)])]
