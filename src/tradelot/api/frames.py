"""What the functions that take a table share: opening it, and giving it back with results."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from tradelot.files.catalogue import Catalogue
from tradelot.files.own_models import load_model
from tradelot.files.tables.joining import JoinedTable
from tradelot.formulations import MODELS, Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.batch.job import Fields

TableSource = pd.DataFrame | str | os.PathLike[str]
Items = TableSource | Sequence[Mapping[str, object] | Formulation]
ModelChoice = str | type[Formulation]


def as_source(items: Items, model: ModelChoice) -> tuple[TableSource, type[Formulation]]:
    """The items as a path or a DataFrame, and the model of the rows that name none.

    A list may hold inputs of a user's own model, which then becomes that model.
    """
    default = load_model(model)
    if isinstance(items, pd.DataFrame | str | os.PathLike):
        return items, default
    records: list[Any] = list(items) if isinstance(items, Iterable) else [None]
    for at, record in enumerate(records):
        if isinstance(record, Formulation):
            default = default if record.name in MODELS else type(record)
            records[at] = {"model": record.name, **record.given()}
        elif not isinstance(record, Mapping):
            raise InputError("items: pass a DataFrame, a file's path, or a list of dicts or inputs")
    return pd.DataFrame(records, dtype=object), default


def warned(catalogue: Catalogue) -> Catalogue:
    """Issue the table's warnings as Python warnings, at the caller of the public function."""
    for warning in catalogue.table.warnings:
        warnings.warn(warning, stacklevel=3)
    return catalogue


def with_results(
    source: TableSource | None, catalogue: Catalogue, results: Iterable[Fields]
) -> pd.DataFrame:
    """The output as a DataFrame, with each table's account in `attrs["accounts"]`.

    If `source` is a DataFrame, its index and the types of its own columns are kept.
    """
    frame = pd.DataFrame(list(catalogue.rows(results)), columns=catalogue.columns)
    frame.attrs["accounts"] = [account.to_dict() for account in catalogue.table.accounts]
    if isinstance(source, pd.DataFrame):
        if len(frame) < len(source):  # `where` left rows out
            source = source.iloc[[row.number - 1 for row in catalogue.table.rows()]]
        frame.index, table = source.index, catalogue.table
        is_joined = isinstance(table, JoinedTable)  # which may have filled some of the cells
        for name in source.columns.unique().intersection(
            table.passed_through if is_joined else table.columns
        ):
            own, place = source[name], catalogue.renamed.get(name, name)
            if place not in catalogue.results and isinstance(own, pd.Series):
                frame[place] = own.array  # the user's own column, with its dtype
    return frame
