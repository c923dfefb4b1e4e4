"""The case runner: solve every case of a Pyomo.GDP model, and return the best."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pyomo.core.base.block import BlockData

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Model

from .engine.lock import ENGINE_LOCK
from .engine.presolve.cases import Instance
from .engine.read.program import Program
from .engine.read.text_constraints import as_texts, parse_constraints
from .engine.search.screening import Progress, solve_listed_cases
from .engine.search.solve_subproblem import Solver
from .engine.search.solved import Solved
from .results.certificate import DEFAULT_TIME_LIMIT, check_can_certify
from .results.certificate import certify as prove
from .results.result import Result
from .results.shadow_prices import added_constraints
from .results.status import to_result, with_proof
from .results.today import check_can_compare, compared
from .solvers.lookup import SolverChoice, find_solver, solver_name


def solve(
    problem: Formulation | Model,
    *,
    constraints: str | Iterable[str] | None = None,
    solver: SolverChoice = "ipopt",
    solver_options: Mapping[str, object] | None = None,
    certify: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    compare: bool = False,
    progress: Progress | None = None,
) -> Result:
    """The best policy for a Formulation, or for a Pyomo model, into which it is also loaded.

    `constraints` are texts such as "quantity <= 800"; they do not stay on the model. `certify`
    proves the optimum, in at most `time_limit` seconds. `compare` adds the gain over today's
    policy. `progress(done, total)` counts the cases as they are solved.
    """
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
    texts = as_texts(constraints)
    if certify:
        check_can_certify(time_limit)
    with ENGINE_LOCK:
        local = find_solver(solver, solver_options)
        instance = read_model(model, texts)
        (solved,) = solve_instances([instance], local, progress=progress)
        certificate, doubts = prove([solved], time_limit)[0] if certify else (None, [])
        result = to_result(solved, solver_name(solver))
        added = added_constraints(solved, local)
        _load(solved, result)
    result = with_proof(replace(result, constraints=added), certificate, doubts)
    return compared(result, texts, solve) if compare else result


def read_model(model: Model, constraints: Iterable[str] = ()) -> Instance:
    return Instance.of(Program(model, parse_constraints(model, constraints)))


def solve_instances(
    instances: Sequence[Instance],
    solver: Solver,
    *,
    screen: bool = False,
    progress: Progress | None = None,
) -> list[Solved]:
    """Each instance on its own, in the order given. They need not share a program."""
    solved = [Solved(instance, instance.cases(), []) for instance in instances]
    solve_listed_cases(solved, solver, screen=screen, progress=progress)
    return solved


def _load(solved: Solved, result: Result) -> None:
    if not (best := solved.best()):
        return
    program = solved.instance.program
    for variable, name in zip(program.variables, program.names, strict=False):
        if not variable.fixed:
            variable.set_value(result.values[name] + 0, skip_validation=True)
    for atom, boolean in enumerate(program.logic.booleans):
        if not boolean.fixed:
            boolean.set_value(atom in best[0].atoms)
