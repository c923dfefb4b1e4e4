"""A CasADi function run by numpy, one operation at a time on whole arrays.

For thousands of points that is several times quicker than CasADi's own loop over them.
"""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from .symbolic import Array, replay


def _power(base: Array, exponent: Array) -> Array:
    """Both in full, or numpy would take short cuts that round differently for a lone row."""
    return np.asarray(np.power(*map(np.array, np.broadcast_arrays(base, exponent))))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("add", "sqrt", "exp", "log", "fabs", "sign")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "fmin", "fmax", "sin", "cos")},
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "sq": np.square,
    "inv": np.reciprocal,
    "asinh": np.arcsinh,
    "pow": _power,
    "twice": lambda a: a + a,
    "lt": lambda a, b: (a < b).astype(float),
    "le": lambda a, b: (a <= b).astype(float),
    "not": lambda a: (a == 0).astype(float),
    "if_else_zero": lambda a, b: np.where(a != 0, b, 0.0),
}


class Vectorised:
    """Each input is a sequence of arrays, one for each entry, and all broadcast together.

    Raises KeyError for a function with an operation that is not listed here.
    """

    def __init__(self, source: ca.Function) -> None:
        sizes = [source.nnz_in(at) for at in range(source.n_in())]
        self._constants: list[Any] = [None] * sum(sizes)  # by slot; the inputs' come first
        steps: list[tuple[Callable[..., Any], tuple[int, ...], int]] = []

        def new_slot(value: float | None = None) -> int:
            self._constants.append(None if value is None else np.float64(value))
            return len(self._constants) - 1

        def record(name: str, *slots: int) -> int:
            steps.append((_OPERATIONS[name], slots, new_slot()))
            return steps[-1][2]

        inputs = [range(sum(sizes[:at]), sum(sizes[: at + 1])) for at in range(len(sizes))]
        self._outputs = replay(source, inputs, record, new_slot)
        # An array is let go after its last use, so that the work stays in the processor's cache.
        needed, self._steps = {slot for output in self._outputs for slot in output}, []
        for apply, slots, result in reversed(steps):
            self._steps.append((apply, slots, result, set(slots) - needed))
            needed.update(slots)
        self._steps.reverse()

    def __call__(self, *inputs: Sequence[Array] | Array) -> list[list[Array]]:
        work = [entry for entries in inputs for entry in entries]
        work += self._constants[len(work) :]
        for apply, slots, result, spent in self._steps:
            first = work[slots[0]]
            work[result] = apply(first) if len(slots) == 1 else apply(first, work[slots[1]])
            for slot in spent:
                work[slot] = None
        return [[work[slot] for slot in output] for output in self._outputs]
