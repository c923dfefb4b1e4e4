"""What a built model says about itself, beyond its algebra. Runners read it if it is there."""

from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from ..inputs.declaration import DAYS_IN
from .expressions import Expression, Model, is_zero
from .walking import bounds_on, value_of, variables_in


@dataclass
class About:
    """Kept on each built model as `model.about`. Components go by name, to survive `clone()`."""

    inputs: Any = None
    time_unit: str = "year"
    # What pictures draw: a Stock, or the StockPath of add_inventory.
    stock: Any = None
    # The names of the constraints that `formulate` made. Any other was added by the user.
    own_constraints: frozenset[str] = frozenset()
    # Disjunct -> its case in words, and the numbers that fill the braces.
    wording: dict[str, tuple[str, tuple[Expression, ...]]] = field(default_factory=dict)
    # Variable -> a good first guess.
    starts: dict[str, Expression] = field(default_factory=dict)
    # (variable, side) -> the input that would set this bound, and the default in its place.
    default_limits: dict[tuple[str, str], tuple[str, Expression]] = field(default_factory=dict)
    # Variable -> each expression that some case sets it to.
    settings: dict[str, list[Expression]] = field(default_factory=dict)
    # Variable -> bounds that only restate its settings, and so must not outlive an edit of them.
    implied_bounds: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    # Variable -> the two times of which it is the lesser.
    earlier_of: dict[str, tuple[Expression, Expression]] = field(default_factory=dict)
    # The names from add_decision.
    decisions: list[str] = field(default_factory=list)
    # What results say of the stock. Each becomes an Expression, if the author left its name free.
    stock_fields: dict[str, Expression] = field(default_factory=dict)
    # What add_credit gave as banked. Income that is a multiple of it is interest.
    banked: Expression | None = None
    # Whether the objective was stated as a cost, so that results should speak of one.
    states_a_cost: bool = False

    @property
    def days(self) -> float:
        """The days in one unit of the model's time."""
        return DAYS_IN[self.time_unit]


def about(model: Model) -> About:
    """The model's notes; empty ones for a model that was not built from a Formulation."""
    notes = getattr(model, "about", None)
    return notes if isinstance(notes, About) else About()


def is_no_later(time: Expression, end: Expression) -> bool:
    """Whether the way that a time was made shows that it cannot pass `end`."""
    if time is end or is_zero(time):
        return True
    if not isinstance(time, VarData) or (model := time.model()) is None:
        return False
    return any(is_no_later(one, end) for one in about(model).earlier_of.get(time.name, ()))


def fill_in_variables(model: Model) -> None:
    """Give every variable a first value and finite bounds, for Pyomo's own GDP tools."""
    notes = about(model)
    for name, start in notes.starts.items():
        variable = model.find_component(name)
        if not variable.fixed:
            variable.set_value(min(max(pyo.value(start), variable.lb), variable.ub), True)
    for name in _in_order_of_need(notes.settings):
        variable, settings = model.find_component(name), notes.settings[name]
        lows, highs = zip(*map(bounds_on, settings), strict=True)
        if variable.is_continuous() and None not in lows:
            variable.setlb(min(lows) - 1e-9 * abs(min(lows)))
        if not variable.is_binary() and None not in highs:
            top = max(highs) + 1e-9 * abs(max(highs))
            variable.setub(top if variable.is_continuous() else top // 1 + 1)
        notes.implied_bounds[name] = variable.bounds
        variable.set_value(value_of(settings[0]), True)


def _in_order_of_need(settings: dict[str, list[Expression]]) -> list[str]:
    """Each derived variable after those that set it."""
    ordered: dict[str, None] = {}
    waiting = dict(settings)

    def visit(name: str) -> None:
        if (values := waiting.pop(name, None)) is not None:
            for value in values:
                for variable in variables_in(value):
                    visit(variable.name)
            ordered[name] = None

    for name in settings:
        visit(name)
    return list(ordered)
