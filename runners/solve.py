"""The case runner: solve every case of a Pyomo.GDP model, and return the best.

The model is read into symbols, and its cases are enumerated. Each is presolved to a small smooth
problem, and solved by multistart, with branch and bound for any integers.
"""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pyomo.core.base.block import BlockData

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Model

from .engine.clock import time_allowed
from .engine.lock import ENGINE_LOCK
from .engine.presolve.cases import Instance
from .engine.read.program import Program
from .engine.read.text_constraints import as_texts, parse_constraints
from .engine.search.screening import Progress, solve_listed_cases
from .engine.search.solve_subproblem import Solver
from .engine.search.solved import Solved
from .results.certificate import DEFAULT_TIME_LIMIT, Proof, check_can_certify
from .results.certificate import certify as prove
from .results.result import Result
from .results.shadow_prices import added_constraints
from .results.status import to_result, with_proof
from .results.today import check_can_compare, compared
from .solvers.lookup import SolverChoice, find_solver, solver_name

# The local search, and then the closing steps, each get this many seconds however short the time
# limit is, so that an ordinary item always has a policy to show.
_LEAST_TIME = 1.0


def solve(
    problem: Formulation | Model,
    *,
    constraints: str | Iterable[str] | None = None,
    solver: SolverChoice = "ipopt",
    solver_options: Mapping[str, object] | None = None,
    certify: bool = False,
    time_limit: float | None = None,
    compare: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Find the best policy for one item, or for a Pyomo model.

    Args:
        problem: A Formulation, such as `Retail(...)`, or a concrete Pyomo model, with or without
            Disjunctions. The best policy is also loaded into a model.
        constraints: One or more texts, such as "quantity <= 800". They do not stay on the model.
        solver: A name that `tradelot solvers` lists, or an object with a `minimize` method.
        solver_options: Options for that solver, under its own names for them.
        certify: Also prove that no policy is better by more than 0.01%.
        time_limit: Seconds for the whole call. By default that is 60 with `certify`, and no limit
            without it. A search that is cut short gives the status `incomplete` or `failed`.
        compare: Also give the gain over today's price and order. This needs the retail model.
        progress: Called as `progress(done, total)` while the cases are solved.

    Returns:
        The result. Read its `status` first: it may have no policy.

    Raises:
        InputError: If the problem, a constraint, the solver or an option cannot be used. A model
            that is infeasible, or a solver that fails, raises nothing and shows in the status.

    Examples:
        >>> import tradelot
        >>> item = tradelot.example("freight-discount")
        >>> result = tradelot.solve(item, constraints="quantity <= 800")
        >>> result.status, result.quantity
        ('optimal', 800.0)
    """
    check_can_certify(time_limit)
    deadline = time.monotonic() + _seconds(time_limit, certify)
    model, texts = _model_of(problem, compare), as_texts(constraints)
    with ENGINE_LOCK:
        local = find_solver(solver, solver_options)
        instance = read_model(model, texts)
        seconds = max(deadline - time.monotonic(), 0)
        (solved,), proofs = solve_and_prove(
            [instance], local, certify=certify, time_limit=seconds, progress=progress
        )
    with time_allowed(max(deadline - time.monotonic(), _LEAST_TIME)):
        with ENGINE_LOCK:
            result = to_result(solved, solver_name(solver))
            result = replace(result, constraints=added_constraints(solved, local))
            _load(solved, result)
        result = with_proof(result, *proofs[0]) if certify else result
        return compared(result, texts, solve) if compare else result


def _seconds(time_limit: float | None, certify: bool) -> float:
    if time_limit is None:
        return DEFAULT_TIME_LIMIT if certify else math.inf
    return time_limit


def _model_of(problem: Formulation | Model, compare: bool) -> Model:
    """Build the model if need be, and refuse a problem that cannot be solved or compared."""
    with ENGINE_LOCK:  # two builds at once disturb each other
        model = problem.build() if isinstance(problem, Formulation) else problem
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError(
            f"cannot solve a {type(problem).__name__}: pass inputs, such as Retail(...) or "
            "tradelot.example('retail'), or a concrete Pyomo model"
        )
    if compare and not isinstance(problem, Formulation):
        raise InputError(
            "compare needs inputs, such as Retail(...), since it solves them again at today's "
            "price: pass those"
        )
    if compare:
        check_can_compare(type(problem))
    return model


def solve_and_prove(
    instances: Sequence[Instance],
    solver: Solver,
    *,
    screen: bool = False,
    certify: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> tuple[list[Solved], list[Proof]]:
    """Solve the instances together, and prove each if asked, in `time_limit` seconds an item.

    The local search leaves at least half of the time to the proof, which often settles what the
    search could not. Without `certify`, the list of proofs is empty.
    """
    began, seconds, count = time.monotonic(), _seconds(time_limit, certify), max(len(instances), 1)
    with time_allowed(count * max(seconds / 2 if certify else seconds, _LEAST_TIME)):
        solved = solve_instances(instances, solver, screen=screen, progress=progress)
    left = max(seconds - (time.monotonic() - began) / count, 0)
    return solved, prove(solved, left) if certify else []


def read_model(model: Model, constraints: Iterable[str] = ()) -> Instance:
    """Read a Pyomo model as it stands now, with these text constraints."""
    return Instance.of(Program(model, parse_constraints(model, constraints)))


def solve_instances(
    instances: Sequence[Instance],
    solver: Solver,
    *,
    screen: bool = False,
    progress: Progress | None = None,
) -> list[Solved]:
    """Solve every case of each instance. With `screen`, the solver only confirms the winners."""
    solved = [Solved(instance, instance.cases(), []) for instance in instances]
    solve_listed_cases(solved, solver, screen=screen, progress=progress)
    return solved


def _load(solved: Solved, result: Result) -> None:
    """Write the best policy into the model's variables and indicators."""
    if not (best := solved.best()):
        return
    program = solved.instance.program
    for variable, name in zip(program.variables, program.names, strict=False):
        if not variable.fixed:
            variable.set_value(result.values[name] + 0, skip_validation=True)
    for atom, boolean in enumerate(program.logic.booleans):
        if not boolean.fixed:
            boolean.set_value(atom in best[0].atoms)
