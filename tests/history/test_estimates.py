"""The statistics, against synthetic histories with a known truth."""

import numpy as np
import pandas as pd
import pytest
from histories import KINDS, history

import tradelot
from tradelot.history.pooling import estimate_prior, paule_mandel
from tradelot.history.regression import Slope

PRICES = np.tile([2.0, 2.0, 1.6, 2.0, 2.5, 2.0, 1.8, 2.0], 5)
WEEKS = np.arange(1, 41)
EXACT = {"week": WEEKS, "price": PRICES, "units": 100 * (PRICES / 2) ** -3}


def covered(found, truth):
    return (found.elasticity - truth.elasticity).abs() <= 1.645 * found.elasticity_error


def test_sales_on_an_exact_curve_give_that_curve(fitted):
    row = fitted(EXACT | {"unit_cost": [1.0] * 30 + [1.1] * 8 + [0, np.nan]}).loc["A"]
    assert row.elasticity == pytest.approx(3, abs=1e-3)
    assert row.demand == pytest.approx(100 * 365 / 7, rel=1e-4)
    assert (row.price_min, row.reference_price, row.price_max) == (1.6, 2, 2.5)
    assert (row.periods, row.unit_cost, row.note) == (40, 1.1, "")
    assert row.demand_sd < 1


@pytest.mark.parametrize("kind", KINDS)
def test_ninety_percent_intervals_cover_about_ninety_percent(kind, fitted):
    sales, truth = history(11, 250, **KINDS[kind])
    found = fitted(sales)
    assert 0.84 <= covered(found, truth).mean() <= 0.97
    assert abs((found.elasticity - truth.elasticity).mean()) < 0.25
    if kind != "seasonal":
        demand = truth.demand * (found.reference_price / truth.price) ** -truth.elasticity
        assert (found.demand / demand).mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("items", [1, 2])
def test_intervals_hold_in_a_catalogue_of_one_or_two(items, fitted):
    draws = (history(seed, items, noise=0.3, weeks=26) for seed in range(120 // items))
    assert 0.84 <= pd.concat(covered(fitted(sales), truth) for sales, truth in draws).mean() <= 0.98


@pytest.mark.parametrize("seed", range(3))
def test_with_equal_errors_the_spread_is_the_variance_beyond_them(seed):
    estimates = np.random.default_rng(seed).normal(2, 1, 50)
    assert paule_mandel(estimates, np.full(50, 0.3)) == pytest.approx(estimates.var(ddof=1) - 0.3)
    assert paule_mandel(estimates, np.full(50, 5.0)) == 0


def test_no_large_catalogue_loses_its_spread():
    rng = np.random.default_rng(0)
    for _ in range(150):
        errors = rng.uniform(0.2, 1.2, 2600)
        estimates = rng.normal(2.4, np.hypot(0.7, errors))
        assert paule_mandel(estimates, errors**2) == pytest.approx(0.49, abs=0.12)


def test_pooled_intervals_hold_in_ten_thousand_items():
    rng = np.random.default_rng(0)
    truths, errors = rng.normal(2.4, 0.6, 10_000), rng.uniform(0.2, 1.5, 10_000)
    slopes = list(map(Slope, rng.normal(truths, errors), errors))
    prior = estimate_prior(slopes)
    drawn = [prior.posterior(slope)[0] for slope in slopes]
    hits = [abs(d.elasticity - t) < 1.645 * d.error for d, t in zip(drawn, truths, strict=True)]
    assert np.mean(hits) == pytest.approx(0.9, abs=0.02)


def test_the_catalogue_mends_noisy_estimates(fitted):
    sales, truth = history(3, 60, weeks=20, noise=0.6)
    alone = -sales.groupby("sku").apply(
        lambda item: np.polyfit(np.log(item.price), np.log(item.units + 0.5), 1)[0]
    )
    miss = (fitted(sales).elasticity - truth.elasticity).std()
    assert miss < 0.6 * (alone - truth.elasticity).std()


@pytest.mark.parametrize("in_words", [False, True])
def test_a_control_keeps_a_promotion_from_passing_for_the_price(in_words, fitted):
    sales, truth = history(4, 40, lift=0.7)
    if in_words:
        sales["promo"] = sales.promo.map({1: "leaflet", 0: None})
    assert (fitted(sales.drop(columns="promo")).elasticity - truth.elasticity).mean() > 1
    assert abs((fitted(sales).elasticity - truth.elasticity).mean()) < 0.1


@pytest.mark.parametrize("growth", [-0.2, 0, 0.2])
def test_a_price_that_only_climbs_is_not_told_from_a_trend_but_still_says_much(growth, fitted):
    price = 2 * 1.01**WEEKS
    units = 1000 * price**-3.5 * np.exp(growth * WEEKS / 52)
    row = fitted({"week": WEEKS, "price": price, "units": units}).loc["A"]
    assert abs(row.elasticity - 3.5) < 1.645 * row.elasticity_error < 0.7


def test_demand_is_at_the_average_of_a_control_that_never_rests(fitted):
    lift = np.exp(0.03 * (warmth := np.random.default_rng(0).normal(15, 8, 40)))
    row = fitted(EXACT | {"units": EXACT["units"] * lift, "warmth": warmth}).loc["A"]
    assert row.demand == pytest.approx(100 * lift.mean() * 365 / 7, rel=1e-3)


def test_the_spread_is_that_of_a_year_at_the_reference_price(fitted):
    found = fitted(history(5, 60)[0])  # Poisson, whose variance is its mean
    assert (found.demand_sd / np.sqrt(found.demand)).mean() == pytest.approx(1, abs=0.05)


def test_demand_and_price_are_the_recent_ones(fitted):
    sales = {"week": range(156), "price": [2.0] * 104 + [3.0] * 51 + [2.4]}
    row = fitted(sales | {"units": [500] * 52 + [225] * 52 + [100] * 51 + [156]}).loc["A"]
    assert row.reference_price == 3
    assert row.demand == pytest.approx(100 * 365 / 7, rel=0.02)


WEAK = {
    "hardly moved": ({"price": 2.0, "units": 50}, (2, 2)),
    "too short": ({k: v[:3] for k, v in EXACT.items()}, (2, 2)),
    "history is short": ({k: v[:10] for k, v in EXACT.items()}, (1.6, 2.5)),
    "too few sales": ({"units": [0] * 38 + [1, 1]}, (2, 2)),
    "Nothing was sold": ({"units": 0}, (2, 2)),
    "did not fall": ({"units": 50 * PRICES}, (2, 2)),
    "together with a control": ({"offer": np.log(PRICES)}, (2, 2)),
    "price's effect": ({"units": 3 * (PRICES == 1.6)}, (2, 2)),
    "add --control": ({"units": EXACT["units"] * np.where(WEEKS == 3, 9, 1)}, (1.6, 2.5)),
    "still sold": ({"units": EXACT["units"] * (WEEKS < 20)}, None),
    "far from the usual": ({"price": np.where(WEEKS == 9, 200, PRICES)}, (1.6, 2.5)),
    "scaled up from 1 week.": ({k: v[:1] for k, v in EXACT.items()}, (2, 2)),
}


@pytest.mark.parametrize("words", WEAK)
def test_weak_evidence_gets_a_note_and_limits(words, fitted):
    changes, limits = WEAK[words]
    row = fitted(EXACT | changes).loc["A"]
    assert words in (row.basis if words == "hardly moved" else row.note)
    assert limits in (None, (row.price_min, row.price_max))
    assert row.elasticity > 0 and row.demand > 0 and row.elasticity_error > 0


def test_every_row_is_solved_with_no_edit(fitted):
    items = [pd.DataFrame(EXACT | changes).assign(sku=sku) for sku, (changes, _) in WEAK.items()]
    items.append(pd.DataFrame(EXACT).assign(sku="part", price=0.0))
    found = fitted(pd.concat(items).assign(unit_cost=1.2))
    assert found.loc["part", "price"] == 0 and found.price.count() == 1
    solved = tradelot.solve_batch(found, defaults={"order_cost": 20, "holding_rate": 0.2})
    ended = ["too short", "history is short", "still sold"]
    assert set(solved.status[ended]) == {"not_ordered"}
    found, solved = found.drop(ended), solved.drop(ended)
    assert set(solved.status) <= {"optimal", "at_limit"}
    assert solved.price.between(found.price_min, found.price_max).drop("part").all()


@pytest.mark.parametrize("seed", range(40))
def test_a_ragged_history_gives_valid_inputs(seed, fitted):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([3, 20, 200]))
    sales = {
        "sku": ["A", *rng.choice(["A", "B", "C"], size - 1)],
        "day": rng.integers(0, rng.choice([2, 30, 400]), size),
        "units": [1, *rng.choice([-3, 0, 0, 0.5, 1, 2, 10 ** rng.integers(1, 9)], size - 1)],
        "price": rng.choice([np.nan, 0, -1, 1, 1.01, 2, 3, 90], size),
        "offer": rng.choice([np.nan, 0, 0, 1], size),
    }
    found = fitted(sales, rng.choice([None, "week", "month"]))
    assert (found.demand > 0).all() and np.isfinite(found[["demand", "demand_sd"]]).all(axis=None)
    sold = found[found.reference_price.notna()]
    is_held = sold.elasticity.isna() & (sold.price_min == sold.price_max)
    assert (is_held | (sold.elasticity > 0) & (sold.elasticity_error > 0)).all()
    assert (sold.price_min > 0).all()
    assert sold.reference_price.between(sold.price_min, sold.price_max).all()
