"""The numbers behind the pictures: a solved problem, solved again with some variables held."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import casadi as ca
import numpy as np

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.pieces.stock_path import StockPath

from ..engine.lock import ENGINE_LOCK
from ..engine.presolve.cases import TOUCHING, Case, Instance
from ..engine.read.symbolic import Array, column, evaluate, function
from ..engine.search.multistart import Solution, ranked
from .goal import BARE_OBJECTIVE
from .locating import cases_by_words, independent, variables_of
from .point_solver import PointSolver
from .result import Result

RULED_OUT, FAILED = -1, -2  # in place of a case
_WHOLE = 1e-9  # a count this close to a whole number, relative to its size, is whole
_NO_LENGTH = 1e-7  # of the cycle; a shorter stretch of the stock's path is not drawn
_IMPLIED_SLACK = 1e-6  # relative; a value worked out from others must not rule a case out by dust


class NoPictureError(InputError):
    """This picture has no meaning for this result."""


class Points(NamedTuple):
    """The best policy at each point. Its numbers are NaN where `case` is RULED_OUT or FAILED."""

    case: Array
    objective: Array
    quantity: Array
    whole_packs: Array


class _Node(NamedTuple):
    """One subproblem: a point of the picture, in one case that may allow it."""

    point: int
    case: int
    held: Case  # that case, with the variables held at that point


def policy_of(result: Result) -> Mapping[str, float]:
    """A result's values, with an error that speaks of pictures if it has none."""
    if not isinstance(result, Result):
        raise InputError(f"cannot draw a {type(result).__name__}: pass a result of tradelot.solve")
    if not result.has_policy:
        raise NoPictureError(f"there is no policy to draw: the status is {result.status}")
    return result.values


class Landscape:
    """What lies around a result's policy.

    A picture needs a line between whole numbers, so some are relaxed: packs, a decision that is
    held, the steps of a price that is held, and the number of orders in a horizon. Other integers
    stay whole.

    Attributes:
        best: The values of the best policy. Its `objective` is a cost where the goal is one.
        rivals: The same for the best policy of each other case.
        sense: 1 if a higher `objective` is better, and -1 if a lower one is.
        goal: What to call the objective.
        days: The days in one unit of the model's time.
        solver: What solves the points.
        pack_size: The units in a pack, if orders come in packs.
    """

    def __init__(self, result: Result) -> None:
        self.best = policy_of(result)
        if result._instance is None:
            raise InputError(
                "this result was pickled or copied, which drops its model: "
                "solve again, and draw the new result"
            )
        self._program = program = result._instance.program
        self.sense: float = program.sense
        self.best_terms = result.case.split("; ")
        self.rivals: Sequence[Mapping[str, float]] = [
            case.values for case in result._cases[1:] if case.values
        ]
        self.goal = result._goal if result.objective == result.profit else BARE_OBJECTIVE
        self.days: float = program.about.days
        self._case = result.case
        if self.goal.name == "cost":  # drawn as a cost to lower, and not as a loss
            self.sense = -self.sense
            self.best, *self.rivals = (
                {**values, "objective": -values["objective"]}
                for values in (self.best, *self.rivals)
            )
        names = program.names[: len(program.variables)]
        self._place = {name: at for at, name in enumerate(names)}
        self._x = variables_of(result._instance, self.best)[None]
        with ENGINE_LOCK:
            self._use(result._instance)
            self._packs = dict(self._steps_of("quantity"))
            self._price_steps = dict(self._steps_of("price"))
        self.pack_size = max(self._packs.values(), default=None)

    def _use(self, instance: Instance) -> None:
        """List the instance's cases, and the equations that hold in all of them."""
        self._instance = instance
        self._cases = [case for case in instance.cases() if not _is_empty(case)]
        self._lower = np.array([case.lower for case in self._cases])
        self._upper = np.array([case.upper for case in self._cases])
        # The equations of all cases: what is zero, its slopes, and the variables in it.
        self._equations: list[tuple[ca.SX, ca.SX, set[int]]] = []
        limit = self._lower[0]
        for at in np.flatnonzero(((self._lower == limit) & (self._upper == limit)).all(axis=0)):
            activity = self._program.activities[int(at)] - float(limit[at])
            slopes = ca.jacobian(activity, self._program.x)
            self._equations.append((activity, slopes, set(slopes.sparsity().get_col())))
        self.solver = PointSolver(instance)

    def _steps_of(self, name: str) -> Iterator[tuple[int, float]]:
        """Each integer variable that an equation ties to this variable alone, and its step."""
        program, stepped = self._program, self._place.get(name)
        for _, slopes, tied in self._equations:
            if len(tied) == 2 and stepped in tied and not ca.depends_on(slopes, program.x):
                (other,), (slope,) = tied - {stepped}, self._evaluate(slopes.T, self._x)
                if other in program.integers and slope[other] and slope[stepped]:
                    yield other, abs(float(slope[other] / slope[stepped]))

    def _evaluate(self, expression: ca.SX, x: Array) -> Array:
        known = ca.substitute(expression, self._program.p, ca.SX(self._instance.p.T))
        return evaluate(function([self._program.x], [known]), x)[0]

    def limits(self, name: str) -> Array:
        """Every value at which some case starts or stops allowing this variable, in order."""
        if name not in self._place:
            lacking = unknown_name("variable", name, self._place)
            raise NoPictureError(f"the model has no {name} to draw: {lacking}")
        at = self._place[name]
        return np.unique([self._lower[:, at], self._upper[:, at]])

    def free_decisions(self) -> list[str]:
        """The usual decisions and the model's own, less any that is fixed or settled."""
        own = self._program.about.decisions
        names = dict.fromkeys([*self._horizon, "cycle", "price", "stock_out", *own])
        case = cases_by_words(self._instance)[self._case][0]
        return independent(self._instance, case, self.best, filter(self._place.__contains__, names))

    @property
    def _horizon(self) -> list[str]:
        return ["orders"] if "orders" in self._program.about.decisions else []

    def relaxed(self, held: Iterable[str]) -> list[str]:
        """The whole-number decisions that may take fractions while these names are held."""
        names = list(held)
        names += self._horizon if {"cycle", "quantity"}.intersection(names) else []
        return [name for name in names if self._place[name] in self._program.integers]

    def doubts(self) -> list[str]:
        """A note for the picture, if some point was ruled out without a proof."""
        note = "A case counts as ruled out where our search found no policy in it, with no proof."
        return [note] if self.solver.has_guessed else []

    def is_fixed(self, name: str) -> bool:
        """Whether the model has this variable, and allows it only one value."""
        return name in self._place and len(self.limits(name)) == 1

    def terms(self, case: int) -> list[str]:
        """A case's words, one for each choice."""
        return self._instance.words(self._cases[case]).split("; ")

    def without_constraints(self) -> "Landscape | None":
        """The same without added constraints and limits on the order; None if there are none."""
        program = self._program
        rows = [at for at, row in enumerate(program.rows) if row.added]
        quantity = self._place.get("quantity")
        rows += [at for at in program.logic.root.rows if program.activity_of[at] == quantity]
        if not rows or self._instance.inputs is None:  # in a plain model, all rows are added
            return None
        free = copy.copy(self)
        with ENGINE_LOCK:
            free._use(self._instance.with_range(rows, -math.inf, math.inf))
        return free

    def stock(self, points: int) -> tuple[Array, Array]:
        """Times through the best policy's cycle, and the stock at each; below 0 in a shortage."""
        if (stock := self._program.about.stock) is None:
            raise NoPictureError("the model does not describe its stock: use add_inventory in it")
        translate, progress = self._program.translate, np.linspace(0, 1, points).tolist()
        with ENGINE_LOCK:
            if isinstance(stock, StockPath):
                legs = column([translate(part) for leg in stock.legs for part in leg])
                along = function(
                    [translate(stock.progress), self._program.x, self._program.p], [legs]
                )
                fixed = (known.repeat(points, axis=0) for known in (self._x, self._instance.p))
                (path,) = evaluate(along, np.array(progress)[:, None], *fixed)
                times, levels = path.T[::2], path.T[1::2]
                has_length = np.ptp(times, axis=1) > _NO_LENGTH * self.best["cycle"]
                return times[has_length].ravel(), levels[has_length].ravel()
            end = translate(getattr(stock, "cycle", self.best["cycle"]))
            times = self._evaluate(column([end]), self._x)[0, 0] * np.array(progress)
            path = column([translate(stock.level(time)) for time in times.tolist()])
            return times, self._evaluate(path, self._x)[0]

    @np.errstate(all="ignore")
    def best_at(self, **held: Array) -> Points:
        """The best policy at each point, with the named variables held at that point's values."""
        pins = {self._place[name]: values for name, values in held.items()}
        count = len(next(iter(held.values())))
        cases, objectives = np.full(count, RULED_OUT), np.full(count, np.nan)
        x = np.full((count, len(self._place)), np.nan)
        split = [*self._packs, *(self._price_steps if "price" in held else ())]
        split += [self._place[name] for name in self.relaxed(held)]
        with ENGINE_LOCK:
            for (point, case, _), solution in self._best(list(self._nodes(pins, count)), split):
                cases[point] = FAILED if solution.failure else case
                if not solution.failure:
                    objectives[point], x[point] = solution.objective, solution.values
        quantity = (
            x[:, self._place["quantity"]] if "quantity" in self._place else objectives * np.nan
        )
        whole = _is_whole(x[:, list(self._packs)]).all(axis=1) & (cases >= 0)
        return Points(cases, self.sense * objectives, quantity, whole)

    def _implied(self, pins: dict[int, Array], count: int) -> dict[int, Array]:
        """The pins, and what they settle. A known quantity rules out most tiers unsolved."""
        known, x, symbols = dict(pins), np.zeros((count, len(self._place))), self._program.x
        for _ in self._equations:
            for activity, slopes, variables in self._equations:
                if len(unknown := variables - known.keys()) == 1:
                    (at,), x[:, list(known)] = unknown, np.column_stack(list(known.values()))
                    if not ca.depends_on(slopes[at], symbols[at]):
                        rest, slope = self._evaluate(column([activity, slopes[at]]), x).T
                        known[at] = np.where(slope == 0, np.nan, -rest / slope)
        return known

    def _nodes(self, pins: dict[int, Array], count: int) -> Iterator[_Node]:
        """One for each point and each case that may allow it."""
        if not count:
            return
        known = self._implied(pins, count)
        for at, case in enumerate(self._cases):
            fits = np.ones(count, dtype=bool)
            for variable, values in known.items():
                slack = (TOUCHING if variable in pins else _IMPLIED_SLACK) * np.abs(values)
                fits &= ~(values + slack < case.lower[variable])  # NaN rules nothing out
                fits &= ~(values - slack > case.upper[variable])
            for point in np.flatnonzero(fits).tolist():
                node = Case(case.atoms, case.lower.copy(), case.upper.copy())
                for variable, values in pins.items():
                    node.lower[variable] = node.upper[variable] = values[point]
                yield _Node(point, at, node)

    def _best(self, nodes: list[_Node], split: list[int]) -> Iterator[tuple[_Node, Solution]]:
        """Each point's best node, or else one that failed, which might have been the best."""
        integers = np.setdiff1d(self._program.integers, split)
        held, points = [node.held for node in nodes], [node.point for node in nodes]
        found = self.solver.solve(held, points, integers)
        places = sorted(range(len(nodes)), key=points.__getitem__)
        for _, at_point in groupby(places, points.__getitem__):
            rivals = list(at_point)
            failed = [at for at in rivals if found[at].failure]
            best = failed[0] if failed else rivals[ranked([found[at] for at in rivals])[0]]
            if failed or found[best].values is not None:
                yield nodes[best], found[best]


def _is_empty(case: Case) -> bool:
    return bool((case.lower > case.upper + TOUCHING * np.abs(case.upper)).any())


def _is_whole(numbers: Array) -> Array:
    return np.asarray(np.abs(numbers - np.round(numbers)) <= _WHOLE * np.fmax(1, np.abs(numbers)))
