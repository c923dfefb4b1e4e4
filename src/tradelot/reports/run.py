"""What the workbook and the catalogue page are made from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tradelot.files.tables import Account

Fields = Mapping[str, Any]


@dataclass(frozen=True)
class Run:
    """A finished batch, portfolio or set of supplier orders.

    Attributes:
        source: The name of the items' file.
        columns: The columns of the result table.
        rows: Yields the result rows afresh at each call. A row may also have `inputs`, which are
            its inputs as the model read them.
        labels: The columns that name an item.
        summary: Sentences for the buyer, which stand beside the totals.
        warnings: Those of the whole run. An item's own are in its `message`.
        suppliers: Each supplier's plan, for supplier orders.
        method: Sentences in the solver's words, which stand at the end.
        accounts: What was read from each file, and what was not.
        mixed_currencies: Words such as "EUR and SEK", if the amounts cannot be added up.
    """

    source: str
    columns: Sequence[str]
    rows: Callable[[], Iterable[Fields]]
    labels: Sequence[str] = ()
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    suppliers: Sequence[Fields] = ()
    method: Sequence[str] = ()
    accounts: Sequence[Account] = ()
    mixed_currencies: str = ""
