"""Synthetic shops: sales of several kinds with a known demand, and the files of a plan."""

import numpy as np
import pandas as pd

FIRST_MONDAY = pd.Timestamp("2023-01-02")
KINDS = ("steady", "seasonal", "lumpy", "slow", "daily")
TERMS = {"order_cost": 5, "holding_rate": "25%", "service_level": "95%", "lead_time": "14d"}


def history(kind, count, weeks, seed=0):
    """Sales of `count` items. Levels drift, and a period with no sale has no row unless it is slow.

    steady: weekly, with no season.  seasonal: weekly, with a shared Christmas and a summer of each
    item's own.  lumpy: daily orders of very different sizes.  slow: a few units a year, by month.
    daily: a bakery, shut on Mondays, with a weekend and a summer.
    """
    rng = np.random.default_rng(seed)
    step = {"lumpy": "D", "daily": "D", "slow": "MS"}.get(kind, "7D")
    dates = pd.date_range(FIRST_MONDAY, FIRST_MONDAY + pd.Timedelta(days=7 * weeks - 1), freq=step)
    shape, day = (count, len(dates)), dates.day_of_year.to_numpy()
    weeks_a_period = weeks / len(dates)
    drift = rng.normal(0, 0.025 * weeks_a_period**0.5, shape).cumsum(axis=1)
    level = np.exp(rng.normal(0, 0.8, (count, 1)) + drift)
    summer = np.exp(-(((day - 205) / 35) ** 2)) * rng.uniform(0, 1.5, (count, 1))
    if kind == "lumpy":
        sizes = np.exp(rng.normal(1.8, 1.1, shape)).round()
        units = rng.poisson(0.35 * level) * sizes
    elif kind == "slow":
        units = rng.poisson(0.6 * level * rng.gamma(1.5, 1 / 1.5, shape))
    elif kind == "daily":
        weekday = np.array([0, 0.8, 0.8, 0.9, 1.1, 1.5, 1.9])[dates.day_of_week]
        units = rng.poisson(8 * level * weekday * (1 + summer) * rng.gamma(6, 1 / 6, shape))
    else:
        christmas = np.exp(-(((day - 345) / 18) ** 2)) * rng.uniform(1.5, 3, (count, 1))
        season = 1 + summer + christmas if kind == "seasonal" else 1
        units = rng.poisson(40 * level * season * rng.gamma(20, 1 / 20, shape))
    prices = np.exp(rng.normal(4 if kind == "slow" else 1.8, 0.5, count)).round(2)
    sales = pd.DataFrame(
        {
            "sku": np.repeat([f"I{at:05}" for at in range(count)], len(dates)),
            "date": np.tile(dates, count),
            "units": units.ravel().astype(int),
            "price": np.repeat(prices, len(dates)),
        }
    )
    return sales if kind == "slow" else sales[sales.units > 0]


def weekly(weeks=30, **rates):
    """Exact weekly sales up to `FIRST_MONDAY` plus `weeks`. A rate may be one for each week."""
    dates = pd.date_range(FIRST_MONDAY, periods=weeks, freq="7D")
    frames = [
        pd.DataFrame({"sku": sku, "date": dates, "units": rate}) for sku, rate in rates.items()
    ]
    return pd.concat(frames, ignore_index=True)


def day_after(weeks):
    return FIRST_MONDAY + pd.Timedelta(weeks=weeks)


def items_for(sales, a_supplier=20):
    """Each item costs half its price, and so many share a supplier whose order costs 20."""
    sold = sales[sales.price > 0]
    costs = (sold.groupby("sku").price.median() / 2).round(4)
    names = [f"S{at // a_supplier}" for at in range(len(costs))]
    items = pd.DataFrame({"sku": costs.index, "supplier": names, "unit_cost": costs.to_numpy()})
    return items.assign(pack_size=1), items[["supplier"]].drop_duplicates().assign(order_cost=20)


def write_shop(folder, sales, items, *, keys="", terms=None, **tables):
    """Write the tables and a shop file that names them. `keys` are further lines of it."""
    lines = []
    for name, table in {"sales": sales, "items": items, **tables}.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
        lines.append(f'{name} = "{name}.csv"')
    given = (TERMS | (terms or {})).items()
    lines += [keys, "[set]", *(f'{name} = "{value}"' for name, value in given if value is not None)]
    (folder / "shop.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "shop.toml"
