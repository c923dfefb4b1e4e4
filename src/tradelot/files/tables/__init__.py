"""Tables of items: reading them as people save them, and writing results."""

from .account import Account
from .column_map import read_columns
from .delimited import write_csv
from .opening import across_files, open_table
from .reading import Table
from .typeset import text_rows
from .writing import check_destination, write_table

__all__ = [
    "Account",
    "Table",
    "across_files",
    "check_destination",
    "open_table",
    "read_columns",
    "text_rows",
    "write_csv",
    "write_table",
]
