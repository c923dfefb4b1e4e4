import shutil
import subprocess
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from result_rows import HOSTILE, ROWS, accounts, many, orders, row, run_of

import tradelot
from tradelot.files.tables import write_table
from tradelot.reports.workbook import tab_names, write_workbook


@pytest.fixture
def book_of(tmp_path):
    def write(run):
        write_workbook(tmp_path / "out.xlsx", run)
        return openpyxl.load_workbook(tmp_path / "out.xlsx")

    return write


def table(sheet):
    """The totals, and the rows under the filter."""
    header, *rows = sheet[sheet.auto_filter.ref]
    named = ({h.value: c.value for h, c in zip(header, cells, strict=True)} for cells in rows)
    return {h.value: h.offset(-1).value for h in header}, list(named)


def test_it_opens_on_the_advice_and_reads_back_as_the_plain_table(book_of, tmp_path):
    run = run_of(ROWS)
    book = book_of(run)
    assert book.sheetnames == ["tradelot", "Advice", "Attention"]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title]
    assert book.active.title == "Advice" and book.active.freeze_panes == "C5"
    write_table(tmp_path / "plain.xlsx", run.columns, run.rows)
    pd.testing.assert_frame_equal(
        *(pd.read_excel(tmp_path / f, engine="openpyxl") for f in ("out.xlsx", "plain.xlsx"))
    )


def test_a_solved_batch_can_be_solved_again_from_its_workbook(book_of, tmp_path):
    item = {"sku": "A", "demand": 1300, "order_cost": 8, "holding_cost": 0.225, "unit_cost": 1}
    book = book_of(run_of(tradelot.solve_batch([item | {"price": 2}]).to_dict("records"), ["sku"]))
    assert table(book.active)[1][0]["Advised order"] == 304
    with pytest.warns(UserWarning, match="earlier results"):
        again = tradelot.solve_batch(tmp_path / "out.xlsx")
    assert again.quantity[0] == pytest.approx(304.047, abs=1e-3)


def test_the_advice_is_by_gain_in_whole_units_and_totals_leave_out_rivals(book_of):
    totals, rows = table(book_of(run_of(ROWS)).active)
    assert [row["Name"] for row in rows] == ["Coffee", "Tea", "Bags", "Figs", "Rice"]
    assert [row["Advised order"] for row in rows] == [334, 120, 1000, 10, None]  # 333 loses a break
    assert [totals[f"{key} a year"] for key in ("Gain", "Profit", "Cost")] == [925, 11970, 450]
    coffee, tea, bags, figs, rice = rows
    assert (tea["SKU"], tea["Reorder at stock"], tea["Next order in (days)"]) == ("007", 31, 2)
    assert coffee["Price change"] == pytest.approx(-0.1) and figs["Every (days)"] == 50
    assert bags["Advised price"] is bags["Profit a year"] is rice["Advised price"] is None


def test_attention_has_the_gravest_first_with_the_reason(book_of):
    noted = row("1", "Oats", profit=1.0, price=1.0, elasticity_error=1, note="The history is short")
    sheet = book_of(run_of([noted, *ROWS], warnings=["Row 9 is a total."]))["Attention"]
    assert sheet["A2"].value == "Row 9 is a total."
    assert [(row["Name"], row["Check"], row["Why"]) for row in table(sheet)[1]] == [
        ("Rice", "No advice", "row 6: demand is missing"),
        ("Figs", "Loses money", None),
        ("Coffee", "Price could earn less", None),
        ("Oats", "Check its sales", "The history is short"),
    ]


def test_a_bare_model_and_an_empty_run_get_only_what_they_have(book_of):
    sheet = book_of(run_of([{"status": "optimal", "quantity": 5.2, "profit": -7.0}], ())).active
    assert table(sheet)[1] == [{"Item": "Item 1", "Advised order": 5, "Cost a year": 7}]
    assert book_of(run_of([])).active["A2"].value.strip() == "From items.csv: 0 items."


def test_each_supplier_gets_an_order_that_adds_up_and_tells_no_profit(book_of):
    book = book_of(orders())
    assert book.sheetnames[3:] == ["Suppliers", "Hill Farm", "Dock Traders"]
    day = date.today() + timedelta(3)
    assert [[cell for cell in cells if cell is not None] for cells in book["Hill Farm"].values] == [
        ["Purchase order"],
        ["To: Hill Farm"],
        [f"Date: {day}"],
        [],
        ["SKU", "Name", "Units", "Packs", "Unit cost", "Amount"],
        ["007", "Tea", 132, 11, 2.5, 330],
        ["008", "Coffee", 333, 5.125, 1706.62],
        ["Goods", 2036.62],
        ["Freight", 45],
        ["Total", 2081.62],
    ]
    failed, due, _ = table(book["Suppliers"])[1]
    assert failed["Check"] == "No plan: No order reaches min_order_value."
    assert due["Next order"] == datetime.combine(day, time())
    assert book["Suppliers"]["A5"].hyperlink.location == "'Hill Farm'!A1"
    assert "22,000.00 profit a year, with orders and freight" in book.active["A2"].value


def test_a_regular_order_lists_what_is_to_be_bought_however_the_supplier_is_spelt(book_of):
    rows = [
        ROWS[0] | {"supplier": "Dock"},
        ROWS[1] | {"supplier": " DOCK"},
        row("013", "Old tea", supplier="Dock", status="not_ordered"),
        ROWS[4] | {"supplier": "Dock"},
    ]
    dock = {"supplier": "Dock", "status": "optimal", "cycle_days": 14.0}
    lines = list(book_of(run_of(rows, suppliers=[dock]))["Dock"].values)[5:]
    assert [cells[1] for cells in lines] == ["Coffee", "Tea"]


def test_hostile_names_stay_text_and_make_valid_tabs(book_of):
    names = [*HOSTILE, "W" * 301, "", "advice", "History", "", "'", "a", "", "A"]
    book = book_of(orders(names))
    assert len({name.lower() for name in book.sheetnames}) == 4 + 9
    assert all(len(name) <= 31 and name.lower() != "history" for name in book.sheetnames)
    cells = [cell for sheet in book for cells in sheet for cell in cells]
    assert HOSTILE[1] in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}


def test_a_tab_keeps_a_name_in_any_script():
    rare = "\U00020bb7"  # a kanji that takes two of a tab's 31 places
    wide = "\uff21\uff22\uff23"
    names = [f"{wide}商事", "ﾔﾏﾀﾞ", f"{rare}田", rare * 20, "abc商事", "A\uff0fS"]
    assert tab_names(names, ()) == [*names[:3], rare * 15, "abc商事 (2)", "A S"]


def test_what_fails_common_sense_stands_out(book_of):
    tea = {"demand": 1300, "order_cost": 8, "holding_cost": 0.225, "unit_cost": 1, "price": 2}
    changes = {
        "plain": {},
        "noted": {"sales_note": "A write-off was left out."},
        "gone": {"discontinued": "yes"},
        "dead": {"stopped_selling": True, "sales_note": "None sold since May."},
        "bulk": {"min_order": 5000},
    }
    found = tradelot.solve_batch([{"sku": sku} | tea | own for sku, own in changes.items()])
    book = book_of(run_of(found.to_dict("records"), ["sku"]))
    bulk, dead, noted = table(book["Attention"])[1]
    assert bulk["Check"] == "Unusual order or demand" and "covers 3.8 years" in bulk["Why"]
    assert dead["Check"] == "No longer sells" and dead["Why"].count("None sold since May.") == 1
    assert (noted["Check"], noted["Why"]) == ("Check its sales", "A write-off was left out.")
    assert "5 items; 2 not ordered" in book.active["A2"].value


def test_two_currencies_are_not_added_up(book_of):
    book = book_of(replace(orders(), mixed_currencies="EUR and SEK"))
    assert book.active["A2"].value.strip().endswith("EUR and SEK, so they are not added up.")
    for sheet in (book["Advice"], book["Suppliers"]):
        assert not any(table(sheet)[0].values())


def test_the_last_sheet_has_the_whole_account_and_the_solvers_words(book_of):
    book = book_of(run_of(ROWS, accounts=accounts(), method=["The bound is Lagrangian."]))
    sheet = book.worksheets[-1]
    assert sheet["A2"].value == "The bound is Lagrangian."
    done = {row["Part"]: row["What was done"] for row in table(sheet)[1]}
    assert done["Column Net"] == "read as unit_cost" and done["Column Extra 39"] == "not used"
    assert "Status!=void" in done["1 row"]


def test_a_failure_leaves_the_earlier_file(tmp_path):
    (path := tmp_path / "out.xlsx").write_text("earlier")
    with pytest.raises(KeyError):
        write_workbook(path, run_of(ROWS, suppliers=[{}]))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="no office")
def test_libreoffice_prints_it_on_a_few_pages_with_every_number_in_view(tmp_path):
    write_workbook(tmp_path / "out.xlsx", many(60))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "out.xlsx"]
    subprocess.run(convert, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    text = subprocess.check_output(["pdftotext", tmp_path / "out.pdf", "-"], text=True)
    assert text.count("\f") <= 7 and "###" not in text
    assert {"4.20", "+5.0%", "9,000.00", "+177.00"} <= set(text.split())
