"""What only a built model can tell of its result columns."""

from contextlib import suppress

from tradelot.formulations import MODELS, Formulation
from tradelot.formulations.pieces.metadata import About, about


def about_own_model(inputs: Formulation) -> About:
    """Build a user's model to learn which decisions and fields it has.

    The result is empty for a bundled model, whose class lists its columns.
    """
    if type(inputs) not in MODELS.values():
        with suppress(Exception):  # the fault shows again, with its row, when the item is solved
            return about(inputs.build())
    return About()
