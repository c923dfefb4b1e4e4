"""Inputs in, an unsolved Pyomo.GDP model out: five models, and the pieces to write another."""

from .base import Formulation
from .freight_discount import FreightDiscount
from .inputs import described
from .pieces import add_cycle, add_derived, add_price, add_profit, add_quantity
from .ramp_demand import RampDemand
from .retail import Retail
from .stock import Stock
from .terms import Option, add_choice, add_credit_cases, add_freight, add_tiers
from .two_stage_credit import TwoStageCredit
from .units import Amount, CreditPeriod, DecayRate, Elasticity, FreightSchedule, Positive, Rate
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
