"""An infeasible result names what conflicts, and nothing else."""

import pyomo.environ as pyo
import pytest

import tradelot
from tradelot.formulations import Retail

ITEM = Retail(
    demand=1200, reference_price=10, elasticity=2, unit_cost=5, order_cost=50, holding_rate=0.2
)
HARMLESS = {"min_order": 10, "price_breaks": "300:4.9", "payment_terms": "2/10 net 30"}


def named(problem, *constraints):
    result = tradelot.solve(problem, constraints=constraints)
    assert result.status == "infeasible"
    listed = result.warnings[0].split(": ", 1)[1].split(" conflict.")[0].split(" cannot be")[0]
    return set(listed.replace(" and ", ", ").split(", "))


@pytest.mark.parametrize(
    ("changes", "constraints", "conflict"),
    [
        ({"price": 10, "cycle": 0.1, "pack_size": 50}, [], {"price", "cycle", "pack_size"}),
        ({"price": 10, "cycle": 0.1, "pack_size": 500}, [], {"price", "cycle", "pack_size"}),
        ({"price": 10, "cycle": 1, "max_order": 500}, [], {"price", "cycle", "max_order"}),
        ({"min_order": 900, "freight": "200:10 | 800:20"}, [], {"min_order", "freight"}),
        (
            {"min_order": 110, "max_order": 140, "pack_size": 50},
            ["price <= 30"],
            {"min_order", "max_order", "pack_size"},
        ),
        ({}, ["price <= 30", "quantity <= 5"], {"'quantity <= 5'", "min_order"}),
        ({}, ["price >= 101"], {"'price >= 101'", "the default price_max (100)"}),
        ({"cycle": 0.2}, ["cycle_days <= 30", "price >= 6"], {"cycle", "'cycle_days <= 30'"}),
    ],
)
def test_inputs_and_constraints(changes, constraints, conflict):
    assert named(ITEM.replace(**HARMLESS | changes), *constraints) == conflict


def test_a_price_that_does_not_move_demand_is_not_blamed():
    item = Retail(demand=1200, price=10, unit_cost=5, order_cost=50, cycle=0.1, pack_size=50)
    assert named(item) == {"cycle", "pack_size"}


def test_a_model_that_is_not_ours():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 10))
    model.disc = pyo.Constraint(expr=model.x[0] ** 2 + model.x[1] ** 2 <= 4)
    model.spare = pyo.Constraint(expr=model.x[2] >= model.x[0])
    model.line = pyo.Constraint(expr=model.x[0] + model.x[1] >= 5)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    assert named(model) == {"'disc'", "'line'"}


def test_a_batch_row_says_the_same():
    (row,) = tradelot.solve_batch([ITEM.replace(price=10, cycle=0.1, pack_size=50)]).itertuples()
    assert "price, cycle and pack_size conflict" in row.message


def test_a_formulations_own_inequality_is_named():
    class Cramped(type(ITEM)):
        def formulate(self, model):
            super().formulate(model)
            model.fits_the_van = pyo.Constraint(expr=model.quantity * model.price <= -1)

    assert "fits_the_van" in tradelot.solve(Cramped(**ITEM.given())).warnings[0]
