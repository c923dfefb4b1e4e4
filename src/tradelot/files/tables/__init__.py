"""Tables of items: reading them as people save them, and writing results.

`open_table` reads in four steps, each with its own modules:

1. `formats` picks a reader by the file's first bytes. Each gives a `Source` of raw cells.
2. `layout` decides which column gives which input, from `headers` and the user's `column_map`.
3. `reading` passes over the rows to find the decimal mark, the totals and the rows that
`row_filter` keeps. `rows` and `cells` then turn each record into inputs.
4. `joining` adds the inputs of other tables.

Nothing is dropped in silence: each file gets an `account`, and `hints` warns of unused columns that
resemble those in `look_alikes`.
"""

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
