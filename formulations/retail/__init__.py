"""A real item, with all of its supplier's terms at once."""

from .model import Retail

__all__ = ["Retail"]
