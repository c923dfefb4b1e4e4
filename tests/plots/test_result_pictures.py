import subprocess
import sys
from functools import cache

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from figures import BAD_MATH, assert_tidy, parts, words
from small_models import Daily, Small

import tradelot
from tradelot import InputError, plots
from tradelot import formulations as f
from tradelot.formulations import MODELS
from tradelot.plots import quantity, surface
from tradelot.runners.engine.search import branch_and_bound

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

EOQ = f.Retail(demand=1300, order_cost=8, holding_cost=0.225, unit_cost=1, price=2)
OF_A_RESULT = (plots.profit_by_quantity, plots.profit_surface, plots.stock_level, plots.waterfall)


class Advertised(f.Formulation):
    """A user's own model, with a third decision that is a whole number."""

    unit_cost: f.Positive = f.described("c", "cost of a unit")

    def formulate(self, model):
        price, cycle = f.add_price(model, self, 6), f.add_cycle(model, self)
        model.ads = pyo.Var(within=pyo.Integers, bounds=(0, 30), initialize=2)
        stock = f.Stock(cycle, 1e5 * price**-2.5 * (1 + model.ads) ** 0.1)
        bought = f.add_quantity(model, stock)
        fee = f.add_derived(model, "fee", "money per order")
        small = f.Option("small " + BAD_MATH.replace("{", "{{"), sets=[(fee, 40)])
        f.add_tiers(model, "size", [600], [small, f.Option("large", sets=[(fee, 20)])])
        costs = {"purchases": self.unit_cost * bought, BAD_MATH[:-2] + "$": fee}
        costs |= {"holding": stock.held(), "advertising": 100 * model.ads * cycle}
        f.add_profit(model, {"revenue": price * stock.sold()}, costs)


@cache
def solved(model, constraints=(), **changes):
    return tradelot.solve(tradelot.example(model).replace(**changes), constraints=constraints)


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        *((model, {}) for model in MODELS),
        ("freight-discount", {"variant": "published"}),
        ("vendor-buyer", {"variant": "published"}),
        ("ramp-demand", {"variant": "published", "price": None}),
        ("retail", {"elasticity": 0.8, "pack_size": None}),
        ("retail", {"demand": 20, "order_cost": 600}),
    ],
)
def test_every_picture_is_tidy_and_shows_the_optimum(model, changes):
    result = solved(model, **changes)
    wanted = [d for d in OF_A_RESULT if d is not plots.profit_surface or not result.inputs.price]
    figures = [draw(result) for draw in wanted]
    for figure in figures:
        assert_tidy(figure)
    axes = figures[0].axes[0]
    (best,) = parts(figures[0], "best")
    assert best.get_xydata().tolist() == [[result.quantity, result.profit]]
    assert axes.viewLim.contains(result.quantity, result.profit)
    (allowed,) = parts(figures[0], "packs") or parts(figures[0], "profit")
    assert np.nanmax(allowed.get_ydata()) == pytest.approx(result.profit, rel=1e-8)


def test_breaks_are_jumps_of_the_right_size_and_ranges_are_labelled():
    figure = plots.profit_by_quantity(solved("freight-discount"))
    x, y = parts(figure, "profit")[0].get_data()
    joined = np.isfinite(y[:-1] + y[1:])
    for limit in (500, 1000, 1500, 2000):
        assert not (joined & (x[:-1] <= limit) & (x[1:] > limit)).any()
    assert parts(figure, "earned")[0].get_xdata().tolist() == [500, 1000, 1500, 2000]
    before, after = parts(figure, "jump")[1].get_ydata()
    cycle = solved("freight-discount").cycle
    assert before - after == pytest.approx((28.8 - 19.6) / cycle, rel=0.01)
    for top in ("500", "1,000", "1,500", "2,000", "2,500"):
        assert f"freight up to {top}" in words(figure)


def test_a_case_of_one_point_stands_above_both_sides():
    result = tradelot.solve(EOQ.replace(freight="400:0 | inf:5", price_breaks="400:0.9"))
    rise, fall = (jump.get_ydata() for jump in parts(plots.profit_by_quantity(result), "jump"))
    assert rise[0] < rise[1] == fall[0] > fall[1]
    assert fall[0] == pytest.approx(result.profit)


def test_only_whole_packs_get_a_dot():
    figure = plots.profit_by_quantity(solved("retail", pack_size=900))
    assert parts(figure, "packs")[0].get_xdata().tolist() == [900, 1800, 2700, 3600, 4500]
    tiny = plots.profit_by_quantity(tradelot.solve(EOQ.replace(pack_size=0.001)))
    assert "Only whole packs of 0.001" in words(tiny)


def test_what_is_ruled_out_is_shaded():
    model = EOQ.replace(min_order=200).build()
    model.fresh = pyo.Constraint(expr=model.cycle_days <= 73)
    figure = plots.profit_by_quantity(tradelot.solve(model))
    left, right = (shade.get_bbox() for shade in parts(figure, "ruled out"))
    assert (left.x1, right.x0) == pytest.approx((200, 1300 * 73 / 365), rel=1e-4)
    x, y = parts(figure, "unconstrained")[0].get_data()
    assert x[np.nanargmax(y)] == pytest.approx(304, abs=3)


def test_one_allowed_quantity_still_has_a_picture():
    result = solved("freight-discount", "quantity == 800")
    assert "Terms: freight up to 1,000" in words(plots.profit_by_quantity(result))
    with pytest.raises(InputError, match="no area"):
        plots.profit_surface(result)


def test_the_surface_matches_the_oracle_and_its_boundaries_lie_on_the_breaks():
    result, rng = solved("freight-discount"), np.random.default_rng(2)
    grid = surface.measure(result).grid
    for spot in map(tuple, rng.integers(len(grid.case), size=(60, 2))):
        policy = grid.y[spot], grid.x[spot] / 365, grid.quantity[spot]
        if grid.case[spot] >= 0:
            expected = oracle.earned(result.inputs, *policy)[1]
            assert grid.objective[spot] == pytest.approx(expected, rel=1e-3)
    outlines = parts(plots.profit_surface(result), "boundary")
    days, price = np.vstack([line.get_paths()[0].vertices for line in outlines]).T
    orders = 250_000 * price**-2.5 * np.expm1(0.01 * days / 365) / 0.01
    on_a_break = np.abs(orders / np.maximum(500, 500 * np.round(orders / 500)) - 1) < 0.03
    assert (on_a_break | (np.abs(days - 0.3 * 365) < 1)).all()


def test_many_tiers_stay_legible():
    freight = tuple((25 * at, 10 + at / 2) for at in range(1, 121))
    result = solved("freight-discount", freight=freight)
    by_quantity, by_price = plots.profit_by_quantity(result), plots.profit_surface(result)
    assert_tidy(by_quantity)
    assert_tidy(by_price)
    assert result.case.split("; ")[0] in words(by_quantity)
    assert "too fine to outline" in words(by_price)


def test_pictures_fit_a_phone():
    for kind in (quantity, surface):
        assert_tidy(kind.draw(kind.measure(solved("retail")), 4.4))


def test_stock_runs_out_twice_and_payment_days_are_marked():
    figure = plots.stock_level(tradelot.solve(EOQ.replace(cycle="73d", credit_period="30d")))
    day, units = parts(figure, "stock")[0].get_data()
    assert (day[-1], units.max()) == pytest.approx((146, 260))
    assert np.interp([20, 93], day, units) == pytest.approx([1300 * 53 / 365] * 2)
    assert [line.get_xdata()[0] for line in parts(figure, "due")] == pytest.approx([30, 103])
    late = plots.stock_level(tradelot.solve(EOQ.replace(cycle="10d", credit_period="90d")))
    assert "due on day 90" in words(late)


def test_the_waterfall_steps_from_revenue_to_profit():
    bars = plots.waterfall(tradelot.solve(EOQ.replace(cycle=0.2))).axes[0].patches
    steps = [(bar.get_x(), bar.get_width()) for bar in bars]
    expected = [(0, 2600), (2600, -1300), (1300, -40), (1260, -29.25), (0, 1230.75)]
    assert np.array(steps) == pytest.approx(np.array(expected))


def test_a_users_formulation_is_drawn_and_its_words_stay_text():
    result = tradelot.solve(Advertised(unit_cost=3))
    figures = [draw(result) for draw in OF_A_RESULT]
    assert [r"nope" in words(figure) for figure in figures] == [True, True, False, True]
    assert np.nanmax(parts(figures[0], "profit")[0].get_ydata()) == pytest.approx(result.profit)


def test_an_objective_to_minimise_is_not_called_profit():
    model = EOQ.build()
    model.objective.deactivate()
    model.cost = pyo.Objective(expr=model.ordering + model.holding)
    figure = plots.profit_by_quantity(tradelot.solve(model))
    assert figure.axes[0].get_ylabel() == "Objective"
    lowest = np.nanmin(parts(figure, "profit")[0].get_ydata())
    assert lowest == pytest.approx((2 * 8 * 1300 * 0.225) ** 0.5)


def test_failures_are_gaps_and_are_told(monkeypatch):
    result, real = solved("two-stage-credit"), branch_and_bound.solve_relaxations

    def fail_on_large_orders(table, solver, grid):
        found, at = real(table, solver, grid), result._instance.program.names.index("quantity")
        found.failure[found.values[:, at] > 1500] = "broken"
        return found

    monkeypatch.setattr(branch_and_bound, "solve_relaxations", fail_on_large_orders)
    figure = plots.profit_by_quantity(result)
    x, y = parts(figure, "profit")[0].get_data()
    assert np.isnan(y[x > 1500]).all() and not parts(figure, "ruled out")
    assert "The solver failed" in words(figure)
    assert "The solver failed" in words(plots.profit_surface(result))


def test_a_picture_with_no_meaning_says_why():
    with pytest.raises(InputError, match="price is fixed"):
        plots.profit_surface(solved("vendor-buyer"))
    with pytest.raises(InputError, match="cycle is fixed"):
        plots.profit_surface(solved("two-stage-credit", cycle="50d"))
    with pytest.raises(InputError, match="both fixed"):
        plots.profit_by_quantity(solved("ramp-demand", cycle=1))
    plain = pyo.ConcreteModel()
    plain.x = pyo.Var(bounds=(0, 3))
    plain.goal = pyo.Objective(expr=(plain.x - 1) ** 2)
    for draw in OF_A_RESULT:
        with pytest.raises(InputError, match="the model"):
            draw(tradelot.solve(plain))
        with pytest.raises(InputError, match="status is infeasible"):
            draw(solved("retail", "quantity <= 1"))
        with pytest.raises(InputError, match="pass a result"):
            draw(EOQ)


def test_a_picture_shows_in_a_notebook_without_pyplot():
    code = (
        "import tradelot\n"
        "figure = tradelot.plots.waterfall(tradelot.solve(tradelot.example('ramp-demand')))\n"
        "assert figure._repr_png_()[1:4] == b'PNG' \n"
        "from matplotlib import pyplot; assert pyplot.get_fignums() == []"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_model_with_no_price_has_a_surface_in_its_own_time():
    measured = surface.measure(tradelot.solve(Daily()))
    cycle, stock_out, cost = measured.grid.x, measured.grid.y, measured.grid.objective
    expected = (600 + stock_out**2 / 2 + 3 * (cycle - stock_out) ** 2 / 2) / cycle
    is_drawn = np.isfinite(cost)
    np.testing.assert_allclose(
        cost[is_drawn], expected[is_drawn], rtol=0.01
    )  # most is interpolated
    assert is_drawn[stock_out < 0.95 * cycle].all() and not is_drawn[stock_out > 1.05 * cycle].any()
    figure = surface.draw(measured)
    assert parts(figure, "best")[0].get_xydata()[0] == pytest.approx([40, 30])
    assert "Cost (money a day)" in words(figure)
    assert_tidy(figure)


@pytest.mark.parametrize(
    ("x", "y", "reason"),
    [("cycle", "quantity", "no area"), ("cycle", "cycle", "both"), ("quantty", "cycle", "mean q")],
)
def test_a_surface_needs_two_decisions_that_move_apart(x, y, reason):
    with pytest.raises(InputError, match=reason):
        plots.profit_surface(tradelot.solve(Small()), x, y)
