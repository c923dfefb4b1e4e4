"""Opening a table of items, with the user's names for its columns and the tables joined to it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import TypeAlias

from tradelot.formulations import Formulation

from .account import FileKind
from .column_map import ColumnMap, HeaderChoices, header_texts
from .currencies import clash
from .decimal_mark import check_decimal
from .formats import open_joined, open_source
from .join_keys import Given, wanted_joins
from .joining import JoinedTable
from .layout import TableLayout
from .places import about_repeated_items
from .reading import Table
from .row_filter import RowFilter
from .vocabulary import Vocabulary

GivenColumns: TypeAlias = HeaderChoices | ColumnMap | None
GivenWhere: TypeAlias = str | Iterable[str] | RowFilter | None


@contextmanager
def across_files(
    columns: GivenColumns, where: GivenWhere, *, is_shared: bool = True
) -> Iterator[tuple[ColumnMap, RowFilter]]:
    """One column map and one row filter for all the files that are opened inside the block.

    Args:
        columns: The user's headers for our names, or the map of an enclosing block.
        where: The `--where` conditions, or the filter of an enclosing block.
        is_shared: Whether readers of several kinds use the map. If so, each passes over the names
            that it does not know.

    Raises:
        InputError: At the end of the outermost block, if a pair or a condition served no file.
    """
    mapping = columns if isinstance(columns, ColumnMap) else ColumnMap(columns)
    row_filter = where if isinstance(where, RowFilter) else RowFilter(where)
    mapping.is_shared |= is_shared
    yield mapping, row_filter
    if mapping is not columns:
        mapping.require_found()
    if row_filter is not where:
        row_filter.require_found()


def open_table(
    source: Given,
    model: type[Formulation],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: GivenColumns = None,
    join: Sequence[Given] = (),
    where: GivenWhere = None,
    kind: FileKind = "items",
    known: Sequence[str] = (),
    today: date | None = None,
    merges_places: bool = False,
) -> Table:
    """Open a table whose rows are inputs of a model.

    Args:
        source: A text file, a workbook, a Parquet file or a DataFrame.
        model: The model of the rows that name none in a `model` column.
        decimal: The decimal mark. By default it is judged from the numbers.
        encoding: A text file's encoding. By default it is guessed.
        sheet: A workbook's sheet. By default, the one whose header names the most inputs.
        columns: The user's header for each input, or the map from `across_files`.
        join: Tables whose inputs are added. FILE:HEADER names the key.
        where: Conditions such as "Status!=obsolete", or the filter from `across_files`.
        kind: The table's part in the run, which decides what its headers may look like.
        known: Further headers by which the row of headers can be recognised.
        today: The day on which a price list's rows must be valid. By default, the real one.
        merges_places: Whether the caller adds up the rows of one item, which then get no warning.

    Raises:
        InputError: For a fault of a whole table. A fault of one row is in that row's `fault`.
    """
    check_decimal(decimal)
    joins = wanted_joins(join)
    with across_files(columns, where, is_shared=False) as (mapping, row_filter):
        keys = [header for wanted in joins for header in wanted.headers]
        vocabulary = Vocabulary(model, mapping, [*keys, "sku", "from_quantity"], "joined table")
        others = [open_joined(wanted.source, vocabulary, encoding) for wanted in joins]
        # Items may bring nothing but their key, so the joined tables' names also mark a header.
        shared = [header for other in others for header in header_texts(other.header)]
        own = open_source(
            source, Vocabulary(model, mapping, [*shared, *known], kind), encoding, sheet
        )
        layout = TableLayout(own, vocabulary, row_filter.sieve(own), kind)
        joined = [
            (TableLayout(other, vocabulary, row_filter.sieve(other), "joined table"), wanted)
            for other, wanted in zip(others, joins, strict=True)
        ]
    today = today or date.today()
    table = JoinedTable(layout, decimal, joined, today) if joins else Table(layout, decimal)
    table.warnings += table.hints(table.inputs)
    if currencies := clash(table.currencies):
        table.warnings.append(
            f"{table.name} has amounts in {currencies}: none is converted, so a total over "
            "them means nothing. Convert them, or keep one currency with --where"
        )
    if kind == "items" and not merges_places:
        table.warnings += about_repeated_items(table)
    return table
