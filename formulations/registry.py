"""The bundled models, by name."""

from .base import Formulation
from .errors import InputError, unknown_name
from .freight_discount import FreightDiscount
from .ramp_demand import RampDemand
from .retail import Retail
from .two_stage_credit import TwoStageCredit
from .vendor_buyer import VendorBuyer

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
