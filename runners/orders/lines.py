"""The items' own models, solved for many cycles and prices at once."""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from tradelot.formulations.pieces.expressions import Expression, Model

from ..decomposition.pricing import price_in, shared_places
from ..engine.presolve.cases import Case, Instance
from ..engine.read.program import Program
from ..engine.read.symbolic import Array, evaluate
from ..engine.search.branch_and_bound import solve_cases
from ..engine.search.screening import screen_rows
from ..solvers.casadi_solvers import ipopt

CYCLE, ORDERS, QUANTITY, VALUE = range(4)  # what a line uses, each of which can be given a price
_MOST_SPLITS = 40
T = TypeVar("T")


def _value(model: Model) -> Expression:
    billed = getattr(model, "unit_cost_billed", None)
    return (model.inputs.unit_cost if billed is None else billed) * model.quantity


USES = (lambda m: m.cycle, lambda m: 1 / m.cycle, lambda m: m.quantity, _value)


def price_line(model: Model) -> None:
    price_in(model, USES)


class Questions(NamedTuple):
    """For each row: the best of `profit - prices . use` in one case, within a range of cycles."""

    case: Array
    shortest: Array
    longest: Array
    prices: Array
    start: Array  # values to start from; NaN to search the whole case


class Answers(NamedTuple):
    """`objective` is -inf where there is no policy. `values` are the variables, padded with NaN."""

    objective: Array
    profit: Array
    use: Array
    values: Array
    failed: Array


Asking = Generator[Questions, Answers, T]


class _Shape:
    """The cases of all the items that share one program."""

    def __init__(self, program: Program, members: list[tuple[Instance, Case]]) -> None:
        self.program, self._members = program, members
        self._p = np.vstack([instance.p for instance, _ in members])
        self._lower = np.array([case.lower for _, case in members])
        self._upper = np.array([case.upper for _, case in members])
        self._cycle, self._prices = program.names.index("cycle"), shared_places(program).price
        names = ["profit", *(f"shared.use[{at}]" for at in range(len(USES)))]
        self._results = [program.names.index(name) - len(program.variables) for name in names]

    def solve(self, members: Array, asked: Questions) -> tuple[Array, Array, Array, Array]:
        p, lower, upper = self._p[members], self._lower[members], self._upper[members]
        start = asked.start[:, : len(self.program.variables)]
        p[:, self._prices] = asked.prices
        lower[:, self._cycle] = np.maximum(lower[:, self._cycle], asked.shortest)
        upper[:, self._cycle] = np.minimum(upper[:, self._cycle], asked.longest)
        objective, values, failed = self._with_whole_numbers(p, lower, upper, start)
        for row in np.flatnonzero(failed):
            instance, case = self._members[members[row]]
            instance = Instance(self.program, p[row].tolist(), instance.inputs)
            (found,) = solve_cases(instance, [Case(case.atoms, lower[row], upper[row])], ipopt())
            objective[row], failed[row] = found.objective, bool(found.failure)
            values[row] = np.nan if found.values is None else found.values
        results = np.full((len(p), len(self._results)), np.nan)
        if (has := np.isfinite(objective)).any():
            named = evaluate(self.program.expressions, values[has], p[has])[0]
            results[has] = named[:, self._results]
        return objective, results, values, failed

    def _with_whole_numbers(
        self, p: Array, lower: Array, upper: Array, start: Array
    ) -> tuple[Array, ...]:
        """Branch and bound on all rows at once, for a price that goes in steps."""
        best, failed = np.full(len(p), -np.inf), np.zeros(len(p), bool)
        values = np.full((len(p), len(self.program.variables)), np.nan)
        origin, integers = np.arange(len(p)), np.append(self.program.integers, self._cycle)
        for _ in range(_MOST_SPLITS):
            objective, found, lost = screen_rows(self.program, p[origin], lower, upper, start)
            failed[origin[lost]] = True
            error = np.nan_to_num(np.abs(found - np.round(found))[:, integers])
            error[:, -1] = 1e-9  # stands for no fractional variable
            variable = integers[error.argmax(axis=1)]
            is_whole = variable == self._cycle
            np.maximum.at(best, origin[is_whole], objective[is_whole])
            leads = is_whole & (objective == best[origin])
            values[origin[leads]] = found[leads]
            if not (split := np.flatnonzero(~is_whole & (objective > best[origin]))).size:
                return best, values, failed
            variable, count = variable[split], np.arange(len(split))
            below = np.floor(found[split, variable])
            twice = np.tile(split, 2)
            origin, lower, upper, start = origin[twice], lower[twice], upper[twice], found[twice]
            upper[count, variable], lower[len(split) + count, variable] = below, below + 1
        failed[origin] = True
        return best, values, failed


class Lines:
    """The cases of many items in one numbering, so that their questions are answered together."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.instances = instances
        own = [instance.cases() for instance in instances]
        self.cases = [case for cases in own for case in cases]
        self.first = np.cumsum([0, *map(len, own)])
        self.item = np.repeat(np.arange(len(own)), np.diff(self.first))
        members: dict[Program, list[int]] = {}
        for at, item in enumerate(self.item.tolist()):
            members.setdefault(instances[item].program, []).append(at)
        self._shapes: list[_Shape] = []
        self._shape, self._place = np.zeros((2, len(self.cases)), int)
        for program, places in members.items():
            self._shape[places], self._place[places] = len(self._shapes), range(len(places))
            pairs = [(instances[self.item[at]], self.cases[at]) for at in places]
            self._shapes.append(_Shape(program, pairs))
        self.width = max((len(program.variables) for program in members), default=0)

    def limits(self, name: str, cases: Array) -> Array:
        """A variable's lower and upper limit in each of these cases; 0 where there is none."""
        found = np.zeros((len(cases), 2))
        for row, at in enumerate(cases.tolist()):
            program, case = self.instances[self.item[at]].program, self.cases[at]
            if name in program.names[: len(program.variables)]:
                place = program.names.index(name)
                found[row] = case.lower[place], case.upper[place]
        return found

    @np.errstate(all="ignore")
    def answer(self, asked: Questions) -> Answers:
        count, shape = len(asked.case), self._shape[asked.case]
        objective, failed = np.empty(count), np.empty(count, bool)
        results, values = np.empty((count, 1 + len(USES))), np.full((count, self.width), np.nan)
        for at in np.unique(shape).tolist():
            rows = np.flatnonzero(shape == at)
            some = Questions(*(part[rows] for part in asked))
            solved = self._shapes[at].solve(self._place[some.case], some)
            objective[rows], results[rows], own, failed[rows] = solved
            values[rows, : own.shape[1]] = own
        return Answers(objective, results[:, 0], results[:, 1:], values, failed)

    def run(self, searches: Sequence[Asking[None]]) -> None:
        """Each search asks in turn, and all their questions are answered in one pass."""
        waiting = [(search, next(search, None)) for search in searches]
        while asking := [(search, asked) for search, asked in waiting if asked is not None]:
            parts = zip(*(asked for _, asked in asking), strict=True)
            answers, waiting, end = self.answer(Questions(*map(np.concatenate, parts))), [], 0
            for search, asked in asking:
                rows = slice(end, end := end + len(asked.case))
                try:
                    waiting.append((search, search.send(Answers(*(a[rows] for a in answers)))))
                except StopIteration:
                    continue
