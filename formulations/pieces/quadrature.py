"""Integrals as Gauss-Legendre sums, which are plain Pyomo expressions."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.polynomial import legendre
from pyomo.core.expr import ProductExpression

from .expressions import Expression, is_zero
from .misuse import check_amounts, checked_function

Function: TypeAlias = Callable[[Expression], Expression]
Rule: TypeAlias = Sequence[tuple[float, float]]  # nodes in (0, 1), and their weights

LONGEST_REACH = 600  # decay times cycle; exp() overflows a little beyond
DECAY_REACH = 10  # what the default cycle_max keeps that product to
GRADED_NODES = 24
_GAP_NODES = 3  # the gaps are so short that these give eight digits


def nodes_for(reach: float) -> int:
    """Nodes for a relative error below 1e-9, up to this decay rate times cycle."""
    return 10 if reach <= 10 else 10 * math.ceil(0.32 * math.sqrt(reach) + 0.2)


@cache
def even_rule(nodes: int) -> Rule:
    """For polynomials and exponentials."""
    points, weights = legendre.leggauss(nodes)
    return [(float(x + 1) / 2, float(w) / 2) for x, w in zip(points, weights, strict=True)]


@cache
def graded_rule(nodes: int) -> Rule:
    """For any other function. The nodes crowd toward 0, where a root or a pole may lie."""
    return _graded(even_rule(nodes))


def _graded(rule: Rule) -> Rule:
    """The rule after the substitution x = s**4 (4 - 3 s)."""
    return [(s**4 * (4 - 3 * s), w * s**3 * (16 - 15 * s)) for s, w in rule]


@cache
def _gap_rules(nodes: int) -> list[Rule]:
    """A short rule for the gap before each of the graded rule's nodes."""
    edges = [0, *(s for s, _ in even_rule(nodes))]
    return [
        _graded([(low + s * (high - low), w * (high - low)) for s, w in even_rule(_GAP_NODES)])
        for low, high in pairwise(edges)
    ]


@cache
def _running_weights(nodes: int) -> list[list[float]]:
    """Row i integrates from 0 to the graded rule's node i, through the polynomial on all nodes."""
    points, weights = legendre.leggauss(nodes)
    basis = np.linalg.inv(legendre.legvander(points, nodes - 1))
    running = legendre.legval(points, legendre.legint(basis, lbnd=-1)).T
    graded = np.array([weight for _, weight in graded_rule(nodes)])
    rows: list[list[float]] = (running * graded / weights).tolist()
    return rows


def integral(
    function: Function, start: Expression, end: Expression, nodes: int = GRADED_NODES
) -> Expression:
    """Integrate a function between two expressions, as a Gauss-Legendre sum.

    The nodes crowd toward `start`, so the function may have a root such as t**0.5 there. It must
    be smooth everywhere else.

    Args:
        function: The integrand, which takes one time and gives an amount.
        start: The lower limit. It may depend on decisions.
        end: The upper limit, likewise.
        nodes: How many times the function is evaluated.

    Returns:
        A Pyomo expression, or a number if nothing in it depends on the model.

    Raises:
        InputError: The integrand is no function of one time, or a limit is no amount.

    Examples:
        >>> round(integral(lambda t: t**0.5, 0, 9), 9)
        18.0
    """
    check_amounts("integral", start=start, end=end)
    function = checked_function("integral's first argument", function)
    return weighted_sum(graded_rule(nodes), function, start, end - start)


def weighted_sum(rule: Rule, function: Function, start: Expression, span: Expression) -> Expression:
    """The integral of a function from `start` to `start + span`, by this rule."""
    if is_zero(span):
        return 0
    return span * sum(weight * function(start + x * span) for x, weight in rule)


def mean(
    samples: Sequence[Expression], shape: Callable[[float], float] = lambda _: 1
) -> Expression:
    """The mean of a function times shape(x) over 0 < x < 1, from samples at the graded nodes."""
    terms = zip(graded_rule(len(samples)), samples, strict=True)
    return sum(weight * shape(x) * sample for (x, weight), sample in terms)


def running_means(samples: Sequence[Expression]) -> list[Expression]:
    """The integral of a function from 0 to each graded node, from its samples at those nodes."""
    if all(sample is samples[0] for sample in samples):
        return [x * samples[0] for x, _ in graded_rule(len(samples))]
    return [
        sum(share * sample for share, sample in zip(row, samples, strict=True))
        for row in _running_weights(len(samples))
    ]


def running_integrals(
    function: Function, start: Expression, span: Expression, nodes: int
) -> list[Expression]:
    """The integral of a function from `start` to each graded node, added up gap by gap."""
    totals, so_far = [], 0
    for rule in _gap_rules(nodes):
        # The product by 1.0 stops Pyomo from copying all earlier terms into each new sum.
        so_far = ProductExpression((1.0, so_far)) + weighted_sum(rule, function, start, span)
        totals.append(so_far)
    return totals


def nested_mean(inner: Sequence[Expression], outer: Sequence[Expression]) -> Expression:
    """The integral of inner(x) outer(y) over 0 < x < y < 1, from samples at the graded nodes.

    Both sums share their samples, so n nodes cost n exponentials and not n squared.
    """
    return mean([a * b for a, b in zip(running_means(inner), outer, strict=True)])


def log_ratio(y: Expression) -> Expression:
    """log(1 + y) / y, which is 1 at y = 0 and loses no digits near it.

    Each square root of 1 + y halves the logarithm. What is left is the mean of 1 / (1 + z x).
    """
    root, divisor = 1 + y, 1
    for _ in range(4):
        root = root**0.5
        divisor = divisor * (1 + root)
    z = y / divisor
    return 16 / divisor * sum(weight / (1 + x * z) for x, weight in even_rule(8))
