"""Write the synthetic grocer's files in data/: sales, items, prices, suppliers, open orders."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent.parent / "data"
WEEKS, FIRST_MONDAY = 104, date(2024, 1, 1)
ROASTER, PANTRY, FARM = "Harbour Roasters", "Levant Pantry", "Meadow Foods"
# order_cost, freight by the order's value, min_order_value, payment_terms, and days to deliver
SUPPLIERS = {
    ROASTER: (25, "1500:60 | inf:0", 400, "2/10 net 30", 7),
    PANTRY: (40, "1000:45 | 2500:25 | inf:0", 750, "net 45", 14),
    FARM: (20, "600:30 | inf:0", 250, "net 30", 5),
}
# sku, name, supplier, price, cost, units a week, true elasticity, pack, packs in today's order,
# weeks of stock, and each break as (packs, share off)
ITEMS = [
    ("CF-101", "Espresso beans 1 kg", ROASTER, 21.99, 13.4, 46, 2.3, 6, 15, 1.6, [(20, 0.04)]),
    ("CF-102", "Filter coffee 250 g", ROASTER, 6.49, 3.7, 95, 2.8, 12, 12, 3.4, [(30, 0.05)]),
    ("CF-103", "Decaf 250 g", ROASTER, 6.99, 4.1, 14, 2.1, 12, 10, 7.0, []),
    ("TE-201", "Breakfast tea 80 bags", ROASTER, 4.29, 2.3, 60, 2.2, 24, 4, 2.1, [(15, 0.05)]),
    ("OL-301", "Olive oil 750 ml", PANTRY, 11.49, 7.6, 52, 2.5, 12, 10, 3.0,
     [(20, 0.03), (40, 0.05)]),
    ("OL-302", "Green olives 300 g", PANTRY, 3.79, 1.95, 38, 2.4, 12, 40, 9.0, []),
    ("PA-401", "Bronze-cut pasta 500 g", PANTRY, 2.69, 1.5, 140, 2.7, 20, 15, 2.8, [(40, 0.06)]),
    ("PA-402", "Tahini 300 g", PANTRY, 4.99, 2.9, 17, 2.0, 12, 4, 5.0, []),
    ("SP-501", "Saffron 1 g", PANTRY, 8.99, 4.8, 1.4, 1.8, 10, 2, 20.0, []),
    ("HO-601", "Wildflower honey 340 g", FARM, 6.79, 4.2, 33, 2.2, 12, 6, 1.2, [(12, 0.04)]),
    ("JA-602", "Raspberry jam 320 g", FARM, 3.99, 2.15, 41, 2.5, 12, 30, 6.0, []),
    ("OA-603", "Rolled oats 1 kg", FARM, 3.29, 1.9, 72, 2.6, 10, 12, 2.5, [(30, 0.05)]),
    ("LE-604", "Easter biscuits 200 g", FARM, 4.49, 2.4, 4, 2.0, 12, 10, 5.0, []),
    ("PA-403", "Panettone 750 g", PANTRY, 12.99, 7.2, 3, 2.0, 6, 12, 50.0, []),
    ("SP-502", "Vanilla pods, 2", PANTRY, 6.99, 3.6, 0.4, 1.8, 5, 2, 10.0, []),
    ("CO-605", "Ginger cordial 500 ml", FARM, 4.79, 2.7, 18, 2.2, 6, 10, 0.5, []),
]  # fmt: skip
NEVER_REPRICED, NEW, DEAD = ("SP-501", "SP-502"), "PA-402", "CO-605"
# The week of the year in which a season peaks, its width in weeks, and its height over the usual.
SEASONS = {"LE-604": (13, 3.5, 20), "PA-403": (49, 3, 25)}
OPEN_ORDERS = [("CF-101", 60, "2026-01-02"), ("OL-301", 120, "2026-01-07")]


def weekly_sales(rng, sku, price, weekly, elasticity):
    """Shelf prices that change now and then, offers with and without a display, and noise."""
    week = np.arange(WEEKS)
    shelf = np.append(rng.permutation([0.94, 0.96, 0.97, 1.03, 1.05, 1.06]), [1, 1])[week // 13]
    on_offer = rng.random(WEEKS) < 0.2
    displayed = on_offer & (rng.random(WEEKS) < 0.5)
    asked = price * shelf * (1 - on_offer * rng.choice([0.05, 0.1, 0.15], WEEKS))
    prices = np.ceil(asked * 10 - 0.4) / 10 - 0.01
    if sku in NEVER_REPRICED:
        prices, displayed = np.full(WEEKS, price), np.zeros(WEEKS, bool)
    winter = 0.08 * np.cos(2 * np.pi * week / 52)
    mean = weekly * (prices / price) ** -elasticity * np.exp(0.3 * displayed + winter)
    if sku in SEASONS:
        peak, width, height = SEASONS[sku]
        mean *= 1 + height * np.exp(-(((week % 52 - peak) / width) ** 2))
    units = rng.poisson(mean * rng.gamma(150, 1 / 150, WEEKS))
    for at in week[-11:] if sku == NEW else week[:70] if sku == DEAD else week:
        day = FIRST_MONDAY + timedelta(weeks=int(at))
        yield sku, day, units[at], f"{prices[at]:.2f}", int(displayed[at])


def write(name, header, rows):
    with (DATA / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def main():
    rng, sales, items, prices = np.random.default_rng(3), [], [], []
    for sku, name, supplier, price, cost, weekly, slope, pack, packs, cover, breaks in ITEMS:
        sales += weekly_sales(rng, sku, price, weekly, slope)
        lead_time = SUPPLIERS[supplier][-1]
        items.append((sku, name, supplier, pack, lead_time, round(cover * weekly), pack * packs))
        prices.append((sku, 1, f"{cost:.2f}"))
        prices += [(sku, pack * count, f"{cost * (1 - off):.2f}") for count, off in breaks]
    sales.sort(key=lambda row: row[1])
    write("sales.csv", "sku,date,Qty Sold,Net Price,promotion", sales)
    write(
        "items.csv", "sku,name,supplier,pack_size,lead_time (days),on_hand,current_quantity", items
    )
    write("price-list.csv", "sku,from_quantity,unit_cost", prices)
    write("open-orders.csv", "sku,quantity,due", OPEN_ORDERS)
    terms = [(name, *terms[:-1]) for name, terms in SUPPLIERS.items()]
    write("suppliers.csv", "supplier,order_cost,freight,min_order_value,payment_terms", terms)


if __name__ == "__main__":
    main()
