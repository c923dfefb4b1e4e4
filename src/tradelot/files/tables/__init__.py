"""Tables of items: reading them as people save them, and writing results."""

from .delimited import write_csv
from .reading import Table, open_table
from .typeset import text_rows
from .writing import check_destination, write_table

__all__ = ["Table", "check_destination", "open_table", "text_rows", "write_csv", "write_table"]
