"""What an export says of stock, purchase units and freight, and what is never guessed."""

import math

import pandas as pd
import pytest

import tradelot
from tradelot.files.order_tables import open_tables
from tradelot.files.runs import catalogue_of
from tradelot.files.supplier_terms import SupplierTerms
from tradelot.formulations import Retail

approx = pytest.approx
TEA = {"sku": "tea", "supplier": "Dale", "demand": 3650, "price": 5, "unit_cost": 3}
TEA |= {"holding_rate": "25%", "lead_time": "7d", "on_hand": 70}
DALE = {"supplier": "Dale", "order_cost": 20}


def terms_of(items, supplier=DALE, defaults=None, set_later=()):
    reading = dict.fromkeys(("decimal", "encoding", "sheet", "columns")) | {"join": ()}
    frames = pd.DataFrame(items), supplier and pd.DataFrame([supplier])
    table, listed = open_tables(*frames, Retail, reading, set_later)
    return SupplierTerms(catalogue_of(table, Retail, defaults, ()), listed, Retail, ())


def supplier_of(**terms):
    ((supplier, _),) = terms_of([TEA], DALE | terms).suppliers([0])
    return supplier


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"freight": 45}, ((2500, 45), (math.inf, 0))),
        ({"freight": 45, "freight_basis": "weight"}, ((2500, 45), (math.inf, 0))),
        ({"freight": "600:35"}, ((600, 35), (2500, 35), (math.inf, 0))),
        ({"freight": "600:35 | 9000:60"}, ((600, 35), (2500, 60), (9000, 0))),
    ],
)
def test_an_order_of_exactly_the_threshold_ships_free(terms, expected):
    supplier = supplier_of(free_freight_from=2500, **terms)
    assert (supplier.freight, supplier.freight_basis) == (expected, "value")
    assert supplier.charge(2500, 2500) == 0 < supplier.charge(2499.99, 2499.99)


def test_free_freight_that_cannot_be_used_is_named():
    assert supplier_of(freight=45, free_freight_from=0).charge(1e6, 1e6) == 45
    nothing_to_waive = terms_of([TEA], DALE | {"free_freight_from": 2500})
    assert "no freight to waive" in next(nothing_to_waive.warnings())
    by_units = {"free_freight_from": 2500, "freight": "10:5 | inf:9", "freight_basis": "units"}
    assert "goes by units" in terms_of([TEA], DALE | by_units).items[0].fault


def test_free_freight_is_read_from_the_items_rows_too():
    terms = terms_of([TEA | DALE | {"freight": 45, "free_freight_from": 2500}], None)
    assert terms.suppliers([0])[0][0].freight == ((2500, 45), (math.inf, 0))


def test_a_line_has_the_cost_of_one_unit_and_its_free_stock():
    box = {"unit_cost": 36, "cost_per": 12, "price_breaks": "100:30 | 500:25%", "reserved": 90}
    line = terms_of([TEA | box]).items[0].validated()
    assert (line.unit_cost, line.price_breaks) == (3, ((100, 2.5), (500, 2.25)))
    assert (line.on_hand, line.cost_per, line.reserved) == (-20, None, None)


def test_demand_and_price_may_be_set_later():
    bare = {name: value for name, value in TEA.items() if name not in ("demand", "price")}
    terms = terms_of([bare], set_later=("demand", "price"))
    line = terms.items[0]
    terms.items[0] = line._replace(inputs={**line.inputs, "demand": 900, "price": 5})
    assert terms.suppliers([0])[0][0].items[0].validated().demand == 900


@pytest.mark.parametrize(
    ("item", "supplier", "words"),
    [
        ({}, {"order_cost": None}, "order_cost is empty"),
        ({"lead_time": None}, {"lead_time": 3}, "write 3d"),
        ({"lead_time": 1}, {}, "write 1d"),
        ({"lead_time": 17}, {}, "lead_time (days)"),
        ({}, {"credit_period": 2}, "write 2d"),
        ({}, {"cycle": 7}, "write 7d"),
    ],
)
def test_a_value_that_decides_money_is_not_guessed(item, supplier, words):
    assert words in terms_of([TEA | item], DALE | supplier).items[0].fault


@pytest.mark.parametrize(
    ("item", "supplier"),
    [
        ({}, {"order_cost": 0}),
        ({"lead_time": 0.02}, {}),
        ({"lead_time": None}, {"Lead time (days)": 3}),
        ({"lead_time": "2y"}, {"credit_period": 1}),
    ],
)
def test_values_that_can_be_meant_are_taken(item, supplier):
    assert not terms_of([TEA | item], DALE | supplier).items[0].fault


def test_only_the_item_with_no_free_stock_is_ordered():
    items = [
        TEA | {"on_hand": 500, "reserved": 480},
        TEA | {"sku": "coming", "on_hand": 10, "on_order": 900},
        TEA | {"sku": "gone", "on_hand": 10, "discontinued": "Yes", "demand": None},
    ]
    plan = tradelot.solve_orders(items, [DALE])
    assert plan.status == "optimal" and plan.items.status[2] == "not_ordered"
    order = plan.suppliers.next_order[0]
    assert order["in_days"] == 0 and [line["at"] for line in order["lines"]] == [0]


def test_where_keeps_rows_in_both_tables():
    items = pd.DataFrame([TEA | {"Status": "void"}, TEA | {"Status": "live"}], index=["a", "b"])
    suppliers = [DALE | {"Status": "void", "order_cost": 900}, DALE | {"Status": "live"}]
    plan = tradelot.solve_orders(items, suppliers, where="status!=VOID")
    assert list(plan.items.index) == ["b"]
    assert plan.items.quantity["b"] == approx(math.sqrt(2 * 20 * 3650 / 0.75), rel=1e-6)


def test_a_next_order_that_fails_common_sense_is_named():
    slow = TEA | {"sku": "slow", "demand": 3000, "min_order": 2500, "on_hand": 0}
    plan = tradelot.solve_orders([TEA, slow], [DALE])
    assert plan.items.message[0] == ""
    assert plan.items.message[1].count("An order of") == 1
    assert "Unusual order or demand: slow." in plan.summary()
    stretched = tradelot.solve_orders([TEA], [DALE | {"min_order_value": 9000}])
    assert "far above the need" in stretched.items.message[0]


def test_a_table_of_dead_items_has_an_empty_plan():
    plan = tradelot.solve_orders([TEA | {"stopped_selling": True}], [DALE])
    assert (plan.status, plan.profit) == ("optimal", 0)
    assert "Nothing is to be ordered" in plan.summary() and "No longer sells: tea" in plan.summary()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_currencies_are_never_added_up():
    items = [TEA | {"Currency": "EUR"}, TEA | {"supplier": "Nord", "Currency": "SEK"}]
    summary = tradelot.solve_orders(items, [DALE, DALE | {"supplier": "Nord"}]).summary()
    assert "EUR and SEK" in summary and "Profit" not in summary
    with pytest.raises(tradelot.InputError, match="two currencies"):
        tradelot.solve_orders([item | {"supplier": "Dale"} for item in items], [DALE])
