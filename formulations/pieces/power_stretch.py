"""Stock whose demand is a power of it: I' = -alpha I**beta - drain(t) I.

This is a Bernoulli equation. Its root u = I**(1 - beta) follows the linear law
u' = -(1 - beta) alpha - (1 - beta) drain(t) u, so u is an ordinary `Stretch`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from .expressions import Expression, is_zero, power
from .quadrature import Function, mean
from .stretch import Drain, Stretch


@dataclass(frozen=True)
class PowerStretch:
    """It answers the same questions as a Stretch, in units of stock."""

    root: Stretch
    alpha: Expression
    beta: Expression

    supply = None

    @property
    def start(self) -> Expression:
        return self.root.start

    @property
    def end(self) -> Expression:
        return self.root.end

    @cached_property
    def drain(self) -> Drain:
        return self.root.drain.scaled(1 / (1 - self.beta))

    def level(self, time: Expression) -> Expression:
        root = self.root.level(time)
        return 0 if is_zero(root) else power(root, 1 / (1 - self.beta))

    def until(self, time: Expression) -> "PowerStretch":
        return replace(self, root=self.root.until(time))

    def after(self, time: Expression) -> "PowerStretch":
        return replace(self, root=self.root.after(time))

    def demanded(self, weight: Function | None = None) -> Expression:
        if weight is None and self.root.drain.is_none:
            return self.level(self.start) - self.level(self.end)
        return self.alpha * self._integral(self.beta / (1 - self.beta), weight)

    def demanded_before(self, due: Expression) -> Expression:
        return self.demanded(lambda time: due - time)

    def held(self, weight: Function | None = None) -> Expression:
        return self._integral(1 / (1 - self.beta), weight)

    def held_before(self, due: Expression) -> Expression:
        return self.held(lambda time: due - time)

    def _integral(self, exponent: Expression, weight: Function | None) -> Expression:
        """The integral of u**exponent, times any weight."""
        total = 0
        for length, samples in self._parts:
            terms = [power(root, exponent) * (weight(t) if weight else 1) for t, root in samples]
            total = total + length * mean(terms)
        return total

    @cached_property
    def _parts(self) -> list[tuple[Expression, list[tuple[Expression, Expression]]]]:
        """For each part of the stretch, its length, and the time and u at each node.

        The nodes crowd toward the end, where u may reach 0. Decay that varies may have a root at
        the start as well, so then each half has its own nodes.
        """
        whole = self.root
        if whole.drain.is_steady:
            sides = [(whole.end, whole.start, whole.span)]
        else:
            middle = whole.start + whole.span / 2
            sides = [(side, middle, whole.span / 2) for side in (whole.start, whole.end)]
        parts = []
        for side, other, length in sides:
            part = replace(whole, start=side, end=other)
            roots = part.node_levels(whole.level(side))
            parts.append((length, list(zip(part.node_times, roots, strict=True))))
        return parts
