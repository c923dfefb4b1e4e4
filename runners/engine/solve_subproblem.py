"""One local solve: what a solver is given, what it returns, and how its answer is checked."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from tradelot.formulations.inputs.errors import InputError

from .nlp import FEASIBLE, Nlp
from .subproblems import Subproblems
from .symbolic import Array, evaluate

Stop = Literal["converged", "stalled", "infeasible", "failed"]
_NUDGES = (0, 1e-4, 1e-2)
BROKEN = "its answer breaks a constraint"


@dataclass(frozen=True)
class Outcome:
    """Why a solver stopped and, apart from that, where.

    "stalled" means that it could make no more progress: its point counts only if the runner
    can confirm an optimum there.
    """

    stop: Stop
    x: Any = None
    message: str = ""


class Subproblem:
    """Minimise objective(x), with x and constraints(x) within their bounds. All are well scaled."""

    def __init__(self, nlp: Nlp, data: Array, start: Array) -> None:
        self._nlp, self._data = nlp, data
        self._size = float(evaluate(nlp.size, start[None], data[None])[0][0, 0])
        self.start = start.copy()
        self.lower, self.constraint_lower = np.split(data[nlp.low].copy(), [nlp.n])
        self.upper, self.constraint_upper = np.split(data[nlp.high].copy(), [nlp.n])

    def objective(self, x: Array) -> float:
        return -float(self._at(x)[0][0]) / self._size

    def gradient(self, x: Array) -> Array:
        return -self._at(x)[1] / self._size

    def constraints(self, x: Array) -> Array:
        return self._at(x)[2]

    def jacobian(self, x: Array) -> Array:
        return self._at(x)[3].reshape(self._nlp.m, self._nlp.n)

    def _at(self, x: Array) -> list[Array]:
        point = np.asarray(x, dtype=float).reshape(1, self._nlp.n)
        return [part[0] for part in evaluate(self._nlp.derivatives, point, self._data[None])]


class Solver(Protocol):
    """What `solver=` takes, beside a name: anything that can minimise a Subproblem."""

    def minimize(self, problem: Subproblem) -> Outcome: ...


class LocalOptima(NamedTuple):
    """Where each start led. `objective` is -inf unless that is a checked optimum."""

    y: Array
    objective: Array
    outcomes: list[Outcome]


def solve_from(
    problems: Subproblems, members: Array, starts: Array, solver: Solver | None
) -> LocalOptima:
    """Solve from each start. Without a solver, the polishing method does it all, as a screen."""
    data, n = problems.data[members], problems.nlp.n
    if solver is None:
        y, settled = _polish(problems.nlp, starts, data)
        outcomes = [Outcome("converged" if good else "failed") for good in settled]
    else:
        y, outcomes = starts.copy(), []
        for at, member in enumerate(members):
            if (problems.y_low[member, :n] == problems.y_high[member, :n]).all():
                holds = _assess(problems.nlp, y[at], data[at])[1] <= FEASIBLE
                outcomes.append(Outcome("converged" if holds else "infeasible"))
            else:
                y[at], outcome = _solve(problems.nlp, data[at], starts[at], solver)
                outcomes.append(outcome)
    objective = evaluate(problems.nlp.assess, y, data)[0][:, 0]
    objective[[outcome.stop != "converged" for outcome in outcomes]] = -np.inf
    return LocalOptima(y, objective, outcomes)


def _polish(nlp: Nlp, starts: Array, data: Array) -> tuple[Array, Array]:
    """A further attempt rescales the objective, and steps off any corner that jammed the last."""
    y, settled = starts.copy(), np.zeros(len(starts), dtype=bool)
    for nudge in _NUDGES:
        todo = np.flatnonzero(~settled & np.isfinite(y).all(axis=1))
        if not todo.size:
            break
        if nudge:
            low, high = data[todo, nlp.low][:, : nlp.n], data[todo, nlp.high][:, : nlp.n]
            y[todo] += nudge * (np.minimum(high - y[todo], 1) - np.minimum(y[todo] - low, 1))
        y[todo], optimal = evaluate(nlp.polish, y[todo], data[todo])
        settled[todo] = optimal[:, 0] > 0
    return y, settled


def _assess(nlp: Nlp, y: Array, data: Array) -> tuple[float, float]:
    objective, violation, _ = evaluate(nlp.assess, y[None], data[None])
    return float(objective[0, 0]), float(violation[0, 0])


def _solve(nlp: Nlp, data: Array, start: Array, solver: Solver) -> tuple[Array, Outcome]:
    problem = Subproblem(nlp, data, start)
    try:
        outcome = solver.minimize(problem)
        if outcome.stop not in ("converged", "stalled"):
            return start, outcome
        y = np.asarray(outcome.x, dtype=float).reshape(nlp.n)
    except InputError:
        raise
    except Exception as error:  # the solver may be anyone's; its fault becomes the case's status
        return start, Outcome("failed", message=f"{type(error).__name__}: {error}")
    y = np.clip(y, problem.lower, problem.upper)
    objective, violation = _assess(nlp, y, data)
    stalled = outcome.stop == "stalled"
    refusal = Outcome("failed", message=outcome.message if stalled else BROKEN)
    if violation > 1e-4:
        return start, refusal

    # Solvers stop a little short of, or beyond, the limits that bind. Land on them exactly.
    (polished,), (settled,) = _polish(nlp, y[None], data[None])
    if (
        settled
        and _assess(nlp, polished, data)[0] >= objective - (1e-9 + 10 * violation) * problem._size
    ):
        return polished, Outcome("converged")
    (y,), _, (violation,) = evaluate(nlp.project, y[None], data[None])
    if violation > FEASIBLE or stalled:
        return start, refusal
    if _has_better_neighbour(problem, y):
        return start, Outcome("failed", message="it stopped short of an optimum")
    return y, outcome


def _has_better_neighbour(problem: Subproblem, y: Array) -> bool:
    """A check without derivatives, for a kink or a corner that the polish cannot vouch for."""
    nlp, data = problem._nlp, problem._data
    steps = np.vstack([sign * np.eye(nlp.n) * size for sign in (1, -1) for size in (1e-3, 0.03)])
    around = np.clip(y + steps, problem.lower, problem.upper)
    _, objectives, violations = evaluate(
        nlp.project, around, data[None].repeat(len(around), axis=0)
    )
    best = objectives[violations <= FEASIBLE].max(initial=-np.inf)
    return bool(best > _assess(nlp, y, data)[0] + 1e-7 * problem._size)
