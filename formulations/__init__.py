"""Inputs in, an unsolved Pyomo.GDP model out: five models, and the pieces to write another.

The folder has four layers, and each imports only from those below it: the models; `Formulation`,
their base class; `pieces/`, which add variables and cases to a Pyomo model; and `inputs/`, which
reads and validates numbers.
"""

import re
import sys
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points

from .formulation import Formulation
from .freight_discount import FreightDiscount
from .inputs.declaration import described
from .inputs.errors import InputError, unknown_name
from .inputs.units import (
    Amount,
    CostSchedule,
    Count,
    CreditPeriod,
    CreditSchedule,
    DecayRate,
    Duration,
    Elasticity,
    Fraction,
    FreightSchedule,
    Positive,
    PositiveUnits,
    Rate,
    Units,
    UnitsAYear,
)
from .pieces.assumptions import Defects, Expiry, Phases, StockPower, Store, Weibull
from .pieces.choices import Option, add_choice
from .pieces.credit import add_credit, add_credit_cases
from .pieces.decisions import add_cycle, add_decision, add_derived, add_price
from .pieces.inventory import add_inventory
from .pieces.profit import add_cost, add_profit
from .pieces.quadrature import integral
from .pieces.stock import Stock, add_quantity
from .pieces.tiers import add_freight, add_tiers
from .pieces.timeline import earlier
from .ramp_demand import RampDemand
from .retail import Retail
from .two_stage_credit import TwoStageCredit
from .vendor_buyer import VendorBuyer

__all__ = [
    "Amount",
    "CostSchedule",
    "Count",
    "CreditPeriod",
    "CreditSchedule",
    "DecayRate",
    "Defects",
    "Duration",
    "Elasticity",
    "Expiry",
    "Formulation",
    "Fraction",
    "FreightDiscount",
    "FreightSchedule",
    "Option",
    "Phases",
    "Positive",
    "PositiveUnits",
    "RampDemand",
    "Rate",
    "Retail",
    "Stock",
    "StockPower",
    "Store",
    "TwoStageCredit",
    "Units",
    "UnitsAYear",
    "VendorBuyer",
    "Weibull",
    "add_choice",
    "add_cost",
    "add_credit",
    "add_credit_cases",
    "add_cycle",
    "add_decision",
    "add_derived",
    "add_freight",
    "add_inventory",
    "add_price",
    "add_profit",
    "add_quantity",
    "add_tiers",
    "described",
    "earlier",
    "integral",
]


MODELS: dict[str, type[Formulation]] = {
    model.name: model
    for model in (Retail, TwoStageCredit, FreightDiscount, VendorBuyer, RampDemand)
}


def find_model(model: object) -> type[Formulation]:
    """A formulation class as it is, or by the name of a bundled or an installed one."""
    if isinstance(model, type) and issubclass(model, Formulation):
        return model
    name = _plain(str(model))
    if name in MODELS:
        return MODELS[name]
    if re.search(r"\.py(:|$)", name):
        raise InputError(
            f"{model} is a file of code, which no table, scenario or name loads: name it on the "
            "command line, as --model mine.py:Fresh, or in Python pass the class itself"
        )
    if name not in (installed := installed_models()):
        raise InputError(unknown_name("model", str(model), [*MODELS, *installed]))
    return _load(installed[name])


def installed_models() -> dict[str, EntryPoint]:
    """Other packages' `tradelot.models` entry points, unloaded. A bundled model keeps its name."""
    return _entry_points(tuple(sys.path))


@lru_cache(maxsize=1)  # a table asks once for each row
def _entry_points(_path: tuple[str, ...]) -> dict[str, EntryPoint]:
    points = {_plain(point.name): point for point in entry_points(group="tradelot.models")}
    return {name: point for name, point in points.items() if name not in MODELS}


def _load(point: EntryPoint) -> type[Formulation]:
    """Import an installed model, or say which package is at fault."""
    culprit = f"the installed model {point.name} ({point.value})"
    try:
        model = point.load()
    except Exception as error:  # the package may be anyone's
        raise InputError(
            f"{culprit} cannot be loaded ({type(error).__name__}: {error}): reinstall its package"
        ) from error
    if not (isinstance(model, type) and issubclass(model, Formulation)):
        raise InputError(f"{culprit} is no subclass of Formulation: mend its entry point")
    return model


def _plain(name: str) -> str:
    """A model's name in one spelling: `Ramp_Demand` becomes `ramp-demand`."""
    return "-".join(name.lower().replace("_", " ").split())
