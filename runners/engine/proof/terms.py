"""A normal form for expressions: sums of products, with exact fractions as coefficients.

Like factors then cancel before anything is bounded, which eases the dependency problem.
Intervals cannot see that price * demand * cycle / cycle does not depend on the cycle. Every
rewrite here is exact, and keeps the value wherever the original is defined.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

Product = tuple[tuple[int, int], ...]  # each factor's number and whole exponent, in order
Sum = tuple[tuple[Product, Fraction], ...]  # each product and its coefficient, in order

ZERO: Sum = ()
ONE: Sum = (((), Fraction(1)),)
_MAX_EXPONENT = 16  # a higher whole power stays a function, or its coefficient would be enormous


class Factor(NamedTuple):
    """An input, a sum in brackets, or a function of sums."""

    name: str
    arguments: tuple[Sum, ...] = ()
    position: int = 0  # of an input
    is_constant: bool = False
    logarithm: Sum | None = None  # known only for a factor that is positive and varies


def total(*sums: Iterable[tuple[Product, Fraction]]) -> Sum:
    """Add sums, and merge their like terms."""
    merged: dict[Product, Fraction] = {}
    for terms in sums:
        for product, coefficient in terms:
            merged[product] = merged[product] + coefficient if product in merged else coefficient
    return tuple(sorted(term for term in merged.items() if term[1]))


def scaled(terms: Sum, weight: Fraction | int) -> Sum:
    return tuple((product, coefficient * weight) for product, coefficient in terms)


def alone(product: Product) -> Sum:
    """The sum that is just this product."""
    return ((product, Fraction(1)),)


def _joined(*products: Iterable[tuple[int, int]]) -> Product:
    exponents: dict[int, int] = {}
    for product in products:
        for factor, exponent in product:
            exponents[factor] = exponents.get(factor, 0) + exponent
    return tuple(sorted(pair for pair in exponents.items() if pair[1]))


def _inverse(product: Product) -> Product:
    return tuple((factor, -exponent) for factor, exponent in product)


def _literal(terms: Sum) -> Fraction | None:
    """The number that the sum is, if it is a plain one."""
    if len(terms) == 1 and not terms[0][0]:
        return terms[0][1]
    return None if terms else Fraction(0)


class Terms:
    """Builds sums, and keeps the factors that they are made of."""

    def __init__(self) -> None:
        self.factors: list[Factor] = []
        self.domains: list[Sum] = []  # the expressions are undefined where one is negative
        self.poles: set[int] = set()  # and where one of these factors is zero
        self._numbers: dict[Factor, int] = {}

    def number(self, value: float) -> Sum:
        if not math.isfinite(value):
            return self._factor(Factor("unknown", position=len(self.factors)))
        return scaled(ONE, Fraction(value)) if value else ZERO

    def parameter(self, position: int) -> Sum:
        return self._factor(Factor("parameter", position=position, is_constant=True))

    def variable(self, position: int, *, is_logarithmic: bool) -> Sum:
        coordinate = self._factor(Factor("coordinate", position=position))
        return self.apply("exp", coordinate) if is_logarithmic else coordinate

    def apply(self, name: str, a: Sum, b: Sum = ZERO) -> Sum:
        """The result of one of CasADi's operations."""
        match name:
            case "add":
                return total(a, b)
            case "sub":
                return total(a, scaled(b, -1))
            case "neg" | "twice":
                return scaled(a, -1 if name == "neg" else 2)
            case "mul":
                return self._times(a, b)
            case "div":
                return self._times(a, self.apply("inv", b))
            case "pow":
                return self._power(a, b)
            case "inv" | "sq" | "sqrt":
                return self._power(a, self.number({"inv": -1, "sq": 2, "sqrt": 0.5}[name]))
            case "log":
                self._note_poles(a)
                logarithm, rest = self.split_positive(a)
                return logarithm if rest == ONE else total(logarithm, self._rooted("log", rest))
            case "log10":
                return self.apply("div", self.apply("log", a), self.apply("log", self.number(10)))
            case "tan":
                return self.apply("div", self._function("sin", a), self._function("cos", a))
            case "fmax" | "fmin":
                return self._function(name, a, b)
        return self._function(name, a, *([b] if b else []))

    def is_constant(self, terms: Sum) -> bool:
        return all(self.factors[at].is_constant for product, _ in terms for at, _ in product)

    def is_float(self, terms: Sum) -> bool:
        """Whether it is a parameter or a number that needs no rounding."""
        if (literal := _literal(terms)) is not None:
            return not literal or (1e-300 < abs(literal) < 1e300 and float(literal) == literal)
        at = terms[0][0][0][0] if len(terms) == 1 else 0
        return terms == alone(((at, 1),)) and self.factors[at].name == "parameter"

    def split_positive(self, terms: Sum) -> tuple[Sum, Sum]:
        """(l, rest), such that the sum is exp(l) * rest."""
        product, coefficient = self.as_product(terms)
        logarithms, rest = [], []
        for at, exponent in product:
            if (logarithm := self.factors[at].logarithm) is None:
                rest.append((at, exponent))
            else:
                logarithms.append(scaled(logarithm, exponent))
        return total(*logarithms), self._as_sum(tuple(rest), coefficient)

    def split_constant(self, product: Product) -> tuple[Product, Product]:
        """The factors that do not vary, and those that do."""
        fixed = tuple(pair for pair in product if self.factors[pair[0]].is_constant)
        return fixed, tuple(pair for pair in product if pair not in fixed)

    def _factor(self, factor: Factor) -> Sum:
        number = self._numbers.setdefault(factor, len(self.factors))
        if number == len(self.factors):
            self.factors.append(factor)
        return alone(((number, 1),))

    def _function(self, name: str, *arguments: Sum) -> Sum:
        is_constant = all(map(self.is_constant, arguments))
        logarithm = arguments[0] if name == "exp" and not is_constant else None
        return self._factor(Factor(name, arguments, 0, is_constant, logarithm))

    def _rooted(self, name: str, argument: Sum, *others: Sum) -> Sum:
        """A function that is undefined for a negative argument."""
        may_be_negative = any(
            coefficient < 0 or any(self.factors[at].logarithm is None for at, _ in product)
            for product, coefficient in argument
        )
        if may_be_negative and not self.is_constant(argument) and argument not in self.domains:
            self.domains.append(argument)
        return self._function(name, argument, *others)

    def _note_poles(self, terms: Sum) -> None:
        """Record the factors that can make this divisor, or argument of a logarithm, zero."""
        for at, exponent in self.as_product(terms)[0]:
            if exponent > 0 and not self.factors[at].is_constant and not self.factors[at].logarithm:
                self.poles.add(at)

    def as_product(self, terms: Sum) -> tuple[Product, Fraction]:
        """Several terms go in brackets, with what they all share taken out."""
        if len(terms) < 2:
            return terms[0] if terms else ((), Fraction(0))
        shared = dict(terms[0][0])
        for product, _ in terms[1:]:
            shared = {
                at: min(shared[at], exponent, key=abs)
                for at, exponent in product
                if shared.get(at, 0) * exponent > 0
            }
        common = _joined(shared.items())
        inside = total((_joined(product, _inverse(common)), weight) for product, weight in terms)
        return _joined(common, self._function("brackets", inside)[0][0]), Fraction(1)

    def _as_sum(self, product: Product, coefficient: Fraction) -> Sum:
        if not coefficient:
            return ZERO
        if len(product) == 1 and (inside := self._inside(*product[0])):
            return scaled(inside, coefficient)
        return ((product, coefficient),)

    def _inside(self, at: int, exponent: int) -> Sum:
        """The sum that a factor stands for, if it is brackets to the power 1; else zero."""
        factor = self.factors[at]
        return factor.arguments[0] if factor.name == "brackets" and exponent == 1 else ZERO

    def _times(self, a: Sum, b: Sum) -> Sum:
        (first, weight), (second, other_weight) = self.as_product(a), self.as_product(b)
        product, coefficient = _joined(first, second), weight * other_weight
        # A divisor goes into brackets that hold it as a factor: (x * t + y) / t is x + y / t.
        for divisor in product:
            if divisor[1] < 0 and not self.factors[divisor[0]].is_constant:
                for brackets in product:
                    if self._holds(inside := self._inside(*brackets), divisor[0]):
                        rest = tuple(pair for pair in product if pair not in (divisor, brackets))
                        parts = (self._times((term,), alone((divisor,))) for term in inside)
                        return self._times(self._as_sum(rest, coefficient), total(*parts))
        return self._as_sum(product, coefficient)

    def _holds(self, terms: Sum, factor: int) -> bool:
        """Whether some term, at any depth of brackets, is multiplied by this factor."""
        return any(
            (at == factor and exponent > 0) or self._holds(self._inside(at, exponent), factor)
            for product, _ in terms
            for at, exponent in product
        )

    def _power(self, base: Sum, exponent: Sum) -> Sum:
        """A small whole power multiplies out. In any other, positive factors become an exp."""
        literal = _literal(exponent)
        if literal is not None and literal < 0:
            self._note_poles(base)
        is_whole = literal is not None and literal.denominator == 1
        if base and literal is not None and is_whole and abs(literal) <= _MAX_EXPONENT:
            product, coefficient = self.as_product(base)
            raised = _joined((at, power * int(literal)) for at, power in product)
            return self._as_sum(raised, coefficient ** int(literal))
        logarithm, rest = self.split_positive(base)
        positive = self._function("exp", self._times(exponent, logarithm)) if logarithm else ONE
        if rest == ONE:
            return positive
        build = self._function if literal is None or is_whole else self._rooted
        return self._times(positive, build("pow", rest, exponent))
