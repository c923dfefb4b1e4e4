"""The orders that are due, as the files that Odoo and ERPNext import.

Both take a row for each line. An order's own columns are filled on its first line alone, which is
how their importers tell where the next order starts. Quantities and prices are for one unit of
stock, whatever the packs and the supplier's quote are, so that their product is the line's value.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from tradelot.files.shop_file import ShopFile
from tradelot.files.tables import write_table
from tradelot.files.tables.delimited import needs_guard
from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.planning.findings import Findings

from .listing import counted, shown
from .run import Fields
from .week import Week

SUFFIXES = (".csv", ".xlsx")
_USUAL_DECIMALS = 2  # to which both systems round a unit price, unless they are set otherwise


@dataclass(frozen=True)
class ExportSettings:
    """The shop file's `[export]` table. Each name is spelt as the ERP has it.

    Attributes:
        company: The company that buys.
        currency: The currency of the shop's costs.
        exchange_rate: For ERPNext, one unit of that currency in the company's own.
        uom: The unit of measure in which the stock is counted.
        series: ERPNext's naming series. The default is the one that it comes with.
        warehouse: ERPNext's warehouse for the deliveries.
        reference: What each of Odoo's order references starts with.
    """

    company: str | None = None
    currency: str | None = None
    exchange_rate: float | None = None
    uom: str | None = None
    series: str = "PUR-ORD-.YYYY.-"
    warehouse: str | None = None
    reference: str = "PLAN"


def export_settings(shop: ShopFile) -> ExportSettings:
    """The shop's `[export]` table, checked.

    Raises:
        InputError: It names the shop file, the key and the cure.
    """
    known = [field.name for field in fields(ExportSettings)]
    with shop.blaming("[export]"):
        for key in (key for key in shop.export if key not in known):
            raise InputError(unknown_name("key", key, known))
        given = {key: _setting(key, value) for key, value in shop.export.items()}
        if "exchange_rate" in given and "currency" not in given:
            raise InputError('exchange_rate has no currency: add one, as in currency = "EUR"')
    return ExportSettings(**given)


def _setting(key: str, value: Any) -> Any:
    if key == "exchange_rate":
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise InputError(f"{key}: {value!r} is no rate: write a number above 0, with no quotes")
        return value
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key}: {value!r} is no name: write one in quotes, or remove the line")
    return value.strip()


def _odoo_row(line: Fields, number: str, settings: ExportSettings) -> tuple[Fields, Fields]:
    order = {
        "Order Reference": f"{settings.reference}-{number}",
        "Vendor": line["supplier"],
        "Order Date": line["date"],
        # To Odoo an empty cell means "none", and only an absent column means its default.
        **_given({"Company": settings.company, "Currency": settings.currency}),
    }
    return order, {
        "Order Lines / Product": line["sku"],
        "Order Lines / Quantity": line["quantity"],
        "Order Lines / Unit Price": line["unit_cost"],
        "Order Lines / Expected Arrival": line["arrives"],
        **_given({"Order Lines / Unit of Measure": settings.uom}),
    }


def _erpnext_row(line: Fields, _: str, settings: ExportSettings) -> tuple[Fields, Fields]:
    order = {
        "Series": settings.series,
        "Supplier": line["supplier"],
        "Company": settings.company,
        "Date": line["date"],
        "Currency": settings.currency,
        "Exchange Rate": settings.exchange_rate,
    }
    return order, {
        "Item Code (Items)": line["sku"],
        "Item Name (Items)": line["name"] or line["sku"],
        "Required By (Items)": line["arrives"],
        "Quantity (Items)": line["quantity"],
        "UOM (Items)": settings.uom,
        "UOM Conversion Factor (Items)": 1,
        "Rate (Items)": line["unit_cost"],
        **_given({"Target Warehouse (Items)": settings.warehouse}),
    }


def _given(cells: Mapping[str, object]) -> Fields:
    return {header: value for header, value in cells.items() if value is not None}


class Erp(NamedTuple):
    """A system that imports purchase orders.

    Attributes:
        name: As its makers write it.
        row: Given a line, its order's number and the settings, it returns the order's own cells
            and the line's, by their headers.
        wanted: The settings without which the system falls back on defaults of its own.
    """

    name: str
    row: Callable[[Fields, str, ExportSettings], tuple[Fields, Fields]]
    wanted: tuple[str, ...]


ERPS = {
    "odoo": Erp("Odoo", _odoo_row, ("company", "currency", "uom")),
    "erpnext": Erp("ERPNext", _erpnext_row, ("company", "currency", "exchange_rate", "uom")),
}


def write_export(path: Path, erp: Erp, findings: Findings, settings: ExportSettings) -> list[str]:
    """Write the orders that are due. With none, it writes the headers over any earlier orders.

    Returns:
        What the buyer should know before the import.
    """
    orders, rows = Week(findings).due, []
    for count, order in enumerate(orders, 1):
        for at, line in enumerate(order["lines"]):
            own, cells = erp.row(line, f"{findings.today:%Y%m%d}-{count:03}", settings)
            rows.append(_dates_as_text({**(own if at == 0 else {}), **cells}))
    blank = dict.fromkeys(("supplier", "date", "sku", "name", "quantity", "unit_cost", "arrives"))
    headers = [header for cells in erp.row(blank, "", settings) for header in cells]
    write_table(path, headers, lambda: rows)
    if not rows:
        return [f"{path} has only its headers, since no order is due"]
    lines = [line for order in orders for line in order["lines"]]
    return [
        *_on_defaults(path, erp, settings),
        *_on_rounding(path, erp, lines),
        *_on_apostrophes(path, erp, rows),
    ]


def _dates_as_text(row: Fields) -> Fields:
    """Both importers read ISO text, from a workbook too."""
    return {header: str(cell) if isinstance(cell, date) else cell for header, cell in row.items()}


def _on_defaults(path: Path, erp: Erp, settings: ExportSettings) -> Iterator[str]:
    if lacking := [key for key in erp.wanted if getattr(settings, key) is None]:
        units = " Quantities are single units, not packs." if "uom" in lacking else ""
        yield (
            f"{path} gives no {', '.join(lacking)}, so {erp.name} will use its defaults or ask for "
            f"them.{units} Set them under [export] in the shop file"
        )


def _on_rounding(path: Path, erp: Erp, lines: Sequence[Fields]) -> Iterator[str]:
    """Warn of prices such as 12.40 a thousand, which would come out at 0.01 each."""

    def change(line: Fields) -> float:
        price = line["unit_cost"]
        return float(round(abs(round(price, _USUAL_DECIMALS) - price) * line["quantity"], 2))

    if changed := [line for line in lines if change(line)]:
        worst = max(changed, key=change)
        yield (
            f"{path} has {counted(len(changed), 'unit price')} with more than {_USUAL_DECIMALS} "
            f"decimals: let {erp.name} keep more before you import it. Rounding "
            f"{shown('cost', worst['unit_cost'])} would change the line of {worst['sku']} by "
            f"{shown('money', change(worst))}"
        )


def _on_apostrophes(path: Path, erp: Erp, rows: Sequence[Fields]) -> Iterator[str]:
    """Warn where the CSV's guard against formulas changes a name that the ERP has to look up."""
    texts = (cell for row in rows for cell in row.values() if isinstance(cell, str))
    if path.suffix.lower() == ".csv" and (text := next(filter(needs_guard, texts), None)):
        yield (
            f"{path} has an apostrophe before text that a spreadsheet would run as a formula, such "
            f"as {text}, and {erp.name} may take it for a part of the name. Export to "
            f"{path.with_suffix('.xlsx').name} instead, which needs none"
        )
