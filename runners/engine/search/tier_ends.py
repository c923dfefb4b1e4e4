"""Orders just below the start of a tier.

A tier holds every order below the next one's start, so its cases reach to within a hair of that
start. An order that near would be printed as the start itself, and so as the wrong tier. A policy
that is free to do so therefore stops `JUST_SHORT` of it. One that the user's inputs hold nearer
stays where it is.
"""

from collections.abc import Sequence

import numpy as np

from tradelot.formulations.pieces.tiers import HAIR, JUST_SHORT

from ..presolve.cases import CaseTable, Instance
from ..read.program import Program
from ..read.symbolic import Array
from .multistart import Optima, solve_locally

_AFFORDABLE = 1e-5  # the share of its objective that a policy may give up: a tenth of a proof's gap


def short_of_tiers(program: Program, row_limits: Array, lower: Array, upper: Array) -> Array:
    """The cases' upper ends, with each that is a tier's end moved back where there is room.

    `row_limits` has the upper limits of the program's rows, for each case or once for all.
    """
    upper = upper.copy()
    for activity, rows in program.tier_ends.items():
        ends = upper[:, activity]
        short = ends / (1 - HAIR) * (1 - JUST_SHORT)
        is_tier_end = (ends[:, None] == row_limits[:, rows]).any(axis=1)
        upper[:, activity] = np.where(is_tier_end & (lower[:, activity] <= short), short, ends)
    return upper


def step_back(
    instances: Sequence[Instance], owners: Array, table: CaseTable, found: Optima, rows: Array
) -> None:
    """Move the policies in these rows of `found` back from any tier's end that they sit on.

    `owners` has the place in `instances` of each row of the table.
    """
    count = found.values.shape[1]
    limited = list({at for one in instances for at in one.program.tier_ends if at < count})
    rows = rows[(found.values[rows][:, limited] == table.upper[rows][:, limited]).any(axis=1)]
    shorter = table[rows]
    for owner in np.unique(owners[rows]).tolist():
        own, instance = owners[rows] == owner, instances[owner]
        shorter.upper[own] = short_of_tiers(
            instance.program, np.array([instance.upper]), shorter.lower[own], shorter.upper[own]
        )
    moves = (found.values[rows] > shorter.upper[:, :count]).any(axis=1)
    if not (rows := rows[moves]).size:
        return
    values, objective = found.values[rows], found.objective[rows]
    moved = solve_locally(shorter[moves].held_whole(values), values, None)
    is_cheap = moved.objective >= objective - _AFFORDABLE * np.abs(objective)
    found.objective[rows[is_cheap]] = moved.objective[is_cheap]
    found.values[rows[is_cheap]] = moved.values[is_cheap]
