"""Stock and add_credit_cases, on which released models are built."""

import math
from dataclasses import dataclass

import pyomo.environ as pyo
import pytest

import tradelot
from tradelot import formulations as f

approx = pytest.approx


def solved(formulate, **inputs):
    class Mine(f.Formulation):
        spoilage: f.DecayRate = 0.0

    Mine.formulate = formulate
    return tradelot.solve(Mine(**inputs))


@pytest.mark.parametrize(("due", "held", "banked"), [(0.1, 4.5, 0.5), (0.9, 0, 28)])
def test_nothing_is_held_or_sold_after_the_stock_is_gone(due, held, banked):
    def formulate(self, model):
        stock = f.Stock(f.add_cycle(model, self), 100)
        f.add_profit(model, {"banked": stock.banked(due, due)}, {"held": stock.held(due)})

    values = solved(formulate, cycle=0.4).values
    assert (0.4 * values["held"], 0.4 * values["banked"]) == approx((held, banked))
    assert f.Stock(0.4, 100).held(due) == approx(held)


@pytest.mark.parametrize("is_described", [True, False])
def test_with_a_shortage_credit_ends_at_the_stock_out(is_described):
    def formulate(self, model):
        stock = f.Stock(f.add_cycle(model, self) / 2, 100)
        if is_described:
            f.add_quantity(model, stock)
        used = f.add_credit_cases(model, 0.3)
        f.add_profit(model, {"banked": stock.banked(used, 0.3)}, {"held": stock.held(used)})

    result = solved(formulate, cycle=0.4)
    assert (result.values["held"], 0.4 * result.values["banked"]) == approx((0, 4))
    assert not is_described or result.case == "sold out before payment is due"


def test_a_subclass_of_stock_sets_the_order():
    @dataclass(frozen=True)
    class WithSamples(f.Stock):
        samples: float = 0

        def level(self, time=0):
            return super().level(time) + self.samples

    def formulate(self, model):
        stock = WithSamples(f.add_cycle(model, self), 100, samples=7)
        f.add_profit(model, {}, {"purchases": f.add_quantity(model, stock)})

    assert solved(formulate, cycle=0.4).quantity == approx(47)


@pytest.mark.parametrize(("limits", "cycle"), [({}, 0.25), ({"cycle_max": 2}, 2)])
def test_a_decay_input_may_have_any_name(limits, cycle):
    def formulate(self, model):
        stock = f.Stock(f.add_cycle(model, self), 100, decay=self.spoilage, nodes=self.nodes)
        f.add_quantity(model, stock)
        f.add_profit(model, {}, {"ordering": 1})

    result = solved(formulate, spoilage=40, **limits)
    assert (result.cycle, result.quantity) == approx((cycle, 2.5 * math.expm1(40 * cycle)))


def test_both_forms_give_one_model():
    def by_stock(self, model):
        stock = f.Stock(f.add_cycle(model, self), 900, 70, self.spoilage)
        f.add_quantity(model, stock)
        used = f.add_credit_cases(model, 0.1)
        costs = {"ordering": 30, "holding": stock.held() + stock.held(used)}
        f.add_profit(model, {"interest": stock.banked(used, 0.1)}, costs)

    def by_assumptions(self, model):
        stock = f.add_inventory(model, self, lambda t: 900 + 70 * t, decay=self.spoilage)
        credit = f.add_credit(model, stock, 0.1)
        costs = {"ordering": 30, "holding": stock.held() + credit.financed}
        f.add_profit(model, {"interest": credit.banked}, costs)

    one, other = (solved(formulate, spoilage=0.7) for formulate in (by_stock, by_assumptions))
    assert list(one.cases.case) == list(other.cases.case)
    assert list(one.cases.profit) == approx(list(other.cases.profit), rel=1e-10)


def test_a_variable_that_formulate_fixes_keeps_its_value():
    def formulate(self, model):
        f.add_cycle(model, self).fix(0.7)
        model.cost = pyo.Expression(expr=model.cycle**2)
        f.add_profit(model, {}, {"holding": model.cost})

    assert solved(formulate).cycle == 0.7
