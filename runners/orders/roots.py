"""Where the search for a supplier's plan begins: the allowed cycles, a guess, and the roots."""

import numpy as np

from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each
from .lagrangian import shortfalls
from .lines import CYCLE, ORDERS, VALUE, Task, rows_of, stacked
from .nodes import CycleNode, ItemOptions, LagrangianBound, PolicyPool
from .problem import JointReplenishment, OrderRows
from .suppliers import Cycles

# Long cycles begin at this many times the favourite: about one step of the engine's own sampling.
_FAR = 5
# The quickest items set the supplier's cycle, and the slower ones take multiples of it.
_GUESS_QUANTILE = 0.1


def allowed_cycles(problem: JointReplenishment) -> Task[Cycles | None]:
    """The cycles that both the supplier and the items' limits allow; None if there are none.

    A supplier may fix a cycle so short that no item can join every order, as when each pack lasts
    longer than that. Its orders then skip some of its days, and take a whole multiple of it.
    """
    cycles, lines = problem.supplier.cycles, problem.lines
    if cycles.shortest == cycles.longest:
        cycle = np.full(len(problem.cases), cycles.shortest)
        optima = yield lines.unconstrained(problem.cases)._replace(shortest=cycle, longest=cycle)
        if not (np.isfinite(optima.objective) | optima.failed).any():
            cycles = Cycles(step=cycles.shortest)
    shortest, longest = lines.limits("cycle", problem.cases).T
    return cycles.within(shortest.min(), problem.best_by_item(problem.item, longest).min())


def guess_cycle(problem: JointReplenishment) -> Task[float]:
    """Let each item choose its cycle with an even share of the order's cost. Also sets the size."""
    supplier, unconstrained = problem.supplier, problem.unconstrained
    fixed_cost = supplier.order_cost + supplier.spans()[-1].charge
    sharing = problem.lines.unconstrained(problem.cases)._replace(start=unconstrained.values)
    sharing.prices[:, ORDERS] = fixed_cost / problem.count
    optima = yield sharing
    best = rows_of(optima, best_of_each(problem.item, optima.objective))
    if np.isinf(best.objective).any():
        raise ArithmeticError("the solver found no policy for an item in a shared order")
    guess = float(np.quantile(best.use[:, CYCLE], _GUESS_QUANTILE))
    yearly_value = best.use[:, VALUE] @ best.use[:, ORDERS]
    guess = max(guess, supplier.min_order_value / (yearly_value or np.inf))
    costs = (fixed_cost + problem.line_costs.sum()) / guess
    # Orders and lines may be free, and the master still needs a scale.
    problem.size = max(costs, 1e-6 * np.abs(best.objective).sum(), 1e-12)
    return guess


def ways_to_pay(problem: JointReplenishment) -> list[Array]:
    """Masks of the cases that leave an early discount, and of those that take it. Better first.

    One invoice is paid on one day, so all the items that are offered a discount choose alike.
    """
    item = problem.item
    takes = problem.lines.limits("takes_early_discount", problem.cases)[:, 0]
    is_offered = problem.best_by_item(item, takes)[item] > 0
    if not is_offered.any():
        return [~is_offered]
    profit = problem.unconstrained.objective
    ways = [~is_offered | (takes == taken) for taken in (0, 1)]
    return sorted(ways, key=lambda way: -problem.best_by_item(item[way], profit[way]).sum())


def root_node(problem: JointReplenishment, way: Array, cycles: Cycles) -> CycleNode:
    """All the plans with one way to pay.

    The first bound has no prices: each item is at its unconstrained best, and the order at the
    longest cycle.
    """
    item, cases = problem.item[way], problem.cases[way]
    optima, ones = rows_of(problem.unconstrained, way), np.ones(len(cases))
    best = problem.best_by_item(item, optima.objective)
    rows = OrderRows(problem, problem.supplier.spans())
    constant = -rows.fixed_cost / cycles.longest
    evidence = item, problem.lines.unconstrained(cases), optima.objective, np.zeros(len(cases))
    bound = LagrangianBound(float(best.sum() + constant), *evidence, constant)
    favourite = np.nan_to_num(optima.use[:, CYCLE])
    shortfall = shortfalls(best[item], optima.objective)
    whole = ItemOptions(
        item,
        cases,
        ones,
        np.inf * ones,
        optima.objective,
        favourite,
        favourite,
        optima.values,
        shortfall,
    )
    options = stacked([whole.within(1, 1), whole.within(2, np.inf)])
    return CycleNode(rows, cycles, options, bound, PolicyPool.of(cases, optima))


def look_for_far_peaks(problem: JointReplenishment, root: CycleNode, guess: float) -> Task[None]:
    """Search each case's long cycles once, so that the nodes need not search them again.

    An item with a thin margin has a second peak there, at which it sells next to nothing.
    """
    options = root.options
    ranges = np.flatnonzero(~options.is_single)
    far = _FAR * np.maximum(options.favourite[ranges], guess)
    optima = yield problem.lines.unconstrained(options.case[ranges])._replace(shortest=far)
    has_far_peak = optima.failed | (optima.use[:, CYCLE] > far * (1 + 1e-9))
    options.falls_until[ranges[~has_far_peak]] = far[~has_far_peak]
