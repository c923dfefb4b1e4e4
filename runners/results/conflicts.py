"""Why a model has no policy: a few inputs or constraints that cannot all hold.

This is an irreducible infeasible subset, found by a deletion filter that drops suspects in groups
(Chinneck, "Feasibility and Infeasibility in Optimization", 2008).
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import casadi as ca
import numpy as np

from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.errors import InputError

from ..engine.clock import is_late
from ..engine.presolve.cases import Instance
from ..engine.search.branch_and_bound import solve_cases

_MOST_SUSPECTS = 60  # each one can cost a screen of all cases
_EASED = 100  # a bound is moved by this factor, since a search needs one


@dataclass
class _Suspect:
    """What one input or constraint imposes."""

    rows: list[int] = field(default_factory=list)
    integers: list[int] = field(default_factory=list)


def why_infeasible(instance: Instance) -> str:
    """The warning for an item with no policy, which names the conflict if one is found."""
    names = conflict(instance)
    if not names:
        return "No policy meets every constraint: check the constraints and the variables' bounds."
    if len(names) == 1:
        return f"No policy meets every constraint: {names[0]} cannot be met. Change or remove it."
    return (
        f"No policy meets every constraint: {', '.join(names[:-1])} and {names[-1]} conflict. "
        "Change or remove one of them."
    )


def conflict(instance: Instance) -> list[str]:
    """The suspects that conflict, by name; none if there are too many, or the time runs out."""
    suspects = _suspects(instance)
    if len(suspects) > _MOST_SUSPECTS:
        return []
    dropped: dict[str, _Suspect] = {}

    def drop_some(names: list[str]) -> None:
        if is_late():
            return
        more = {name: suspects[name] for name in names}
        if not _may_have_policy(instance, [*dropped.values(), *more.values()]):
            dropped.update(more)
        elif len(names) > 1:
            drop_some(names[: len(names) // 2])
            drop_some(names[len(names) // 2 :])

    drop_some(list(suspects))
    return [] if is_late() else [name for name in reversed(suspects) if name not in dropped]


def _may_have_policy(instance: Instance, dropped: Sequence[_Suspect]) -> bool:
    """Whether a screen finds a policy, or cannot tell, once these suspects are dropped."""
    program = instance.program
    for row in (row for suspect in dropped for row in suspect.rows):
        low, high = instance.lower[row], instance.upper[row]
        if row in program.bound_rows and instance.inputs is not None:
            low, high = min(low / _EASED, low * _EASED), max(high / _EASED, high * _EASED)
        else:
            low, high = -math.inf, math.inf
        instance = instance.with_range([row], low, high)
    integers = np.setdiff1d(program.integers, [at for one in dropped for at in one.integers])
    try:
        found = solve_cases(instance, instance.cases(), None, integers=integers.astype(int))
    except InputError:  # too many cases
        return True
    # The screen fails on a case that has no point and no proof of that; such a one is `unproven`.
    return any(s.values is not None or (s.failure and s.unproven == -math.inf) for s in found)


def _suspects(instance: Instance) -> dict[str, _Suspect]:
    """Those listed first are dropped first, so what the user wrote is blamed before a default."""
    program, count = instance.program, len(instance.program.variables)
    suspects: dict[str, _Suspect] = defaultdict(_Suspect)
    bounds = [at for at in program.bound_rows if _is_limited(instance, at)]
    for at in bounds:
        if (row := program.rows[at]).limit:
            limit = instance.upper[at] if instance.lower[at] == -math.inf else instance.lower[at]
            suspects[f"the default {row.limit} ({in_words(limit)})"].rows.append(at)
    tied = {}
    for at in program.integers.tolist():
        if not program.variables[at].is_binary() or instance.inputs is None:
            settings = [value for of, value in program.definitions.values() if of == at]
            tied[at] = _inputs_in(instance, settings) or f"{program.names[at]} being whole"
            suspects[tied[at]].integers.append(at)
    own = [at for at in program.logic.root.rows if not program.rows[at].is_domain]
    own.sort(key=lambda at: program.activity_of[at] < count)
    for at in [*_outer_limits(instance), *own]:
        row = program.rows[at]
        if not row.added and instance.lower[at] != instance.upper[at]:
            suspects[_inputs_in(instance, [row.lower, row.upper]) or row.name].rows.append(at)
    for at in reversed(bounds):
        if not (row := program.rows[at]).limit:
            name = _inputs_in(instance, [row.lower, row.upper])
            if program.activity_of[at] in tied and not name:
                suspects[tied[program.activity_of[at]]].rows.append(at)
            elif not program.about.settings.get(row.name):
                kind = "fixed value" if instance.lower[at] == instance.upper[at] else "bounds"
                suspects[name or f"the {kind} of {row.name}"].rows.append(at)
    for at, row in reversed(list(enumerate(program.rows))):
        if row.added:
            suspects[f"'{row.name}'"].rows.append(at)
    return suspects


def _is_limited(instance: Instance, row: int) -> bool:
    return instance.lower[row] > -math.inf or instance.upper[row] < math.inf


def _outer_limits(instance: Instance) -> Iterator[int]:
    """The loosest row, where every side of a choice caps a variable, as freight brackets can."""
    program = instance.program
    for choice in program.logic.root.choices:
        caps = [
            {program.activity_of[at]: at for at in side.rows if instance.lower[at] == -math.inf}
            for side in choice.options
        ]
        for activity in sorted(set(caps[0]).intersection(*caps)) if caps else ():
            yield max((side[activity] for side in caps), key=instance.upper.__getitem__)


def _inputs_in(instance: Instance, terms: Iterable[ca.SX]) -> str:
    """The given inputs that these terms depend on, by name."""
    program = instance.program
    if instance.inputs is None:
        return ""
    used = ca.which_depends(ca.vertcat(0, *terms), program.p, 1, False)
    params = [p.local_name for p, is_used in zip(program.params, used, strict=True) if is_used]
    names = {name.rstrip("0123456789_") for name in params}.union(params)
    return " with ".join(name for name in instance.inputs.given() if name in names)
