"""Inputs in, an unsolved Pyomo.GDP model out: five models, and the pieces to write another."""

from .freight_discount import FreightDiscount
from .inputs.declaration import described
from .inputs.errors import InputError, unknown_name
from .inputs.formulation import Formulation
from .inputs.units import (
    Amount,
    CreditPeriod,
    DecayRate,
    Elasticity,
    FreightSchedule,
    Positive,
    Rate,
)
from .pieces.choices import Option, add_choice
from .pieces.credit import add_credit_cases
from .pieces.decisions import add_cycle, add_derived, add_price, add_quantity
from .pieces.inventory import Stock
from .pieces.profit import add_profit
from .pieces.tiers import add_freight, add_tiers
from .ramp_demand import RampDemand
from .retail import Retail
from .two_stage_credit import TwoStageCredit
from .vendor_buyer import VendorBuyer

__all__ = [
    "Amount",
    "CreditPeriod",
    "DecayRate",
    "Elasticity",
    "Formulation",
    "FreightDiscount",
    "FreightSchedule",
    "Option",
    "Positive",
    "RampDemand",
    "Rate",
    "Retail",
    "Stock",
    "TwoStageCredit",
    "VendorBuyer",
    "add_choice",
    "add_credit_cases",
    "add_cycle",
    "add_derived",
    "add_freight",
    "add_price",
    "add_profit",
    "add_quantity",
    "add_tiers",
    "described",
]


MODELS: dict[str, type[Formulation]] = {
    model.name: model
    for model in (Retail, TwoStageCredit, FreightDiscount, VendorBuyer, RampDemand)
}


def find_model(model: object) -> type[Formulation]:
    """A formulation class, from its name or as it is."""
    if isinstance(model, type) and issubclass(model, Formulation):
        return model
    name = "-".join(str(model).lower().replace("_", " ").split())
    if name not in MODELS:
        raise InputError(unknown_name("model", str(model), MODELS))
    return MODELS[name]
