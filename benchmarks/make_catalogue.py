"""Print the synthetic catalogue that ships as data/catalogue.csv."""

import csv
import math
import random
import sys

# Kind of goods -> unit cost, yearly decay, litres a unit, pack sizes, and products.
FAMILIES = {
    "GRO": (1.8, 0.08, 0.9, (12, 24), ("Pasta", "Rice", "Olive oil", "Muesli", "Tinned tomatoes")),
    "CHL": (2.4, 3.0, 0.7, (6, 12), ("Yoghurt", "Cheddar", "Butter", "Hummus", "Orange juice")),
    "BEV": (4.5, 0.2, 1.2, (6, 12, 24), ("Coffee", "Black tea", "Cordial", "Cocoa", "Cider")),
    "HOM": (6.0, 0, 2.5, (8, 20), ("Detergent", "Bin bags", "Light bulb", "Batteries", "Sponges")),
    "DIY": (
        38.0,
        0,
        6.0,
        (4, None),
        ("Drill bits", "Wall paint", "Padlock", "Hose", "Spirit level"),
    ),
}
LINES = ("value", "classic", "select", "pro")
TERMS = ("net 30", "net 30", "net 45", "net 60", "2/10 net 30", "1/10 net 30", "1/15 net 45")


def rounded(number: float, digits: int = 2) -> float:
    return float(f"{number:.{digits}g}")


def schedule(pairs: list[tuple[float, object]]) -> str:
    return " | ".join(f"{quantity:g}:{term}" for quantity, term in pairs)


def item(rng: random.Random, family: str, number: int, name: str) -> dict[str, object]:
    typical_cost, decay, litres, packs, _ = FAMILIES[family]
    cost = round(typical_cost * rng.lognormvariate(0, 0.4), 2)
    elasticity = round(rng.uniform(1.8, 3.6), 1)
    price = math.ceil(10 * cost * elasticity / (elasticity - 1) * rng.uniform(0.95, 1.15)) / 10
    demand = rounded(45_000 / cost * rng.lognormvariate(0, 0.7))
    order_cost, pack = rng.choice((25, 40, 60, 90)), rng.choice(packs)
    lot = math.sqrt(2 * order_cost * demand / (cost * (0.25 + decay)))
    first, second = rounded(lot * rng.uniform(0.7, 1.4)), rounded(lot * rng.uniform(1.8, 3))
    fee = rng.choice((20, 35, 50))
    freight = rng.choice(
        (
            [],
            [(first, fee), (math.inf, 0)],
            [(first, fee), (second, 2 * fee - 5), (4 * second, 3 * fee)],
        )
    )
    breaks = [(first, round(0.98 * cost, 2)), (second, round(0.96 * cost, 2))][: rng.randint(0, 2)]
    return {
        "sku": f"{family}-{number:04}",
        "name": name,
        "demand": round(demand),
        "reference_price": f"{price - 0.01:.2f}",
        "elasticity": elasticity,
        "unit_cost": f"{cost:.2f}",
        "order_cost": order_cost,
        "holding_rate": f"{rng.choice((10, 12, 15, 18))}%",
        "decay_rate": f"{rounded(decay * rng.uniform(0.6, 1.5)):g}",
        "interest_earned": "4%",
        "interest_charged": "11%",
        "payment_terms": rng.choice(TERMS),
        "freight": schedule(freight),
        "price_breaks": schedule(list(breaks)),
        "credit_tiers": schedule([(second, "75d")] if rng.random() < 0.2 else []),
        "pack_size": pack if rng.random() < 0.7 else None,
        "min_order": round(rounded(0.3 * lot, 1)) if rng.random() < 0.25 else None,
        "space_per_unit": rounded(litres * rng.uniform(0.6, 1.6)),
    }


def main() -> None:
    rng = random.Random(2026)
    names = [
        (family, f"{product}, {line}, {size}")
        for family, (*_, products) in FAMILIES.items()
        for product in products
        for line in LINES
        for size in ("small", "large")
    ]
    rows = [item(rng, family, number, name) for number, (family, name) in enumerate(names, 1)]
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


if __name__ == "__main__":
    main()
