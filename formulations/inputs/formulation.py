"""The base of all formulations: search limits, and the way from inputs to a Pyomo model."""

import re
from itertools import pairwise
from typing import Any, ClassVar

from pydantic import PrivateAttr

from ..pieces.building import build_model
from ..pieces.expressions import Expression, Model, most
from ..pieces.inventory import LONGEST_REACH, nodes_for
from .declaration import Inputs, described
from .errors import InputError
from .units import Duration, Positive, Stated


class Formulation(Inputs):
    """Inputs that build a Pyomo.GDP model. A subclass declares its inputs and `formulate`."""

    name: ClassVar[str]
    # Variables and expressions that results report beside price, cycle, quantity and profit.
    details: ClassVar[tuple[str, ...]] = ()
    # Inputs that only set others, and so have no part in a model's shape.
    _shorthands: ClassVar[tuple[str, ...]] = ()

    price: Positive | None = described("P", "fixes the selling price", None)
    cycle: Duration | None = described("T", "fixes the time between orders", None)
    price_min: Positive | None = described("", "search limit; else the lowest unit cost", None)
    price_max: Positive | None = described(
        "", "search limit; else 10 times unit_cost, or reference_price if larger", None
    )
    cycle_min: Duration | None = described("", "search limit; else 0.0001 years", None)
    cycle_max: Duration | None = described(
        "", "search limit; else 10 years, or 10 / decay_rate if less", None
    )

    _nodes: int = PrivateAttr(0)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", cls.__name__).lower()

    def formulate(self, model: Model) -> None:
        """Add variables, cases and profit to `model`. Numeric inputs are Pyomo Params here."""
        raise NotImplementedError(f"{type(self).__name__} must define formulate(self, model)")

    def cautions(self) -> list[str]:
        """Warnings that go with any result for these inputs."""
        return [
            f"{name} is {years:g} years: write {years:g}d if you mean days, or {years:g}y if not."
            for name in ("cycle", "cycle_min")
            if (years := getattr(self, name) or 0) > 5 and not isinstance(years, Stated)
        ]

    def default_limits(self) -> dict[str, Expression]:
        """The search limits that hold where no input sets one."""
        limits = {"cycle_min": 1e-4, "cycle_max": 10 / most(1, getattr(self, "decay_rate", 0))}
        if (cost := getattr(self, "unit_cost", None)) is not None:
            limits |= {"price_min": cost, "price_max": 10 * cost}
        return limits

    def check(self) -> None:
        defaults = self.default_limits()
        for name in ("price", "cycle"):
            self._check_range(name, defaults)
        if self._reach() > LONGEST_REACH:
            name = "cycle" if self.cycle else "cycle_max"
            raise InputError(
                f"{name} times decay_rate is {self._reach():g}, so nearly all stock would spoil: "
                f"shorten {name} until that is {LONGEST_REACH} or less"
            )

    def _check_range(self, name: str, defaults: dict[str, Expression]) -> None:
        low, high = f"{name}_min", f"{name}_max"
        fixed = getattr(self, name) is not None
        chain = [
            (limit, value)
            for limit in (low, name, high)
            if (value := getattr(self, limit) or (None if fixed else defaults.get(limit)))
        ]
        for (first, smaller), (second, larger) in pairwise(chain):
            if smaller > larger:
                raise InputError(
                    f"{first} ({smaller:g}) is above {second} ({larger:g}): "
                    f"lower {first} or raise {second}"
                )

    def _reach(self) -> float:
        """The largest decay rate times cycle that the inputs ask for."""
        return float(getattr(self, "decay_rate", 0) * (self.cycle or self.cycle_max or 0))

    @property
    def nodes(self) -> int:
        """Quadrature nodes that keep the stock integrals exact over the whole search range."""
        return self._nodes or nodes_for(self._reach())

    def build(self) -> Model:
        """The unsolved Pyomo.GDP model. Its inputs are mutable Params in `model.inputs`."""
        return build_model(self)
