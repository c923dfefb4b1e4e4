"""The pricing problems of supplier orders: the items' own models, solved in bulk.

A *line* is an item as part of a supplier's order. Its pricing problem is its own model in one
case, with its cycle kept in a range and with a price on each thing that it uses.

A call to the engine costs about as much as a hundred such problems. So each step of a search is
written as a generator, a `Task`, that yields its problems and is sent their optima. `together`
merges the problems of many tasks, such as the searches of many suppliers, into one call.
"""

from collections.abc import Generator, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tradelot.formulations.pieces.expressions import Expression, Model

from ..decomposition.pricing import price_in, shared_places
from ..engine.presolve.cases import Case, Instance
from ..engine.read.program import Program
from ..engine.read.symbolic import Array, evaluate
from ..engine.search.branch_and_bound import solve_cases
from ..engine.search.screening import screen_rows
from ..solvers.casadi_solvers import ipopt

T = TypeVar("T")
_ROWS_AT_ONCE = 20_000  # pricing problems in one call to the engine, which bounds the memory


def _order_value(model: Model) -> Expression:
    billed = getattr(model, "unit_cost_billed", None)
    return (model.inputs.unit_cost if billed is None else billed) * model.quantity


# What a line uses: its cycle, its orders a year, and the quantity and value of one order.
USES = (lambda m: m.cycle, lambda m: 1 / m.cycle, lambda m: m.quantity, _order_value)
CYCLE, ORDERS, QUANTITY, VALUE = range(len(USES))


def price_line(model: Model) -> None:
    """Turn an item's model into a line's pricing problem."""
    price_in(model, USES)


class LineProblems(NamedTuple):
    """A pricing problem in each row: maximise `weight * profit - prices . use` in one case.

    The line's cycle lies from `shortest` to `longest`. `start` holds the values of the variables
    for a local solve, or NaN to search the whole case.
    """

    case: Array
    shortest: Array
    longest: Array
    weight: Array
    prices: Array
    start: Array


class LineOptima(NamedTuple):
    """The optimum of each pricing problem. `objective` is -inf where there is no policy.

    `values` are the model's variables, padded with NaN. Where the solver `failed`, a better
    policy may exist.
    """

    objective: Array
    profit: Array
    use: Array
    values: Array
    failed: Array


Task = Generator[LineProblems, LineOptima, T]
Table = TypeVar("Table", bound=tuple[Array, ...])  # a named tuple of arrays of one length


def rows_of(table: Table, rows: Array | slice) -> Table:
    """These rows of each array in a table."""
    return type(table)(*(column[rows] for column in table))


def stacked(tables: Sequence[Table]) -> Table:
    """One table with the rows of all of these."""
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def together(tasks: Iterable[Task[Any]]) -> Task[list[Any]]:
    """Run tasks side by side, so that each round of their problems is solved in one call."""
    running = dict(enumerate(tasks))
    results: list[Any] = [None] * len(running)
    replies: dict[int, Any] = dict.fromkeys(running)
    while True:
        asked = {}
        for at, reply in replies.items():
            try:
                asked[at] = running[at].send(reply)
            except StopIteration as end:
                results[at] = end.value
        if not asked:
            return results
        optima = yield stacked(list(asked.values()))
        replies, first = {}, 0
        for at, problems in asked.items():
            replies[at] = rows_of(optima, slice(first, first + len(problems.case)))
            first += len(problems.case)


class _AlikeCases:
    """The cases of all the lines that share one compiled program, as arrays."""

    def __init__(self, program: Program, members: list[tuple[Instance, Case]]) -> None:
        self._program, self._members = program, members
        self._params = np.vstack([instance.p for instance, _ in members])
        self._lower = np.array([case.lower for _, case in members])
        self._upper = np.array([case.upper for _, case in members])
        self._cycle, self._places = program.names.index("cycle"), shared_places(program)
        names = ["profit", *(f"shared.use[{at}]" for at in range(len(USES)))]
        self._reported = [program.names.index(name) - len(program.variables) for name in names]

    def solve(self, members: Array, problems: LineProblems) -> LineOptima:
        """The screen solves all the problems at once, and Ipopt those that it fails on."""
        program = self._program
        params, lower, upper = self._params[members], self._lower[members], self._upper[members]
        params[:, self._places.price] = problems.prices
        params[:, self._places.weight] = problems.weight
        lower[:, self._cycle] = np.maximum(lower[:, self._cycle], problems.shortest)
        upper[:, self._cycle] = np.minimum(upper[:, self._cycle], problems.longest)
        # Profit may be convex in the cycle, with a peak at each end of a range. From the middle,
        # a local solve climbs to the higher one.
        starts = problems.start[:, : len(program.variables)].copy()
        middle = (lower[:, self._cycle] + upper[:, self._cycle]) / 2
        starts[:, self._cycle] = np.where(problems.longest < np.inf, middle, starts[:, self._cycle])
        objective, values, failed = screen_rows(program, params, lower, upper, starts)
        for row in np.flatnonzero(failed):
            instance, case = self._members[members[row]]
            instance = Instance(program, params[row].tolist(), instance.inputs)
            (found,) = solve_cases(instance, [Case(case.atoms, lower[row], upper[row])], ipopt())
            objective[row], failed[row] = found.objective, bool(found.failure)
            values[row] = np.nan if found.values is None else found.values

        reported = np.full((len(members), len(self._reported)), np.nan)
        has_policy = np.isfinite(objective)
        (named,) = evaluate(program.expressions, values[has_policy], params[has_policy])
        reported[has_policy] = named[:, self._reported]
        padded = np.full(problems.start.shape, np.nan)
        padded[:, : values.shape[1]] = values
        return LineOptima(objective, reported[:, 0], reported[:, 1:], padded, failed)


class Lines:
    """Many lines, with all their cases in one numbering. Case c belongs to line `line[c]`."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.instances = instances
        listed = [instance.cases() for instance in instances]
        self.cases = [case for cases in listed for case in cases]
        self.line = np.repeat(np.arange(len(listed)), [len(cases) for cases in listed])
        by_program: dict[Program, list[int]] = {}
        for case, line in enumerate(self.line.tolist()):
            by_program.setdefault(instances[line].program, []).append(case)
        self._groups: list[_AlikeCases] = []
        self._group, self._member = np.zeros((2, len(self.cases)), int)
        for program, cases in by_program.items():
            self._group[cases], self._member[cases] = len(self._groups), range(len(cases))
            members = [(instances[self.line[case]], self.cases[case]) for case in cases]
            self._groups.append(_AlikeCases(program, members))
        self._width = max((len(program.variables) for program in by_program), default=0)

    def limits(self, name: str, cases: Array) -> Array:
        """A variable's lower and upper limit in each of these cases; 0 in a model without it."""
        found = np.zeros((len(cases), 2))
        for row, at in enumerate(cases.tolist()):
            program, case = self.instances[self.line[at]].program, self.cases[at]
            if name in program.names[: len(program.variables)]:
                place = program.names.index(name)
                found[row] = case.lower[place], case.upper[place]
        return found

    def unconstrained(self, cases: Array) -> LineProblems:
        """The problems of these cases with no prices and any cycle, each searched whole."""
        count = len(cases)
        prices, start = np.zeros((count, len(USES))), np.full((count, self._width), np.nan)
        any_cycle = np.zeros(count), np.full(count, np.inf)
        return LineProblems(cases, *any_cycle, np.ones(count), prices, start)

    @np.errstate(all="ignore")
    def solve(self, problems: LineProblems) -> LineOptima:
        """Each problem's optimum, which does not depend on the other problems in the call."""
        count, group = len(problems.case), self._group[problems.case]
        use, values = np.empty((count, len(USES))), np.empty((count, self._width))
        optima = LineOptima(np.empty(count), np.empty(count), use, values, np.empty(count, bool))
        for at in np.unique(group).tolist():
            alike = np.flatnonzero(group == at)
            for rows in np.split(alike, range(_ROWS_AT_ONCE, len(alike), _ROWS_AT_ONCE)):
                some = rows_of(problems, rows)
                found = self._groups[at].solve(self._member[some.case], some)
                for column, part in zip(optima, found, strict=True):
                    column[rows] = part
        return optima

    def run(self, task: Task[T]) -> T:
        """Solve a task's problems until it ends, and return its result."""
        optima: Any = None
        while True:
            try:
                problems = task.send(optima)
            except StopIteration as end:
                result: T = end.value
                return result
            optima = self.solve(problems)
