"""A slip in `formulate` gets a message that names the cure."""

import math

import pyomo.environ as pyo
import pytest

import tradelot
from tradelot import InputError
from tradelot import formulations as f

POWER = f.StockPower(9, 0.3)


def model_with(step, fields=()):
    """A plain cost model, with one more step after its stock."""

    class Mine(f.Formulation):
        details = fields
        first: f.Duration = 0.3
        second: f.Duration = 0.2
        fee: f.Amount | None = None

        def formulate(self, model):
            stock = f.add_inventory(model, self, 100)
            model.spoiled = pyo.Expression(expr=stock.spoiled)
            extra = step(self, model, stock)
            costs = {"ordering": 8, "holding": stock.held()}
            f.add_profit(model, {}, costs | (extra if isinstance(extra, dict) else {}))

    return Mine


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda i, m, s: {"cost": s.held}, "amount for cost, and got a function"),
        (lambda i, m, s: 2 * s.held, r"test_misuse.py, line \d+\): a function is used as an"),
        (lambda i, m, s: i.fee * s.held(), "not given is used as an amount"),
        (lambda i, m, s: {"fee": i.fee}, "amount for fee, and got None"),
        (lambda i, m, s: f.Stock(m.cycle, lambda t: t).held(), "add_inventory.*demand.*function"),
        (lambda i, m, s: s.held(lambda t: t), "a time, and got a function.*weight="),
        (lambda i, m, s: s.sold(0.3), "weight must be a function"),
        (lambda i, m, s: s.spoilt, "did you mean spoiled"),
        (lambda i, m, s: s.spoiled(), "an amount is called like a function"),
        (lambda i, m, s: f.add_cycle(m, i), "already has cycle, from add_inventory"),
        (lambda i, m, s: f.add_inventory(m, i, 5), "already has cycle"),
        (lambda i, m, s: [f.add_credit(m, s, 0.1) for _ in "12"], "from add_credit"),
        (lambda i, m, s: [f.add_freight(m, ()) for _ in "12"], "from add_freight"),
        (lambda i, m, s: f.add_profit(m, {}, {"x": 1}), "add_profit: call that only once"),
        (lambda i, m, s: {"spoiled": 1}, "already has a part named spoiled"),
        (lambda i, m, s: f.add_derived(m, "charge", ""), "nothing sets charge"),
        (lambda i, m, s: m.price, "no price yet: call add_price"),
        (lambda i, m, s: f.add_credit(m, f.Stock(m.cycle, 1), 0.1), "add_credit_cases"),
        (lambda i, m, s: f.add_decision(m, i, "x", 0, m.cycle), "add a Constraint"),
        (lambda i, m, s: f.integral(s.level, 0, m.cycle), r"stock.held\(weight="),
        (lambda i, m, s: f.Phases(1, (i.first, 2), (i.second, 3)), "0.3, 0.2: .*rising"),
        (lambda i, m, s: f.Weibull(1, 0), "shape is 0: write a number above 0"),
        (lambda i, m, s: f.add_credit(m, s, 0.1, deposit=30), "share of the bill, not 30"),
        (lambda i, m, s: f.Phases(1, 0.2, 3), "each later phase is a pair"),
        (lambda i, m, s: f.Phases(1, (0.2, POWER)), "StockPower inside Phases"),
        (lambda i, m, s: f.StockPower(9, 1), "beta is 1: write 0 or more, and below 1"),
        (lambda i, m, s: f.Defects(2, 900), "share of the lot, not 2"),
        (lambda i, m, s: s.held(store="own"), "needs two stores"),
        (lambda i, m, s: s.waited(weight=abs), r"stock.waiting\(weight="),
        (lambda i, m, s: s.held()(weight=abs), r"stock.waiting\(weight="),
        (lambda i, m, s: f.add_credit(m, s, 0.1, paid_at_once=0.5), "needs customers or"),
        (
            lambda i, m, s: f.add_credit(m, s, 0.1, customers=0.1, customers_until=0.1),
            "customers beside customers_until",
        ),
        (lambda i, m, s: f.add_cost(m, {"x": 1}, discount_rate=0), "discount_rate above 0"),
        (lambda i, m, s: f.add_cost(m, {"x": 1}, horizon=m.cycle), "no decision"),
        (lambda i, m, s: min(m.cycle, i.first), "f.earlier"),
    ],
)
def test_a_slip_is_explained(step, words):
    with pytest.raises(InputError, match=words):
        tradelot.solve(model_with(step)())


@pytest.mark.parametrize(
    ("assumptions", "words"),
    [
        ({"demand": lambda t: 1 if t < 0.1 else 2}, "use f.Phases"),
        ({"demand": lambda t: math.exp(t)}, "pyomo.environ's exp"),
        ({"demand": lambda t, price: t}, "demand must be a function of one"),
        ({"demand": "100"}, "amount for demand"),
        ({"decay": lambda t, age: t}, "decay must be a function of one"),
        ({"decay": f.Weibull}, r"f.Weibull\(scale, shape\)"),
        ({"backlog": 70}, "share who wait"),
        ({"production_rate": lambda t: 5}, "amount for production_rate"),
        ({"demand": POWER, "production_rate": 500}, "StockPower beside production_rate"),
        ({"demand": POWER, "own_store": f.Store(9)}, "StockPower beside own_store"),
        ({"demand": POWER, "defects": f.Defects(0.1, 900)}, "StockPower beside defects"),
        ({"demand": f.StockPower(9, 0.3, left=5), "backlog": 1}, "left beside backlog"),
        ({"own_store": 100}, r"own_store=f.Store\(capacity\)"),
        ({"own_store": f.Store(9, decay="fast")}, "decay is an amount"),
        ({"defects": 0.02}, r"defects=f.Defects\(share"),
    ],
)
def test_an_assumption_that_cannot_be_read_is_refused_by_name(assumptions, words):
    class Mine(f.Formulation):
        def formulate(self, model):
            f.add_inventory(model, self, **{"demand": 100} | assumptions)

    with pytest.raises(InputError, match=words):
        Mine().build()


def test_a_name_in_details_that_the_model_lacks():
    with pytest.raises(InputError, match=r"spoild.*did you mean spoiled"):
        model_with(lambda *_: None, ("spoild",))().build()
    (warning,) = tradelot.solve(model_with(lambda *_: None, ("waste",))()).warnings
    assert "details names waste" in warning


def test_a_price_is_refused_unless_the_model_uses_it():
    with pytest.raises(InputError, match="has no price, so price would be ignored"):
        tradelot.solve(model_with(lambda *_: None)(price=3))
    refunded = model_with(lambda inputs, *_: {"refunds": inputs.price})
    assert tradelot.solve(refunded(price=10)).cycle == pytest.approx(0.6)


def test_a_fault_of_the_authors_own_is_left_as_it_is():
    with pytest.raises(TypeError, match="len"):
        model_with(lambda *_: len(5))().build()
