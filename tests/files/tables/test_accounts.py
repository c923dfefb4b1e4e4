import gzip

import pandas as pd
import pytest

import tradelot
from tradelot import InputError
from tradelot.files.tables import across_files, open_table
from tradelot.formulations import Retail

STOCK = (
    "sku,Status,Usage,demand,Colour\n"
    "a,Active,1,100,red\n"
    "b,Phased  Out,2,250,\n"
    'c,"Late, again",3,400,blue\n'
    "d,,4,70,red\n"
)


def skus(opened):
    return "".join(row.cells["sku"] for row in opened.rows())


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["status=ACTIVE"], "a"),
        ([" Status != phasedout , active "], "cd"),
        (["Status=Late, again"], "c"),
        (["Status="], "d"),
        (["Status!="], "abc"),
        (["Status!=active", "Colour==red"], "d"),
        ("demand=250", "b"),
    ],
)
def test_where_keeps_rows_whatever_their_case_and_spacing(table, where, kept):
    opened = table(STOCK, where=where)
    (account,) = opened.accounts
    assert (skus(opened), opened.size, account.rows) == (kept, len(kept), len(kept))
    assert sum(part.size for part in account.left_out) == 4 - len(kept)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (["Statsu=x"], "no column 'Statsu'.*did you mean 'Status'"),
        (["demand>=5"], "not understood"),
        (["Status"], "not understood"),
        ({"Status": "x"}, "list of texts"),
    ],
)
def test_a_bad_condition_is_refused(table, where, message):
    with pytest.raises(InputError, match=message):
        table(STOCK, where=where)


def test_a_misspelt_value_is_reported(table):
    assert "no cell matches" in table(STOCK, where=["Status!=actve"]).warnings[0]


def test_a_total_is_still_found_when_rows_that_it_sums_are_filtered(table):
    text = "sku,Status,demand\na,ok,100\nb,old,250\nc,ok,40\nSubtotal,,390\nd,ok,7\n"
    opened = table(text, where=["Status!=old"])
    assert skus(opened) == "acd"
    assert opened.accounts[0].to_dict()["left_out"] == {
        "as totals or notes": 1,
        'by --where "Status!=old"': 1,
    }


def test_the_account_names_every_column_and_row(table):
    opened = table(STOCK, columns={"lead_time (days)": "Usage"}, where=["Status=active"])
    assert opened.accounts[0].entries() == [
        ("1 row", "read"),
        ("3 rows", "left out by --where Status=active: lines 3, 4 and 5"),
        ("Column sku", "read as sku"),
        ("Column Status", "read as a filter"),
        ("Column Usage", "read as lead_time (days)"),
        ("Column demand", "read as demand"),
        ("Column Colour", "not used"),
    ]
    assert opened.accounts[0].summary().endswith("Passed through, not used: Colour")


def test_a_filtered_frame_keeps_the_index_of_the_rows_that_stay():
    frame = pd.DataFrame({"Old": [True, False, False], "demand": [1, 1000, 4000]}, index=[7, 8, 9])
    shared = {"price": 9, "unit_cost": 5, "order_cost": 20, "holding_cost": 1}
    solved = tradelot.solve_batch(frame, defaults=shared, where="old=false")
    assert solved.quantity.round().to_dict() == {8: 200, 9: 400}
    assert solved.attrs["accounts"][0]["left_out"] == {"by --where old=false": 1}


def test_one_map_and_filter_serve_whichever_file_has_the_header(table):
    columns = {"sku": ["Item", "Part"], "demand": "a.csv:Qty", "pack_size": "b.csv:Qty"}
    with across_files(columns, ["Site=north"]) as (mapping, where):
        shared = {"columns": mapping, "where": where}
        first = table("Item,Qty,Site\nx,5,North\ny,6,South", name="a.csv", **shared)
        second = table("Part,Qty\nx,12", name="b.csv", **shared)
    assert [row.inputs for row in first.rows()] == [{"demand": 5}]
    assert [row.inputs for row in second.rows()] == [{"pack_size": 12}]
    assert (first.column_for("sku"), second.column_for("sku")) == ("Item", "Part")


@pytest.mark.parametrize(
    ("columns", "message"), [({"demnd": "Usage"}, "did you mean demand"), ({"price": "P"}, "'P'")]
)
def test_a_shared_pair_that_serves_no_file_is_refused_at_the_end(table, columns, message):
    with pytest.raises(InputError, match=message), across_files(columns, None) as (mapping, _):
        table(STOCK, columns=mapping)


def test_a_gzipped_file_reads_as_the_plain_one(table):
    text = "sku;demand\nCafé;1.200,5\n"
    (row,) = table(gzip.compress(text.encode("cp1252")), name="items.csv.gz").rows()
    assert row.cells == {"sku": "Café", "demand": 1200.5}


@pytest.mark.parametrize(("frequency", "first"), [("M", "2027-01-01"), ("W", "2027-01-04")])
def test_pandas_periods_in_parquet_are_their_first_days(tmp_path, frequency, first):
    periods = pd.PeriodIndex(["2027-01-06", None], freq=frequency)
    pd.DataFrame({"when": periods, "demand": [1, 2]}).to_parquet(tmp_path / "items.parquet")
    known, missing = open_table(tmp_path / "items.parquet", Retail).rows()
    assert (str(known.cells["when"]), missing.cells["when"]) == (first, None)


def test_the_command_line_filters_and_says_what_each_file_gave(cli, tmp_path):
    (tmp_path / "stock.csv").write_text(STOCK)
    (tmp_path / "costs.csv").write_text("Part,unit_cost,Buyer\na,5,x\nb,5,x\n")
    run = cli(
        *("batch", tmp_path / "stock.csv", "--join", tmp_path / "costs.csv"),
        *("--column", "sku=Part", "--column", "sku=sku", "--where", "Status=active"),
        *("--set", "price=9", "--set", "order_cost=20", "--set", "holding_cost=1"),
    )
    items, costs = run.err.splitlines()[:2]
    assert (run.code, len(run.out.splitlines())) == (0, 2)
    assert "1 row read. Left out 3 rows by --where Status=active." in items
    assert costs.endswith("not in the run. Read Part as sku. Not used: Buyer")
