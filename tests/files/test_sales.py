import random
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tradelot import InputError
from tradelot.files.sales.reading import read_sales

HEADER = "sku,date,units,price\n"


@pytest.fixture
def sales(tmp_path):
    def read(text, more=None, **options):
        (tmp_path / "sales.csv").write_text(text, "utf-8")
        if more:
            (tmp_path / "more.csv").write_text(more, "utf-8")
            options["join"] = [tmp_path / "more.csv"]
        return read_sales(tmp_path / "sales.csv", **options)

    return read


def days(read):
    return [when.date() for when in read.frame["when"]]


def test_an_export_gives_a_plain_frame(sales):
    text = (
        "Sales 2027\n\nItem;Week;Qty;Price (€);Unit cost\n007;1;1.200;2,50 €;1\n---\n7;W2;(3);-;1"
    )
    read = sales(text, columns={"sku": "Item", "units": "Qty"})
    assert (read.period, read.warnings) == ("week", [])
    assert read.frame.astype({"sku": object}).fillna(0).to_dict("list") == {
        "row": [4, 6],
        "sku": ["007", "7"],
        "when": [1, 2],
        "units": [1200, -3],
        "price": [2.5, 0],
        "unit_cost": [1, 1],
    }


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y年%m月%d日"),
        *("%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%Y-%m-%d %H:%M:%S.%f+01:00", "%G-W%V-%u"),
        "%a %b %d %H:%M:%S %Y",
    ],
)
def test_dates_in_the_usual_spellings(sales, form):
    times = [datetime(2026, 11, 2, 23, 30) + timedelta(9 * n) for n in range(12)]
    read = sales(HEADER + "".join(f'a,"{time.strftime(form)}",1,2\n' for time in times))
    assert (read.period, days(read)) == ("date", [time.date() for time in times])


@pytest.mark.parametrize(
    ("header", "cells", "first"),
    [
        ("date", "46388", date(2027, 1, 1)),
        ("date", "3. März 2027", date(2027, 3, 3)),
        ("date", "1st Sept 2027", date(2027, 9, 1)),
        ("month", "2027-02", date(2027, 2, 1)),
        ("month", "Feb-27", date(2027, 2, 1)),
        ("month", "202702", date(2027, 2, 1)),
        ("week", "202702", date(2027, 1, 11)),
        ("week", "2027-01-11", date(2027, 1, 11)),
        ("year,week", "2027,2", date(2027, 1, 11)),
        ("month,year", "February,2027", date(2027, 2, 1)),
        ("day,month,year", "3,2,2027", date(2027, 2, 3)),
        ("week,date", "9,2027-01-11", date(2027, 1, 11)),
    ],
)
def test_periods_that_are_dates(sales, header, cells, first):
    read = sales(f"sku,{header},units,price\na,{cells},1,2")
    assert (read.period, days(read)) == ("date", [first])


def test_where_day_and_month_could_be_swapped_it_asks(sales):
    text = HEADER + "a,01/01/2027,1,2\na,01/02/2027,1,2"
    with pytest.raises(InputError, match=r"line 3: date '01/02/2027'.*--dates dmy or --dates mdy"):
        sales(text)
    assert days(sales(text, dates="dmy"))[1] == date(2027, 2, 1)
    assert days(sales(text, dates="mdy"))[1] == date(2027, 1, 2)


def test_a_short_year_that_stands_first_is_not_taken_for_a_day(sales):
    text = HEADER + "a,27-01-04,1,2\na,27-01-18,1,2"
    with pytest.raises(InputError, match="--dates ymd"):
        sales(text)
    assert days(sales(text, dates="ymd"))[1] == date(2027, 1, 18)


def test_totals_are_left_out_but_a_sale_that_equals_a_sum_is_not(sales):
    rows = [
        *("a,1,2,5", "a,2,3,5", "a,3,5,5", "a,,10,5", "Total Care,1,10,4", "Total Care,2,1,4"),
        *("Total Care Total,,11,", "Total,1,7,3", "Total,2,7,3", "Grand Total,,35,"),
    ]
    read = sales("\n".join(["sku,week,units,price", *rows]))
    assert list(read.frame["row"]) == [2, 3, 4, 6, 7, 9, 10]
    assert "lines 5 ('a'), 8 ('Total Care Total') and 11 ('Grand Total')" in read.warnings[0]


@pytest.mark.parametrize("label", ["Total", ""])
def test_each_periods_total_is_left_out(sales, label):
    rows = "".join(f"a,{n},2,5\nb,{n},{n},5\n{label},{n},{n + 2},5\n" for n in (1, 2))
    assert list(sales(f"sku,week,units,price\n{rows}").frame["sku"]) == ["a", "b", "a", "b"]


def test_controls_are_numbers_ticks_or_categories(sales):
    text = "sku;week;units;price;Promo;ad;off;kind\na;1;1;2,5;Yes;x;12,5%;TV\na;2;1;2;no;;;radio"
    frame = sales(text, controls=["promo", "ad", "off", "kind"]).frame
    assert frame[["promo", "ad", "kind"]].to_numpy().tolist() == [[1, 1, "TV"], [0, 0, "radio"]]
    np.testing.assert_equal(frame["off"].to_numpy(), [0.125, np.nan])


def test_a_column_like_a_control_is_pointed_out(sales):
    text = "sku,week,units,price,OnPromotion,Dealer\na,1,2,3,1,x"
    [warning] = sales(text).warnings
    assert "add --control OnPromotion" in warning
    assert not sales(text, controls=["OnPromotion"]).warnings


def test_a_row_with_no_units_is_a_gap(sales):
    read = sales(HEADER + "a,2027-01-01,,2\na,2027-01-02,0,")
    assert (list(read.frame["row"]), "line 2, with no units" in read.warnings[0]) == ([3], True)


def test_joined_tables_add_costs_and_controls(sales):
    text = "sku,week,units,price\n007,1,5,2\n7,2,6,3"
    read = sales(text, "sku,from_quantity,unit_cost\n007,50,1\n007,1,1.5\n07,1,9")
    np.testing.assert_equal(read.frame["unit_cost"].to_numpy(), [1.5, np.nan])
    assert "no row for 1 of the rows" in read.warnings[0]
    read = sales(text, "Week,event\n2,fair\n1,none", controls=["event"])
    assert list(read.frame["event"]) == ["none", "fair"]
    read = sales("sku,week,units,Shop\na,1,5,x\na,1,6,y", "shop,price\ny,3\nx,2")
    assert list(read.frame["price"]) == [2, 3]
    with pytest.raises(InputError, match=r"more\.csv, line 3 repeats the key"):
        sales(text, "sku,unit_cost\n7,1\n7,2")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            "Item,date,Qty,price\na,1,2,3",
            {},
            "no column for sku, units.*sku=Item --column units=Qty",
        ),
        (HEADER, {}, "has no sales"),
        (HEADER + "a,2027-02-30,1,2", {}, "line 2: '2027-02-30' is no date"),
        (HEADER + "a,2027-01-01,1,2\na,,5,2", {}, "line 3 has no date"),
        (HEADER + "a,2027-01-01,1,2\na,,1,2", {}, "line 3 has no date"),
        (HEADER + "a,2027-01-01,lots,2", {}, "line 2: units: 'lots' is not a number"),
        (HEADER + "a,2027-01-01,1,2,50", {}, "line 2 has 5 cells"),
        (HEADER + "a,13/01/2027,1,2\na,01/13/2027,1,2", {}, "different orders"),
        ("sku;week;units;price\na;1;1.250;2", {}, "ambiguous.*--decimal"),
        (HEADER + "a,2027-01-01,1,2", {"controls": ["promo"]}, "--control: .*no column 'promo'"),
        (HEADER + "a,2027-01-01,1,2", {"columns": {"unit": "sku"}}, "did you mean units"),
        (HEADER + "a,2027-01-01,1,2", {"dates": "us"}, "--dates us"),
    ],
)
def test_a_fault_names_its_place_and_cure(sales, text, options, words):
    with pytest.raises(InputError, match=words):
        sales(text, **options)


def test_frames_parquet_and_workbooks_read_alike(tmp_path):
    when = pd.date_range("2027-01-01 08:00", periods=2, name="date")
    frame = pd.DataFrame({"sku": ["007", "7"], "units": [5, 6], "price": [1.125, None]}, when)
    frame.reset_index().to_parquet(tmp_path / "sales.parquet")
    book = openpyxl.Workbook()
    for row in (["sku", "date", "units", "price"], [7, when[0], 5, 1.125], [7, when[1], 6]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "sales.xlsx")
    expected = read_sales(frame)
    assert days(expected) == [date(2027, 1, 1), date(2027, 1, 2)]
    for name in ("sales.parquet", "sales.xlsx"):
        read = read_sales(tmp_path / name).frame
        pd.testing.assert_frame_equal(read.drop(columns="row"), expected.frame.drop(columns="row"))


def test_only_an_input_error_comes_of_random_histories(sales):
    pieces = [
        "1",
        "2",
        "13",
        "2027",
        "0",
        "99999",
        "/",
        "-",
        ".",
        "W",
        "Jan",
        ":",
        "T",
        "Total",
        "٣",
        "%",
        ",5",
        "x",
    ]
    chance, read = random.Random(1), 0
    for _ in range(150):
        period = chance.choice(["date", "week", "month", "year;week", "year;month;day"])
        rows = [["a", *["2027"] * period.count(";"), "202702", "1", "2", "1"] for _ in range(3)]
        for _ in range(2):
            row = chance.choice(rows)
            row[chance.randrange(len(row))] = "".join(
                chance.choices(pieces, k=chance.randint(0, 5))
            )
        with suppress(InputError):
            lines = [f"sku;{period};units;price;promo", *map(";".join, rows)]
            read += len(sales("\n".join(lines), controls=["promo"]).frame)
    assert read > 10
