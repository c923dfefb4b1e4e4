"""An item's own model, with the shared resources priced in or rationed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pyomo.environ as pyo

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Expression, Model

from ..batch.compiled_shapes import Extend, instance_for
from ..batch.job import Fields, Item, row_fields
from ..engine.cases import Instance
from ..engine.solved import Solved
from ..results.status import to_result
from ..solve import solve_instance
from ..solvers.casadi_solvers import ipopt

Amounts = tuple[float, ...]  # one for each resource
_ALTERNATIVES = 3  # other cases' policies that are kept as candidates too


def budget_use(model: Model) -> Expression:
    paid = model.unit_cost_paid if hasattr(model, "unit_cost_paid") else model.inputs.unit_cost
    return paid * model.quantity


def space_use(model: Model) -> Expression:
    return model.inputs.space_per_unit * model.quantity


class Policy(NamedTuple):
    profit: float
    use: Amounts
    fields: Fields


class Question(NamedTuple):
    """Maximise `weight * profit - prices . use`, with each use between `low` and `high`."""

    item: Item
    prices: Amounts
    low: Amounts
    high: Amounts
    weight: float = 1.0


class Answer(NamedTuple):
    """Policies, best first. With a `failure`, a better one may exist."""

    policies: list[Policy]
    failure: str = ""


@dataclass(eq=False)
class Pricer:
    uses: Mapping[str, Callable[[Model], Expression]]
    constraints: tuple[str, ...] = ()
    extend: Extend | None = None
    _instances: dict[int, Instance] = field(default_factory=dict)

    def _price_in(self, model: Model) -> None:
        shared = model.shared = pyo.Block()
        places = range(len(self.uses))
        shared.weight = pyo.Param(mutable=True, initialize=1.0)
        shared.price = pyo.Param(places, mutable=True, initialize=0.0)
        shared.low = pyo.Param(places, mutable=True, initialize=-math.inf)
        shared.high = pyo.Param(places, mutable=True, initialize=math.inf)
        uses = [use(model) for use in self.uses.values()]
        shared.use = pyo.Expression(places, initialize=dict(enumerate(uses)))
        shared.ration = pyo.Constraint(
            places, rule=lambda _, at: (shared.low[at], shared.use[at], shared.high[at])
        )
        model.about.own_constraints |= {ration.name for ration in shared.ration.values()}
        objective = model.objective
        if not (objective.active and objective.expr is model.profit and objective.sense < 0):
            raise InputError(
                "a portfolio maximises profit: leave model.objective alone, and edit a profit term"
            )
        model.objective.deactivate()
        charge = sum(shared.price[at] * shared.use[at] for at in places)
        shared.objective = pyo.Objective(
            expr=shared.weight * model.profit - charge, sense=pyo.maximize
        )

    def _instance(self, question: Question) -> Instance:
        item = question.item
        instance = self._instances.get(item.number) or instance_for(
            item.validated(),
            (*self.constraints, *item.constraints),
            extend=self.extend,
            edit=self._price_in,
            row=item.row,
        )
        self._instances[item.number] = instance
        shared = instance.program.model.shared
        asked = {id(shared.weight): question.weight}
        for params, amounts in zip(
            (shared.price, shared.low, shared.high), question[1:4], strict=True
        ):
            asked |= {id(params[at]): amount for at, amount in enumerate(amounts)}
        known = zip(instance.program.params, instance.p[0].tolist(), strict=True)
        return Instance(instance.program, [asked.get(id(p), v) for p, v in known], instance.inputs)

    def __call__(self, questions: list[Question]) -> list[Answer]:
        return [self._answer(question) for question in questions]

    def _answer(self, question: Question) -> Answer:
        try:
            solved = solve_instance(self._instance(question), ipopt(), screen=True)
        except InputError as error:
            raise InputError(question.item.blame(error)) from None
        policies = []
        for at in solved.ranking()[: 1 + _ALTERNATIVES if question.weight else None]:
            if solved.solutions[at].values is not None:
                alone = Solved(
                    solved.instance, [solved.cases[at]], [replace(solved.solutions[at], failure="")]
                )
                result = to_result(alone, "ipopt")
                use = tuple(result.values[f"shared.use[{r}]"] for r in range(len(self.uses)))
                policies.append(Policy(result.profit, use, row_fields(result)))
        failure = next((solution.failure for solution in solved.solutions if solution.failure), "")
        return Answer(policies, failure and question.item.blame(f"the solver failed ({failure})"))
