"""Many items, each solved on its own. A bad one costs only itself."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError

from ..engine.solve_subproblem import Solver
from ..engine.text_constraints import check_constraints, known_names
from ..results.result import POLICY_FIELDS, Result
from ..results.status import to_result
from ..solve import solve_instance
from ..solvers.lookup import SolverChoice, find_solver, solver_name
from .compiled_shapes import Extend, instance_for

Fields = dict[str, Any]


class Item(NamedTuple):
    """One row to solve. Its inputs are validated by whichever worker gets it."""

    number: int
    model: type[Formulation] | None
    inputs: Mapping[str, Any]
    constraints: tuple[str, ...] = ()
    fault: str = ""
    row: Mapping[str, Any] | None = None

    def validated(self) -> Formulation:
        if self.fault or self.model is None:
            raise InputError(self.fault)
        return self.model(**self.inputs)

    def blame(self, problem: object) -> str:
        return f"row {self.number}: {'; '.join(str(problem).splitlines())}"


@dataclass
class Job:
    """How each item is solved. A named solver, or `screen=False`, runs it on every case."""

    constraints: tuple[str, ...] = ()
    solver: SolverChoice | None = None
    solver_options: Mapping[str, object] = field(default_factory=dict)
    screen: bool = True
    extend: Extend | None = None

    @cached_property
    def _local_solver(self) -> Solver:
        return find_solver(self.solver or "ipopt", self.solver_options)

    def check(self, items: Iterable[Item], models: Iterable[type[Formulation]]) -> None:
        """Refuse, before any solve, a solver or a constraint that would fail on every row."""
        find_solver(self.solver or "ipopt", self.solver_options)
        if not self.constraints or self.extend:
            return
        unseen, names = set(models), []
        for item in items:
            if item.model in unseen:
                with suppress(InputError):
                    inputs = item.validated()
                    names += [*known_names(inputs.build()), *inputs.describe(), *inputs.details]
                    unseen.remove(item.model)
            if not unseen:
                break
        if names:
            check_constraints(self.constraints, names)

    def __call__(self, items: list[Item]) -> list[Fields]:
        return [self._solve(item) for item in items]

    def _solve(self, item: Item) -> Fields:
        try:
            constraints = (*self.constraints, *item.constraints)
            instance = instance_for(item.validated(), constraints, extend=self.extend, row=item.row)
            screen = self.screen and self.solver is None
            solved = solve_instance(instance, self._local_solver, screen=screen)
            return row_fields(
                to_result(solved, solver_name(self.solver or "ipopt"), best_only=True)
            )
        except InputError as error:
            status, message = "invalid", item.blame(error)
        except Exception as error:  # from the user's own code, most likely; the other rows go on
            status, message = "failed", item.blame(f"{type(error).__name__}: {error}")
        named = {"model": item.model.name} if item.model else {}
        return named | {"status": status, "message": message}


def row_fields(result: Result) -> Fields:
    scalars = {name: value for name, value in result._scalars().items() if value is not None}
    ends = {"solver": result.solver, "message": " ".join(result.warnings)}
    return {"model": result.model, "status": result.status, **scalars, **ends}


def result_columns(models: Iterable[type[Formulation]]) -> list[str]:
    details = dict.fromkeys(name for model in models for name in model.details)
    return ["model", "status", *POLICY_FIELDS, *details, "solver", "message"]
