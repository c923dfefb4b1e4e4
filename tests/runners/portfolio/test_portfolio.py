import itertools
import math
import random

import numpy as np
import pandas as pd
import pytest
from oracle import earned
from scipy.optimize import brentq
from support import ROOT

import tradelot
from tradelot import InputError
from tradelot import formulations as f
from tradelot.formulations import Retail

approx = pytest.approx
TEXTBOOK = pd.DataFrame(
    {"order_cost": [10, 5, 15], "demand": [2, 4, 4], "holding_cost": [0.3, 0.1, 0.2]},
    index=list("abc"),
).assign(price=10, unit_cost=1, space_per_unit=1)
CATALOGUE = pd.read_csv(ROOT / "data" / "catalogue.csv").iloc[::25]


def test_the_textbook_answer_is_reached_exactly():
    def lots(price):
        return np.sqrt(
            2 * TEXTBOOK.order_cost * TEXTBOOK.demand / (TEXTBOOK.holding_cost + 2 * price)
        )

    price = brentq(lambda price: lots(price).sum() - 25, 0, 9)
    plan = tradelot.solve_portfolio(TEXTBOOK, space=25)
    assert plan.status == "optimal"
    assert plan.items.quantity.round(2).to_dict() == {"a": 6.34, "b": 7.09, "c": 11.57}
    assert list(plan.items.quantity) == approx(list(lots(price)), rel=2e-4)
    assert plan.resources["space"].shadow_price == approx(price, rel=1e-3)
    assert plan.gap < 1e-8
    assert 25 - 1e-8 < plan.items.quantity.sum() <= 25


def test_limits_that_do_not_bind_give_the_batchs_answers():
    plan, batch = (
        tradelot.solve_portfolio(CATALOGUE, budget=1e9, space=1e9),
        tradelot.solve_batch(CATALOGUE),
    )
    pd.testing.assert_frame_equal(plan.items[batch.columns], batch, rtol=1e-7)
    assert (plan.gap, plan.resources["budget"].shadow_price, plan.items.profit_given_up.max()) == (
        0,
        0,
        0,
    )


def test_both_limits_hold_and_the_figures_add_up():
    free = tradelot.solve_batch(CATALOGUE)
    budget, space = (
        0.55 * free[per] @ free.quantity for per in ("unit_cost_paid", "space_per_unit")
    )
    plan = tradelot.solve_portfolio(CATALOGUE, budget=budget, space=space, workers=2)
    items = plan.items
    assert items.unit_cost_paid @ items.quantity == approx(plan.resources["budget"].use)
    assert items.unit_cost_paid @ items.quantity <= budget
    assert items.space_per_unit @ items.quantity <= space
    assert plan.profit == approx(items.profit.sum())
    assert list(items.profit + items.profit_given_up) == approx(list(free.profit))
    assert (plan.status, plan.gap < 1e-4) == ("optimal", True)


def lumpy_item(rng):
    cost, pack = rng.uniform(2, 9), rng.choice([40, 60, 100])
    return Retail(
        **{
            "demand": rng.uniform(2e3, 9e3),
            "price": 2 * cost,
            "unit_cost": cost,
            "pack_size": pack,
        },
        **{
            "order_cost": rng.uniform(20, 90),
            "holding_rate": 0.2,
            "space_per_unit": rng.uniform(1, 3),
        },
        freight=[(3 * pack, 30), (10 * pack, 70)],
        price_breaks=[(rng.randint(2, 8) * pack, 0.95 * cost)],
    )


@pytest.mark.parametrize(("seed", "has_space"), [(0, 1), (3, 1), (4, 1), (1, 0), (2, 0), (5, 0)])
def test_it_matches_brute_force_with_brackets_and_packs(seed, has_space):
    rng = random.Random(seed)
    items = [lumpy_item(rng) for _ in range(4)]

    def options(item):
        ((start, cheaper),) = item.price_breaks
        for quantity in item.pack_size * np.arange(1, 11):
            profit = earned(item, item.price, quantity / item.demand, quantity)[1]
            cost = cheaper if quantity >= start else item.unit_cost
            yield profit, cost * quantity, item.space_per_unit * quantity

    totals = np.array(list(itertools.product(*(list(options(item)) for item in items)))).sum(axis=1)
    budget, space = totals[totals[:, 0].argmax(), 1:] * rng.uniform(0.3, 0.7)
    space = space if has_space else None
    best = totals[(totals[:, 1] <= budget) & (totals[:, 2] <= (space or math.inf)), 0].max()
    plan = tradelot.solve_portfolio(items, budget=budget, space=space)
    assert plan.profit == approx(best, rel=1e-7)
    assert plan.bound >= best * (1 - 1e-12)
    assert has_space or plan.gap < 1e-8


def test_a_resource_of_the_users_own_can_read_the_row():
    crates = (lambda model: model.row["weight"] * model.quantity, 25)
    plan = tradelot.solve_portfolio(TEXTBOOK.assign(weight=1), resources={"weight": crates})
    assert plan.profit == approx(tradelot.solve_portfolio(TEXTBOOK, space=25).profit)
    assert plan.items.weight_use.sum() == approx(25)


def test_minimum_orders_that_cannot_fit_give_the_least_that_would():
    items = TEXTBOOK.assign(min_order=9, pack_size=5)
    plan = tradelot.solve_portfolio(items, space=25, budget=100)
    assert (plan.status, plan.resources["space"].least, plan.resources["budget"].least) == (
        "infeasible",
        30,
        None,
    )
    with pytest.raises(tradelot.NoPolicyError, match="least that would do is 30"):
        _ = plan.profit
    assert list(tradelot.solve_portfolio(items, space=30).items.quantity) == [10, 10, 10]


@pytest.mark.parametrize(("price", "budget"), [(10.45, 15), (10.4, 1500), (10.4, 10.1)])
def test_thin_margins_and_tight_limits_still_give_a_plan(price, budget):
    item = Retail(
        demand=1000, unit_cost=10, price=price, order_cost=40, holding_rate=0.2, min_order=1
    )
    plan = tradelot.solve_portfolio([item], budget=budget)
    assert (plan.status, plan.items.quantity[0]) == ("optimal", approx(budget / 10))


def test_the_least_budget_as_printed_gives_a_plan():
    advice = tradelot.solve_portfolio(CATALOGUE.iloc[:3], budget=1).warnings[0]
    least = float(advice.split()[-1].rstrip(".").replace(",", ""))
    assert tradelot.solve_portfolio(CATALOGUE.iloc[:3], budget=least).has_policy


def test_at_a_kink_the_shadow_price_is_that_of_one_more_unit():
    items = TEXTBOOK.assign(min_order=10)
    tight, eased = (tradelot.solve_portfolio(items, space=space) for space in (30, 30.01))
    assert tight.resources["space"].shadow_price == approx(
        (eased.profit - tight.profit) / 0.01, rel=0.01
    )


def test_limits_that_only_conflict_together():
    orders = {"orders": (lambda model: 1 / model.cycle, 1)}
    plan = tradelot.solve_portfolio(TEXTBOOK, space=25, resources=orders)
    least = sum(map(math.sqrt, TEXTBOOK.demand)) ** 2  # by Cauchy-Schwarz
    assert plan.status == "infeasible"
    assert least <= plan.resources["space"].least < 1.05 * least


@pytest.mark.parametrize(
    ("items", "limits", "words"),
    [
        (TEXTBOOK.assign(demand=[2, -4, -1]), {"budget": 9}, "(?s)row 2: demand.*row 3: demand"),
        (TEXTBOOK.assign(space_per_unit=[1, 1, None]), {"space": 9}, "row 3: space_per_unit"),
        (
            TEXTBOOK,
            {"budget": 9, "extend": lambda m, _: m.objective.set_value(m.revenue)},
            "profit",
        ),
        (TEXTBOOK, {}, "needs a limit"),
        (TEXTBOOK, {"budget": -1}, "budget.*negative"),
        (TEXTBOOK, {"resources": {"x": 3}}, "function of a model, limit"),
    ],
)
def test_bad_input_stops_the_run(items, limits, words):
    with pytest.raises(InputError, match=words):
        tradelot.solve_portfolio(items, **limits)


def test_a_model_that_counts_in_days_is_refused():
    class Daily(f.Formulation):
        time_unit = "day"
        demand: f.UnitsAYear

        def formulate(self, model):
            stock = f.add_inventory(model, self, self.demand)
            f.add_cost(model, {"ordering": 9, "holding": stock.held()})

    with pytest.raises(InputError, match="time_unit is a day"):
        tradelot.solve_portfolio(
            [Daily(demand=5)], resources={"units": (lambda model: model.quantity, 3)}
        )


def test_an_item_without_a_policy_is_named_and_not_left_out():
    items = TEXTBOOK.assign(pack_size=[1, 7, 1], max_order=5)
    plan = tradelot.solve_portfolio(items, budget=100)
    assert (plan.status, plan.warnings[0][:5]) == ("infeasible", "row 2")


@pytest.mark.parametrize("budget", [900, 2500, 1e9])
def test_a_certified_bound_holds_the_plan_and_stays_tight(budget):
    item = {"price": 10, "unit_cost": 5, "order_cost": 50, "holding_cost": 1, "pack_size": 40}
    items = [item | {"demand": demand, "price_breaks": "200:4.8"} for demand in (900, 2000, 3100)]
    local, proved = (tradelot.solve_portfolio(items, budget=budget, certify=c) for c in (0, 1))
    assert (proved.status, proved.profit) == ("optimal", local.profit)
    assert local.bound <= proved.bound <= local.bound * 1.00011
    assert "proven" in proved.summary() and "proven" not in local.summary()
