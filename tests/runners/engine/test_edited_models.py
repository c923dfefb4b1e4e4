"""Whatever a user adds to a built model is honoured, or refused by name."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import tradelot
from tradelot import InputError

approx = pytest.approx
FREIGHT = tradelot.example("freight-discount")


@pytest.fixture
def model():
    return FREIGHT.build()


def profit_with(*constraints):
    return tradelot.solve(FREIGHT, constraints=constraints).profit


def test_edits_between_solves_leave_nothing_stale(model):
    model.room = pyo.Param(mutable=True, initialize=800)
    model.shelf = pyo.Constraint(expr=model.quantity <= model.room)
    assert tradelot.solve(model).quantity == 800
    model.room = 700
    assert tradelot.solve(model).quantity == 700
    model.shelf.deactivate()
    model.inputs.decay_rate = 0.1
    model.inputs.demand_scale = 1e6
    model.inputs.freight_9_1 = 900
    changed = FREIGHT.replace(decay_rate=0.1, demand_scale=1e6)
    result = tradelot.solve(model)
    assert (result.profit, result.inputs.decay_rate) == (
        approx(tradelot.solve(changed).profit),
        0.1,
    )


def test_fixing_a_variable_overrides_the_default_limits(model):
    model.price.fix(45)
    assert tradelot.solve(model).profit == approx(tradelot.solve(FREIGHT.replace(price=45)).profit)


def test_a_bound_of_the_users_is_no_default_limit(model):
    model.price.setub(4.5)
    model.quantity.setub(900)
    result = tradelot.solve(model)
    assert (result.status, result.price, result.quantity) == ("optimal", 4.5, 900)


def test_a_new_integer_variable(model):
    model.pallets = pyo.Var(within=pyo.PositiveIntegers)
    model.whole_pallets = pyo.Constraint(expr=model.quantity == 300 * model.pallets)
    result = tradelot.solve(model)
    assert result.profit == approx(max(profit_with(f"quantity == {300 * n}") for n in range(1, 7)))
    assert result.quantity == 300 * model.pallets.value


def test_two_integers_that_only_meet_in_inequalities(model):
    model.cents = pyo.Var(within=pyo.Integers, bounds=(0, 300))
    model.trucks = pyo.Var(within=pyo.NonNegativeIntegers)
    model.round_price = pyo.Constraint(expr=10 * model.price == model.cents)
    model.fleet = pyo.Constraint(expr=model.quantity <= 450 * model.trucks)
    model.objective.expr = model.profit - 12 * model.trucks
    best = max(
        profit_with(f"price == {price}", f"quantity <= {450 * trucks}") - 12 * trucks
        for price in (4.9, 5.0, 5.1)
        for trucks in (1, 2, 3)
    )
    assert tradelot.solve(model).objective == approx(best)


def test_a_new_continuous_variable(model):
    model.advertising = pyo.Var(bounds=(1e-6, None))
    model.revenue.expr += 60 * pyo.sqrt(model.advertising) - model.advertising
    result = tradelot.solve(model)
    assert (result.values["advertising"], result.profit) == approx((900, profit_with() + 900))


def test_the_worse_of_two_outlooks_through_a_free_variable(model):
    model.worst = pyo.Var()
    model.outlooks = pyo.ConstraintList()
    model.outlooks.add(model.worst <= model.profit)
    model.outlooks.add(model.worst <= 9500 - model.quantity)
    model.objective.expr = model.worst
    result = tradelot.solve(model)
    assert (result.status, result.objective) == ("optimal", approx(9500 - result.quantity))
    assert result.objective == approx(profit_with(f"quantity <= {result.quantity}"))


def test_nested_disjunctions(model):
    model.small, model.large = Disjunct(), Disjunct()
    model.small.rule = pyo.Constraint(expr=model.quantity <= 100)
    model.large.rule = pyo.Constraint(expr=model.quantity >= 1600)
    model.large.price = Disjunction(expr=[[model.price <= 4.5], [model.price >= 5.2]])
    model.size = Disjunction(expr=[model.small, model.large])
    ways = [
        ["quantity <= 100"],
        *(["quantity >= 1600", p] for p in ("price <= 4.5", "price >= 5.2")),
    ]
    assert tradelot.solve(model).profit == approx(max(profit_with(*way) for way in ways))


def test_a_disjunction_that_allows_both_sides(model):
    model.offers = Disjunction(expr=[[model.quantity >= 1200], [model.price <= 4.8]], xor=False)
    bonus = sum(500 * offer.binary_indicator_var for offer in model.offers.disjuncts)
    model.objective.expr = model.profit + bonus
    assert tradelot.solve(model).objective == approx(
        profit_with("quantity >= 1200", "price <= 4.8") + 1000
    )


def test_logical_constraints_on_cases(model):
    bracket, case = model.freight_bracket, model.credit_case
    model.flag = pyo.BooleanVar()
    model.rules = pyo.LogicalConstraintList()
    model.rules.add(case[0].indicator_var.implies(model.flag))
    model.rules.add(model.flag.implies(pyo.lor(bracket[0].indicator_var, bracket[4].indicator_var)))
    result = tradelot.solve(model)
    assert result.case == "freight up to 1,500; stock left when payment is due"
    assert result.profit == approx(profit_with("cycle >= 0.3"))


def test_a_deactivated_disjunct_is_left_out(model):
    model.freight_bracket[1].deactivate()
    assert tradelot.solve(model).profit == approx(profit_with("quantity >= 1100"))


def test_bounds_on_an_indicator_are_honoured(model):
    model.freight_bracket[1].binary_indicator_var.setub(0)
    assert tradelot.solve(model).profit == approx(profit_with("quantity >= 1100"))
    model.freight_bracket[3].binary_indicator_var.setlb(1)
    assert tradelot.solve(model).values["freight_paid"] == 37.6


def test_a_boolean_inside_a_disjunct_sets_its_binary(model):
    model.y = pyo.Var(within=pyo.Binary)
    flag = model.credit_case[0].flag = pyo.BooleanVar()
    flag.associate_binary_var(model.y)
    flag.fix(True)
    model.cap = pyo.Constraint(expr=model.quantity <= 5000 - 4200 * model.y)
    assert tradelot.solve(model).quantity == 800


@pytest.mark.parametrize("big", [1e3, 1e9])
def test_a_big_m_does_not_widen_the_tolerance(big):
    model = FREIGHT.replace(price=4.95).build()
    model.y = pyo.Var(within=pyo.Binary)
    bracket = model.freight_bracket[1].binary_indicator_var
    model.cheap_if_small = pyo.Constraint(expr=model.price <= 4.9 + big * (1 - bracket))
    model.cheap_if_paid = pyo.Constraint(expr=model.price <= 4.9 + big * (1 - model.y))
    model.objective.expr = model.profit + 100 * model.y
    result = tradelot.solve(model)
    assert (result.status, result.values["y"], bracket.value) == ("optimal", False, 0)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda model: setattr(model.inputs, "cycle_max", 1), "model.inputs.cycle_max.*ignored"),
        (lambda model: setattr(model, "decay_rate", 1), "model.decay_rate.*ignored"),
        (lambda model: model.inputs.order_cost.set_value(-1), "order_cost.*negative"),
        (lambda model: (model.inputs.decay_rate.set_value(20), model.cycle.fix(2)), "build again"),
    ],
)
def test_an_edit_of_the_inputs_that_cannot_work_is_refused(model, edit, words):
    edit(model)
    with pytest.raises(InputError, match=words):
        tradelot.solve(model)


def test_a_loss_at_a_fixed_price_says_nothing_of_other_prices(model):
    model.price.fix(2)
    assert tradelot.solve(model).warnings[0].startswith("The best policy loses money")


def test_a_disjunct_in_two_disjunctions(model):
    model.dear = Disjunct()
    model.dear.rule = pyo.Constraint(expr=model.price >= 9)
    model.either = Disjunction(expr=[model.freight_bracket[3], model.dear])
    assert tradelot.solve(model).profit == approx(
        profit_with("quantity >= 1500", "freight_paid >= 37")
    )


def test_another_objective_minimised(model):
    model.objective.deactivate()
    model.least_stock = pyo.Objective(expr=model.quantity, sense=pyo.minimize)
    model.enough = pyo.Constraint(expr=model.profit >= 8700)
    result = tradelot.solve(model)
    assert (result.status, result.profit) == ("optimal", approx(8700, rel=1e-9))
    assert profit_with(f"quantity <= {result.objective}") == approx(8700, rel=1e-7)


def test_a_feasible_set_in_two_pieces(model):
    model.avoid = pyo.Constraint(expr=(model.price - 5.1) ** 2 >= 1)
    best = max(profit_with("price <= 4.1"), profit_with("price >= 6.1"))
    assert tradelot.solve(model).profit == approx(best)


def test_a_model_that_is_not_ours():
    model = pyo.ConcreteModel("toy")
    model.x = pyo.Var(bounds=(-10, 10))
    model.side = Disjunction(expr=[[model.x <= -2], [model.x >= 3]])
    model.cost = pyo.Objective(expr=(model.x - 1) ** 2)
    result = tradelot.solve(model)
    assert (result.model, model.x.value, result.objective, result.price) == ("toy", 3, 4, None)


def test_an_unbounded_objective_is_a_failure(model):
    model.free_money = pyo.Var()
    model.objective.expr = model.profit + model.free_money
    assert tradelot.solve(model).status == "failed"


def sos(model):
    model.y = pyo.Var([1, 2], bounds=(0, 1))
    return pyo.SOSConstraint(var=model.y, sos=1)


@pytest.mark.parametrize(
    "make",
    [
        sos,
        lambda model: pyo.Objective(expr=model.price),
        lambda model: pyo.Constraint(expr=pyo.ceil(model.price) <= 5),
        lambda model: pyo.Constraint(expr=pyo.Expr_if(model.price >= 5, 1, 2) <= model.cycle),
        lambda model: pyo.Var(within=pyo.Set(initialize=[1, 5, 6])),
        lambda model: Disjunct(),
        lambda model: pyo.LogicalConstraint(
            expr=model.credit_case[0].indicator_var.implies(model.price <= 4)
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(model, make):
    model.my_part = make(model)
    with pytest.raises(InputError, match="my_part"):
        tradelot.solve(model)


def test_too_many_cases_are_refused(model):
    model.y = pyo.Var(range(14), bounds=(0, 3))
    model.sides = Disjunction(range(14), rule=lambda m, i: [[m.y[i] <= 1], [m.y[i] >= 2]])
    with pytest.raises(InputError, match="more than 10,000 cases"):
        tradelot.solve(model)
