import pytest

from tradelot import InputError


@pytest.mark.parametrize(
    ("header", "typed", "name", "value"),
    [
        (" Unit-Cost ", "4", "unit_cost", 4),
        ("UnitCost", "4", "unit_cost", 4),
        ('"Unit\ncost"', "4", "unit_cost", 4),
        ("Unit cost (€/unit)", "4", "unit_cost", 4),
        ("Unit cost USD", "4", "unit_cost", 4),
        ("Demand [units per year]", "4", "demand", 4),
        ("Credit period (days)", "3", "credit_period", "3 days"),
        ("credit_period_weeks", "3", "credit_period", "3 weeks"),
        ("Credit period (days)", "2 months", "credit_period", "2 months"),
        ("Holding rate (%)", "12", "holding_rate", "12%"),
        ("Holding rate % p.a.", "12%", "holding_rate", "12%"),
        ("Demand curve", "Linear", "demand_curve", "linear"),
    ],
)
def test_a_header_names_an_input_and_its_unit(table, header, typed, name, value):
    opened = table(f"SKU;{header}\na;{typed}")
    assert (opened.columns, opened.warnings) == (["SKU", name], [])
    assert next(opened.rows()).inputs == {name: value}


def test_a_row_of_units_belongs_to_the_header(table):
    [row] = table("sku,price,holding_rate,credit_period,elasticity\n,$,%,days,-\na,7,12,3,2").rows()
    assert list(row.inputs.values()) == [7, "12%", "3 days", 2]


def test_a_first_row_of_bad_values_is_no_row_of_units(table):
    assert table("sku,price,demand\na,n/a,tbd\nb,7,5").size == 2


def test_fractions_under_a_percent_header_are_reported(table):
    assert "read as 0.12%" in table("sku,Holding rate (%)\na,0.12").warnings[0]


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("demnad", "demand"),
        ("Holdng Rate (%)", "holding_rate"),
        ("ref price", "reference_price"),
        ("min price", "price_min"),
        ("Annual demand", "demand"),
        ("decay", "decay_rate"),
        ("constraint", "constraints"),
        ("Demand (pallets)", "demand, in a unit that is not understood"),
        ("Order cost per unit", "order_cost, in a unit that is not understood"),
        ("setup_cost", "an input of vendor-buyer"),
    ],
)
def test_a_near_miss_is_passed_through_with_a_warning(table, header, meant):
    opened = table(f"unit_cost,{header}\n4,5")
    assert opened.passed_through == [header]
    [warning] = opened.warnings
    assert meant in warning


def test_ordinary_columns_raise_no_alarm(table):
    names = (
        "sku,name,item,supplier,expected_profit,expected_price,expected_cycle,category,unit,"
        "order_count,variant_id,model_no,price band,freight_class,lead_buyer,weight,rice,"
        "cycle_days,quantity,profit,status,unit_cost_paid,freight_paid,packs"
    )
    opened = table(f"{names},demand\n{'1,' * 24}5")
    assert (opened.passed_through, opened.warnings) == (names.split(","), [])


def test_an_input_given_twice_is_refused(table):
    with pytest.raises(InputError, match=r"columns 1 \('Unit cost'\) and 3 .* both give unit_cost"):
        table("Unit cost,sku,unit_cost\n1,a,2")


def test_repeated_and_empty_headers_lose_nothing(table):
    [row] = table(",note,demand,note,,note (2),\n,a,5,b,c,d,").rows()
    assert row.cells == {
        "note": "a",
        "demand": 5,
        "note (3)": "b",
        "column 5": "c",
        "note (2)": "d",
    }
