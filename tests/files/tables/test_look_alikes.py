"""The headers are those of each system's exports. The cells are synthetic."""

import shlex

import pytest

from tradelot.files.preview import preview
from tradelot.files.tables.hints import column_warnings

EXPORTS = {
    "Odoo products": (
        "Internal Reference,Name,Sales Price,Cost,Quantity On Hand,Incoming,Unit of Measure\n"
        "A1,Tea,9,5,40,10,Units",
        "items: sku - reference_price unit_cost on_hand on_order -",
    ),
    "Odoo vendor prices": (
        "Vendor,Product Template/Internal Reference,Quantity,Price,Start Date,End Date,Currency\n"
        "Dale,A1,10,5,2027-01-01,2027-12-31,EUR",
        "price list: supplier sku from_quantity unit_cost? valid_from valid_to -",
    ),
    "Odoo purchase lines": (
        "Order Reference,Order Date,Order Lines/Product,Order Lines/Quantity,"
        "Order Lines/Unit Price,Order Lines/Expected Arrival\nP1,2027-01-04,A1,5,3,2027-02-01",
        "open orders: - - sku quantity - due",
    ),
    "ERPNext item prices": (
        "Item Code,Price List,Supplier,Rate,Valid From,Valid Upto\n"
        "A1,Standard Buying,Dale,5,2027-01-01,2027-06-30",
        "price list: sku - supplier unit_cost? valid_from valid_to",
    ),
    "ERPNext invoices": (
        "ID,Date,Item (Items),Item Name (Items),Quantity (Items),Rate (Items),Amount (Items)\n"
        "S1,2027-01-04,A1,Tea,2,9,18",
        "sales: - date sku - units price -",
    ),
    "Shopify orders": (
        "Name,Financial Status,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,"
        "Lineitem sku,Lineitem discount\n#1,paid,18,2027-01-04 10:00:00 +0100,2,Tea,9,A1,0",
        "sales: - - - date units - price sku -",
    ),
    "Shopify products": (
        "Handle,Title,Vendor,Variant SKU,Variant Inventory Qty,Variant Price,Cost per item\n"
        "tea,Tea,Dale,A1,40,9,5",
        "items: - - supplier sku on_hand reference_price unit_cost",
    ),
    "Business Central items": (
        "No.,Description,Inventory,Unit Cost,Unit Price,Vendor No.,Lead Time Calculation,"
        "Qty. on Purch. Order,Qty. on Sales Order,Blocked\n1000,Tea,40,5,9,V1,2W,10,3,No",
        "items: sku? - on_hand unit_cost reference_price? supplier lead_time on_order reserved "
        "discontinued",
    ),
    "Business Central purchase lines": (
        "Document No.,No.,Quantity,Outstanding Quantity,Expected Receipt Date\n"
        "P1,1000,10,4,2027-02-01",
        "open orders: - sku? - quantity due",
    ),
    "QuickBooks sales": (
        "Tea Shop\nSales by Product/Service Detail\n\n"
        "Date,Transaction Type,Num,Product/Service,Qty,Sales Price,Amount\n"
        "01/04/2027,Invoice,7,A1,2,9,18",
        "sales: date - - sku units price -",
    ),
    "SAP stock": (
        "Material,Plant,Unrestricted,Standard price,Price unit,Planned Deliv. Time\n"
        "A1,1000,40,500,100,14",
        "items: sku - on_hand unit_cost cost_per lead_time?",
    ),
    "UCI Online Retail": (
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country\n"
        "1,A1,Tea,6,12/1/2010 8:26,2.55,7,France",
        "sales: - sku - units date price - -",
    ),
    "sales by month": ("Item,Jan 2027,Feb 2027,Mar 2027\nA1,4,0,7", "sales: sku - - -"),
    "stock with months": ("Item,On Hand,Jan,Feb,Mar\nA1,9,4,0,7", "items: sku on_hand - - -"),
    "sales by week": ("SKU,Week,Qty\nA1,1,4", "sales: sku week units"),
    "suppliers": (
        "Vendor Name,Terms,Min Order,Shipping Cost,Free Shipping Over,Phone\n"
        "Dale,Net 30,$500,45,2500,555",
        "suppliers: supplier payment_terms min_order_value freight free_freight_from -",
    ),
}


@pytest.mark.parametrize(("text", "expected"), EXPORTS.values(), ids=EXPORTS)
def test_a_usual_export_is_recognised(tmp_path, text, expected):
    (tmp_path / "export.csv").write_text(text)
    seen = preview(tmp_path / "export.csv")
    names = {guess.header: guess.name + "?" * guess.is_doubtful for guess in seen.guesses}
    assert f"{seen.kind}: {' '.join(names.get(h, '-') for h in seen.headers)}" == expected


@pytest.mark.parametrize(("cell", "count"), [("0.50", 1), ("0.00", 0)])
def test_a_discount_in_money_is_not_offered_as_a_share(cell, count):
    found = list(column_warnings("sales.csv", "sales", {0: "Discount Amount"}, (), [(2, [cell])]))
    assert ["discount in money" in warning for warning in found] == [True] * count


def test_a_preview_proposes_to_leave_out_void_rows(tmp_path):
    rows = ["a,2027-01-04,1,paid,"] * 600 + ["a,2027-01-05,1,voided,2027-01-06 10:00"]
    (tmp_path / "sales.csv").write_text("\n".join(["sku,date,units,State,Cancelled at", *rows]))
    assert preview(tmp_path / "sales.csv").where == ["State!=voided", "Cancelled at="]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Life cycle", ("Current", "End of life")),
        ("Item Status", ("Stocked", "Special order")),
        ("Active", ("TRUE", "FALSE")),
    ],
)
def test_the_proposed_filter_keeps_the_live_row_and_ends_the_warning(table, header, cells):
    text = f"sku,demand,{header}\na,1,{cells[0]}\nb,2,{cells[1]}"
    (warning,) = table(text).warnings
    filtered = table(text, where=shlex.split(warning.rpartition("--where")[2]))
    assert ([row.cells["sku"] for row in filtered.rows()], filtered.warnings) == (["a"], [])


@pytest.mark.parametrize(
    ("header", "cell", "name"),
    [
        ("Reserved", "3", "reserved"),
        ("Qty Committed", "3", "reserved"),
        ("Incoming", "3", "on_order"),
        ("Blocked", "Yes", "discontinued"),
        ("Conversion Factor", "12", "cost_per"),
    ],
)
def test_a_new_input_is_hinted_and_read_only_when_named(table, header, cell, name):
    text = f"demand,{header}\n1,{cell}"
    hinted = table(text)
    assert hinted.inputs == ["demand"]
    assert shlex.split(hinted.warnings[0].rpartition("--column")[2]) == [f"{name}={header}"]
    assert table(text, columns={name: header}).inputs == ["demand", name]
    assert table(f"demand,{header}\n1,").warnings == []
