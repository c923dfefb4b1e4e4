import pandas as pd
import pytest

from tradelot import InputError

ITEMS = "sku,demand,order_cost\n007,1200,\n7,600,9\n"


@pytest.fixture
def joined(table, tmp_path):
    def open_(other, items=ITEMS, key="", **options):
        (tmp_path / "more.csv").write_text(other, "utf-8")
        return table(items, join=[f"{tmp_path / 'more.csv'}{key}"], **options)

    return open_


def inputs(opened):
    return [row.inputs for row in opened.rows()]


def test_inputs_are_added_by_key_and_an_own_cell_wins(joined, tmp_path):
    opened = joined("SKU;Order cost;unit_cost;note\n7;20;2,5;x\n007 ;30;4;y")
    assert [row.cells for row in opened.rows()] == [
        {"sku": "007", "demand": 1200, "order_cost": 30, "unit_cost": 4},
        {"sku": "7", "demand": 600, "order_cost": 9, "unit_cost": 2.5},
    ]
    assert inputs(opened)[1] == {"demand": 600, "order_cost": 9, "unit_cost": 2.5}
    assert (opened.warnings, opened.joined_paths) == ([], [tmp_path / "more.csv"])


def test_a_price_list_becomes_a_cost_breaks_and_a_minimum(joined):
    opened = joined("sku,from_quantity,unit_cost\n007,500,4.5\n7,1,3\n007,100,5\n007,2000,20%")
    first, second = inputs(opened)
    assert first == {
        "demand": 1200,
        "unit_cost": 5,
        "price_breaks": "500:4.5 | 2000:20%",
        "min_order": 100,
    }
    assert (second, opened.warnings) == ({"demand": 600, "order_cost": 9, "unit_cost": 3}, [])


def test_an_own_cost_that_hides_the_lists_first_is_reported(joined):
    opened = joined("sku,from_quantity,unit_cost\na,100,4", "sku,unit_cost\na,5")
    assert "own unit_cost replaces" in opened.warnings[0]


def test_the_users_headers_hold_for_both_tables(joined):
    columns = {"sku": "Item", "from_quantity": "Qty", "unit_cost": "Net"}
    opened = joined("sku,Name,Qty,Net\na,x,1,5\na,x,9,4", "Item,Name\na,y", columns=columns)
    assert inputs(opened) == [{"unit_cost": 5, "price_breaks": "9:4"}]


def test_unmatched_keys_are_reported_both_ways(joined):
    lacking, unused = joined("sku,unit_cost\n7,1\n07,2").warnings
    assert "no row for 1 of the items" in lacking
    assert "'007' is not '07'" in lacking
    assert "1 of its keys are no item" in unused


def test_a_repeated_key_costs_its_item_only_if_the_rows_differ(joined):
    opened = joined("sku,Min Qty,unit_cost\n7,1,1\n007,1,2\n7,1,1\n007,9,3")
    differing, same = opened.rows()
    assert "2 rows for '007', first line 3, which differ in unit_cost" in differing.fault
    assert (same.fault, same.inputs["unit_cost"]) == ("", 1)
    assert "repeats 2 of its keys" in opened.warnings[0]
    assert '--column "from_quantity=Min Qty"' in opened.warnings[0]


@pytest.mark.parametrize(
    ("row", "fault"),
    [("007,many,4", "line 2: from_quantity"), ("007,5,", "line 2: unit_cost is empty")],
)
def test_a_bad_row_of_a_price_list_is_named(joined, row, fault):
    bad, good = joined(f"sku,from_quantity,unit_cost\n{row}\n7,1,3").rows()
    assert (fault in bad.fault, "more.csv" in bad.fault, good.fault) == (True, True, "")


def test_a_bad_value_is_named_where_it_stands_unless_an_own_cell_wins(joined):
    bad, good = joined("sku,order_cost\n007,ask\n7,ask").rows()
    assert ("more.csv, line 2: order_cost: 'ask'" in bad.fault, good.fault) == (True, "")


def test_keys_match_however_their_accents_are_stored(joined):
    opened = joined('sku,unit_cost\nCafe\u0301\xa0x,4\n"=""007""",5', "sku\nCafé x\n007")
    assert inputs(opened) == [{"unit_cost": 4}, {"unit_cost": 5}]


def test_the_key_must_be_clear(joined):
    items, other = "sku,vendor,demand\na,x,1\na,y,2", "sku,vendor,unit_cost\na,y,5\na,x,6"
    with pytest.raises(InputError, match=r"shares the columns sku, vendor.*more\.csv:sku"):
        joined(other, items)
    for key in (":Vendor", ":sku+vendor"):
        assert [read["unit_cost"] for read in inputs(joined(other, items, key))] == [6, 5]
    with pytest.raises(InputError, match="no column 'code'"):
        joined(other, items, ":code")
    with pytest.raises(InputError, match="shares no column"):
        joined("code,unit_cost\na,5", items)


def test_own_terms_replace_what_they_are_short_for(joined):
    opened = joined("sku,credit_period\na,60d\nb,60d", "sku,payment_terms\na,net 30\nb,")
    assert inputs(opened) == [{"payment_terms": "net 30"}, {"credit_period": "60d"}]


def test_frames_join_and_the_first_wins(table):
    first = pd.DataFrame({"sku": [7.0], "unit_cost": [1]})
    second = pd.DataFrame({"sku": ["7", "007"], "unit_cost": [2, 3]})
    opened = table(ITEMS, join=[first, second])
    assert ([read["unit_cost"] for read in inputs(opened)], opened.joined_paths) == ([3, 1], [])
