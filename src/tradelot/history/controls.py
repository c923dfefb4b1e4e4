"""Controls as a regression needs them: numbers in every row."""

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from .periods import Numbers

_MOST_WORDS = 20  # a column with more different texts is a name or a remark
_SPARSE = 0.3  # of its cells are empty in a column that is filled in only when something happens


def control_columns(frame: pd.DataFrame, name: str) -> tuple[Numbers, list[int]]:
    """The controls as numbers, and for each column the place of the control that it comes from.

    A control in words gets a dummy variable for each word. `name` is the history's, for errors.
    """
    blocks = []
    for control, cells in frame.items():
        if pd.api.types.is_numeric_dtype(cells):
            # An empty cell is "none" in a column of offers, but only unknown in one of weather.
            is_of_offers = (cells == 0).any() or cells.isna().mean() > _SPARSE
            filled = cells.astype(float).fillna(0 if is_of_offers else cells.mean())
            blocks.append(filled.to_numpy()[:, None])
        elif (words := cells.nunique()) > _MOST_WORDS:
            raise InputError(
                f"{name}: the control {control} has {words:,} different texts: give numbers, "
                f"or at most {_MOST_WORDS} kinds"
            )
        else:
            used = cells.astype("category").cat.remove_unused_categories()
            blocks.append(pd.get_dummies(used).to_numpy())
    groups = [at for at, block in enumerate(blocks) for _ in range(block.shape[1])]
    return np.column_stack([np.empty((len(frame), 0)), *blocks]), groups
