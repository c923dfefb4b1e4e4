import random
from math import inf

import pytest
from support import random_inputs

import tradelot
from tradelot import InputError
from tradelot.formulations import Retail

approx = pytest.approx
EXAMPLE = tradelot.example("retail")
PLAIN = {"demand": 12_000, "reference_price": 7.5, "elasticity": 2.2, "unit_cost": 4}
PLAIN |= {"order_cost": 60, "holding_rate": "12%", "interest_charged": "12%"}


def test_the_example_reads_as_advice():
    result = tradelot.solve(EXAMPLE)
    assert result.advice() == [
        "Sell at 7.1655.",
        "Order 2,520 units (105 packs) every 67.4 days.",
        "Pay 3.82 a unit, and 260 an order for freight.",
        "Pay on day 60, and leave the early discount.",
        "Profit: 40,921.01 a year.",
    ]
    paid = result.unit_cost_paid, result.freight_paid, result.pay_after_days
    assert (*paid, result.takes_early_discount) == (3.82, 260, 60, False)


def test_the_runner_up_is_the_best_on_other_terms():
    model = EXAMPLE.build()
    model.early_payment[1].indicator_var.fix(True)
    result, forced = tradelot.solve(EXAMPLE), tradelot.solve(model)
    assert result.runner_up["cost"] == approx(result.profit - forced.profit)
    assert result.runner_up["case"] == forced.case


def test_it_reduces_to_freight_discount():
    given = tradelot.example("freight-discount").given()
    given |= {"demand": given.pop("demand_scale"), "reference_price": 1, "interest_on": "cost"}
    assert tradelot.solve(Retail(**given)).profit == approx(8821.1256976, rel=1e-10)


def test_it_reduces_to_the_classic_eoq():
    result = tradelot.solve(
        Retail(demand=1300, order_cost=8, holding_cost=0.225, unit_cost=1, price=1)
    )
    assert (result.quantity, -result.profit) == approx((304.047, 68.4105), rel=1e-6)  # stockpyl's


def test_it_reduces_to_all_units_discounts():
    costs = {"order_cost": 200, "holding_rate": 0.2, "unit_cost": 500}
    result = tradelot.solve(
        Retail(**costs, demand=1000, price=600, price_breaks="200:475 | 500:450")
    )
    assert (result.quantity, 600_000 - result.profit) == approx((500, 472_900))  # stockpyl's


def test_a_discount_that_starts_at_a_full_load_gets_both():
    result = tradelot.solve(Retail(**PLAIN, freight="2000:50 | inf:900", price_breaks="2000:3.9"))
    assert (result.quantity, result.freight_paid, result.unit_cost_paid) == (2000, 50, 3.9)


def test_schedules_need_not_be_monotone():
    result = tradelot.solve(Retail(**PLAIN, price_breaks="300:3.5 | 400:4.5 | 9000:4"))
    assert (result.quantity, result.unit_cost_paid) == (approx(400 * (1 - 1e-7), rel=1e-10), 3.5)


def test_cases_grow_with_the_sum_of_the_tiers():
    steps = range(1, 201)
    item = Retail(
        **PLAIN,
        freight=[(30 * n, 50 + n) for n in steps],
        price_breaks=[(30 * n + 7, 4 - n / 1000) for n in steps],
        credit_tiers=[(30 * n + 13, f"{n}d") for n in steps],
    )
    from tradelot.runners.solve import read_model

    assert len(read_model(item.build()).cases()) == 2 * (3 * 199 + 1)


@pytest.mark.parametrize(
    "terms", ["2/10 net 30", "2/10, n/30", "2% 10 Net 30", "2%/10 NET 30 days"]
)
def test_payment_terms_are_short_for_three_inputs(terms):
    item = Retail(**PLAIN, payment_terms=terms)
    assert (item.early_discount, item.early_period, item.credit_period) == (
        0.02,
        10 / 365,
        30 / 365,
    )


def test_newer_terms_replace_older_ones():
    item = Retail(**PLAIN, payment_terms="2/10 net 30")
    longer, plain = item.replace(credit_period="60d"), item.replace(payment_terms="net 45")
    assert (longer.credit_period, longer.early_discount) == (60 / 365, 0.02)
    assert (plain.credit_period, plain.early_discount) == (45 / 365, None)
    assert item.replace(payment_terms=None).credit_period == 0


def test_early_payment_is_never_after_the_credit_ends():
    item = Retail(**PLAIN, credit_period="5d", early_discount="2%", early_period="10d")
    assert tradelot.solve(item).pay_after_days == 5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"payment_terms": "net 45", "credit_period": "30d"}, "payment_terms.*credit_period"),
        ({"payment_terms": "net 45", "early_discount": 0.01}, "payment_terms.*early_discount"),
        ({"payment_terms": "soon"}, "payment_terms.*2/10 net 30"),
        ({"payment_terms": "2/30 net 10"}, "payment_terms.*outlasts"),
        ({"min_order": 9, "max_order": 8}, "min_order.*max_order"),
        ({"elasticity": 0}, "elasticity"),
        ({"reference_price": None}, "reference_price"),
        ({"early_discount": "1%"}, "early_period"),
        ({"credit_tiers": "100:60"}, "credit_tiers.*60d"),
        ({"demand_curve": "linear", "price": 50}, "nothing sells at price 50"),
    ],
)
def test_contradictions_are_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        Retail(**PLAIN | changes)


def test_no_whole_number_of_packs_fits():
    result = tradelot.solve(Retail(**PLAIN, pack_size=24, min_order=100, max_order=119))
    assert result.status == "infeasible"
    assert "pack_size" in result.warnings[0]


def test_packs_do_not_hide_that_a_default_limit_stops_the_order():
    result = tradelot.solve(Retail(demand=100, price=2, unit_cost=1, order_cost=5, pack_size=7))
    assert (result.status, result.quantity) == ("at_limit", 994)


def test_fractional_packs_reach_a_limit_that_they_meet():
    assert tradelot.solve(Retail(**PLAIN, pack_size=0.1, max_order=0.3)).quantity == 0.3


@pytest.mark.parametrize(
    "changes", [{"demand": 2, "order_cost": 9000}, {"demand_curve": "linear", "unit_cost": 20}]
)
def test_an_item_that_loses_money_says_so(changes):
    warnings = tradelot.solve(Retail(**PLAIN | changes)).warnings
    assert any("loses money at every price" in warning for warning in warnings)


def test_a_loss_on_a_linear_curve_is_solved_to_the_end():
    for seed in (14, 34, 42, 100):
        assert tradelot.solve(random_inputs("retail", random.Random(seed))).status != "incomplete"


def test_a_narrow_peak_far_from_todays_price_is_found():
    steep = {"demand": 1_839_000, "reference_price": 1.645, "elasticity": 16, "unit_cost": 0.6545}
    item = Retail(**steep, order_cost=6.7e6, holding_rate=0.16, decay_rate=1.2, price_max=6545)
    at_the_markup = tradelot.solve(item.replace(price=0.6545 * 16 / 15))
    assert tradelot.solve(item).profit >= at_the_markup.profit > 0


def with_money_times(item, factor):
    money = ("reference_price", "price", "unit_cost", "order_cost")
    changes = {name: getattr(item, name) * factor for name in money if getattr(item, name)}
    for name in ("freight", "price_breaks"):
        changes[name] = [(quantity, amount * factor) for quantity, amount in getattr(item, name)]
    return item.replace(**changes)


@pytest.mark.parametrize("seed", range(12))
def test_properties(seed):
    rng = random.Random(1000 + seed)
    item = random_inputs("retail", rng).replace(cycle=None)
    item = item.replace(freight=[*(pair for pair in item.freight if pair[0] < inf), (inf, 1)])
    base = tradelot.solve(item)
    slack = 1e-9 * abs(base.profit)
    for better in (
        {"credit_period": item.credit_period + 0.1},
        {"order_cost": item.order_cost / 2},
        {"freight": [(quantity, charge / 2) for quantity, charge in item.freight]},
        {"min_order": None, "pack_size": None},
        {"early_discount": 0.04, "early_period": "10d"},
    ):
        assert tradelot.solve(item.replace(**better)).profit >= base.profit - slack, better

    limited = tradelot.solve(item, constraints=f"quantity >= {base.quantity * rng.uniform(0.5, 2)}")
    assert limited.profit <= base.profit + slack

    factor = rng.choice([1e-3, 100, 1e4])
    rescaled = tradelot.solve(with_money_times(item, factor))
    assert rescaled.profit == approx(base.profit * factor, rel=1e-8)
    assert (rescaled.price, rescaled.quantity) == approx(
        (base.price * factor, base.quantity), rel=1e-5
    )
