import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from tradelot import InputError
from tradelot.files.tables import open_table
from tradelot.formulations import Retail


@pytest.fixture
def saved(tmp_path):
    def save(merge=None, formats=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for cell in formats:
            sheet[cell].number_format = formats[cell]
        if merge:
            sheet.merge_cells(merge)
        book.save(tmp_path / "Items.XLSX")
        return tmp_path / "Items.XLSX"

    return save


def test_titles_margins_and_totals(saved):
    rows = [["Range"], [], [None, "SKU", "Demand"], [None, 7, 5, date(2027, 1, 2)], []]
    opened = open_table(saved(items=[*rows, [None, "Total", "=SUM(C4)"]]), Retail)
    [row] = opened.rows()
    assert (row.number, row.cells) == (4, {"SKU": 7, "demand": 5, "column 4": date(2027, 1, 2)})
    assert "row 6" in opened.warnings[0]


@pytest.mark.parametrize(
    ("header", "number", "number_format", "read"),
    [
        ("holding_rate", 0.12, "0.0%", 0.12),
        ("Holding rate (%)", 0.12, "0%", 0.12),
        ("Holding rate (%)", 12, "General", "12%"),
        ("holding_rate", 1.5, "0%", "150%"),
        ("holding_rate", 0.5, '0.0"%"', "0.5%"),
        ("credit_period", 3, '0" days"', "3 days"),
        ("price", 7.125, '"$"#,##0.00', 7.125),
        ("price", 7, "000", 7),
        ("sku", 123, "00000", "00123"),
        ("sku", 1234, r"000\-000", "001-234"),
        ("margin", 0.3, "0%", 0.3),
    ],
)
def test_what_a_number_format_adds(saved, header, number, number_format, read):
    path = saved(items=[[header, "demand"], [number, 5]], formats={"A2": number_format})
    [row] = open_table(path, Retail).rows()
    assert list(row.cells.values()) == [read, 5]


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        ("=1+1", "price: the formula in B2 has no saved value"),
        ("#DIV/0!", "price: B2 holds the error #DIV/0!"),
        (date(2027, 5, 1), "price: 2027-05-01 is a date"),
    ],
)
def test_a_cell_without_a_number_costs_its_row_only_in_an_input(saved, value, fault):
    bad, good = open_table(
        saved(items=[["note", "price"], ["a", value], [value, 7]]), Retail
    ).rows()
    assert fault in bad.fault
    assert (good.fault, good.cells["note"]) == ("", value)


def test_saved_values_of_formulas_are_read(saved, tmp_path):
    path = saved(items=[["demand", "price"], ["=2+3", '=""']])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            xml = old.read(name).replace(b"<v/>", b"<v />").replace(b"<v></v>", b"<v />")
            xml = xml.replace(b"2+3</f><v />", b"2+3</f><v>5</v>")
            new.writestr(name, xml.replace(b'r="B2"', b'r="B2" t="str"'))
    [row] = open_table(tmp_path / "new.xlsx", Retail).rows()
    assert (row.inputs, row.fault) == ({"demand": 5}, "")


def test_a_cell_merged_downwards_holds_for_each_row(saved):
    path = saved(items=[["demand", "credit_period"], [1, "30d"], [2], [3]], merge="B2:B3")
    periods = [row.cells["credit_period"] for row in open_table(path, Retail).rows()]
    assert periods == ["30d", "30d", None]


def test_sheets(saved):
    path = saved(Notes=[["Read me"]], Blank=[], North=[["demand"], [1]], South=[["demand"], [2]])
    opened = open_table(path, Retail)
    assert next(opened.rows()).inputs == {"demand": 1}
    assert "'North', and not 'Notes', 'South': choose another with --sheet" in opened.warnings[0]
    for sheet in ("south", "4"):
        opened = open_table(path, Retail, sheet=sheet)
        assert (next(opened.rows()).inputs, opened.warnings) == ({"demand": 2}, [])
    with pytest.raises(InputError, match=r"unknown --sheet 'West'.*North, South"):
        open_table(path, Retail, sheet="West")
    with pytest.raises(InputError, match="sheet 'Blank' is empty"):
        open_table(path, Retail, sheet="Blank")


@pytest.mark.parametrize("name", ["synthetic.xls", "synthetic.ods"])
def test_other_workbooks_keep_their_formats_errors_and_merged_cells(name):
    first, second = open_table(Path(__file__).with_name("workbooks") / name, Retail).rows()
    assert (first.number, first.fault) == (3, "")
    assert list(first.cells.values()) == ["00123", 600, 10.5, 0.12, "30 days", datetime(2027, 1, 2)]
    assert second.inputs["credit_period"] == "30 days"
    assert second.fault == "price: D4 holds the error #N/A: mend its formula"


@pytest.mark.parametrize(
    "changes",
    [
        {
            "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
            "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        },
        {"<fill>": "<fill/><fill>", "<font>": '<font><family val="99"/>'},
    ],
    ids=["strict", "odd styles"],
)
def test_workbooks_of_other_programs(saved, tmp_path, changes):
    path = saved(items=[["sku", "Holding rate (%)"], [7, 0.12]], formats={"A2": "000", "B2": "0%"})
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xls", "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            for before, after in changes.items():
                xml = xml.replace(before, after)
            new.writestr(name, xml)
    opened = open_table(tmp_path / "new.xls", Retail)
    assert (next(opened.rows()).cells, opened.warnings) == (
        {"sku": "007", "holding_rate": 0.12},
        [],
    )


def test_a_stray_cell_in_the_far_corner_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "demand", "x"
    book.save(tmp_path / "items.xlsx")
    with pytest.raises(InputError, match="reaches to XFD1000000"):
        open_table(tmp_path / "items.xlsx", Retail)


def test_of_a_result_the_data_sheet_is_read(saved):
    path = saved(tradelot=[["model", "demand"], [None, 1]], Orders=[["demand", "price", "cycle"]])
    opened = open_table(path, Retail)
    assert (opened.size, opened.warnings) == (1, [])


def test_only_a_workbook_has_sheets(table):
    with pytest.raises(InputError, match="leave out --sheet"):
        table("demand\n1", sheet="North")
