"""Pictures of a result or a sweep. Each is a matplotlib Figure, made without pyplot."""

from .breakdown import waterfall
from .quantity import profit_by_quantity
from .sensitivity import tornado
from .stock import stock_level
from .surface import profit_surface
from .sweep import sweep_lines

__all__ = [
    "profit_by_quantity",
    "profit_surface",
    "stock_level",
    "sweep_lines",
    "tornado",
    "waterfall",
]
