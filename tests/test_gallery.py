"""Each model of the gallery gives its true optimum, and its table the verdicts of the manual."""

import re

import pytest
from support import ROOT

import tradelot
from tradelot.files.own_models import load_model
from tradelot.formulations.pieces.building import build_template

GALLERY = ROOT / "examples" / "gallery"
NAMES = sorted(path.stem for path in GALLERY.glob("*.py"))
PAGE = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")

# The rows that do not reproduce, by their place in the table: the verdict, and the optimum of a
# separate search or a closed form.
DIFFERENT = {
    "soni_patel_2012": {
        0: ("miscalculated", {"price": "4.9798", "cycle_days": "28.26", "profit": "96694.27"}),
        1: ("miscalculated", {"price": "4.9752", "cycle_days": "28.13", "profit": "97057.03"}),
        2: ("miscalculated", {"price": "5.0030", "cycle_days": "28.52", "profit": "95346.11"}),
    },
    "hua_2011": {0: ("not_optimal", {"quantity": "8485", "cost": "2643"})},
    "hasan_2021": {
        0: ("miscalculated", {"quantity": "263.974", "investment": "4.9923", "profit": "902.63"}),
        1: ("miscalculated", {"quantity": "256.595", "investment": "4.9924", "profit": "1042.59"}),
        2: ("miscalculated", {"quantity": "243.143", "investment": "4.9927", "profit": "1302.48"}),
    },
    "sicilia_2014": {0: ("miscalculated", {"quantity": "802.757", "cost": "298.9695"})},
    "sana_2011": {
        0: ("miscalculated", {"quantity": "552.445", "profit": "22319.42"}),
        1: ("not_optimal", {"quantity": "817.43", "profit": "6195.42"}),
    },
    "wang_2026": {0: ("not_optimal", {"price": "9.3493", "cycle": "4.2182", "profit": "39.64"})},
    "shaikh_gite_2024": {
        0: ("miscalculated", {"stock_out": "1.8365", "cycle": "2.185", "cost": "280.73"})
    },
}


def model(name):
    return load_model(str(GALLERY / f"{name}.py"))


def to_digits_of(figure, number):
    return f"{number:.{len(figure.partition('.')[2])}f}"


@pytest.mark.parametrize("name", NAMES)
def test_a_table_gets_its_verdicts_and_its_true_optima(name):
    rows = tradelot.reproduce(model(name), printed=GALLERY / f"{name}.csv", certify=False)
    for at, row in enumerate(rows):
        verdict, true = DIFFERENT.get(name, {}).get(at, ("reproduced", {}))
        assert (row["verdict"], row["optimum"]["status"]) == (verdict, "optimal")
        assert {key: to_digits_of(true[key], row["optimum"][key]) for key in true} == true

    (line,) = [line for line in PAGE.splitlines() if line.startswith(f"| [{name}]")]
    assert set(re.findall(r"`(\w+)`", line.split("|")[-2])) == {row["verdict"] for row in rows}
    assert build_template(model(name)()) is not None  # so a sweep of it compiles once


def test_soni_and_patel_with_their_parts_added_up():
    result = tradelot.solve(model("soni_patel_2012")(variant="mended"))
    policy = result.shipments, round(result.price, 4), round(result.cycle_days, 2)
    assert (*policy, round(result.profit, 2)) == (15, 5.2021, 32.59, 103_178.02)


def test_the_leaders_policy_is_the_retailers_own_best_reply():
    led = tradelot.solve(model("supplier_leads")())
    terms = {"holding_rate": 0.12, "interest_charged": 0.16, "interest_earned": 0.1}
    market = {"demand": 4e5, "reference_price": 1, "elasticity": 2.5, "credit_period": 0.1}
    retailer = tradelot.formulations.Retail(
        **terms, **market, unit_cost=led.wholesale, order_cost=40
    )
    reply = tradelot.solve(retailer)
    assert (led.price, led.cycle, led.retailer_profit) == pytest.approx(
        (reply.price, reply.cycle, reply.profit), rel=1e-6
    )
