"""The pricing problem of column generation: one item's own model, with its uses priced in.

    maximise    weight * profit(x) - prices . use(x)
    subject to  x is a policy of the model,  low <= use(x) <= high

The prices are the master's duals, and the ranges come from branching. The weight is 1, or 0 in
phase one, which looks for any feasible plan. All of these are mutable Params, so a model is
compiled once for all its pricing problems.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Expression, Model

from ..batch.compiled_shapes import Edit, Extend, instance_for
from ..batch.job import Fields, Item, row_fields
from ..engine.presolve.cases import Instance
from ..engine.read.program import Program
from ..engine.search.solved import Solved
from ..results.certificate import DEFAULT_TIME_LIMIT, certify
from ..results.status import to_result
from ..solve import solve_instances
from ..solvers.casadi_solvers import ipopt

Amounts = tuple[float, ...]  # one for each resource
Use = Callable[[Model], Expression]
_ALTERNATIVES = 3  # other cases' policies that are kept as columns too


class Policy(NamedTuple):
    """One column: a policy's profit, its use of each resource, and its row in the results."""

    profit: float
    use: Amounts
    fields: Fields


class Question(NamedTuple):
    """One pricing problem, with the names of the module's formulation.

    With a `tolerance`, the answer also has a proven bound that is no further than that above it.
    """

    item: Item
    prices: Amounts
    low: Amounts
    high: Amounts
    weight: float = 1.0
    tolerance: float | None = None


class Answer(NamedTuple):
    """A pricing problem's policies, best first. With a `failure`, a better one may exist.

    `bound` is the proven bound on the objective, if the question asked for one.
    """

    policies: list[Policy]
    failure: str = ""
    bound: float = math.inf


class PricingParams(NamedTuple):
    """Where a question's numbers go among a program's Params."""

    price: list[int]
    low: list[int]
    high: list[int]
    weight: int


def price_in(model: Model, uses: Sequence[Use]) -> None:
    """Turn an item's model into its pricing problem, with a price and a range for each use.

    Raises:
        InputError: If the model's objective is not a yearly profit, which a plan could add up.
    """
    _check_objective(model)
    shared = model.shared = pyo.Block()
    places = range(len(uses))
    shared.weight = pyo.Param(mutable=True, initialize=1.0)
    shared.price = pyo.Param(places, mutable=True, initialize=0.0)
    shared.low = pyo.Param(places, mutable=True, initialize=-math.inf)
    shared.high = pyo.Param(places, mutable=True, initialize=math.inf)
    shared.use = pyo.Expression(places, initialize={at: uses[at](model) for at in places})
    shared.ration = pyo.Constraint(
        places, rule=lambda _, at: (shared.low[at], shared.use[at], shared.high[at])
    )
    model.about.own_constraints |= {ration.name for ration in shared.ration.values()}
    model.objective.deactivate()
    charge = sum(shared.price[at] * shared.use[at] for at in places)
    shared.net = pyo.Objective(expr=shared.weight * model.profit - charge, sense=pyo.maximize)


def _check_objective(model: Model) -> None:
    objective = model.objective
    if not (objective.active and objective.expr is model.profit and objective.sense < 0):
        raise InputError(
            "a plan maximises profit: leave model.objective alone, and edit a profit term"
        )
    if (unit := model.about.time_unit) != "year":
        raise InputError(
            f"a plan adds up yearly profits, and this model's time_unit is a {unit}: remove "
            "time_unit, and give its inputs with units, such as 30d"
        )
    if model.component("present_value") is not None:
        raise InputError(
            "a plan adds up yearly profits, and this model's is a present value: remove its horizon"
        )


@lru_cache(maxsize=512)
def shared_places(program: Program) -> PricingParams:
    """Find the Params of `price_in`. One that the program does not use gets the place -1."""
    shared, place = program.model.shared, {id(p): at for at, p in enumerate(program.params)}
    price, low, high = (
        [place.get(id(param), -1) for param in params.values()]
        for params in (shared.price, shared.low, shared.high)
    )
    return PricingParams(price, low, high, place[id(shared.weight)])


def priced(
    instance: Instance, prices: Amounts, low: Amounts, high: Amounts, weight: float
) -> Instance:
    """The instance with a question's numbers in its Params."""
    places = shared_places(instance.program)
    values = np.append(instance.p[0], 0)  # the place -1 takes the numbers that are not used
    values[[*places.price, *places.low, *places.high, places.weight]] = [
        *prices,
        *low,
        *high,
        weight,
    ]
    return Instance(instance.program, values[:-1].tolist(), instance.inputs)


def proven_bounds(solved: Sequence[Solved], tolerances: Sequence[float]) -> list[float]:
    """A proven bound on each maximum: -inf if there is no policy, and inf if the proof fails."""
    proofs = certify(solved, DEFAULT_TIME_LIMIT, tolerances)
    return [
        (-math.inf if proof.certified else math.inf) if proof.bound is None else proof.bound
        for proof, _ in proofs
    ]


@dataclass(eq=False)
class Pricer:
    """Solves pricing problems, and keeps each item's compiled model for its next one.

    Attributes:
        edit: `price_in`, with the uses that the questions speak of.
        constraints: Texts that hold for every item.
        extend: The user's own edit of each model.
    """

    edit: Edit
    constraints: tuple[str, ...] = ()
    extend: Extend | None = None
    _instances: dict[int, Instance] = field(default_factory=dict)

    def instance(self, item: Item) -> Instance:
        """The item's pricing problem, with no prices yet. Items are told apart by number."""
        if item.number not in self._instances:
            try:
                self._instances[item.number] = instance_for(
                    item.validated(),
                    (*self.constraints, *item.constraints),
                    extend=self.extend,
                    edit=self.edit,
                    row=item.row,
                )
            except InputError as error:
                raise InputError(item.blame(error)) from None
        return self._instances[item.number]

    def __call__(self, questions: list[Question]) -> list[Answer]:
        instances = [
            priced(self.instance(q.item), q.prices, q.low, q.high, q.weight) for q in questions
        ]
        solved = solve_instances(instances, ipopt(), screen=True)
        tolerances = {at: q.tolerance for at, q in enumerate(questions) if q.tolerance is not None}
        proved = proven_bounds([solved[at] for at in tolerances], list(tolerances.values()))
        bounds = dict(zip(tolerances, proved, strict=True))
        return [
            _answer(question, solved[at])._replace(bound=bounds.get(at, math.inf))
            for at, question in enumerate(questions)
        ]


def _answer(question: Question, solved: Solved) -> Answer:
    """In phase one, profit does not rank the cases, so each case's policy is kept."""
    policies = []
    for at in solved.ranking()[: 1 + _ALTERNATIVES if question.weight else None]:
        if solved.solutions[at].values is not None:
            solution = replace(solved.solutions[at], failure="")
            result = to_result(Solved(solved.instance, [solved.cases[at]], [solution]), "ipopt")
            use = tuple(result.values[f"shared.use[{r}]"] for r in range(len(question.prices)))
            policies.append(Policy(result.profit, use, row_fields(result)))
    failure = next((solution.failure for solution in solved.solutions if solution.failure), "")
    return Answer(policies, failure and question.item.blame(f"the solver failed ({failure})"))
