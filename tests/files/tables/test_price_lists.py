import random
from datetime import date, timedelta

import pytest

from tradelot import InputError

TODAY = date(2027, 3, 15)
ITEMS = "sku,supplier,demand\na,Dale,100\n"
DATED = "sku,from_quantity,unit_cost,valid_from,valid_to\n"


@pytest.fixture
def priced(table, tmp_path):
    def open_(prices, items=ITEMS, **options):
        (tmp_path / "prices.csv").write_text(prices, "utf-8")
        return table(items, join=[tmp_path / "prices.csv"], today=TODAY, **options)

    return open_


def costs(opened):
    return [(row.inputs.get("unit_cost"), row.inputs.get("price_breaks")) for row in opened.rows()]


def test_each_item_gets_its_own_suppliers_rows_and_those_for_anyone(priced):
    prices = "sku,supplier,from_quantity,unit_cost\na,DALE,1,3\na,Fenwick,50,2\na,,1,4\na,,90,1"
    opened = priced(prices, ITEMS + "a,Fenwick,100\na,Moor,100")
    assert costs(opened) == [(3, "90:1"), (4, "50:2 | 90:1"), (4, "90:1")]


def test_another_suppliers_price_is_never_used(priced):
    opened = priced("sku,supplier,unit_cost\na,Fenwick,2")
    assert costs(opened) == [(None, None)]
    assert "'a + Dale'" in opened.warnings[0]
    assert opened.accounts[1].to_dict()["left_out"] == {"as another supplier's": 1}


def test_an_item_with_no_supplier_takes_the_only_one_but_does_not_mix_two(priced):
    prices = "sku,supplier,from_quantity,unit_cost\na,Dale,1,3\na,Fenwick,50,2\nb,Dale,1,5"
    mixed, single = priced(prices, "sku,demand\na,1\nb,1").rows()
    assert "prices from 2 suppliers" in mixed.fault
    assert (single.fault, single.inputs["unit_cost"]) == ("", 5)


def test_look_alike_columns_change_nothing_until_they_are_named(priced):
    prices = "sku,Vendor,from_quantity,unit_cost,Valid To\na,Dale,1,3,\na,Fen,50,2,\n"
    prices += "a,Dale,90,1,2024-01-31"
    hinted = priced(prices)
    assert costs(hinted) == [(3, "50:2 | 90:1")]
    assert [warning.rpartition("--column ")[2] for warning in hinted.warnings] == [
        "supplier=Vendor",
        '"valid_to=Valid To"',
    ]
    named = priced(prices, columns={"supplier": "Vendor", "valid_to": "Valid To"})
    assert (costs(named), named.warnings) == ([(3, None)], [])


@pytest.mark.parametrize(
    ("first", "last", "holds"),
    [
        ("2027-03-15", "2027-03-15 00:00:00", True),
        ("2027-03-16", "", False),
        ("", "14.03.2027", False),
        ("0001-01-01", "31.12.9999", True),
        ("00.00.0000", "99991231", True),
        ("01/02/2026", "01/02/2028", True),  # either order of day and month gives the same
    ],
)
def test_a_row_holds_from_its_first_day_to_its_last(priced, first, last, holds):
    opened = priced(f"{DATED}a,1,3,,\na,50,2,{first},{last}")
    assert costs(opened) == [(3, "50:2" if holds else None)]


@pytest.mark.parametrize(
    ("last", "message"), [("01/04/2027", "line 2: valid_to.*year first"), ("soon", "is no date")]
)
def test_a_date_that_decides_a_price_is_not_guessed(priced, last, message):
    with pytest.raises(InputError, match=message):
        priced(f"{DATED}a,1,3,,{last}")


@pytest.mark.parametrize("seed", range(5))
def test_the_newest_valid_row_gives_each_cost_and_every_row_is_accounted_for(priced, seed):
    chance = random.Random(seed)
    rows = [
        (chance.choice("ab"), chance.choice(["Dale", "Fen"]), cost, start, chance.randint(-9, 40))
        for cost, start in enumerate(chance.sample(range(-40, 9), 30), 1)
    ]
    lines = [
        f"{sku},{name},{cost},{TODAY + timedelta(start)},{TODAY + timedelta(end)}"
        for sku, name, cost, start, end in rows
    ]
    opened = priced("\n".join(["sku,supplier,unit_cost,valid_from,valid_to", *lines]))
    valid = [row for row in rows if row[:2] == ("a", "Dale") and row[3] <= 0 <= row[4]]
    assert costs(opened) == [(max(valid, key=lambda row: row[3])[2], None)]
    account = opened.accounts[1]
    assert (account.rows, sum(part.size for part in account.left_out)) == (1, 29)


def test_one_items_breaks_in_two_currencies_do_not_make_a_schedule(priced):
    (row,) = priced("sku,from_quantity,unit_cost,Currency\na,1,30,SEK\na,50,2,EUR").rows()
    assert "in SEK and EUR" in row.fault


def test_a_list_with_only_foreign_headers_gets_the_flags_that_fit_a_price_list(priced):
    with pytest.raises(InputError, match="unit_cost=Rate") as refusal:
        priced("Item Code,Price List,Rate\na,Standard Buying,5")
    assert "sku=Item Code" in str(refusal.value)
    assert "reference_price" not in str(refusal.value)


def test_a_rounded_barcode_is_no_key(priced):
    with pytest.raises(InputError, match=r"line 2: '4\.00638E\+12' is a long code"):
        priced("sku,unit_cost\n4.00638E+12,3")


def test_rows_of_one_item_that_each_get_its_whole_demand_are_reported(priced):
    stock, demand = "sku,Warehouse,on_hand\na,North,5\na,South,9", "sku,demand\na,100"
    (warning,) = priced(demand, stock).warnings
    assert "whole demand" in warning
    assert "--where Warehouse=North" in warning
    assert priced(demand, stock, where=["Warehouse=North"]).warnings == []
    assert priced(demand, stock, merges_places=True).warnings == []
    assert priced(demand, "sku,supplier\na,Dale\na,Fenwick").warnings == []


def test_a_joined_lead_time_in_no_unit_is_shown_but_not_used(priced):
    opened = priced("sku,lead_time\na,3")
    (row,) = opened.rows()
    assert (row.cells["lead_time"], "lead_time" in row.inputs) == (3, False)
    assert "lead_time (days)" in opened.warnings[0]


def test_the_note_of_a_fit_travels_with_its_item(priced):
    (row,) = priced("sku,elasticity_error,note\na,,sold once").rows()
    assert (row.inputs["sales_note"], row.cells["note"]) == ("sold once", "sold once")
