"""Synthetic runs for the reports, with amounts that can be added up by eye."""

import pandas as pd

from tradelot.files.tables import open_table
from tradelot.formulations import Retail
from tradelot.reports.run import Run

HOSTILE = [
    "</script><script>alert(1)</script><img src=x onerror=alert(1)> {{ 7 * 7 }} <!--",
    '=HYPERLINK("x","y")',
    "O'Neil / Söhne: [茶]*?\\ \x07 שלום 🍵",
    "W" * 300,
]


def row(sku, name, **fields):
    return {"sku": sku, "name": name, "status": "optimal", "message": ""} | fields


def gains(price, order, worst=None):
    parts = {"gain_from_price": price, "gain_from_order": order, "gain_at_worst": worst}
    return {"gain": price + order, **parts}


ROWS = [
    row(
        "007", "Tea", reference_price=4.0, price=4.2, quantity=120.0, packs=10, cycle_days=20.04,
        current_quantity=48, unit_cost_paid=2.5, profit=3000.0, reorder_point=30.2,
        order_in_days=2.9, **gains(80.0, 20.0, 15.0),
    ),
    row(
        "008", "Coffee", reference_price=10.0, price=9.0, quantity=333.34, cycle_days=30.0,
        price_breaks=((333.33, 5.0),), unit_cost_paid=5.0, profit=9000.0, reorder_point=50.0,
        order_in_days=7.0, **gains(700.0, 100.0, -40.0),
    ),
    row(
        "009", "Bags", reference_price=0, price=0.0, quantity=1000.4, cycle_days=90.0,
        unit_cost_paid=0.1, profit=-450.0, order_in_days=0.0, **gains(0.0, 25.0),
    ),
    row("010", "Figs", price=2.0, quantity=9.6, cycle_days=48.0, profit=-30.0, **gains(0.0, 0.0)),
    row("011", "Rice", price="n/a", status="invalid", message="row 6: demand is missing"),
    row("007", "Tea, dearer", price=4.4, quantity=9.0, profit=2e3, chosen=False, **gains(5.0, 5.0)),
]  # fmt: skip


def run_of(rows, labels=("sku", "name"), **more):
    columns = [key for key in {key: 0 for row in rows for key in row} if key != "price_breaks"]
    return Run("items.csv", columns, lambda: iter(rows), labels, **more)


def accounts():
    """Of a table with a renamed column, a row left out, and more columns than a terminal lists."""
    cells = {"Net": 2, "Status": ["on", "on", "void"]} | {f"Extra {n}": "a" for n in range(40)}
    reading = {"columns": {"unit_cost": "Net"}, "where": "Status!=void"}
    return open_table(pd.DataFrame(cells), Retail, **reading).accounts


def many(count):
    """Item n gains n / 10."""
    return run_of(
        [
            ROWS[n % 4] | {"sku": f"S{n:05}", "name": f"Article {n}"} | gains(n / 10, 0.0)
            for n in range(count)
        ]
    )


def orders(names=("Hill Farm", "Dock Traders", "Far Mill")):
    """Suppliers with a next order, with only a regular one, and with no plan; and so on in turn."""
    rows, suppliers = [], []
    for at, name in enumerate(names):
        lines = [
            {"at": len(rows), "quantity": 132, "packs": 11, "unit_cost": 2.5, "value": 330.0},
            {"at": len(rows) + 1, "quantity": 333, "unit_cost": 5.125, "value": 1706.625},
        ]
        supplier = {"supplier": name, "status": "optimal", "message": "", "cycle_days": 14.0}
        supplier |= {"freight_paid": 60.0, "profit": 11000.0, "saving": 250.0, "next_order": None}
        own = [row | {"supplier": name, "every": 1} for row in ROWS[:3]]
        if at % 3 == 0:
            supplier["next_order"] = {"in_days": 3.5, "value": 2036.625, "freight": 45.0}
            supplier["next_order"]["lines"] = lines
            for item, line in zip(own, lines, strict=False):
                item["next_quantity"] = line["quantity"]
        elif at % 3 == 2:
            failure = {"status": "infeasible", "message": "No order reaches min_order_value."}
            supplier = {"supplier": name, "next_order": None} | failure
            own = [row("012", "Flour", supplier=name, **failure)]
        rows += own
        suppliers.append(supplier)
    return run_of(rows, suppliers=suppliers)
