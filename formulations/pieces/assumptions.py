"""What a paper can assume about demand, decay, storage and quality, for `add_inventory`."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from ..inputs.errors import InputError
from .expressions import Expression, power
from .misuse import check_amounts, check_share
from .quadrature import Function


@dataclass(frozen=True)
class Weibull:
    """Decay at the rate scale * shape * age**(shape - 1).

    Age counts from the end of `fresh_period`, or from the delivery if there is none.

    Args:
        scale: Usually alpha. After some time, exp(-scale * age**shape) of a unit is left.
        shape: Usually beta. Above 1, decay speeds up with age.

    Raises:
        InputError: An argument is no amount, or the shape is not above 0.

    Examples:
        >>> round(Weibull(0.1, 2).needed(3), 4)
        2.4596
    """

    scale: Expression
    shape: Expression

    def __post_init__(self) -> None:
        check_amounts("Weibull", scale=self.scale, shape=self.shape)
        if isinstance(self.shape, int | float) and self.shape <= 0:
            raise InputError(f"a Weibull's shape is {self.shape:g}: write a number above 0")

    def needed(self, age: Expression) -> Expression:
        """How much stock it takes to have one unit left.

        Args:
            age: The time for which it has been decaying.

        Returns:
            Units at age 0.
        """
        return pyo.exp(self.scale * power(age, self.shape))


@dataclass(frozen=True)
class Expiry:
    """Decay at the rate 1 / (1 + life - age), with no stock older than `life`.

    Args:
        life: The maximum lifetime. Like age, it counts from the end of `fresh_period`.

    Raises:
        InputError: `life` is no amount.

    Examples:
        >>> Expiry(1).needed(1)
        2.0
    """

    life: Expression

    def __post_init__(self) -> None:
        check_amounts("Expiry", life=self.life)

    def needed(self, age: Expression) -> Expression:
        """How much stock it takes to have one unit left.

        Args:
            age: The time for which it has been decaying.

        Returns:
            Units at age 0.
        """
        return (1 + self.life) / (1 + abs(self.life - age))  # no pole where a search strays


Decay: TypeAlias = Expression | Weibull | Expiry | Function


class Phases:
    """Demand that changes its form at given times, such as a ramp or a trapezoid.

    Args:
        first: The demand from the delivery on: an amount, or a function of the time since then.
        *later: Pairs of a starting time and the demand from then on, in rising order. A function
            here also takes the time since the delivery.

    Raises:
        InputError: A later phase is no pair, or the times are out of order.

    Examples:
        >>> Phases(lambda t: 400 * t, (0.25, 100)).starts
        [0.25]
    """

    def __init__(self, first: Expression | Function, *later: tuple[Expression, object]) -> None:
        if not all(isinstance(phase, tuple | list) and len(phase) == 2 for phase in later):
            raise InputError("each later phase is a pair: write Phases(first, (start, second))")
        self.starts = [start for start, _ in later]
        self.forms = [first, *(form for _, form in later)]
        if any(isinstance(form, StockPower) for form in self.forms):
            raise InputError("StockPower inside Phases is not supported: use it on its own")
        for start in self.starts:
            check_amounts("Phases", **{"the start of a phase": start})
        # Comparing two Params fails, so such a model is built from its numbers, and checked.
        known = [start for start in self.starts if not is_potentially_variable(start)]
        if any(second < first for first, second in pairwise(known)):
            listed = ", ".join(f"{pyo.value(start):g}" for start in known)
            raise InputError(f"the phases start at {listed}: put them in rising order")


@dataclass(frozen=True)
class StockPower:
    """Demand of alpha * I**beta, where I is the stock on display (Baker and Urban, 1988).

    Since stock draws sales, it may pay to reorder before it is gone. How much is left then is the
    decision `stock_left`. Beside `backlog` none is left, and demand in the shortage is `alpha`.

    Args:
        alpha: The demand when one unit is in stock. It may depend on the price.
        beta: The elasticity of demand to stock, from 0 to below 1.
        left: Fixes the stock at reorder. Write 0 for a paper whose stock runs out.

    Raises:
        InputError: An argument is no amount, or `beta` is not below 1.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Display(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, f.StockPower(18.25, 0.4))
        ...         costs = {"ordering": 100, "holding": 5 * stock.held()}
        ...         f.add_profit(model, {"margin": 10 * stock.sold()}, costs)
        >>> round(tradelot.solve(Display()).stock_left, 2)
        27.39
    """

    alpha: Expression
    beta: Expression
    left: Expression | None = None

    def __post_init__(self) -> None:
        left = 0 if self.left is None else self.left
        check_amounts("StockPower", alpha=self.alpha, beta=self.beta, left=left)
        if isinstance(self.beta, int | float) and not 0 <= self.beta < 1:
            raise InputError(f"StockPower's beta is {self.beta:g}: write 0 or more, and below 1")
        if isinstance(left, int | float) and left < 0:
            raise InputError(f"StockPower's left is {left:g}: write 0 or more")


@dataclass(frozen=True)
class Store:
    """The buyer's own warehouse. It is filled first and sold last; the rest is rented.

    Args:
        capacity: The units that it holds.
        decay: The decay in it, in any form that `add_inventory` takes. By default it is the same
            as in the rented warehouse.

    Raises:
        InputError: The capacity is no amount, or is negative.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class TwoStores(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 100, own_store=f.Store(20))
        ...         rent = 3 * stock.held(store="rented")
        ...         f.add_cost(model, {"ordering": 8, "own": stock.held(store="own"), "rent": rent})
        >>> round(tradelot.solve(TwoStores()).rented_units, 2)
        8.28
    """

    capacity: Expression
    decay: Decay | None = None

    def __post_init__(self) -> None:
        check_amounts("Store", capacity=self.capacity)
        if isinstance(self.capacity, int | float) and self.capacity < 0:
            raise InputError(f"a Store's capacity is {self.capacity:g}: write 0 or more")


@dataclass(frozen=True)
class Defects:
    """A share of each lot is defective, and screening finds it (Salameh and Jaber, 2000).

    The defective units stay in stock until the whole lot is screened, and then leave together.
    Screening must keep up with demand, and end before the stock does.

    Args:
        share: The defective share of a lot, below 1.
        screening_rate: Units screened a year.

    Raises:
        InputError: An argument is no amount, the share is not below 1, or the rate is not above 0.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Screened(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 90, defects=f.Defects(0.1, 1000))
        ...         f.add_cost(model, {"ordering": 8, "holding": stock.held()})
        >>> result = tradelot.solve(Screened(cycle=1))
        >>> result.quantity, result.defective
        (100.0, 10.0)
    """

    share: Expression
    screening_rate: Expression

    def __post_init__(self) -> None:
        check_amounts("Defects", share=self.share, screening_rate=self.screening_rate)
        check_share(self.share, "Defects takes a share of the lot")
        if isinstance(self.share, int | float) and self.share == 1:
            raise InputError("Defects with a share of 1 leaves nothing to sell: write 1% as 0.01")
        if isinstance(self.screening_rate, int | float) and self.screening_rate <= 0:
            raise InputError(f"screening_rate is {self.screening_rate:g}: write a number above 0")
