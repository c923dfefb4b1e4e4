import pytest

from tradelot import InputError
from tradelot.files.catalogue import Catalogue
from tradelot.files.tables import read_columns
from tradelot.formulations import Retail

EXPORT = "Purchasing report\nItem,StandardPrice,Lead,price\n007,4.5,17,9\n"


def test_a_header_is_read_as_an_input_and_kept(table):
    columns = {"unit_cost": "standard price", "lead_time (days)": "Lead", "sku": "Item"}
    opened = table(EXPORT, columns=columns)
    [row] = opened.rows()
    assert row.inputs == {"unit_cost": 4.5, "lead_time": "17 days", "price": 9}
    assert row.cells == {"Item": "007", "StandardPrice": 4.5, "Lead": 17, "price": 9}
    assert (opened.passed_through, opened.column_for("sku")) == (["Item"], "Item")


def test_a_named_header_replaces_the_inputs_own_column(table):
    opened = table(EXPORT, columns={"price": "StandardPrice"})
    assert next(opened.rows()).inputs == {"price": 4.5}
    assert "price" in opened.passed_through


def test_a_result_does_not_overwrite_a_named_header(table):
    opened = table(EXPORT, columns={"reference_price": "price", "unit_cost": "StandardPrice"})
    catalogue = Catalogue(opened, Retail, {"demand": 5, "order_cost": 1})
    [row] = catalogue.rows([{"price": 11}])
    assert (row["input_price"], row["price"]) == (9, 11)


def test_one_header_may_give_two_inputs(table):
    opened = table("Case\n12", columns={"min_order": "Case", "pack_size": "Case"})
    assert next(opened.rows()).inputs == {"min_order": 12, "pack_size": 12}


def test_a_row_of_units_holds_for_a_named_header(table):
    opened = table("sku,Credit,price\n,days,$\na,30,7", columns={"credit_period": "Credit"})
    assert [row.inputs for row in opened.rows()] == [{"credit_period": "30 days", "price": 7}]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"unit_cots": "Lead"}, "did you mean unit_cost"),
        ({"unit_cost": "StandardPrize"}, "no column 'StandardPrize'.*did you mean 'StandardPrice'"),
        ({"StandardPrice": "unit_cost"}, "INPUT=HEADER: unknown input"),
        ({"lead_time (moons)": "Lead"}, "unit in 'lead_time .moons.' is not understood"),
        ({"demand": "Lead", "demand (monthly)": "Item"}, "gives demand twice"),
        ({"demand": ""}, "names no header"),
        (["demand=Lead"], "pass a dict"),
    ],
)
def test_a_wrong_pair_is_refused(table, columns, words):
    with pytest.raises(InputError, match=words):
        table(EXPORT, columns=columns)


@pytest.mark.parametrize(
    ("header", "flag"),
    [
        ("Minimum Order Qty", '"min_order=Minimum Order Qty"'),
        ("Order Multiple", '"pack_size=Order Multiple"'),
        ("MaxOrderQty", "max_order=MaxOrderQty"),
        ("Monthly Usage", '"demand (monthly)=Monthly Usage"'),
        ("AverageLeadTime", '"lead_time (days)=AverageLeadTime"'),
    ],
)
def test_a_header_like_an_input_gets_the_flag_to_add(table, header, flag):
    [warning] = table(f"unit_cost,{header}\n4,5").warnings
    assert warning.endswith(f"add --column {flag}")
    with pytest.raises(InputError) as refusal:
        table(f"Item,{header}\n4,5")
    assert flag in str(refusal.value)


def test_pairs_from_a_file(tmp_path):
    path = tmp_path / "columns.toml"
    path.write_text('unit_cost = "Cost"\n"lead_time (days)" = "Lead"', "utf-16")
    assert read_columns(path) == {"unit_cost": "Cost", "lead_time (days)": "Lead"}
    for text in ("unit_cost = Cost", "[columns]\nunit_cost = 'Cost'"):
        path.write_text(text)
        with pytest.raises(InputError, match=r"columns\.toml.*one pair a line"):
            read_columns(path)
