import math
import random

import pandas as pd
import pyomo.environ as pyo
import pytest
from support import MODELS, ROOT, random_inputs, reference_rows

import tradelot
from tradelot import InputError
from tradelot import formulations as f
from tradelot.runners.batch import compiled_shapes

approx = pytest.approx
CATALOGUE = pd.read_csv(ROOT / "data" / "catalogue.csv").iloc[:12]


def alone(frame, edit=lambda model, inputs: None, **options):
    """Each row's profit from `solve`."""
    for row in frame.drop(columns=["sku", "name"]).to_dict("records"):
        inputs = f.Retail(**{name: cell for name, cell in row.items() if not pd.isna(cell)})
        edit(model := inputs.build(), inputs)
        yield tradelot.solve(model, **options).profit


@pytest.mark.parametrize("model", MODELS)
def test_the_screen_reaches_every_reference_profit(model):
    results = tradelot.solve_batch(ROOT / "tests" / "reference" / f"{model}.csv", model)
    assert set(results.status) <= {"optimal", "at_limit"}
    assert list(results.profit) == approx(
        [row[2]["profit"] for row in reference_rows(model)], rel=1e-6
    )


def test_screened_and_unscreened_agree_on_random_items_of_mixed_models():
    items = [random_inputs(model, random.Random(seed)) for seed in range(20) for model in MODELS]
    screened, full = (tradelot.solve_batch(items, screen=screen) for screen in (True, False))
    assert not screened.status.isin(["failed", "incomplete", "invalid"]).any()
    assert list(screened.status) == list(full.status)
    assert list(screened.profit) == approx(list(full.profit), rel=1e-9, nan_ok=True)


def test_rows_of_one_shape_share_one_build(monkeypatch):
    builds = []
    monkeypatch.setattr(compiled_shapes, "_templates", type(compiled_shapes._templates)())
    formulate = f.RampDemand.formulate
    monkeypatch.setattr(f.RampDemand, "formulate", lambda *both: builds.append(formulate(*both)))
    item = tradelot.example("ramp-demand")
    results = tradelot.solve_batch([item.replace(order_cost=cost) for cost in range(10, 40)])
    assert (len(builds), results.profit.nunique()) == (1, 30)


def test_the_index_and_the_users_columns_are_kept():
    items = CATALOGUE.iloc[:3].set_axis(["b", "a", "b"]).assign(quantity=[7, 8, 9])
    items["name"] = items.name.astype("category")
    before = items.copy()
    results = tradelot.solve_batch(items)
    pd.testing.assert_frame_equal(items, before)
    pd.testing.assert_frame_equal(
        results[["sku", "name", "demand"]], items[["sku", "name", "demand"]]
    )
    assert list(results.input_quantity) == [7, 8, 9]
    assert list(results.quantity % results.pack_size) == [0, 0, 0]


def test_a_cell_wins_over_a_default_and_a_result_fills_the_price():
    items = pd.DataFrame({"price": [7.0, None], "credit_period": ["60d", None]})
    defaults = {"demand": 12e3, "reference_price": 7.5, "elasticity": 2.2, "unit_cost": 4}
    defaults |= {"order_cost": 60, "interest_charged": 0.2, "payment_terms": "net 15"}
    results = tradelot.solve_batch(items, defaults=defaults)
    assert list(results.pay_after_days) == [60, 15]
    assert list(results.price) == approx([7, tradelot.solve(f.Retail(**defaults)).price])


def test_constraints_give_the_same_answers_as_solve():
    rules = ["cycle_days <= 30", "quantity * unit_cost_paid <= 40 * order_cost"]
    results = tradelot.solve_batch(CATALOGUE, constraints=rules)
    assert list(results.profit) == approx(list(alone(CATALOGUE, constraints=rules)), rel=1e-9)


def test_extend_gives_the_same_answers_as_solve_on_any_number_of_workers():
    def rule(model, inputs):
        if inputs.unit_cost > 1.5:
            model.cap = pyo.Constraint(expr=model.quantity <= math.sqrt(inputs.demand) * 6)

    one, two = (tradelot.solve_batch(CATALOGUE, extend=rule, workers=count) for count in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert list(one.profit) == approx(list(alone(CATALOGUE, rule)), rel=1e-9)


def test_extend_can_read_the_row_and_its_error_costs_one_row():
    def rule(model, _):
        model.cap = pyo.Constraint(expr=model.quantity <= 4800 / model.row["shelves"])

    results = tradelot.solve_batch(CATALOGUE.iloc[:3].assign(shelves=[10, 0, 20]), extend=rule)
    assert list(results.status) == ["optimal", "failed", "optimal"]
    assert results.message[1].startswith("row 2: ZeroDivisionError")
    assert list(results.quantity[[0, 2]]) == [480, 240]


def test_a_constraint_that_extend_only_returns_is_not_dropped():
    results = tradelot.solve_batch(
        CATALOGUE.iloc[:1], extend=lambda model, _: model.quantity <= 300
    )
    assert (results.status[0], "attach it" in results.message[0]) == ("invalid", True)


def test_results_that_are_fed_back_in_draw_a_warning():
    results = tradelot.solve_batch(CATALOGUE.iloc[:1])
    with pytest.warns(UserWarning, match="earlier results"):
        assert tradelot.solve_batch(results).profit[0] == approx(results.profit[0])


@pytest.mark.parametrize("way", ["param", "branch", "math", "private"])
def test_a_users_formulation_never_gets_another_rows_numbers(way):
    class Eoq(f.Formulation):
        demand: f.Positive
        _rate: float = 0

        def model_post_init(self, context):
            self._rate = self.demand if way == "private" else 0

        def formulate(self, model):
            rate = self._rate or self.demand
            if way == "branch":
                rate = max(rate, 1)
            elif way == "math":
                rate = math.sqrt(rate) ** 2
            stock = f.Stock(f.add_cycle(model, self), rate)
            f.add_quantity(model, stock)
            f.add_profit(model, {}, {"ordering": 2, "holding": stock.held()})

    results = tradelot.solve_batch(pd.DataFrame({"demand": [100, 400, 900]}), model=Eoq)
    assert list(results.quantity) == approx([20, 40, 60])


def test_a_model_that_changed_between_two_runs_is_built_again():
    class Eoq(f.Formulation):
        demand: f.Positive

        def formulate(self, model):
            stock = f.Stock(f.add_cycle(model, self), self.demand)
            f.add_quantity(model, stock)
            f.add_profit(model, {}, {"ordering": order_cost, "holding": stock.held()})

    for order_cost in (2, 8):
        results = tradelot.solve_batch([{"demand": 100}], model=Eoq)
        assert results.quantity[0] == approx(math.sqrt(2 * order_cost * 100))


def test_a_named_solver_and_its_failures_show_in_the_rows():
    results = tradelot.solve_batch(CATALOGUE.iloc[:2], solver="sqp")
    assert list(results.solver) == ["sqp", "sqp"]
    crippled = tradelot.solve_batch(CATALOGUE.iloc[:2], solver_options={"max_iter": 1})
    assert set(crippled.status) <= {"failed", "incomplete"}


@pytest.mark.parametrize(
    ("items", "options", "words"),
    [
        (CATALOGUE.drop(columns="unit_cost"), {}, "no column for unit_cost"),
        (CATALOGUE.drop(columns="reference_price"), {}, r"reference_price \(or price\)"),
        (CATALOGUE, {"constraints": ["quantty <= 8"]}, "did you mean quantity"),
        (CATALOGUE, {"defaults": {"credit_period": 30}}, "30d"),
        (CATALOGUE, {"defaults": {"demnd": 30}}, "did you mean demand"),
        (CATALOGUE, {"solver": "highs"}, "linear"),
        (CATALOGUE, {"workers": 0}, "workers"),
        (3, {}, "DataFrame"),
    ],
)
def test_a_fault_of_the_whole_run_stops_it(items, options, words):
    with pytest.raises(InputError, match=words):
        tradelot.solve_batch(items, **options)
