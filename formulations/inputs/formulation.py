"""The former place of `Formulation`."""

from ..formulation import Formulation

__all__ = ["Formulation"]
