import io
import random

import pandas as pd
import pytest

from tradelot.files.tables import open_table
from tradelot.formulations import Retail

HEADER = "name,demand,price,unit_cost\n"
TWO = HEADER + "Rice,1200,10,5\nOats,600,8,4\n"
SOAP = "\nSoap,310,7,3"


def names(opened):
    return [next(iter(row.cells.values())) for row in opened.rows()]


@pytest.mark.parametrize(
    "total",
    [
        *("Subtotal,1800,18,9", ",1800,18,9", "Cereals,1800,18,9", "Zwischensumme,1800,,"),
        *("Cereals,1800,,", ",1800,,", "Cereals Total,1800,9,4.5", "Total,1800,9.33,4.67"),
        *('Cereals,"1,800.00",$18,$9', "Subtotal,,,", "*,1800,,", "Total cereals,1801,,"),
    ],
)
def test_a_sum_of_rows_is_left_out_aloud(table, total):
    opened = table(TWO + total + SOAP)
    assert (names(opened), opened.size) == (["Rice", "Oats", "Soap"], 3)
    [warning] = opened.warnings
    assert "left out line 4" in warning


def test_totals_of_totals_and_of_one_row(table):
    opened = table(TWO + "Subtotal,1800,18,9\nSoap,300,6,3\nSubtotal,300,6,3\nAll,2100,24,12")
    assert names(opened) == ["Rice", "Oats", "Soap"]
    assert "lines 4 ('Subtotal'), 6 ('Subtotal') and 7 ('All')" in opened.warnings[0]


@pytest.mark.parametrize(
    "row",
    [
        *("Oats XL,600,8,4", "Total Care,600,8,4", "Total Care,75,9,2", "Wheat,1800,7,3"),
        *("Colgate Total,75,9,2", "Wheat,1800,18,2", "Wheat,1800,8,4"),
    ],
)
def test_an_item_that_resembles_a_total_is_an_item(table, row):
    opened = table(TWO + row)
    assert (opened.size, opened.warnings) == (3, [])


@pytest.mark.parametrize("row", ["Total Care,1800,7,3", ",1800,7,3", "Subtotal,5,7,3"])
def test_in_doubt_a_row_is_kept_with_a_warning(table, row):
    opened = table(TWO + row + SOAP)
    assert opened.size == 4
    assert "kept line 4" in opened.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "K1,100,10,5\nK2,200,20,10\nK3,300,30,15",
        "supplier,order_cost,min_order\nAda,50,100\nBo,30,200\nCy,80,300",
    ],
)
def test_so_is_one_that_goes_on_a_series_or_sums_no_demand(table, text):
    opened = table(text)
    assert (opened.size, "kept line 4" in opened.warnings[0]) == (3, True)


def test_later_totals_vouch_for_that_of_a_first_lone_item(table):
    text = HEADER + "Soap,70,5,2\nSoap total,70,5,2\na,100,3,2\nb,250,4,1\nDairy total,350,7,3"
    assert names(table(text)) == ["Soap", "a", "b"]


def test_a_labelled_total_may_stand_above_its_rows(table):
    opened = table(HEADER + "Total,420,,\nSubtotal,350,7,3\na,100,3,2\nb,250,4,1\nc,70,5,2")
    assert (names(opened), len(opened.warnings)) == (["a", "b", "c"], 1)


def test_a_brand_called_total(table):
    rows = "".join(f"Total,oil {n},{100 * n},{7 + n * n}\n" for n in (1, 2, 3))
    assert table(f"brand,name,demand,price\n{rows}Shell,oil,5,6").size == 4


def test_sums_are_read_with_the_tables_decimal_mark(table):
    text = "name;demand;price\na;1.200;2,5\nb;900;3,5\n;2.100;6\nc;5;1,5"
    assert names(table(text)) == ["a", "b", "c"]


def test_a_total_brings_no_model_into_use(table):
    text = (
        "name,model,demand_scale\na,ramp-demand,5\nb,ramp-demand,7\nSubtotal,,12\nc,ramp-demand,1"
    )
    assert [model.name for model in table(text).models] == ["ramp-demand"]


def test_a_frame_keeps_its_totals_and_says_so():
    opened = open_table(pd.read_csv(io.StringIO(TWO + "Subtotal,1800,18,9")), Retail)
    assert opened.size == 3
    assert "kept row 3 ('Subtotal')" in opened.warnings[0]


def random_items(chance, count):
    for number in range(count):
        cost = chance.randint(1, 20)
        yield [f"item {number}", 100 * chance.randint(1, 30), cost + chance.randint(1, 9), cost, 50]


def as_file(rows):
    return "\n".join(
        ["name,demand,price,unit_cost,order_cost", *(",".join(map(str, r)) for r in rows)]
    )


def test_round_numbers_that_add_up_by_chance_stay(table):
    opened = table(as_file(random_items(random.Random(1), 3000)))
    assert opened.size == 3000
    assert not opened.warnings


@pytest.mark.parametrize("label", ["Subtotal", "", "Group {}", "Group {} Total"])
@pytest.mark.parametrize("summed", [1, 4])
def test_random_reports_give_their_items(table, label, summed):
    def total(rows, number):
        sums = [sum(column) for column in list(zip(*rows, strict=True))[1 : summed + 1]]
        return [label.format(number), *sums, *[""] * (4 - summed)]

    chance = random.Random(2)
    items, rows, start = list(random_items(chance, 1700)), [], 0
    while start < len(items):
        size = chance.randint(1 if "otal" in label else 2, 9)
        group = items[start : start + size if start + size < len(items) - 1 else None]
        rows += [*group, total(group, start)]
        start += len(group)
    assert names(table(as_file([*rows, total(items, "all")]))) == [item[0] for item in items]
