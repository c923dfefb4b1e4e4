"""The base of all formulations: search limits, and the way from inputs to a Pyomo model."""

import re
from collections.abc import Collection, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, get_args

from pydantic import PrivateAttr

from .inputs.declaration import DAYS_IN, Inputs, described
from .inputs.errors import InputError, unknown_name
from .inputs.units import DAYS_A_YEAR, DecayRate, Duration, Positive, Stated
from .pieces.building import build_model
from .pieces.expressions import Expression, Model, most
from .pieces.quadrature import DECAY_REACH, LONGEST_REACH, nodes_for

_DOUBTFUL_INTEGRAL = 1e-6  # a relative error that could show in a six-digit result


class Formulation(Inputs):
    """Inputs that build a Pyomo.GDP model. A subclass declares its inputs and `formulate`.

    An instance is frozen. Besides those that it declares, every model has the inputs `price` and
    `cycle`, which fix these decisions, and `price_min`, `price_max`, `cycle_min` and `cycle_max`,
    which limit the search.

    Args:
        **inputs: The inputs by name, as numbers or as text such as `"30d"` or `"12%"`.

    Attributes:
        name: What results call the model. By default the class name, so that `MyModel` is
            `my-model`.
        details: The variables and named Expressions that results show beside price, cycle,
            quantity and profit.
        time_unit: `"year"`, `"month"`, `"week"` or `"day"`. Bare durations, rates, `cycle` and
            `profit` are all in it, and text such as `"30d"` is converted to it.

    Raises:
        InputError: An input is missing, unknown or unreadable, or two contradict each other.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Classic(f.Formulation):
        ...     demand: f.UnitsAYear = f.described("D", "units sold a year")
        ...
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, self.demand)
        ...         f.add_profit(model, {}, {"ordering": 8, "holding": stock.held()})
        >>> round(tradelot.solve(Classic(demand=100)).quantity, 6)
        40.0
    """

    name: ClassVar[str]
    details: ClassVar[tuple[str, ...]] = ()
    _optional_details: ClassVar[tuple[str, ...]] = ()  # those that only some inputs bring
    # Inputs that only set others, and so have no part in a model's shape.
    _shorthands: ClassVar[tuple[str, ...]] = ()
    # Inputs whose 0 reaches `formulate` as a number, not a Param, so that it can branch on it.
    _zero_changes_shape: ClassVar[tuple[str, ...]] = ()
    # Inputs for which a table's 0 means that there is none.
    _zero_is_none: ClassVar[tuple[str, ...]] = ()
    # Inputs that can change the policy, and that an older table's own column could be mistaken
    # for. A header must match their name exactly.
    _exact_name_only: ClassVar[tuple[str, ...]] = ()
    # Inputs that only add fields to a result, so that such a mistake cannot change the policy.
    _only_add_fields: ClassVar[tuple[str, ...]] = ()
    # Headings under which `tradelot models` lists the inputs.
    _topics: ClassVar[dict[str, tuple[str, ...]]] = {}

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
        if "time_unit" in vars(cls) and "time_unit" not in vars(cls).get("__annotations__", {}):
            cls._check_time_unit()

    @classmethod
    def _check_time_unit(cls) -> None:
        if not isinstance(cls.time_unit, str) or cls.time_unit not in DAYS_IN:
            raise InputError(
                f"{cls.__name__}: {unknown_name('time_unit', str(cls.time_unit), DAYS_IN)}"
            )
        is_bundled = any(
            issubclass(base, Formulation) and base.__module__.startswith(f"{__package__}.")
            for base in cls.__mro__
            if base is not Formulation
        )
        if is_bundled and cls.time_unit != "year":
            raise InputError(
                f"{cls.__name__} extends a bundled model, whose time is in years: remove "
                "time_unit, and give its inputs with units, such as 30d or 20/day"
            )

    def formulate(self, model: Model) -> None:
        """Add variables, cases and the objective to a model. Every subclass defines this.

        Numeric inputs are Pyomo Params here, so that one compiled model serves a whole batch. If
        the method branches on one, it is called again with plain numbers.

        Args:
            model: An empty Pyomo model, with the inputs as Params in `model.inputs`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define formulate(self, model)")

    def cautions(self) -> list[str]:
        """Warnings that go with any result for these inputs. Override it to add your own.

        Returns:
            Whole sentences, which a result lists under `warnings`.
        """
        return [
            f"{name} is {years:g} years: write {years:g}d if you mean days, or {years:g}y if not."
            for name in ("cycle", "cycle_min")
            if (years := getattr(self, name) or 0) > 5
            and not isinstance(years, Stated)
            and self.time_unit == "year"
        ]

    def _remarks(self, values: Mapping[str, float]) -> list[str]:
        """Warnings that go with the best policy, from its values."""
        lacking = [name for name in self.details if name not in values]
        remarks = [
            f"details names {name}, which is no variable or named Expression, so it is empty."
            for name in lacking
            if name not in self._optional_details
        ]
        if (error := values.get("integration_error") or 0) > _DOUBTFUL_INTEGRAL:
            remarks.append(
                f"The stock's integrals are good to only {error:.0e} at this policy: shorten the "
                "cycle, or in add_inventory split any kink with Phases, or raise nodes."
            )
        return remarks

    @classmethod
    def _declares(cls, name: str) -> bool:
        """Whether this input is the model's own, and not one that every formulation has."""
        owners = (owner for owner in cls.__mro__ if owner is not Formulation)
        return any(name in vars(owner).get("__annotations__", {}) for owner in owners)

    @classmethod
    def _result_fields(cls, names: Collection[str]) -> tuple[str, ...]:
        """`details`, and the fields that come with these inputs."""
        return cls.details

    def _given_limits(self, name: str) -> tuple[Expression | None, Expression | None]:
        """The range that the inputs set for the price or the cycle; None leaves an end open."""
        if (fixed := getattr(self, name)) is not None:
            return fixed, fixed
        return getattr(self, f"{name}_min"), getattr(self, f"{name}_max")

    def default_limits(self) -> dict[str, Expression]:
        """The search limits that hold where no input sets one. Override it to change them.

        Returns:
            `cycle_min` and `cycle_max`; and `price_min` and `price_max` if there is a `unit_cost`.
        """
        decay = getattr(self, "decay_rate", None)
        years = self._days() / DAYS_A_YEAR  # in one unit of time
        limits = {
            "cycle_min": 1e-4 / years,
            "cycle_max": DECAY_REACH / most(years, 0 if decay is None else decay),
        }
        if (cost := getattr(self, "unit_cost", None)) is not None:
            limits |= {"price_min": cost, "price_max": 10 * cost}
        return limits

    def check(self) -> None:
        """Refuse inputs that contradict each other. An override should call `super().check()`.

        Raises:
            InputError: The search limits are out of order, or nearly all stock would spoil.
        """
        defaults = self.default_limits()
        for name in ("price", "cycle"):
            self._check_range(name, getattr(self, name), defaults)
        if (reach := self._reach(defaults)) > LONGEST_REACH:
            name = "cycle" if self.cycle else "cycle_max"
            raise InputError(
                f"{name} times {self._fastest_decay()} is {reach:g}, so nearly all "
                f"stock would spoil: shorten {name} until that is {LONGEST_REACH} or less"
            )

    def _check_range(self, name: str, fixed: float | None, defaults: Mapping[str, float]) -> None:
        """Require that the lower limit, the fixed value and the upper limit are in order."""
        low, high = (
            (limit, getattr(self, limit) or (defaults.get(limit) if fixed is None else None))
            for limit in (f"{name}_min", f"{name}_max")
        )
        chain = [(label, value) for label, value in (low, (name, fixed), high) if value]
        for (first, smaller), (second, larger) in pairwise(chain):
            if smaller > larger:
                raise InputError(
                    f"{first} ({smaller:g}) is above {second} ({larger:g}): "
                    f"lower {first} or raise {second}"
                )

    def _reach(self, defaults: Mapping[str, float] | None = None) -> float:
        """The largest decay rate times cycle that the inputs ask for."""
        if not (name := self._fastest_decay()):
            return 0.0
        longest = self.cycle or self.cycle_max
        if not longest and name == "decay_rate":  # the pieces limit the cycle for any other
            longest = (defaults or self.default_limits()).get("cycle_max")
        return round(float(getattr(self, name) * (longest or 0)), 9)

    def _fastest_decay(self) -> str:
        """The name of the largest decay rate among the inputs; empty if nothing decays."""
        given = [name for name in _decay_inputs(type(self)) if getattr(self, name)]
        return max(given, key=lambda name: getattr(self, name), default="")

    @property
    def nodes(self) -> int:
        """Quadrature nodes that keep the stock integrals exact over the whole search range."""
        return self._nodes or nodes_for(self._reach())

    def build(self) -> Model:
        """Build the model without solving it, to edit it or to hand it to another tool.

        Returns:
            A Pyomo.GDP model with finite bounds. Its inputs are mutable Params in `model.inputs`.

        Raises:
            InputError: `formulate` misuses a piece. The message names the line and the cure.

        Examples:
            >>> import tradelot
            >>> tradelot.example("freight-discount").build().inputs.order_cost.value
            50.0
        """
        return build_model(self)


@cache
def _decay_inputs(model: type[Formulation]) -> list[str]:
    """The inputs that are named `decay_rate`, or have the type `DecayRate`."""
    kind = get_args(DecayRate)[1]
    return [
        name
        for name, field in model.model_fields.items()
        if name == "decay_rate" or kind in field.metadata or DecayRate in get_args(field.annotation)
    ]
