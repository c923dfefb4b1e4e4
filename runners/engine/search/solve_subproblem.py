"""One local solve: what a solver is given, what it returns, and how its answer is checked."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from tradelot.formulations.inputs.errors import InputError

from ..clock import OUT_OF_TIME, is_late
from ..lock import ENGINE_LOCK
from ..presolve.nlp import FEASIBLE, Nlp
from ..presolve.subproblems import Subproblems
from ..read.symbolic import Array, evaluate
from .starts import NEARLY_FEASIBLE

Stop = Literal["converged", "stalled", "infeasible", "failed"]
_NUDGES = (0, 1e-4, 1e-2)  # how far each try of SQP first moves in from the bounds, in scaled units
_NEAR_ROWS = 1e-4  # a solver's answer that misses a row by more is wrong, and is not polished
_FALL = 1e-4  # Newton's method has left its peak if it loses this share of a feasible start's value
_NEIGHBOURS = (1e-3, 0.03)  # the distances, in scaled units, at which a doubtful optimum is tested
BROKEN = "its answer breaks a constraint"
INFEASIBLE = "it called a feasible case infeasible"  # a failure only if a point is known


@dataclass(frozen=True)
class Outcome:
    """Why a solver stopped, and where.

    Attributes:
        stop: "converged", "stalled", "infeasible" or "failed". "stalled" means that the solver
            could make no more progress. Its point then counts only if tradelot can confirm an
            optimum there.
        x: The last point, in the subproblem's own variables. It is needed after "converged" and
            "stalled".
        message: The solver's own words, which a failure's warning quotes.

    Examples:
        >>> Outcome("failed", message="no licence").stop
        'failed'
    """

    stop: Stop
    x: Any = None
    message: str = ""


class Subproblem:
    """One smooth problem for a solver: minimise `objective(x)`, within bounds and constraints.

    tradelot makes these, and hands them to `Solver.minimize`. The variables and constraints are
    presolved and scaled, so they are not the model's own. See `Solver` for an example.

    Attributes:
        start: Where to start, as an array with a value for each variable.
        lower: Each variable's lower bound, which may be minus infinity.
        upper: Each variable's upper bound.
        constraint_lower: The lower limit of each entry of `constraints(x)`.
        constraint_upper: The upper limit of each. For an equation, the two are equal.
    """

    def __init__(self, nlp: Nlp, data: Array, start: Array, size: float) -> None:
        self._nlp, self._data, self._size = nlp, data, size
        low, high, n = data[nlp.low].copy(), data[nlp.high].copy(), nlp.n
        self.start, self.lower, self.upper = start.copy(), low[:n], high[:n]
        self.constraint_lower, self.constraint_upper = low[n:], high[n:]

    def objective(self, x: Array) -> float:
        """The value to minimise at the point `x`; NaN where the model is undefined."""
        return -float(self._at(x)[0][0]) / self._size

    def gradient(self, x: Array) -> Array:
        """The objective's exact derivatives at the point `x`, one for each variable."""
        return -self._at(x)[1] / self._size

    def constraints(self, x: Array) -> Array:
        """Each constraint's value at the point `x`."""
        return self._at(x)[2]

    def jacobian(self, x: Array) -> Array:
        """The constraints' exact derivatives at the point `x`, with a row for each constraint."""
        return self._at(x)[3].reshape(self._nlp.m, self._nlp.n)

    def _at(self, x: Array) -> list[Array]:
        point = np.asarray(x, dtype=float).reshape(1, self._nlp.n)
        return [part[0] for part in evaluate(self._nlp.derivatives, point, self._data[None])]


class Solver(Protocol):
    """What `solver=` takes beside a name: any object that can minimise a Subproblem.

    tradelot checks and polishes each answer. An exception becomes the failure of that case.

    Examples:
        >>> import tradelot
        >>> class Stubborn:
        ...     def minimize(self, problem):
        ...         return tradelot.Outcome("failed", message="no licence")
        >>> tradelot.solve(tradelot.example("ramp-demand"), solver=Stubborn()).status
        'failed'
    """

    def minimize(self, problem: Subproblem) -> Outcome:
        """Look for a local minimum of `problem` from its start, and say how that ended."""


class LocalOptima(NamedTuple):
    """Where each start led. `objective` is -inf, and `failure` says why, unless to an optimum."""

    y: Array
    objective: Array
    failure: Array


def solve_from(
    problems: Subproblems,
    members: Array,
    starts: Array,
    solver: Solver | None,
    *,
    warm: bool = False,
) -> LocalOptima:
    """Solve from each start, which is `warm` if it should be the optimum already.

    Without a solver, the polish does it all, as a screen.
    """
    nlp, data = problems.nlp, problems.data[members]
    y, failure = starts.copy(), np.full(len(starts), "", dtype=object)
    moves = (problems.y_low[members, : nlp.n] < problems.y_high[members, : nlp.n]).any(axis=1)
    if warm and moves.any():
        moves[moves] = ~_confirmed(nlp, starts[moves], data[moves], solver)
    if solver is None and moves.any():
        y[moves], settled = _polish(nlp, starts[moves], data[moves])
        failure[np.flatnonzero(moves)[~settled]] = "it did not converge"
    elif solver is not None and moves.any():
        y[moves], failure[moves] = _solve(nlp, starts[moves], data[moves], solver)
    objective, violation = _assess(nlp, y, data)
    failure[~moves & ~(violation <= FEASIBLE)] = INFEASIBLE
    return LocalOptima(y, np.where(failure == "", objective, -np.inf), failure)


def _assess(nlp: Nlp, y: Array, data: Array) -> tuple[Array, Array]:
    objective, violation, _ = evaluate(nlp.assess, y, data)
    return objective[:, 0], violation[:, 0]


def _polish(nlp: Nlp, starts: Array, data: Array) -> tuple[Array, Array]:
    """Newton's method, and SQP for what that does not settle: the ends, and which are optima."""
    y, settled = starts.copy(), np.zeros(len(starts), dtype=bool)
    if nlp.newton:
        ends, settled = nlp.newton.solve(starts, data)
        (before, was_off), (after, is_off) = _assess(nlp, starts, data), _assess(nlp, ends, data)
        has_fallen = (was_off <= NEARLY_FEASIBLE) & (after < before - _FALL * np.abs(before))
        settled &= (is_off <= FEASIBLE) & ~has_fallen
        y[settled] = ends[settled]
    for nudge in _NUDGES:  # each rescales the objective, and steps off any corner that jammed
        todo = np.flatnonzero(~settled & np.isfinite(y).all(axis=1))
        if not todo.size:
            break
        if nudge:
            low, high = data[todo, nlp.low][:, : nlp.n], data[todo, nlp.high][:, : nlp.n]
            y[todo] += nudge * (np.minimum(high - y[todo], 1) - np.minimum(y[todo] - low, 1))
        y[todo], optimal = evaluate(nlp.sqp, y[todo], data[todo])
        settled[todo] = optimal[:, 0] > 0
    return y, settled


def _confirmed(nlp: Nlp, points: Array, data: Array, solver: Solver | None) -> Array:
    """Which points the solver accepts as optima as they stand. Only Ipopt can be asked that."""
    confirm = getattr(solver, "confirm_optima", None)
    if confirm is None or nlp.newton is None:
        return np.zeros(len(points), dtype=bool)
    sizes = evaluate(nlp.size, points, data)[0][:, 0]
    return np.asarray(confirm(nlp, points, data, sizes, nlp.newton.multipliers(points, data)))


def _solve(nlp: Nlp, starts: Array, data: Array, solver: Solver) -> tuple[Array, Array]:
    """The solver's checked answer from each start, or else its failure."""
    y, failure = starts.copy(), np.full(len(starts), "", dtype=object)
    sizes = evaluate(nlp.size, starts, data)[0][:, 0]
    outcomes = []
    for at, size in enumerate(sizes.tolist()):
        outcomes.append(_run(solver, Subproblem(nlp, data[at], starts[at], size)))
        if outcomes[at].stop in ("converged", "stalled"):
            y[at] = outcomes[at].x
        elif outcomes[at].stop == "infeasible":
            failure[at] = INFEASIBLE
        else:
            failure[at] = outcomes[at].message or "it did not converge"
    y = np.clip(y, data[:, nlp.low][:, : nlp.n], data[:, nlp.high][:, : nlp.n])
    objective, violation = _assess(nlp, y, data)

    # Solvers stop a little short of, or beyond, the limits that bind. Land on them exactly.
    near = np.flatnonzero((failure == "") & (violation <= _NEAR_ROWS))
    polished, settled = _polish(nlp, y[near], data[near])
    floor = objective[near] - (1e-9 + 10 * violation[near]) * sizes[near]
    settled &= _assess(nlp, polished, data[near])[0] >= floor
    y[near[settled]] = polished[settled]
    for at in np.setdiff1d(np.flatnonzero(failure == ""), near[settled]).tolist():
        (y[at],), _, (left,) = nlp.project(y[[at]], data[[at]])
        if outcomes[at].stop == "stalled":
            failure[at] = outcomes[at].message or "it did not converge"
        elif at not in near or left > FEASIBLE:
            failure[at] = BROKEN
        elif _has_better_neighbour(nlp, y[at], data[at], sizes[at]):
            failure[at] = "it stopped short of an optimum"
    return y, failure


def _run(solver: Solver, problem: Subproblem) -> Outcome:
    """One call of the solver. Only bad input and Ctrl-C get out of it as exceptions."""
    ENGINE_LOCK.pass_on_interrupt()
    if is_late():  # the polish may still reach an optimum from the start, and it is quick
        return Outcome("stalled", problem.start, OUT_OF_TIME)
    try:
        outcome = solver.minimize(problem)
        if outcome.stop not in ("converged", "stalled"):
            return outcome
        end = np.asarray(outcome.x, dtype=float).reshape(problem.start.shape)
        return Outcome(outcome.stop, end, outcome.message)
    except InputError:
        raise
    except Exception as error:  # the solver may be anyone's; its fault becomes the case's status
        return Outcome("failed", message=f"{type(error).__name__}: {error}")


def _has_better_neighbour(nlp: Nlp, y: Array, data: Array, size: float) -> bool:
    """A check without derivatives, for a kink or a corner that the polish cannot vouch for."""
    steps = np.vstack([sign * np.eye(nlp.n) * step for sign in (1, -1) for step in _NEIGHBOURS])
    around = np.clip(y + steps, data[nlp.low][: nlp.n], data[nlp.high][: nlp.n])
    _, objectives, violations = nlp.project(around, data[None].repeat(len(around), axis=0))
    best = objectives[violations <= FEASIBLE].max(initial=-np.inf)
    return bool(best > _assess(nlp, y[None], data[None])[0][0] + 1e-7 * size)
