"""The result columns that only a built model can tell."""

from contextlib import suppress

from tradelot.formulations import MODELS, Formulation


def own_decisions(inputs: Formulation) -> tuple[str, ...]:
    """The names that the model gives to `add_decision`."""
    if type(inputs) not in MODELS.values():
        with suppress(Exception):  # the fault shows again, with its row, when the item is solved
            return tuple(getattr(inputs.build().about, "decisions", ()))
    return ()
