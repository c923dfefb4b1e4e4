"""The linear relaxation of a presolved case: a box goes in, and affine bounds come out.

The objective and the rows are first put in the normal form of `terms.py`, and then enclosed with
the rules of `intervals/`. A positive variable is taken by its logarithm, as in geometric
programming, which makes a product of powers linear. All of it is compiled once, as one CasADi
function, for every case with the same algebra.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..intervals import curves
from ..intervals import enclosures as rules
from ..intervals.enclosures import ROUNDING, Enclosure, Packed, outward
from ..presolve.nlp import FEASIBLE, Nlp
from ..read.symbolic import Array, column, evaluate, function, replay
from .terms import ONE, ZERO, Factor, Product, Sum, Terms, alone, scaled, total

_MAX_WORK = 100_000  # variables times operations: about a second to compile
_MODERATE = 1e8  # weights and rates within this factor of 1 cannot overflow or vanish in a sum


class Linearised(NamedTuple):
    """Bounds on each box, whose points are `centre + radius * e` for e in [-1, 1]^n.

    Those are logarithms for a logarithmic variable. Whatever is not known is infinite or NaN.
    """

    centre: Array
    radius: Array
    ceiling: Array  # objective <= ceiling
    intercept: Array  # objective <= intercept + slopes[0] @ e
    least: Array  # least <= rows <= most
    most: Array
    lower: Array  # where the rows are within their ranges, lower <= slopes[1:] @ e <= upper
    upper: Array
    slopes: Array  # the objective, then the rows, then the functions' domains
    error: Array
    blame: Array


def traits(nlp: Nlp, low: Array, theta: Array) -> Array:
    """For each case: which variables are taken by their logarithm, and which terms are zero."""
    is_curved, is_added = _structure(nlp)
    return np.hstack([is_curved & (low[:, : nlp.n] > 0), is_added & (theta == 0)])


@lru_cache(maxsize=512)
def _structure(nlp: Nlp) -> tuple[Array, Array]:
    """The variables that enter nonlinearly, and the parameters that are added to something.

    A zero that is added hides a common factor. Other zeros are not worth a compilation.
    """
    x, theta = nlp.raw.sx_in()
    is_curved = ca.which_depends(ca.vertcat(*nlp.raw(x, theta)), x, 2, False) if nlp.n else []
    is_added = np.zeros(nlp.theta_size, dtype=bool)

    def note(name: str, *operands: int | None) -> None:
        if name in ("add", "sub"):
            is_added[[at for at in operands if at is not None]] = True

    replay(nlp.raw, [[None] * nlp.n, range(nlp.theta_size)], note, lambda _: None)
    return np.array(is_curved, dtype=bool), is_added


@lru_cache(maxsize=512)
def shared_relaxation(nlp: Nlp, its_traits: bytes) -> "Relaxation":
    """The one relaxation of this problem, for cases with these `traits`."""
    return Relaxation(nlp, np.frombuffer(its_traits, dtype=bool))


class Relaxation:
    """Serves every case that has this algebra and these traits."""

    def __init__(self, nlp: Nlp, its_traits: Array) -> None:
        self.nlp = nlp
        self.is_logarithmic, self._is_zero = np.split(its_traits, [nlp.n])

    @cached_property
    def is_usable(self) -> bool:
        """False for a case too large or too deeply nested to compile in good time."""
        if self.nlp.n * self.nlp.raw.n_instructions() > _MAX_WORK:
            return False
        try:
            return bool(self._compiled)
        except RecursionError:
            return False

    def constants(self, theta: Array) -> Array:
        """All that depends on the case and not on the box."""
        return evaluate(self._compiled[0], theta)[0]

    def linearise(self, low: Array, high: Array, constants: Array) -> Linearised:
        """`low` and `high` hold the variables' ranges, and then the rows'."""
        parts = Linearised(*evaluate(self._compiled[1], low, high, constants))
        shape = *parts.error.shape, self.nlp.n
        return parts._replace(
            ceiling=parts.ceiling[:, 0],
            intercept=parts.intercept[:, 0],
            slopes=parts.slopes.reshape(shape),
            blame=parts.blame.reshape(shape),
        )

    @cached_property
    def _compiled(self) -> tuple[ca.Function, ca.Function]:
        """theta -> the constants, and (low, high, constants) -> the fields of `Linearised`."""
        nlp, terms = self.nlp, Terms()
        x = [terms.variable(at, is_logarithmic=is_) for at, is_ in enumerate(self.is_logarithmic)]
        numbers = [ZERO if is_ else terms.parameter(at) for at, is_ in enumerate(self._is_zero)]
        (objective,), rows = replay(nlp.raw, [x, numbers], terms.apply, terms.number)

        low, high = (ca.SX.sym("end", nlp.n + nlp.m) for _ in range(2))
        theta = ca.SX.sym("theta", nlp.theta_size)
        coordinates = []
        for at, is_logarithmic in enumerate(self.is_logarithmic):
            ends = low[at], high[at]
            ends = outward(*map(ca.log, ends)) if is_logarithmic else ends
            coordinates.append(rules.coordinate(*ends, at, nlp.n))
        enclose = _Encloser(terms, coordinates, theta)

        top = Enclosure.of(enclose.narrow(objective))
        limited = [enclose.row(row, low[at], high[at]) for at, row in enumerate(rows, nlp.n)]
        limited += [enclose.row(row, ca.SX(0), ca.SX(math.inf)) for row in list(terms.domains)]
        ceiling = top.high
        for pole in (Enclosure.of(enclose.narrow(alone(((at, 1),)))) for at in sorted(terms.poles)):
            # An integer can be exactly on a pole throughout a box, which then holds no policy.
            ceiling = ca.if_else((pole.low >= 0) * (pole.high <= 0), -math.inf, ceiling)
        estimates = [top, *(row.estimate for row in limited)]
        outputs = [
            [packed[2] for packed in coordinates],
            [packed[4 + at] for at, packed in enumerate(coordinates)],
            [ceiling],
            [top.centre + top.error + ROUNDING * top.size],
            [row.least for row in limited[: nlp.m]],
            [row.most for row in limited[: nlp.m]],
            [row.lower for row in limited],
            [row.upper for row in limited],
            *([getattr(e, name) for e in estimates] for name in ("slopes", "error", "blame")),
        ]
        hoisted, symbols, constants = ca.extract_parametric(
            [column(output) for output in outputs], theta, {"extract_trivial": True}
        )
        return (
            function([theta], [column(constants)]),
            function([low, high, column(symbols)], hoisted),
        )


class _EnclosedRow(NamedTuple):
    """A row's part of `Linearised`, and the affine form that `lower` and `upper` limit."""

    least: ca.SX
    most: ca.SX
    lower: ca.SX
    upper: ca.SX
    estimate: Enclosure


class _Encloser:
    """Encloses sums. Whatever occurs twice is enclosed once."""

    def __init__(self, terms: Terms, coordinates: list[Packed], theta: ca.SX) -> None:
        self._terms, self._coordinates, self._theta = terms, coordinates, theta
        self._n = len(coordinates)
        self._sums: dict[Sum, Packed] = {}
        self._factors: dict[int, Packed] = {}

    def narrow(self, terms: Sum) -> Packed:
        """The sum's enclosure, with its interval narrowed by its affine form."""
        packed = self._sum(terms)
        return rules.narrowed(packed) if len(terms) > 1 else packed

    def row(self, terms: Sum, low: ca.SX, high: ca.SX) -> _EnclosedRow:
        """A positive product is nearly linear in logarithms, so it is limited through those."""
        whole = Enclosure.of(self.narrow(terms))
        low, high = low - FEASIBLE * ca.fabs(low), high + FEASIBLE * ca.fabs(high)
        limits = ca.vertcat(low, high)
        estimate = column(whole)
        fixed = tuple(term for term in terms if self._terms.is_constant((term,)))
        logarithm, rest = self._terms.split_positive(tuple(t for t in terms if t not in fixed))
        if logarithm:
            shift, others = Enclosure.of(self._sum(fixed)), self.narrow(rest)
            ends = outward(low - shift.high, high - shift.low)
            ends = outward(*(ca.log(ca.fmax(end, 0)) for end in ends))
            is_positive = Enclosure.of(others).low > 0
            in_logs = rules.add(self._sum(logarithm), curves.log(others))
            estimate = ca.if_else(is_positive, in_logs, estimate)
            limits = ca.if_else(is_positive, ca.vertcat(*ends), limits)
        line = Enclosure.of(estimate)
        reach = line.error + ROUNDING * line.size
        lower, upper = outward(limits[0] - line.centre - reach, limits[1] - line.centre + reach)
        misses = ca.logic_or(whole.low > high, whole.high < low)
        return _EnclosedRow(whole.low, whole.high, ca.if_else(misses, math.inf, lower), upper, line)

    def _sum(self, terms: Sum) -> Packed:
        if (known := self._sums.get(terms)) is None:
            known = self._sums[terms] = self._new_sum(terms)
        return known

    def _new_sum(self, terms: Sum) -> Packed:
        """Terms that differ only in constant factors are enclosed as one, so that those cancel."""
        if not terms:
            return rules.exactly(0, self._n)
        if self._terms.is_constant(terms):
            return reduce(rules.add, (self._constant(*term) for term in terms))
        if len(terms) == 1 and terms[0][1] == 1 and not self._terms.split_constant(terms[0][0])[0]:
            return self._varying(terms[0][0])
        parts, others = self._exponential_sums(terms)
        weights = defaultdict(list)
        for product, coefficient in others:
            fixed, varying = self._terms.split_constant(product)
            weights[varying].append((fixed, coefficient))
        for varying, weight in weights.items():
            if not varying:
                parts.append(self._sum(total(weight)))
            elif total(weight) == ONE:
                parts.append(self._sum(alone(varying)))
            elif total(weight) == scaled(ONE, -1):
                parts.append(rules.negate(self._sum(alone(varying))))
            else:
                parts.append(rules.scale(self._sum(total(weight)), self._sum(alone(varying))))
        return reduce(rules.add, parts)

    def _exponential_sums(self, terms: Sum) -> tuple[list[Packed], Sum]:
        """Each group of terms weight * exp(rate * base) with one base, and then the other terms."""
        factors, groups = self._terms.factors, defaultdict(list)
        for product, weight in terms:
            is_plain = [power for _, power in product] == [1] and 1 / _MODERATE < weight < _MODERATE
            exponent = factors[product[0][0]].logarithm if is_plain else None
            if exponent and len(exponent) == 1 and 1 / _MODERATE < abs(exponent[0][1]) < _MODERATE:
                fixed, base = self._terms.split_constant(exponent[0][0])
                if self._terms.is_float(alone(fixed)):
                    value = self._theta[factors[fixed[0][0]].position] if fixed else ca.SX(1)
                    groups[base].append((product, float(weight), float(exponent[0][1]) * value))
        parts, taken = [], set[Product]()
        for base, members in groups.items():
            if len(members) > 2:
                products, weights, rates = map(list, zip(*members, strict=True))
                parts.append(curves.exponential_sum(weights, rates, self._sum(alone(base))))
                taken.update(products)
        return parts, tuple(term for term in terms if term[0] not in taken)

    def _constant(self, product: Product, coefficient: Fraction) -> Packed:
        if not product:
            return self._number(coefficient)
        if coefficient != 1:
            return rules.scale(self._number(coefficient), self._sum(alone(product)))
        return reduce(rules.scale, (self._raised(*pair) for pair in product))

    def _number(self, number: Fraction) -> Packed:
        """A fraction that is no float is widened, by multiplying it by 1."""
        if not 1e-300 < abs(number) < 1e300:
            return rules.anything(rules.exactly(0, self._n))
        packed = rules.exactly(float(number), self._n)
        return packed if float(number) == number else rules.scale(packed, self._sum(ONE))

    def _varying(self, product: Product) -> Packed:
        """Positive factors become one exponential, which is tighter than their product."""
        factors = self._terms.factors
        positive = tuple(pair for pair in product if factors[pair[0]].logarithm is not None)
        if positive == product:
            return curves.exp(self.narrow(self._terms.split_positive(alone(product))[0]))
        others = [pair for pair in product if pair not in positive]
        parts = [*self._own_logs(others), *(self._raised(*pair) for pair in others)]
        return reduce(rules.multiply, [*parts, self._sum(alone(positive))] if positive else parts)

    def _own_logs(self, pairs: list[tuple[int, int]]) -> list[Packed]:
        """Enclose each a * log(a) among these factors as one, and take its two factors out."""
        parts = []
        for at, _ in list(pairs):
            factor = self._terms.factors[at]
            if factor.name == "log" and (at, 1) in pairs:
                argument = factor.arguments[0]
                product, weight = self._terms.as_product(argument)
                if weight == 1 and len(product) == 1 and product[0] in pairs:
                    pairs.remove((at, 1))
                    pairs.remove(product[0])
                    parts.append(rules.narrowed(curves.times_own_log(self.narrow(argument))))
        return parts

    def _raised(self, at: int, exponent: int) -> Packed:
        if at not in self._factors:
            self._factors[at] = self._factor(self._terms.factors[at])
        if exponent == 1:
            return self._factors[at]
        return curves.power(self._factors[at], rules.exactly(exponent, self._n))

    def _factor(self, factor: Factor) -> Packed:
        if factor.name == "coordinate":
            return self._coordinates[factor.position]
        if factor.name == "parameter":
            return rules.checked(rules.exactly(self._theta[factor.position], self._n))
        arguments = [self.narrow(argument) for argument in factor.arguments]
        if factor.name == "brackets":
            return arguments[0]
        if factor.name == "pow" and self._terms.is_float(factor.arguments[1]):
            return curves.power(*arguments)
        if factor.name in curves.FUNCTIONS:
            return rules.narrowed(curves.FUNCTIONS[factor.name](*arguments))
        return rules.anything(arguments[0] if arguments else rules.exactly(0, self._n))
