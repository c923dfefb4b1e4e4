"""Opening a table of items, with the user's names for its columns and the tables joined to it."""

from collections.abc import Mapping, Sequence

from tradelot.formulations import Formulation

from .column_map import ColumnMap, header_texts
from .decimal_mark import check_decimal
from .formats import open_joined, open_source
from .join_keys import Given, wanted_joins
from .joining import JoinedTable
from .layout import Layout, Vocabulary
from .reading import Table


def open_table(
    source: Given,
    model: type[Formulation],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[Given] = (),
) -> Table:
    """Open a text file, a workbook, a Parquet file or a DataFrame. A `model` column beats `model`.

    `columns` maps inputs to the user's headers. `join` adds the inputs of other tables, each of
    which may be written FILE:HEADER to name its key.
    A fault of the whole table raises InputError here; a fault of one row is in its `Row.fault`.
    """
    check_decimal(decimal)
    mapping, joins = ColumnMap(columns), wanted_joins(join)
    keys = [header for wanted in joins for header in wanted.headers]
    vocabulary = Vocabulary(model, mapping, [*keys, "sku", "from_quantity"])
    others = [open_joined(wanted.source, vocabulary, encoding) for wanted in joins]
    # Items may bring nothing but their key, so a header is also known by the joined tables' names.
    shared = [header for other in others for header in header_texts(other.header)]
    own = open_source(source, Vocabulary(model, mapping, shared), encoding, sheet)
    mapping.require_found([own, *others])
    layout = Layout(own, vocabulary)
    layouts = [(Layout(o, vocabulary), wanted) for o, wanted in zip(others, joins, strict=True)]
    table = JoinedTable(layout, decimal, layouts) if joins else Table(layout, decimal)
    table.warnings += table.hints(table.inputs)
    return table
