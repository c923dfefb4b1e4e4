"""Safety stock, the reorder point, and the day of the next order."""

import math

import numpy as np
import pytest

import tradelot
from tradelot import InputError
from tradelot.formulations import Retail

approx = pytest.approx
PLAIN = Retail(demand=3650, price=9, unit_cost=5, order_cost=60, holding_rate="20%")
GUARDED = PLAIN.replace(lead_time="16d", demand_sd=70, service_level="95%")


def test_safety_stock_and_its_cost():
    result = tradelot.solve(GUARDED)
    safety = 1.6448536269514722 * 70 * math.sqrt(16 / 365)
    assert result.values["safety_stock"] == approx(safety, rel=1e-12)
    assert result.values["reorder_point"] == approx(160 + safety)
    assert result.profit == approx(tradelot.solve(PLAIN).profit - safety)


@pytest.mark.parametrize(
    ("on_hand", "on_order", "wait"), [(400, None, 24), (400, 50, 29), (100, 0, 0), (-40, 300, 10)]
)
def test_the_next_order_is_due_when_stock_falls_to_the_reorder_point(on_hand, on_order, wait):
    item = PLAIN.replace(lead_time="16d", on_hand=on_hand, on_order=on_order)
    values = tradelot.solve(item).values
    assert (values["safety_stock"], values["order_in_days"]) == approx((0, wait))
    assert values["profit"] == tradelot.solve(PLAIN).profit


@pytest.mark.parametrize("level", [0.8, 0.97])
def test_simulated_demand_meets_the_service_level(level):
    """Hour by hour: order at the reorder point, and count the deliveries that find a backlog."""
    item = GUARDED.replace(service_level=level, price=None, reference_price=8, elasticity=2)
    result, hours, lead = tradelot.solve(item), 365 * 24, 16 * 24
    scale = (result.price / 8) ** -2
    mean, variance = 3650 * scale / hours, (70 * scale) ** 2 / hours
    demanded = np.random.default_rng(1).normal(mean, math.sqrt(variance), 600 * hours).cumsum()
    point = result.values["reorder_point"]
    supplied = point + result.quantity * np.arange(1, demanded[-1] // result.quantity - 1)
    placed = np.searchsorted(np.maximum.accumulate(demanded), supplied - point)
    in_stock = demanded[placed + lead] <= supplied
    assert len(placed) > 2500
    assert in_stock.mean() == approx(level, abs=3 * math.sqrt(level * (1 - level) / 2500) + 0.005)


def test_a_review_period_is_covered_like_more_lead_time():
    reviewed = tradelot.solve(GUARDED.replace(review_period="7d", on_hand=500, reserved=100))
    safety = 1.6448536269514722 * 70 * math.sqrt(23 / 365)
    assert reviewed.values["safety_stock"] == approx(safety)
    assert reviewed.values["reorder_point"] == approx(230 + safety)
    assert reviewed.values["order_in_days"] == approx((400 - 230 - safety) / 10)


def test_an_order_lasts_until_the_next_review():
    assert tradelot.solve(PLAIN).cycle_days < 90
    assert tradelot.solve(PLAIN.replace(review_period="90d")).cycle_days == approx(90)


def service_when_reviewed(result, review, lead, rate):
    """Poisson sales, day by day. Returns the share of deliveries that find no backlog."""
    sold = np.random.default_rng(7).poisson(rate, 200_000).cumsum()
    point, lot = math.ceil(result.values["reorder_point"]), round(result.quantity)
    reviews = np.arange(0, len(sold) - lead, review)
    supplied = point + lot * (1 + sold[reviews] // lot)  # lots enough to pass the point again
    ordering = np.flatnonzero(np.diff(supplied)) + 1
    return np.mean(sold[reviews[ordering] + lead] <= supplied[ordering - 1])


@pytest.mark.parametrize(
    ("rate", "lead", "review"), [(10, 7, 1), (10, 7, 7), (0.5, 14, 7), (40, 3, 14)]
)
def test_stock_that_is_not_watched_needs_its_review_period(rate, lead, review):
    item = GUARDED.replace(demand=365 * rate, demand_sd=math.sqrt(365 * rate), lead_time=f"{lead}d")
    unaware = service_when_reviewed(tradelot.solve(item), review, lead, rate)
    aware = tradelot.solve(item.replace(review_period=f"{review}d"))
    assert unaware < 0.93 and 0.95 <= service_when_reviewed(aware, review, lead, rate) < 1


def test_fields_come_with_their_inputs():
    assert Retail._result_fields(PLAIN.given()) == Retail.details
    added = Retail._result_fields(["lead_time", "on_hand"])[len(Retail.details) :]
    assert added == ("safety_stock", "reorder_point", "order_in_days")


def test_each_input_has_one_topic():
    listed = [name for names in Retail._topics.values() for name in names]
    assert sorted(listed) == sorted(Retail.model_fields)


def test_a_bare_lead_time_of_years_is_doubted():
    assert "write 3d" in tradelot.solve(PLAIN.replace(lead_time=3)).warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lead_time": None}, "needs lead_time"),
        ({"demand_sd": None}, "needs demand_sd"),
        ({"service_level": "100%"}, "less than 100%"),
        ({"service_level": 0.05}, "at least 50%"),
        ({"service_level": 95}, "write 95%"),
        ({"lead_time": 17}, "17d"),
        ({"review_period": 1}, "1d or 1w"),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        GUARDED.replace(**changes)
