"""Pricing: the master's duals give new columns, and a Lagrangian bound on a node.

With a dual c_i for item i's view of the supplier's cycle T, and duals r >= 0 for the order's rows,
no plan in the node earns more than

    sum_i max over i's options of (profit_i + r . use_i - c_i T)
        + max over T of (-fixed_cost / T - c_order T)  -  r . limits

since the c add up to zero. See Fisher, "The Lagrangian relaxation method for solving integer
programming problems", Management Science 27(1), 1981.
"""

import math

import numpy as np

from ..engine.read.symbolic import Array
from .lines import CYCLE, LineProblems, Task, rows_of
from .master import CycleBlend
from .nodes import WIDE, CycleNode, ItemOptions, LagrangianBound, price_order
from .problem import JointReplenishment, OrderRows

_CLEARLY_NEGATIVE = 1e-10  # of the problem's size: more than the rounding in phase one's bound


def line_problems(
    options: ItemOptions, rows: OrderRows, row_duals: Array, shortest: float, longest: float
) -> tuple[LineProblems, Array]:
    """The options' pricing problems, and the constant that each adds to its objective.

    The supplier's cycle lies from `shortest` to `longest`, and has no price yet.
    """
    prices, extra = rows.line_prices(row_duals, options.item, options.least == 1)
    low, high = options.least * shortest, options.most * longest
    # A local solve will do where profit has one peak. Elsewhere the whole range is searched.
    is_past_peak = (options.favourite <= high) & (low <= options.falls_until) & ~prices.any(axis=1)
    has_one_peak = (high <= WIDE * low) | (is_past_peak & ~options.is_single)
    start = np.where(has_one_peak[:, None], options.start, np.nan)
    return LineProblems(options.case, low, high, np.ones(len(low)), prices, start), extra


def price(
    problem: JointReplenishment, node: CycleNode, blend: CycleBlend, leeway: float
) -> Task[None]:
    """Solve the options at the blend's duals. That tightens the node, and adds to its pool.

    The bound may come out as much as `leeway` too high, where that saves solves.
    """
    options = node.options.refined(node.cycles.shortest, node.cycles.longest)
    problems, extra, objective = _priced_options(options, node, blend)
    # Partial pricing: an option whose cap cannot beat the master's columns is not solved, and
    # enters the bound with that cap. So does an option on which the solver fails.
    known = problem.best_by_item(blend.columns.item, blend.priced_profits())
    rows = np.flatnonzero(objective > known[options.item] + leeway / problem.count)
    optima = yield rows_of(problems, rows)
    problem.solves += len(rows)
    problem.failures += int(optima.failed.sum())
    objective[rows] = np.where(optima.failed, objective[rows], optima.objective + extra[rows])
    best = np.maximum(problem.best_by_item(options.item, objective), known)

    order_dual = float(blend.cycle_duals[-1])
    cycle, own = price_order(blend.profit_weight * node.rows.fixed_cost, order_dual, node.cycles)
    constant = own - float(blend.row_duals @ node.rows.limits)
    value = -math.inf if -np.inf in best else float(best.sum() + constant)
    if not blend.profit_weight:  # a negative bound is then a Farkas certificate of infeasibility
        value = -math.inf if value < -_CLEARLY_NEGATIVE * problem.size else math.inf
    if value < node.bound.value:
        evidence = options.item, problems, objective - extra, extra
        node.bound = LagrangianBound(value, *evidence, constant, order_dual)
        options = options._replace(shortfall=shortfalls(best[options.item], objective))

    node.order_columns += (cycle,)
    has_positive_reduced_cost = (objective > known[options.item])[rows]
    node.remember(options.case[rows], optima, has_positive_reduced_cost)
    node.options = options.updated(rows, optima, (objective == best[options.item])[rows])


def _priced_options(
    options: ItemOptions, node: CycleNode, blend: CycleBlend
) -> tuple[LineProblems, Array, Array]:
    """The pricing problems, the constant that each adds to its objective, and a cap on that sum."""
    shortest, longest, _ = node.cycles
    problems, extra = line_problems(options, node.rows, blend.row_duals, shortest, longest)
    problems.weight[:] = blend.profit_weight
    dual = blend.cycle_duals[options.item]
    least_charge = np.minimum(dual * shortest, dual * longest)
    # Unless it is rewarded for its size, an option earns at most its case's unconstrained optimum.
    is_capped = (problems.prices >= 0).all(axis=1) & (blend.profit_weight > 0)
    cap = np.where(is_capped, options.most_profit + extra - least_charge, np.inf)
    # A single's own cycle is its multiple times T. In a range of multiples it does not tell T,
    # so the option is charged for the end of the node that suits it better.
    problems.prices[:, CYCLE] = np.where(options.is_single, dual / options.least, 0)
    return problems, extra - np.where(options.is_single, 0, least_charge), cap


def shortfalls(best: Array, objective: Array) -> Array:
    """How far each objective is below its item's best; inf where there is no policy."""
    behind = np.full(len(best), np.inf)
    np.subtract(best, objective, out=behind, where=np.isfinite(objective))
    return behind
