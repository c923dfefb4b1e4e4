"""The weekly plan's workbook, and its files for an ERP."""

import csv
from dataclasses import replace

import openpyxl
import pytest
from plan_rows import SHOP, findings_of, item, named, small
from result_rows import HOSTILE

from tradelot import InputError
from tradelot.reports.erp import ERPS, export_settings, write_export
from tradelot.reports.plan_workbook import write_plan_workbook

SETTINGS = {"company": "Acme Ltd", "currency": "EUR", "exchange_rate": 1.1, "uom": "Units"}


@pytest.fixture
def book_of(tmp_path):
    def written(findings):
        write_plan_workbook(tmp_path / "plan.xlsx", findings)
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return written


@pytest.fixture
def export(tmp_path):
    """Returns a file's rows, and the warnings."""

    def written(erp, findings, name="orders.csv", **given):
        path, settings = tmp_path / name, export_settings(replace(SHOP, export=given))
        warnings = write_export(path, ERPS[erp], findings, settings)
        if path.suffix == ".xlsx":
            return list(openpyxl.load_workbook(path).active.iter_rows()), " ".join(warnings)
        return path.read_text(encoding="utf-8").splitlines(), " ".join(warnings)

    return written


def said(sheet):
    cells = (str(cell) for row in sheet.values for cell in row if cell is not None)
    return " ".join(cells).replace(" 00:00:00", "")


def test_the_workbook_opens_on_the_orders_and_has_a_sheet_to_send_for_each(book_of):
    book = book_of(small())
    assert ", ".join(book.sheetnames) == (
        "tradelot, To send, Lines, Runs out, Bills, Payments, Attention, Prices, Outlook, Items, "
        "Dale, Iron & Co, What was read"
    )
    assert book.active.title == "To send"
    assert "Send 2 orders this week, for 357.00." in said(book.active)
    assert "Warning: sales.csv ends 30 days ago" in said(book.active)
    links = [cell.hyperlink.location for cell in book.active["A"] if cell.hyperlink]
    assert links == ["'Dale'!A1", "'Iron & Co'!A1"]
    assert said(book["Dale"]).endswith(
        "007 Tea 2026-03-11 120 10 1.5 180 008 Mug 2026-03-11 50 2 100 "
        "Goods 280 Freight 15 Total 295"
    )
    assert "The reason for 007." in said(book["Lines"]) and "Total 400" in said(book["Outlook"])
    assert "Total 357 400 757" in said(book["Bills"])
    assert [row[9] for row in book["tradelot"].values] == ["is_due", True, True, True, False]


def test_a_workbook_with_nothing_to_send_says_so(book_of):
    book = book_of(findings_of([item("007", "Tea", "enough")], review=14))
    assert book.sheetnames == ["tradelot", "To send", "Items", "What was read"]
    assert "Nothing to send before 18 Mar 2026." in said(book.active)


def test_no_name_becomes_a_formula_or_takes_another_sheets_tab(book_of):
    book = book_of(named([*HOSTILE, "lines", "Items"]))
    assert {"Items", "Items (2)", "lines (2)"} <= set(book.sheetnames)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_odoo_gets_the_due_orders_alone_with_further_lines_left_empty(export):
    rows, warnings = export("odoo", small())
    assert rows == [
        "Order Reference,Vendor,Order Date,Order Lines / Product,Order Lines / Quantity,"
        "Order Lines / Unit Price,Order Lines / Expected Arrival",
        "PLAN-20260304-001,Dale,2026-03-04,007,120,1.5,2026-03-11",
        ",,,008,50,2,2026-03-11",
        "PLAN-20260304-002,Iron & Co,2026-03-10,009,5000,0.0124,2026-03-17",
    ]
    assert "gives no company, currency, uom" in warnings
    assert "Rounding 0.0124 would change the line of 009 by 12.00" in warnings
    rows, warnings = export("odoo", small(), reference="W", **SETTINGS)
    assert rows[1:3] == [
        "W-20260304-001,Dale,2026-03-04,Acme Ltd,EUR,007,120,1.5,2026-03-11,Units",
        ",,,,,008,50,2,2026-03-11,Units",
    ]
    assert "gives no" not in warnings


def test_erpnext_gets_its_settings_and_none_is_invented(export):
    rows, warnings = export("erpnext", small())
    assert rows[:3] == [
        "Series,Supplier,Company,Date,Currency,Exchange Rate,Item Code (Items),Item Name (Items),"
        "Required By (Items),Quantity (Items),UOM (Items),UOM Conversion Factor (Items),"
        "Rate (Items)",
        "PUR-ORD-.YYYY.-,Dale,,2026-03-04,,,007,Tea,2026-03-11,120,,1,1.5",
        ",,,,,,008,Mug,2026-03-11,50,,1,2",
    ]
    assert "gives no company, currency, exchange_rate, uom" in warnings
    rows, _ = export("erpnext", small(), series="PO-", warehouse="Shop", **SETTINGS)
    assert rows[1] == "PO-,Dale,Acme Ltd,2026-03-04,EUR,1.1,007,Tea,2026-03-11,120,Units,1,1.5,Shop"


def test_last_weeks_orders_do_not_stay_in_the_file(export):
    export("odoo", small())
    rows, warnings = export("odoo", findings_of([item("007", "Tea", "enough")]))
    assert len(rows) == 1 and "no order is due" in warnings


def test_a_name_like_a_formula_is_guarded_in_a_csv_and_exact_in_a_workbook(export):
    names = ["=1+1", "+Plus, Inc", "0012"]
    rows, warnings = export("odoo", named(names))
    assert [row[1] for row in csv.reader(rows[1:])] == ["'=1+1", "'+Plus, Inc", "0012"]
    assert "Export to orders.xlsx instead" in warnings
    rows, warnings = export("odoo", named(names), "orders.xlsx")
    assert [(row[3].value, row[3].data_type) for row in rows[1:]] == [(n, "s") for n in names]
    assert "apostrophe" not in warnings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"compny": "A"}, "unknown key 'compny': did you mean company"),
        ({"company": 7}, "company: 7 is no name"),
        ({"uom": " "}, "uom: ' ' is no name"),
        ({"exchange_rate": 1.1}, "exchange_rate has no currency"),
        *(({"exchange_rate": bad}, "is no rate") for bad in (0, "1.1", True, float("nan"))),
    ],
)
def test_a_bad_setting_is_named_with_its_key(given, words):
    with pytest.raises(InputError, match=rf"shop.toml: \[export\]: .*{words}"):
        export_settings(replace(SHOP, export=given))
