"""What only a built model can tell of its result columns."""

from contextlib import suppress

from tradelot.formulations import MODELS, Formulation
from tradelot.formulations.pieces.metadata import About, about


def about_own_model(inputs: Formulation) -> About:
    """Empty for a bundled model, whose class knows its columns."""
    if type(inputs) not in MODELS.values():
        with suppress(Exception):  # the fault shows again, with its row, when the item is solved
            return about(inputs.build())
    return About()
