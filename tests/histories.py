"""Synthetic sales histories with a known truth."""

import numpy as np
import pandas as pd

KINDS = {
    "plain": {},
    "overdispersed": {"noise": 0.6},
    "sparse": {"weekly": 0.7},
    "short": {"weeks": 10},
    "promoted": {"lift": 0.6, "noise": 0.25},
    "lasting": {"noise": 0.3, "memory": 0.6, "spell": 6},
    "seasonal": {"season": 0.4, "trend": 0.2, "spell": 6, "weeks": 104, "noise": 0.15},
}


def history(
    seed,
    items,
    *,
    weeks=52,
    weekly=40,
    noise=0.0,
    memory=0.0,
    spell=1,
    lift=0.0,
    season=0.0,
    trend=0.0,
    spread=0.6,
):
    """Weekly rows, and each item's elasticity, list price and yearly demand at that price.

    A price lasts `spell` weeks. `noise` is the deviation of log demand, of which `memory` carries
    over to the next week. A promotion cuts the price, and adds `lift` to log demand besides.
    """
    rng, shape, week = np.random.default_rng(seed), (items, weeks), np.arange(weeks)
    elasticity = np.maximum(rng.normal(2.4, spread, (items, 1)), 0.3)
    listed = rng.uniform(2, 30, (items, 1)).round(2)
    base = weekly * rng.lognormal(0, 0.4, (items, 1))
    promo = (rng.random(shape) < 0.15) & bool(lift)
    moves = rng.normal(0, 0.1, shape)[:, week // spell] - promo * rng.uniform(0.1, 0.35, shape)
    price = (listed * np.exp(moves)).round(2)
    shocks = rng.normal(0, noise, shape)
    for at in week[1:]:
        shocks[:, at] = memory * shocks[:, at - 1] + np.sqrt(1 - memory**2) * shocks[:, at]
    wave = season * np.sin(2 * np.pi * (week / 52 + rng.random((items, 1)))) + trend * week / 52
    mean = base * (price / listed) ** -elasticity
    units = rng.poisson(mean * np.exp(lift * promo + wave + shocks - noise**2 / 2))
    skus = [f"S{at:05}" for at in range(items)]
    rows = {"sku": np.repeat(skus, weeks), "week": np.tile(week + 1, items)}
    rows |= {"units": units.ravel(), "price": price.ravel()}
    if lift:
        rows["promo"] = promo.ravel().astype(int)
    truth = {"elasticity": elasticity, "price": listed, "demand": base * 365 / 7}
    return pd.DataFrame(rows), pd.DataFrame({k: v.ravel() for k, v in truth.items()}, skus)
