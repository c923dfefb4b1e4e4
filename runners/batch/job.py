"""Many items, each solved on its own. A bad one costs only itself."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.retail.common_sense import NOT_ORDERED, why_not_ordered

from ..engine.presolve.cases import Instance
from ..engine.read.text_constraints import check_constraints, known_names
from ..engine.search.solve_subproblem import Solver
from ..results.certificate import check_can_certify
from ..results.result import POLICY_FIELDS, Result
from ..results.status import to_result, with_proof
from ..solve import solve_and_prove
from ..solvers.lookup import (
    SolverChoice,
    adopt_pyomo_plugin,
    find_solver,
    pyomo_plugin,
    solver_name,
)
from .collector import collecting_seldom
from .compiled_shapes import Extend, instance_for

Fields = dict[str, Any]


class Item(NamedTuple):
    """One row to solve. Its inputs are validated by whichever worker gets it.

    Attributes:
        number: The row's number in its table, for messages.
        model: Its formulation, or None if the row names one that does not exist.
        inputs: Its inputs by name, as they were read.
        constraints: Constraints on this item alone, as text.
        fault: Why the row could not be read, if it could not.
        row: All its cells, which `extend` sees as `model.row`.
    """

    number: int
    model: type[Formulation] | None
    inputs: Mapping[str, Any]
    constraints: tuple[str, ...] = ()
    fault: str = ""
    row: Mapping[str, object] | None = None

    def validated(self) -> Formulation:
        """Return the row's inputs, or raise InputError if they cannot be used."""
        if self.fault or self.model is None:
            raise InputError(self.fault)
        return self.model(**self.inputs)

    def blame(self, problem: object) -> str:
        """Return a problem as one line that starts with the row's number."""
        return f"row {self.number}: {'; '.join(str(problem).splitlines())}"


@dataclass
class Job:
    """How each item of a batch is solved. Call it on a chunk of items to get their rows.

    Attributes:
        constraints: Constraints on every item, as text.
        solver: A solver to run on every case. With None, the screen finds the best cases, and
            Ipopt confirms them.
        solver_options: That solver's options.
        screen: False runs Ipopt on every case, as naming it does.
        extend: A function that edits each item's model.
        certify: Whether to prove each optimum.
        time_limit: The seconds for each item's search and proof together. None is 60 with
            `certify`, and otherwise no limit.

    Examples:
        >>> inputs = dict(demand=100, order_cost=2, holding_cost=1, unit_cost=1, price=2)
        >>> good, bad = Job()([Item(1, Retail, inputs), Item(2, Retail, {})])
        >>> good["status"], round(good["quantity"], 6), bad["status"]
        ('optimal', 20.0, 'invalid')
    """

    constraints: tuple[str, ...] = ()
    solver: SolverChoice | None = None
    solver_options: Mapping[str, object] = field(default_factory=dict)
    screen: bool = True
    extend: Extend | None = None
    certify: bool = False
    time_limit: float | None = None

    def __getstate__(self) -> tuple[dict[str, Any], Any]:
        """Send a worker the options and the solver's Pyomo plugin, but no live solver."""
        options = {one.name: getattr(self, one.name) for one in fields(self)}
        return options, pyomo_plugin(self.solver)

    def __setstate__(self, state: tuple[dict[str, Any], Any]) -> None:
        options, plugin = state
        vars(self).update(options)
        if plugin is not None:
            adopt_pyomo_plugin(options["solver"], plugin)

    @cached_property
    def _local_solver(self) -> Solver:
        return find_solver(self.solver or "ipopt", self.solver_options)

    def check(self, items: Iterable[Item], models: Iterable[type[Formulation]]) -> None:
        """Refuse, before any solve, a solver or a constraint that would fail on every row.

        Args:
            items: The table's rows. They are read only until each model has had a valid one.
            models: The formulations that the table uses.

        Raises:
            InputError: If the solver, one of its options, the time limit or a constraint is bad.
        """
        find_solver(self.solver or "ipopt", self.solver_options)
        check_can_certify(self.time_limit)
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

    @collecting_seldom()
    def __call__(self, items: list[Item]) -> list[Fields]:
        """Return a row for each item. Solving a chunk at once is what makes a batch quick."""
        rows: dict[int, Fields] = {}
        instances: dict[int, Instance] = {}
        for at, item in enumerate(items):
            if row := _not_ordered(item):
                rows[at] = row
                continue
            constraints = (*self.constraints, *item.constraints)
            try:
                instances[at] = instance_for(
                    item.validated(), constraints, extend=self.extend, row=item.row
                )
            except Exception as error:  # from the user's own code, perhaps; the other rows go on
                rows[at] = _fault(item, error)
        try:
            rows.update(zip(instances, self._solve(list(instances.values())), strict=True))
        except Exception:  # one at a time, to find the item that is to blame
            for at, instance in instances.items():
                try:
                    (rows[at],) = self._solve([instance])
                except Exception as error:
                    rows[at] = _fault(items[at], error)
        return [rows[at] for at in range(len(items))]

    def _solve(self, instances: list[Instance]) -> list[Fields]:
        screen, name = self.screen and self.solver is None, solver_name(self.solver or "ipopt")
        solved, proofs = solve_and_prove(
            instances,
            self._local_solver,
            screen=screen,
            certify=self.certify,
            time_limit=self.time_limit,
        )
        results = [to_result(one, name, best_only=True) for one in solved]
        for at, proof in enumerate(proofs):
            results[at] = with_proof(results[at], *proof)
        return list(map(row_fields, results))


def _not_ordered(item: Item) -> Fields | None:
    """The row of a retail item that needs no order, such as a discontinued one. It is no fault."""
    if item.fault or not item.model or not issubclass(item.model, Retail):
        return None
    reason = why_not_ordered(item.inputs)
    return {"model": item.model.name, "status": NOT_ORDERED, "message": reason} if reason else None


def _fault(item: Item, error: Exception) -> Fields:
    """The row of an item that raised: `invalid` for bad input, and otherwise `failed`."""
    named = {"model": item.model.name} if item.model else {}
    if isinstance(error, InputError):
        return named | {"status": "invalid", "message": item.blame(error)}
    return named | {"status": "failed", "message": item.blame(f"{type(error).__name__}: {error}")}


def row_fields(result: Result) -> Fields:
    """Return a result as the cells of an output row, without those that have no value."""
    known = result._scalars() | (asdict(result._certificate) if result._certificate else {})
    scalars = {name: value for name, value in known.items() if value is not None}
    ends = {"solver": result.solver, "message": " ".join(result.warnings)}
    return {"model": result.model, "status": result.status, **scalars, **ends}


def result_columns(models: Iterable[type[Formulation]], certified: bool = False) -> list[str]:
    """Return the names of the result columns for a table of these models, in order."""
    details = dict.fromkeys(name for model in models for name in model.details)
    proof = ("certified", "bound", "gap") if certified else ()
    return ["model", "status", *POLICY_FIELDS, *details, *proof, "solver", "message"]
