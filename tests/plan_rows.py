"""Synthetic findings of a weekly plan, so that its outputs are tested without planning."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from tradelot.files.shop_file import ShopFile
from tradelot.history.panel import Panel
from tradelot.planning.findings import Findings

TODAY, DAYS, WEEKS = date(2026, 3, 4), 98, 60  # a Wednesday
SHOP = ShopFile(Path("shop.toml"), Path("sales.csv"), Path("items.csv"))


def day(count):
    return TODAY + timedelta(count)


def item(sku, name, status, supplier="Dale", **fields):
    stock = {"on_hand": 80.0, "on_order": 0.0, "safety_stock": 20.0, "runs_out_on": None}
    prices = {"price": 5.0, "price_today": 5.0, "unit_cost": 2.0}
    words = {"sku": sku, "name": name, "status": status, "supplier": supplier, "message": ""}
    others = {"forecast": 910.0, "lead_days": 7, "why": f"The reason for {sku}.", "history": 0}
    return stock | prices | words | others | fields


def line(of, on, quantity, unit_cost, freight=0.0, packs=None):
    days = {"date": day(on), "arrives": day(on + 7), "pay_on": day(on + 37), "is_due": on < 7}
    amounts = {"quantity": quantity, "packs": packs, "unit_cost": unit_cost, "freight": freight}
    words = {key: of[key] for key in ("supplier", "sku", "name", "why")}
    return days | amounts | words | {"value": quantity * unit_cost}


def findings_of(items, orders=(), payments=(), warnings=(), notes=(), **shop):
    """Every item sold 70 a week, and 140 in the last. It is expected to sell 10 a day."""
    units = np.array([[70.0] * (WEEKS - 1) + [140.0]] * 2)
    edges = np.datetime64(TODAY) + 7 * np.arange(-WEEKS, 1)
    unused = dict.fromkeys(Panel.__dataclass_fields__)
    history = {"noun": "week", "days": 7.0, "edges": edges, "units": units, "notes": [[], notes]}
    deliveries, places = np.zeros((len(items), DAYS)), {i["sku"]: at for at, i in enumerate(items)}
    for one in orders:
        deliveries[places[one["sku"]], (one["arrives"] - TODAY).days] += one["quantity"]
    demand = np.full(deliveries.shape, 10.0)
    stock = (80 + np.cumsum(deliveries - demand, axis=1)).clip(0)
    tables = list(orders), list(items), list(payments), Panel(**unused | history)
    charts = demand, stock, deliveries
    return Findings(replace(SHOP, **shop), TODAY, *tables, *charts, [], list(warnings))


def small(**shop):
    """Two orders to send, for 295.00 and 62.00, and one later order for 400.00."""
    short = "It runs out on 6 Mar 2026, and no delivery can come before 11 Mar 2026."
    note = "Left out as a write-off: -9 in line 4."
    items = [
        tea := item("007", "Tea", "order_now"),
        mug := item("008", "Mug", "runs_out", runs_out_on=day(2), message=short),
        nail := item("009", "Nail", "order_now", "Iron & Co", price=5.5, history=None),
        item("010", "Rice", "invalid", on_hand=None, safety_stock=None, message="line 5: no cost"),
        item("011", "Jar", "overstocked", message="It has 900, where 10 last until 1 May 2026."),
        item("012", "Lid", "overstocked", message="It has 1,200, where 7 last until 3 Jun 2026."),
        item("013", "Cup", "enough", message=note, history=1),
        item("014", "Fan", "not_ordered", message="It is discontinued."),
    ]
    orders = [
        line(tea, 0, 120.0, 1.5, freight=15.0, packs=10),
        line(mug, 0, 50.0, 2.0, freight=15.0),
        line(nail, 6, 5000.0, 0.0124),
        line(tea, 7, 200.0, 2.0),
    ]
    payments = [
        {"date": day(37), "supplier": "Dale", "amount": 295.0, "due": 295.0},
        {"date": day(43), "supplier": "Iron & Co", "amount": 62.0, "due": 62.0},
        {"date": day(44), "supplier": "Dale", "amount": 400.0, "due": 0.0},
    ]
    return findings_of(items, orders, payments, ["sales.csv ends 30 days ago"], [note], **shop)


def large(count):
    """A hundred suppliers. A quarter each is ordered now, runs out, is ordered later or invalid."""
    kinds = [
        {"status": "order_now"},
        {"status": "runs_out", "runs_out_on": day(1), "message": "It runs out."},
        {"status": "order_later"},
        {"status": "invalid"},
    ]
    items = [
        item(f"S{n:05}", f"Article {n}", "", f"Supplier {n * 100 // count:02}", message="")
        | ({"message": f"items.csv, line {n}: unit_cost is empty"} if n % 4 == 3 else {})
        | kinds[n % 4]
        for n in range(count)
    ]
    due = [line(one, 0, 60.0, 2.0) for n, one in enumerate(items) if n % 4 < 2]
    return findings_of(items, [*due, *(line(one, 30, 90.0, 2.0) for one in items[2::4])])


def named(names):
    """An order from each of these suppliers, for an item with that code, name and message."""
    items = [item(name, name, "order_now", name, message=name, why=name) for name in names]
    return findings_of(items, [line(one, 0, 10.0, 2.0) for one in items], warnings=names)
