"""The audit: recompute each paper's printed figures, and name the slip where they differ."""

from .run import reproduce

__all__ = ["reproduce"]
