"""What a model's objective is called, so that words, pages and pictures all say the same."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import pyomo.environ as pyo

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.display import money
from tradelot.formulations.pieces.profit import is_cost_only, per_what

from ..engine.lock import ENGINE_LOCK


@dataclass(frozen=True)
class Goal:
    """How to speak of the field `profit`.

    Attributes:
        name: "cost" if the model states one, in which case the amounts that people see are minus
            the field. "objective" if the model does not say what it measures.
        per: The words after an amount: "a year", "a day", "in present value", or none.
    """

    name: Literal["profit", "cost", "objective"] = "profit"
    per: str = "a year"

    @classmethod
    def of(cls, values: Mapping[str, Any], inputs: object) -> Self:
        """The goal of a policy with these values."""
        return cls("cost" if is_cost_only(values) else "profit", per_what(values, inputs))

    @classmethod
    def of_unsolved(cls, inputs: Formulation) -> Self:
        """The goal of a model that is not solved yet, judged at its starting point."""
        with ENGINE_LOCK:
            model = inputs.build()
            parts = model.component_data_objects((pyo.Var, pyo.Expression))
            values = {part.name: pyo.value(part, exception=False) for part in parts}
        return cls.of(values, inputs) if "profit" in values else cls("objective", "")

    @property
    def sign(self) -> int:
        """What a profit is multiplied by to be shown."""
        return -1 if self.name == "cost" else 1

    @property
    def heading(self) -> str:
        """The head of a column of amounts, such as "A year"."""
        return self.per.capitalize() or "Amount"

    @property
    def label(self) -> str:
        """The label of an axis, such as "Cost (money a year)"."""
        return self.name.capitalize() + (f" (money {self.per})" if self.per else "")

    def amount(self, size: float) -> str:
        """An amount of money with its unit, such as "250.00 a year"."""
        return f"{money(size)} {self.per}".strip()

    def worse_by(self, loss: float) -> str:
        """How a policy that gives up `loss` of profit compares, such as "2.70 a year more"."""
        return f"{self.amount(abs(loss))} {'less' if (loss >= 0) == (self.sign > 0) else 'more'}"


BARE_OBJECTIVE = Goal("objective", "")
