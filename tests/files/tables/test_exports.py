"""What purchasing systems put in a table, beside its items."""

import random
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tradelot import InputError
from tradelot.files.catalogue import Catalogue
from tradelot.files.tables import open_table, write_table
from tradelot.formulations import Retail

NEEDED = {"demand": 1200, "price": 10, "unit_cost": 5, "order_cost": 50}


def inputs(opened):
    assert not any(row.fault for row in opened.rows())
    return [row.inputs for row in opened.rows()]


@pytest.mark.parametrize("header", ["Model", "Variant"])
def test_a_buyers_own_model_or_variant_passes_through(table, header):
    opened = table(f"{header},demand\nKX-200,5\nRetail,6\n,7\nExact,8\n12,9")
    assert (opened.passed_through, opened.warnings) == ([header], [])
    assert inputs(opened) == [{"demand": n} for n in range(5, 10)]


def test_under_our_own_spelling_that_is_said(table):
    opened = table("model,demand\nKX-200,5")
    assert "passed through as your own" in opened.warnings[0]
    assert Catalogue(opened, Retail, NEEDED).renamed == {"model": "input_model"}


def test_a_misspelt_model_is_still_a_fault(table):
    assert "did you mean retail" in next(table("Model,demand\nretial,5").rows()).fault


@pytest.mark.parametrize("word", ["-", "N/A", "n/a", "NULL", "\\N", "—", "None", "#N/A"])
def test_words_for_none(table, word):
    header = "model,demand,max_order,freight,payment_terms,demand_curve,constraints"
    [row] = table(f"{header}\n{word},5" + f",{word}" * 5).rows()
    assert ((row.model, row.inputs, row.constraints) == (Retail, {"demand": 5}, ())) == (
        word != "#N/A"  # a lookup that failed
    )


def test_zero_means_none_only_for_some_inputs_and_overrules_a_default(table):
    opened = table("sku,min_order,max_order,pack_size,freight\na,0,0,0.00,$0\nb,,,,")
    defaults = NEEDED | {"max_order": 9, "freight": 7}
    zero, empty = (item.validated() for item in Catalogue(opened, Retail, defaults).items())
    assert (zero.min_order, zero.max_order, zero.pack_size, zero.freight) == (0, None, None, ())
    assert empty.max_order == 9
    assert next(opened.rows()).cells["max_order"] == 0


@pytest.mark.parametrize(
    ("header", "typed", "name", "value"),
    [
        ("Demand (monthly)", "750", "demand", 9000),
        ("Demand, units per week", "70", "demand", 3650),
        ("Demand (monthly)", "10/day", "demand", 3650),
        ("demand", "1.250,5 pcs/month", "demand", 15006),
        ("min_order", "1 200 pcs", "min_order", 1200),
        ("freight", "8,99 €", "freight", 8.99),
        ("price_breaks", "500:2,5% | 900:4,1", "price_breaks", "500:2.5% | 900:4.1"),
        ("payment_terms", '="2/10 net 30"', "payment_terms", "2/10 net 30"),
    ],
)
def test_values_with_their_units(table, header, typed, name, value):
    opened = table(f"sku;{header}\na;{typed}")
    assert (inputs(opened), opened.warnings) == ([{name: value}], [])


def test_a_plain_demand_wins_over_a_monthly_one(table):
    opened = table("Demand (monthly),demand\n7,5")
    assert (inputs(opened), opened.passed_through) == ([{"demand": 5}], ["Demand (monthly)"])


@pytest.mark.parametrize(
    "text",
    [
        "1.1.2027  List  1\n-----\n|sku |demand|\n|----------|\n|A1  |  12 |\n-----\n"
        "1.1.2027  List  2\n|sku |demand|\n|A2  |  24 |\n-----",
        "| sku | demand |\n|:---|---:|\n| A1 | 12 |\n| A2 | 24 |",
        "+---+---+\n| sku | demand |\n+===+===+\n| A1 | 12 |\n+---+---+\n| A2 | 24 |",
        "sku,demand\n---,------\nA1,12\n=====\nA2,24",
    ],
)
def test_ruled_lines_are_no_rows(table, text):
    opened = table(text)
    assert [row.cells for row in opened.rows()] == [
        {"sku": "A1", "demand": 12},
        {"sku": "A2", "demand": 24},
    ]
    assert not opened.warnings


def test_a_stray_nul_is_dropped_aloud(table):
    opened = table("sku,demand,max_order\na\0\0,5,\0")
    assert next(opened.rows()).cells == {"sku": "a", "demand": 5, "max_order": None}
    assert "NUL bytes, first on line 2" in opened.warnings[0]


def test_an_input_that_changes_the_policy_needs_its_exact_name(table):
    text = "demand,Price step,freight_rate,Payment terms (days)\n5,1,2%,30"
    opened = table(text)
    assert inputs(opened) == [{"demand": 5, "freight_rate": "2%"}]
    assert '--column "price_step=Price step"' in opened.warnings[0]
    assert '"payment_terms (days)=Payment terms (days)"' in opened.warnings[1]
    columns = {"price_step": "Price step", "payment_terms (days)": "Payment terms (days)"}
    [read] = inputs(table(text, columns=columns))
    assert (read["price_step"], read["payment_terms"]) == (1, "30 days")


def test_an_input_that_only_adds_fields_never_costs_a_row(table):
    opened = table("demand,Lead Time,On hand\n5,17,lots\n6,3,4\n7,2 weeks,")
    assert inputs(opened) == [
        {"demand": 5},
        {"demand": 6, "on_hand": 4},
        {"demand": 7, "lead_time": "2 weeks"},
    ]
    assert opened.columns == ["demand", "Lead Time", "On hand"]
    assert '--column "lead_time (days)=Lead Time"' in opened.warnings[0]
    assert "line 2: 'lots' is not a number" in opened.warnings[1]


def test_nor_does_it_sway_the_decimal_mark_or_clash(table):
    assert inputs(table('price,on_hand\n1.250,"2,5"')) == [{"price": 1.25}]
    opened = table("price;on_hand\n7;1.250")
    assert (inputs(opened), "--decimal" in opened.warnings[0]) == ([{"price": 7}], True)
    assert inputs(table("price,On hand,on_hand\n7,1,2")) == [{"price": 7, "on_hand": 2}]


def test_a_price_beside_an_elasticity_is_reported(table):
    def warnings(text, **options):
        opened = table(text, **options)
        return Catalogue(
            opened, Retail, {"demand": 5, "unit_cost": 1, "order_cost": 1}
        ).table.warnings

    assert "--column reference_price=price" in warnings("price,elasticity\n7,2")[0]
    assert not warnings("price,elasticity\n7,2", columns={"reference_price": "price"})
    assert not warnings("price,reference_price,elasticity\n7,,\n,7,2")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_results_read_back_with_the_same_flags_and_no_false_hint(table, tmp_path, suffix):
    columns = {"demand (monthly)": "Sold", "lead_time (days)": "Lead"}
    opened = table("Model;Sold;Lead;price;unit_cost;order_cost\nKX;7,5;17;9;5;1", columns=columns)
    catalogue = Catalogue(opened, Retail, extra=["current_profit", "order_qty", "price_mix"])
    assert "reorder_point" in catalogue.results
    results = [{"model": "retail", "status": "optimal", "profit": 1.0}]
    write_table(
        path := tmp_path / f"out{suffix}", catalogue.columns, lambda: catalogue.rows(results)
    )
    again = open_table(path, Retail, columns=columns)
    assert (inputs(again), again.warnings) == (inputs(opened), [])


def test_one_odd_value_does_not_refuse_a_parquet_file(tmp_path):
    odd = {
        "until": pa.array([0, 3_000_000], pa.date32()),
        "seen": pa.array([0, 2**62], pa.timestamp("us")),
        "name": pa.array([b"ok", b"caf\xe9"]).view(pa.string()),
    }
    pq.write_table(pa.table({"demand": [5, 7], **odd}), tmp_path / "items.parquet")
    first, second = open_table(tmp_path / "items.parquet", Retail).rows()
    assert (first.cells["until"].year, second.inputs) == (1970, {"demand": 7})
    assert (second.cells["until"][:5], second.cells["name"][:3]) == ("10183", "caf")


def test_only_an_input_error_comes_of_random_tables(table, tmp_path):
    headers = "sku|demand|Demand (monthly)|price|freight|price_breaks|payment_terms|Lead time|"
    headers += "model|Variant|max_order|from_quantity|unit_cost|constraints|holding_rate (%)|"
    cells = '1|2|3|0|1,5|1.250|-|N/A|Total|5%|7/month|net 30|5:4|9 pcs|"|---|٣|1e999|retail|a||'
    chance, rows = random.Random(3), 0

    def text():
        header = chance.sample(headers.split("|"), chance.randint(1, 6))
        lines = [["sku", *header]] + [
            chance.choices(cells.split("|"), k=len(header) + chance.choice([1, 1, 1, 0, 2]))
            for _ in range(chance.randint(0, 5))
        ]
        return "\n".join(map(";".join, lines))

    for turn in range(400):
        (tmp_path / "more.csv").write_text(text(), "utf-8")
        with suppress(InputError):
            opened = table(text(), join=[tmp_path / "more.csv"] * (turn % 2))
            for item in Catalogue(opened, Retail, NEEDED).items():
                rows += 1
                with suppress(InputError):
                    item.validated()
    assert rows > 100
