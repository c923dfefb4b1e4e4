import pytest

import tradelot
from tradelot.formulations import Retail

ITEM = Retail(demand=1200, price=10, unit_cost=5, order_cost=50, holding_cost=1)  # 346.41 units


@pytest.mark.parametrize(
    ("changes", "constraint", "units"),
    [
        ({}, None, 346),
        ({"min_order": 400.2}, None, 401),
        ({"max_order": 300.8}, None, 300),
        ({"freight": "300.8:0 | inf:90"}, None, 300),
        ({"freight": "400.2:90 | inf:0"}, None, 401),
        ({"price_breaks": "400.2:4.5"}, None, 401),
        ({"price_breaks": "200:5.5"}, None, 199),
        ({}, "quantity <= 300.8", 300),
        ({}, "quantity >= 400.2", 401),
    ],
)
def test_an_order_is_rounded_to_the_side_that_keeps_its_terms(changes, constraint, units):
    advice = tradelot.solve(ITEM.replace(**changes), constraints=constraint).advice()
    assert advice[1].startswith(f"Order {units} units every")
    assert ("just short of the break at 200" in advice[2]) == (units == 199)


def test_it_says_when_to_order():
    timing = {"lead_time": "73d", "demand_sd": 100, "service_level": "95%", "on_hand": 400}
    words = " ".join(tradelot.solve(ITEM.replace(**timing)).advice())
    assert "falls to 314, of which 74 is safety stock. The next order is due in 26 days." in words


def test_it_tells_of_shortages():
    """Snyder and Shen's order of 310.81 units, of which 0.225 / 5.225 come late."""
    item = Retail(demand=1300, price=2, unit_cost=1, order_cost=8, holding_cost=0.225)
    assert "serve 13 units late" in tradelot.solve(item.replace(backorder_cost=5)).summary()
