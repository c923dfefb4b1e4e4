"""What a printed policy really gives, allowing for the rounding of its digits.

A cycle printed as 0.22 stands for any cycle from 0.215 to 0.225. So a printed policy is a small
box, and each question about it is the model solved again with its decisions held to that box:

- It is feasible if some policy in the box is.
- It is optimal if the best policy in the box is as good as the optimum.
- It gives a printed profit if some policy in the box does. The least and the greatest profit are
  found case by case, because profit jumps where the box spans a price or freight break.
"""

from collections.abc import Callable, Iterable
from typing import Any

import pyomo.environ as pyo

from tradelot.formulations.pieces.expressions import Expression, Model

from ..engine.lock import ENGINE_LOCK
from ..results.conflicts import conflict
from ..results.locating import cases_by_words, independent
from ..results.result import Result
from ..solve import read_model
from .comparison import SOLVER_FAULTS
from .printed import PrintedRow

Span = tuple[float, float]  # a least and a greatest value
Box = dict[str, Span]
Solve = Callable[..., Result]

# Papers choose these in this order, and work the later ones out from the earlier.
_USUAL_DECISIONS = ("cycle", "cycle_days", "stock_out", "in_stock_days", "quantity", "backorders")
_PRINTED = "the printed "
_NO_JUMP = 1e-7  # relative; two cases that meet smoothly agree this well on their boundary


def figures_of(result: Result) -> dict[str, Any]:
    """The values of a result's policy, with the `cost` that many papers print."""
    values = result.values
    program = result._instance.program
    is_minimised_as_is = program.sense < 0 and "profit" not in program.names
    profit = values["profit"]
    return {**values, "cost": profit if is_minimised_as_is or profit is None else -profit}


class PrintedPolicy:
    """The decisions that one row prints.

    Attributes:
        decisions: The printed figures that are part of the policy, and not amounts that it earns.
        chosen: Those of them that settle the rest, as price and cycle settle the quantity.
        unprinted: The decisions that the row leaves open. They are set to their best.
        failures: The warnings of each solve that the solver did not finish.
    """

    def __init__(self, row: PrintedRow, optimum: Result, solve: Solve) -> None:
        self._row, self._solve_model = row, solve
        instance = optimum._instance
        program = instance.program
        variables = program.names[: len(program.variables)]
        integers = [variables[at] for at in program.integers]
        usual = [*integers, "price", *program.about.decisions, *_USUAL_DECISIONS]
        known = [name for name in dict.fromkeys([*usual, *variables]) if name in program.names]
        self.decisions = [name for name in known if name in row.printed and name != "cost"]
        case = cases_by_words(instance)[optimum.case][0]
        free = independent(instance, case, optimum.values, [*self.decisions, *known])
        self.chosen = [name for name in free if name in self.decisions]
        self.unprinted = [name for name in free if name not in self.decisions]
        self.failures: list[str] = []

    def best_within_rounding(self, names: Iterable[str], *, certify: bool = False) -> Result:
        """The best policy whose decisions `names` would be printed as they are."""
        return self._noting_failure(self._solve(self._model(self._box(names)), certify=certify))

    def at_face_value(self) -> Result:
        """The policy with exactly the printed digits. Rounding may have made it infeasible."""
        values = {name: self._row.printed[name].value for name in self.chosen}
        return self._solve(self._model({name: (value, value) for name, value in values.items()}))

    def attainable(self, name: str, held: Iterable[str], best: Result) -> list[Span]:
        """The ranges that the figure `name` takes within the rounding of the decisions `held`.

        There are several where it jumps. The unprinted decisions stay as they are in `best`: were
        they free, any profit below the best could be had by choosing them badly.
        """
        box = self._box(held) | {free: (best.values[free],) * 2 for free in self.unprinted}
        extremes: dict[str, list[float]] = {}
        for sense in (pyo.minimize, pyo.maximize):
            model = self._model(box)
            objective = next(model.component_data_objects(pyo.Objective, active=True))
            objective.set_value(_expression(model, name, objective))
            objective.set_sense(sense)
            for case in self._noting_failure(self._solve(model))._cases:
                if case.values:
                    extremes.setdefault(case.case, []).append(case.values["objective"])
        return _joined(sorted((min(ends), max(ends)) for ends in extremes.values()))

    def broken_conditions(self) -> list[str]:
        """Name the inputs or constraints that an infeasible policy conflicts with."""
        model = self._model(self._box(self.chosen))
        # Only a constraint that counts as added can be blamed, and any inequality may be at fault.
        rules = model.component_data_objects(pyo.Constraint, active=True)
        model.about.own_constraints -= {rule.name for rule in rules if not rule.equality}
        with ENGINE_LOCK:
            names = conflict(read_model(model, self._row.constraints))
        return [name for name in names if _PRINTED not in name]

    def _box(self, names: Iterable[str]) -> Box:
        return {name: self._row.printed[name].span for name in names}

    def _model(self, box: Box) -> Model:
        with ENGINE_LOCK:
            model = self._row.inputs.build()
        for name, (low, high) in box.items():
            rule = pyo.Constraint(expr=(float(low), model.find_component(name), float(high)))
            model.add_component(f"{_PRINTED}{name}", rule)
            model.about.own_constraints |= {rule.name}  # an added one gets a shadow price, slowly
        return model

    def _solve(self, model: Model, *, certify: bool = False) -> Result:
        return self._solve_model(model, constraints=self._row.constraints, certify=certify)

    def _noting_failure(self, result: Result) -> Result:
        if result.status in SOLVER_FAULTS:
            self.failures += result.warnings[:1]
        return result


def _joined(spans: list[Span]) -> list[Span]:
    """Merge sorted ranges that overlap or touch."""
    joined = spans[:1]
    for low, high in spans[1:]:
        start, end = joined[-1]
        if low - end <= _NO_JUMP * abs(end):
            joined[-1] = start, max(end, high)
        else:
            joined.append((low, high))
    return joined


def _expression(model: Model, name: str, objective: pyo.Objective) -> Expression:
    """What a printed figure is in the model, as in `figures_of`."""
    if name not in ("profit", "cost", "objective"):
        return model.find_component(name)
    if name != "objective" and model.component("profit") is not None:
        return -model.profit if name == "cost" else model.profit
    is_negated = name == "cost" and objective.sense == pyo.maximize
    return -objective.expr if is_negated else objective.expr
