"""Sales as other systems export them: layouts, weeks, money columns, filters and the account."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tradelot import InputError
from tradelot.files.sales.reading import read_sales


@pytest.fixture
def sales(tmp_path):
    def read(*lines, more=None, **options):
        (tmp_path / "sales.csv").write_text("\n".join(lines), "utf-8")
        if more:
            (tmp_path / "more.csv").write_text(more, "utf-8")
            options["join"] = [tmp_path / "more.csv"]
        return read_sales(tmp_path / "sales.csv", **options)

    return read


def rows(read):
    when = read.frame["when"]
    when = when.dt.strftime("%Y-%m-%d") if read.period == "date" else when
    return list(zip(read.frame["sku"], when, read.frame["units"], strict=True))


def test_every_column_and_row_is_accounted_for(sales):
    read = sales(
        "date,sku,Colour,Qty,Status",
        *("2027-01-04,a,red,5,done", "2027-01-04,,,1,done", "2027-01-05,a,red,7, VOID"),
        *("2027-01-06,a,red,,done", ",Total,,13,"),
        more="sku,unit_cost,Bin size\na,1,3",
        columns={"units": "Qty"},
        where=["status!=cancelled,void"],
    )
    own, joined = (account.to_dict() for account in read.accounts)
    assert rows(read) == [("a", "2027-01-04", 5)]
    assert own["read"] == {"date": "date", "sku": "sku", "Qty": "units", "Status": "a filter"}
    assert (own["rows"], own["not_used"], joined["not_used"]) == (1, ["Colour"], ["Bin size"])
    assert own["left_out"] == {
        'by --where "status!=cancelled,void"': 1,
        "as a total or a note": 1,
        "with no sku": 1,
        "with no units": 1,
    }


@pytest.mark.parametrize(
    ("header", "cells", "flag"),
    [
        ("Status", ("paid", "cancelled"), '--where "Status!=cancelled"'),
        ("Type", ("Invoice", "Credit Note"), '--where "Type!=Credit Note"'),
        ("Discount %", (0, 20), '--column "discount (%)=Discount %"'),
        ("Discount", (0, 0.2), "--column discount=Discount"),
        ("In Stock", ("yes", "no"), '--column "in_stock=In Stock"'),
        ("Store", ("North", "South"), "--where Store=North"),
    ],
)
def test_a_column_that_changes_the_meaning_gets_its_flag(sales, header, cells, flag):
    read = sales(f"sku,week,units,price,{header}", *(f"a,1,5,8,{cell}" for cell in cells))
    [warning] = read.warnings
    assert flag in warning and list(read.frame["price"]) == [8, 8]


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("amount", "32", {}),
        ("price", "32", {"columns": {"amount": "price"}}),
        ("price,amount", "8,99", {}),
        ("price,discount", "10,0.2", {}),
        ("price,discount", "10,20%", {}),
        ("price,discount", "8,", {}),
        ("amount,discount", "32,0.2", {}),
        ("price,Off", "10,20", {"columns": {"discount (%)": "Off"}}),
        ("price,Off", "10,20 %", {"columns": {"discount (%)": "Off"}}),
        ("price,discount", "8,0.2", {"controls": ["discount"]}),
        ("discount", "0.2", {"more": "sku,price\na,10"}),
    ],
)
def test_the_price_is_what_a_unit_was_paid(sales, header, cells, options):
    assert sales(f"sku,week,units,{header}", f"a,1,4,{cells}", **options).frame["price"][0] == 8


def test_a_workbooks_percentage_is_divided_once(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["sku", "week", "units", "price", "Off"],
        ["a", 1, 4, 10, 0.2],
        ["a", 2, 4, 10, 20],
    ):
        book.active.append(row)
    book.active["E2"].number_format = "0%"
    book.save(tmp_path / "sales.xlsx")
    read = read_sales(tmp_path / "sales.xlsx", columns={"discount (%)": "Off"})
    assert list(read.frame["price"]) == [8, 8]


def test_a_discount_that_is_no_share_is_never_guessed(sales):
    read = sales("sku,week,units,price,discount", "a,1,4,10,20")
    assert read.frame["price"][0] == 10 and "line 2: the discount is no share" in read.warnings[0]
    assert read.accounts[0].unused == ["discount"]
    with pytest.raises(InputError, match=r"line 2: .*discount \(%\)=Off"):
        sales("sku,week,units,price,Off", "a,1,4,10,20", columns={"discount": "Off"})


def test_a_price_that_is_a_lines_total_is_pointed_out(sales):
    lines = [f"a,{week},{n},{8 * n}" for week, n in enumerate([16, 23, 26, 15, 18, 14, 25])]
    [warning] = sales("sku,week,units,price", *lines).warnings
    assert "--column amount=price" in warning


def test_an_item_in_two_spellings_is_pointed_out(sales):
    [warning] = sales("sku,week,units", "mug,1,5", "MUG,2,5").warnings
    assert "'MUG' and 'mug' count as two items" in warning


def test_in_stock_takes_words_and_stock_levels(sales):
    cells = ["yes", "", "35", "0.5", "No", "0", "-2", "out of stock"]
    read = sales("sku,week,units,in_stock", *(f"a,1,1,{cell}" for cell in cells), "a,2,,no")
    assert list(read.frame["row_is_out"]) == [False] * 4 + [True] * 5
    with pytest.raises(InputError, match="line 2: in_stock 'soon'"):
        sales("sku,week,units,in_stock", "a,1,1,soon")


def test_a_joined_list_of_stock_outs_adds_their_periods(sales):
    lines = ("sku,week,units", "a,1,5", "a,2,1", "a,4,5")
    read = sales(*lines, more="sku,week,in_stock\na,2,no\na,3,no\nb,3,no\na,9,no")
    assert list(read.frame["when"][read.frame["row_is_out"]]) == [2, 3] and len(read.frame) == 4
    assert "row_is_out" not in sales(*lines, more="sku,unit_cost,in_stock\na,1,no").frame


@pytest.mark.parametrize("further", ["S1,,", ",,"])
def test_an_orders_date_and_status_hold_for_its_lines(sales, further):
    read = sales(
        "Order,date,Status,sku,units",
        *("S1,2027-01-04,void,a,2", f"{further},b,2", "S2,2027-01-05,paid,a,3"),
        f"{further.replace('1', '2')},b,3",
        where=["Status!=void"],
    )
    assert rows(read) == [("a", "2027-01-05", 3), ("b", "2027-01-05", 3)] and not read.warnings


def test_a_status_on_the_first_line_holds_only_if_no_further_line_has_one(sales):
    lines = ["Name,date,Status,sku,units", "#1,2027-01-04,void,a,2", "#1,2027-01-04,,b,2"]
    lines += ["#2,2027-01-05,,a,3"]
    assert len(sales(*lines, where="Status!=void").frame) == 1
    assert len(sales(*lines, "#2,2027-01-05,void,b,3", where="Status!=void").frame) == 2


def test_an_order_of_its_own_takes_no_date_from_above(sales):
    with pytest.raises(InputError, match="line 4 has no date"):
        sales("Order,date,sku,units", "S1,2027-01-04,a,2", ",,b,1", "S2,,a,7")
    with pytest.raises(InputError, match="line 3 has no date"):
        sales("Order,date,sku,units", "S1,2027-01-04,a,2", "S2,,a,7", "S3,,a,5", "S4,,a,4")


def test_a_pivot_table_that_repeats_no_label_is_filled_in(sales):
    read = sales("week,sku,units", *(f"{week},a,5\n,b,5" for week in (1, 2, 3)))
    assert rows(read) == [(sku, week, 5) for week in (1, 2, 3) for sku in "ab"]
    read = sales("sku,week,units", *(f"{s},1,5\n,2,5\n,3,5\n{s} Total,,15" for s in "ab"))
    assert rows(read) == [(sku, week, 5) for sku in "ab" for week in (1, 2, 3)]


def test_each_items_subtotal_is_no_further_line(sales):
    read = sales("sku,week,units", *(f"{sku},1,5\n{sku},2,6\n{sku},,11" for sku in "abc"))
    assert read.frame["units"].sum() == 33


@pytest.mark.parametrize(
    ("periods", "first", "last"),
    [
        ("Nov 2026,Dec 2026,Jan 2027", "2026-11-01", "2027-01-01"),
        ("2026-11,2026-12,2027-01", "2026-11-01", "2027-01-01"),
        ("04/01/2027,11/01/2027,18/01/2027", "2027-01-04", "2027-01-18"),
        ("2027-W01,2027-W02,2027-W03", "2027-01-04", "2027-01-18"),
        ("Week 1,Week 2,Week 3", 1, 3),
        ("Nov,Dec,Jan", 11, 13),
    ],
)
def test_a_column_for_each_period(sales, periods, first, last):
    lines = (
        "Sales by item",
        f"sku,Name,price,{periods},Total",
        "a,Tea,2,5,6,7,18",
        "b,Mug,3,1,,2,3",
    )
    read = sales(*lines, "Total,,,6,6,9,21")
    assert [rows(read)[at] for at in (0, 2, 4)] == [("a", first, 5), ("a", last, 7), ("b", last, 2)]
    assert list(read.frame["price"]) == [2, 2, 2, 3, 3]
    assert (read.accounts[0].rows, read.accounts[0].unused) == (2, ["Name", "Total"])


def test_a_pivoted_frame_a_packed_file_and_parquet_periods_read_alike(tmp_path):
    months = pd.period_range("2026-11", periods=3, freq="M")
    frame = pd.DataFrame({"sku": "a", "month": months, "units": [5, 6, 7]})
    frame.to_parquet(tmp_path / "sales.parquet")
    (tmp_path / "sales.csv.gz").write_bytes(gzip.compress(frame.to_csv(index=False).encode()))
    wide = frame.pivot_table("units", "sku", "month")
    for source in (wide, tmp_path / "sales.parquet", tmp_path / "sales.csv.gz"):
        assert rows(read_sales(source)) == rows(read_sales(frame))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (("sku,12-Jan,19-Jan,26-Jan", "a,1,2,3"), "with their year"),
        (("sku,Jan 2027,Jan 2027,Feb 2027", "a,1,2,3"), "two columns are headed 'Jan 2027'"),
        (("sku,Jan 2027,Feb 2027,Mar 2027", "a,1,many,3"), "line 2: units: 'many'"),
        (("sku,week,units", "4.00638E+12,1,2"), "line 2: .*spreadsheet has rounded"),
        (("sku,week,units,price", "a,1,2,$5", "a,2,2,€4"), r"line 3: .* \$ and €"),
        (("sku,week,units", ",1,2"), "no sales: 1 left out with no sku"),
    ],
)
def test_what_cannot_be_trusted_is_refused(sales, lines, words):
    with pytest.raises(InputError, match=words):
        sales(*lines)


@pytest.mark.parametrize("year", [2019, 2020, 2021, 2022, 2025])
@pytest.mark.parametrize("days", [120, 800])
@pytest.mark.parametrize("form", ["%Y,%V", "%G,%V", "%Y,%W"])
def test_each_day_lands_in_its_own_week(form, days, year):
    when = pd.date_range(f"{year}-10-20", periods=days)
    parts = when.strftime(form).str.split(",")
    table = pd.DataFrame({"year": parts.str[0], "week": parts.str[1], "sku": "a", "units": 1})
    mondays = when - pd.to_timedelta(when.day_of_week, "D")
    assert list(read_sales(table).frame["when"]) == list(mondays)


@pytest.mark.parametrize(("last", "first", "weeks"), [(700, 700, 6), (100, 600, 5)])
def test_a_week_53_is_whole_or_a_stub_by_its_sales(sales, last, first, weeks):
    cells = ["2023,51,700", "2023,52,700", f"2023,53,{last}", f"2024,1,{first}"]
    read = sales("sku,year,week,units", *(f"a,{c}" for c in [*cells, "2024,2,700", "2024,3,700"]))
    totals = read.frame.groupby("when")["units"].sum()
    assert list(totals) == [700] * weeks and str(totals.index[-1].date()) == "2024-01-15"
    assert set(np.diff(totals.index)) == {np.timedelta64(7, "D")}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("span", [52, 80])
def test_weeks_that_start_again_follow_the_files_order(span, step):
    own = {"a": range(27, 27 + span), "new": range(20 + span, 27 + span), "old": range(45, 52)}
    table = pd.DataFrame([(s, w) for s, weeks in own.items() for w in weeks], columns=["sku", "n"])
    table = table[::step]
    read = read_sales(pd.DataFrame({"sku": table.sku, "week": (table.n - 1) % 52 + 1, "units": 1}))
    is_clear = (table.sku != "old").to_numpy() | (span == 52)
    assert list(read.frame["when"][is_clear]) == list(table.n[is_clear])
    assert "add a year column" in read.warnings[0]


@pytest.mark.parametrize("header", ["Store", "Filiale"])
def test_the_same_weeks_of_two_shops_are_not_two_years(sales, header):
    lines = [f"a,{shop},{week},5" for shop in "NS" for week in range(1, 53)]
    read = sales(f"sku,{header},week,units", *lines)
    assert read.frame["when"].max() == 52 and "added up" in read.warnings[0]
