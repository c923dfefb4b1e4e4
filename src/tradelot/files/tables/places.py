"""A warning for items that have several rows, as an export by warehouse gives them."""

from collections.abc import Iterator

from .column_map import quoted
from .guessing import qualifier_of
from .join_keys import key_text, listed
from .reading import Table


def about_repeated_items(table: Table) -> Iterator[str]:
    """Each row is solved as an item of its own, which may count one demand several times.

    Rows of one item are usual in a study of scenarios, and so are rival suppliers' offers. So
    the warning needs a sign that they are stocks: a column of places, a joined demand, or one
    supplier's order that would hold the item twice.
    """
    item, supplier = table.key_column(), table.column_for("supplier")
    place = next((h for h in table.passed_through if qualifier_of(h) == "location"), None)
    has_joined_demand = "demand" in table.inputs and "demand" not in table.own_inputs
    if not (item and (place or has_joined_demand or "supplier" in table.inputs)):
        return
    first_places: dict[tuple[str, str], str] = {}
    repeated: dict[tuple[str], str] = {}
    for row in table.rows():
        code, seller = key_text(row.cells[item]), key_text(row.cells.get(supplier or ""))
        if (code, seller) in first_places and code:
            repeated[code,] = first_places[code, seller]
        first_places.setdefault((code, seller), key_text(row.cells.get(place or "")))
    if not repeated:
        return
    demand = "the item's whole demand" if has_joined_demand else "the demand in that row"
    cure = "keep one row for each"
    if place:
        flag = f"--where {quoted(f'{place}={next(iter(repeated.values()))}')}"
        cure = f"keep one place with {flag}"
    yield (
        f"{table.name} has several rows for {len(repeated):,} of its items "
        f"({listed(repeated, len(repeated))}). Each row is planned apart, with {demand}: "
        f"{cure}, or use `tradelot plan`, which adds up their stock"
    )
