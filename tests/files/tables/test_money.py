import io
import re
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest

import tradelot
from tradelot import InputError
from tradelot.files.tables import open_table
from tradelot.files.tables.currencies import clash
from tradelot.formulations import Retail

SHARED = {"demand": 900, "price": 50, "order_cost": 20, "holding_rate": "20%"}


@pytest.fixture
def sheet(tmp_path):
    """The one row of a workbook that a program wrote: sheet(min_order=(500, "$0"))."""

    def open_(**cells):
        book, draft, path = openpyxl.Workbook(), io.BytesIO(), tmp_path / "items.xlsx"
        for place, (name, (value, form)) in enumerate(cells.items(), 1):
            book.active.cell(1, place, name)
            book.active.cell(2, place, value).number_format = form
        book.save(draft)
        with ZipFile(draft) as old, ZipFile(path, "w") as new:
            for part in old.namelist():  # as XlsxWriter does, save 0 for each formula
                new.writestr(part, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(part)))
        return next(open_table(path, Retail).rows())

    return open_


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("min_order", "$500.00"),
        ("pack_size", "12 EUR"),
        ("demand", "£9000"),
        ("price_breaks", "$500:5%"),
        ("freight", "€600:35 | inf:0"),
    ],
)
def test_money_is_not_units(table, name, cell):
    (row,) = table(f"sku,{name}\na,{cell}").rows()
    assert f"{name}: {cell!r} is money" in row.fault


@pytest.mark.parametrize(
    ("name", "cell", "value"),
    [("min_order", "500 ft", 500), ("min_order", "$0.00", 0), ("price_breaks", "50:$4", "50:4")],
)
def test_what_only_looks_like_money_under_units_is_read(column, name, cell, value):
    assert column(name, f"sku,{name}\na,{cell}") == [value]


def test_a_header_in_money_gives_no_units(table):
    opened = table("demand,Min Order ($)\n5,500")
    assert opened.inputs == ["demand"]
    assert "is money" in opened.warnings[0]


@pytest.mark.parametrize("form", ['"$"#,##0.00', "#,##0\\ [$€-407]", "[$SEK] 0", '_("$"* #,##0_)'])
def test_a_workbooks_currency_format_is_money_too(sheet, form):
    row = sheet(unit_cost=(3, form), min_order=(500, form), demand=(9, "[$-407]#,##0"))
    assert (row.inputs, "is money" in row.fault) == ({"unit_cost": 3, "demand": 9}, True)


def test_a_formula_that_was_saved_as_zero_is_not_zero(sheet):
    row = sheet(demand=(900, "0"), order_cost=(0, "0"), decay_rate=("=0.25*2", "0%"))
    assert row.inputs == {"demand": 900, "order_cost": 0}
    assert "the formula in C2 has no saved value" in row.fault


@pytest.mark.parametrize(
    "minimum", [{"Min Order": ["$500.00"]}, {"Minimum order (EUR)": [500]}], ids=str
)
def test_a_suppliers_minimum_in_money_is_the_least_value_of_an_order(minimum):
    items = pd.DataFrame({"sku": ["a"], "supplier": ["Dale"], "unit_cost": [0.25]})
    suppliers = pd.DataFrame({"supplier": ["Dale"], "order_cost": [20], **minimum})
    plan = tradelot.solve_orders(items, suppliers, defaults=SHARED)
    assert plan.items.quantity[0] == pytest.approx(500 / 0.25)


def test_a_suppliers_bare_minimum_stays_units_with_a_warning(table):
    opened = table("supplier,Min Order\nDale,500", kind="suppliers")
    assert [row.inputs for row in opened.rows()] == [{"min_order": 500}]
    assert '--column "min_order_value=Min Order"' in opened.warnings[0]


@pytest.mark.parametrize(
    ("currencies", "words"),
    [(["$", "USD", ""], ""), (["€", "EUR"], ""), (["KR", "SEK"], ""), (["€", "SEK"], "€ and SEK")],
)
def test_a_sign_agrees_with_its_codes(currencies, words):
    assert clash(currencies) == words


@pytest.mark.filterwarnings("ignore:.*none is converted")
@pytest.mark.parametrize(
    "offers",
    [{"unit_cost": [30, 3.4], "Currency": ["SEK", "EUR"]}, {"unit_cost": ["30 kr", "€3.40"]}],
    ids=str,
)
def test_two_currencies_are_neither_compared_nor_added(offers):
    rivals, others = (pd.DataFrame({"sku": skus, **offers}) for skus in (["a", "a"], ["a", "b"]))
    with pytest.raises(InputError, match=r"row 2: --best-of .* two currencies"):
        tradelot.solve_batch(rivals, defaults=SHARED, best_of="sku")
    with pytest.raises(InputError, match="two currencies"):
        tradelot.solve_portfolio(others, defaults=SHARED, budget=100)
    with pytest.warns(UserWarning, match="none is converted"):
        assert tradelot.solve_batch(others, defaults=SHARED, best_of="sku").chosen.all()


def test_a_rounded_barcode_names_no_item(table):
    assert "long code" in table("sku,demand\n4.00638E+12,5").warnings[0]
    offers = pd.DataFrame({"EAN": ["4,00638E+12"] * 2, "unit_cost": [3, 4]})
    with pytest.raises(InputError, match="long code"):
        tradelot.solve_batch(offers, defaults=SHARED, best_of="EAN")
