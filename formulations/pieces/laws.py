"""The assumptions of `add_inventory`, checked, and in the form that the stock is built from."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..inputs.errors import InputError
from .assumptions import Decay, Defects, Expiry, StockPower, Store, Weibull
from .expressions import Expression, is_zero
from .misuse import check_amounts, check_share, checked_function, is_amount
from .quadrature import Function

# Why demand as a power of stock cannot stand beside each of these.
_NOT_WITH_STOCK_POWER = {
    "production_rate": "the stock then has no solution by integrals",
    "own_store": "demand then ties the two stores together",
    "defects": "the defective units would draw sales",
}


@dataclass(frozen=True)
class Laws:
    """With one store, `decay` holds in it. With two, it holds in the rented one."""

    demands: Sequence[Function]  # one for each phase; under a StockPower, its alpha
    phase_starts: Sequence[Expression]  # of each phase but the first
    stock_power: StockPower | None
    decay: Decay
    own_decay: Decay  # in the own store, or in the only one
    fresh_period: Expression
    display: Expression
    backlog: Expression | Function | None
    production_rate: Expression | None
    own_store: Store | None
    defects: Defects | None
    nodes: int  # of the even rule, for the short forms
    graded_nodes: int

    def __post_init__(self) -> None:
        check_amounts("add_inventory", fresh_period=self.fresh_period, display_effect=self.display)
        check_share(self.backlog, "backlog is the share who wait")
        if self.production_rate is not None:
            check_amounts("add_inventory", production_rate=self.production_rate)
        if self.stock_power is None:
            return
        for name, reason in _NOT_WITH_STOCK_POWER.items():
            if getattr(self, name) is not None:
                raise InputError(
                    f"StockPower beside {name} is not supported, since {reason}: remove one of "
                    "them, or let demand rise in step with stock through display_effect"
                )
        left = self.stock_power.left
        if self.backlog is not None and left is not None and not is_zero(left):
            raise InputError(
                "StockPower's left beside backlog is not supported, since stock that is left "
                "cannot run out: remove one of them"
            )

    @property
    def decays(self) -> list[Decay]:
        """The decay in each store, with the own or only one first."""
        return [self.own_decay] if self.own_store is None else [self.own_decay, self.decay]

    @property
    def has_decay(self) -> bool:
        return not all(map(is_zero, self.decays))

    @property
    def has_fresh_period(self) -> bool:
        return self.has_decay and not is_zero(self.fresh_period)

    @property
    def has_steady_decay(self) -> bool:
        return all(map(is_amount, self.decays))


def read_decay(decay: object) -> Decay:
    """An amount, a Weibull, an Expiry, or a function whose results are checked."""
    if decay is None:
        return 0
    if is_amount(decay) or isinstance(decay, Weibull | Expiry):
        return decay
    if isinstance(decay, type) or not callable(decay):
        raise InputError(
            "decay is an amount, f.Weibull(scale, shape), f.Expiry(life), or a rate over time "
            "such as lambda t: 0.1 * t"
        )
    return checked_function("decay", decay)


def check_kind(name: str, value: object, kind: type, example: str) -> None:
    """Refuse an argument that is given, but is not of its class."""
    if value is not None and not isinstance(value, kind):
        raise InputError(f"{name} takes a {kind.__name__}: write {name}={example}")
