import random

import pytest

from tradelot import InputError


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("1,250.50", 1250.5),
        ("1.250,50", 1250.5),
        ("1 250,5", 1250.5),
        ("1\xa0250,5", 1250.5),
        ("1\u202f250", 1250),
        ("1’250.5", 1250.5),
        ("1,250,000", 1_250_000),
        ("1.250.000", 1_250_000),
        ("12,50,000", 1_250_000),
        ("0,125", 0.125),
        (".5", 0.5),
        ("1,5E+03", 1500),
        ("$ 7.50", 7.5),
        ("7,50 €", 7.5),
        ("EUR 7,5", 7.5),
        ("7.5usd", 7.5),
        ("R$ 7,50", 7.5),
        ("60,- kr.", 60),
        (" $-   ", 0),
        ("($7.50)", -7.5),
        ("-$7.50", -7.5),
        ("7,5-", -7.5),
        ("\N{MINUS SIGN}7.5", -7.5),
        ("+7", 7),
        ("１２．５", 12.5),
        ("'7.5", 7.5),
        ('="7.5"', 7.5),
    ],
)
def test_a_number_as_people_write_it(column, typed, number):
    assert column("unit_cost", f"sku\tunit_cost\na\t{typed}") == [number]


@pytest.mark.parametrize(
    "typed",
    ["tbd", "#N/A", "12 34", "1,2,3", "5-10", "10²", "5k", "12 DOZ", "1.2.2027", "3$4", "5¢"],
)
def test_other_text_is_left_for_the_formulation_to_refuse(column, typed):
    assert column("unit_cost", f"sku\tunit_cost\na\t{typed}") == [typed]


@pytest.mark.parametrize(("thousands", "decimal"), [",.", ".,", " ,", "'."])
def test_random_numbers_in_each_locale(column, thousands, decimal):
    chance = random.Random(1)
    numbers = [round(10 ** chance.uniform(-2, 8), chance.randint(0, 4)) for _ in range(500)]
    marks = str.maketrans(",.", thousands + decimal)
    lines = [f"{number:,}".removesuffix(".0").translate(marks) for number in numbers]
    assert column("demand", "\n".join(["demand", *lines])) == numbers


def test_rates_durations_and_schedules_get_decimal_points(table):
    text = "holding_rate;cycle;freight\n8,125 %;1,5 months;1.000:90,5 € | inf:150"
    [row] = table(text).rows()
    assert row.inputs == {
        "holding_rate": "8.125%",
        "cycle": "1.5 months",
        "freight": "1000:90.5 | inf:150",
    }


def test_a_typed_schedule_keeps_its_points_in_a_file_of_commas(column):
    text = "price;freight\n7,5;600:90.5 | 1800:150\n2,5;[[500, 10.5]]"
    assert column("freight", text) == ["600:90.5 | 1800:150", "[[500, 10.5]]"]


def test_evidence_on_the_last_line_settles_the_first(column):
    assert column("demand", "sku;demand\na;1.250\n" + "b;5\n" * 3000 + "c;7,5")[0] == 1250


@pytest.mark.parametrize("separator", ";\t")
@pytest.mark.parametrize(
    ("typed", "point", "comma"), [("1.250", 1.25, 1250), ("1,250", 1250, 1.25)]
)
def test_an_ambiguous_number_needs_the_option(column, separator, typed, point, comma):
    text = f"weight{separator}demand\n0,5{separator}{typed}"  # other columns are no evidence
    with pytest.raises(InputError, match=f"items.csv, line 2: demand '{typed}'.*--decimal"):
        column("demand", text)
    assert column("demand", text, decimal=".") == [point]
    assert column("demand", text, decimal=",") == [comma]


def test_commas_between_cells_speak_for_a_point(table):
    assert not table("sku,price\na,1.250").warnings
    quoted = table('sku,demand\na,"12,000"')
    assert next(quoted.rows()).inputs == {"demand": 12000}
    assert "--decimal" in quoted.warnings[0]


@pytest.mark.parametrize(
    "text", ['demand,price\n1.250,"7,5"', "price;price_breaks\n7,5;100:4.125\n2,5;"]
)
def test_thin_evidence_for_a_comma_is_reported(table, text):
    [warning] = table(text).warnings
    assert "point for thousands" in warning


def test_one_stray_mark_costs_its_own_row(table):
    rows = list(table("sku;price\n" + "a;7,5\n" * 4 + "b;4.1").rows())
    assert [bool(row.fault) for row in rows] == [False] * 4 + [True]
    assert "price: '4.1'" in rows[-1].fault
    assert rows[-1].cells["price"] == "4.1"


def test_mixed_marks_are_refused(table):
    with pytest.raises(InputError, match=r"line 3: price '4.1'.*line 2: price '7,5'.*--decimal"):
        table("sku;price\na;7,5\nb;4.1")


def test_a_column_that_goes_its_own_way_is_not_overruled(table):
    with pytest.raises(InputError, match=r"'1\.125' is ambiguous"):
        table("price;elasticity\n" + "7,5;2\n" * 8 + "7,5;1.125\n7,5;2.5")


def test_mixed_currencies_are_reported(table):
    assert "$ and €" in table("price,unit_cost\n$7,€4").warnings[0]
    assert not table("price,unit_cost\n$7,4 USD").warnings


def test_the_option_takes_only_the_two_marks(table):
    with pytest.raises(InputError, match="--decimal ; is no decimal mark"):
        table("price\n7", decimal=";")
