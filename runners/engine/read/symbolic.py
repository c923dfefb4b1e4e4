"""Pyomo expressions as CasADi ones, and CasADi functions run on other kinds of value."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial, reduce
from typing import Any

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.core import expr as nodes
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.numvalue import is_potentially_variable

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Component, Expression, Variable

from ..lock import ENGINE_LOCK

Array = NDArray[Any]

# SX.binary and SX.unary are several times quicker than the overloaded operators.
_BINARY = (
    (nodes.SumExpression, ca.OP_ADD),
    (nodes.ProductExpression, ca.OP_MUL),
    (nodes.DivisionExpression, ca.OP_DIV),
    (nodes.PowExpression, ca.OP_POW),
    (numeric_expr.MaxExpression, ca.OP_FMAX),
    (numeric_expr.MinExpression, ca.OP_FMIN),
)
_STEPS = ("ceil", "floor")
_LARGEST_BLOCK = 256  # rows in one call of CasADi
# A sum has cancelled if it is below this share of its terms. It is then rounded to so many of
# their digits, provided that this moves it by no more than the residue of a few roundings.
_CANCELLED, _DIGITS_KEPT, _RESIDUE = 0.01, 12, 1e-15


class Translator(nodes.StreamBasedExpressionVisitor):  # type: ignore[misc]
    """Turns each Var and mutable Param that it meets into a symbol, and remembers them."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: list[Variable] = []
        self.params: list[Component] = []
        self._known: dict[int, tuple[Expression, ca.SX]] = {}

    def __call__(self, expression: Expression, owner: str = "the model") -> ca.SX:
        """Translate an expression. `owner` names it in the error, if it is not smooth."""
        try:
            is_branch, leaf = self.beforeChild(None, expression, 0)
            return self.walk_expression(expression) if is_branch else leaf
        except NotImplementedError as error:
            raise InputError(
                f"{owner} uses {error}, which a smooth solver cannot honour: "
                "write it with a Disjunction or an integer variable"
            ) from None

    def symbols(self, components: Sequence[Component]) -> ca.SX:
        """The symbols of Vars or Params that were met already, as a column."""
        return column([self._known[id(component)][1] for component in components])

    def without_variables(self, expression: Expression) -> ca.SX | None:
        """The expression in terms of Params and fixed values; None if it has a free variable."""
        symbol = self(expression)
        if is_potentially_variable(expression):
            for variable in nodes.identify_variables(expression):
                if not variable.fixed or variable.value is None:
                    return None
                symbol = ca.substitute(symbol, self(variable), ca.SX(float(variable.value)))
        return symbol

    def initializeWalker(self, root: Expression) -> tuple[bool, ca.SX]:
        return self.beforeChild(None, root, 0)

    def beforeChild(self, _parent: Expression, child: Expression, _at: int) -> tuple[bool, ca.SX]:
        if id(child) in self._known:
            return False, self._known[id(child)][1]
        if not hasattr(child, "is_expression_type"):
            return False, _number(child)
        if child.is_expression_type():
            return True, None
        if child.is_variable_type():
            self.variables.append(child)
        elif child.is_parameter_type() and not child.is_constant():
            self.params.append(child)
        else:
            return False, ca.SX(float(pyo.value(child)))
        self._known[id(child)] = (child, ca.SX.sym("s"))
        return False, self._known[id(child)][1]

    def exitNode(self, node: Expression, args: list[ca.SX]) -> ca.SX:
        self._known[id(node)] = (node, _apply(node, args))  # the node is kept, so its id is too
        return self._known[id(node)][1]


@lru_cache(maxsize=1024)
def _number(value: float) -> ca.SX:
    """Most rows have the same few limits, such as infinity, so those are made once."""
    return ca.SX(float(value))


def _apply(node: Expression, args: list[ca.SX]) -> ca.SX:
    """One Pyomo operation, on operands that are translated already."""
    if node.is_named_expression_type():
        return args[0]
    if isinstance(node, nodes.SumExpression) and args and not node.is_potentially_variable():
        return _sum_of_inputs(args)
    for kind, code in _BINARY:
        if isinstance(node, kind):
            return reduce(partial(ca.SX.binary, code), args or [ca.SX(0.0)])
    if isinstance(node, nodes.NegationExpression):
        return ca.SX.unary(ca.OP_NEG, args[0])
    name = node.getname()
    if isinstance(node, nodes.UnaryFunctionExpression) and not (
        name in _STEPS and node.is_potentially_variable()
    ):
        if name == "log10":
            return ca.log10(args[0])
        return ca.SX.unary(
            getattr(ca, "OP_FABS" if name == "abs" else f"OP_{name.upper()}"), args[0]
        )
    raise NotImplementedError(name)


def _sum_of_inputs(terms: list[ca.SX]) -> ca.SX:
    add = partial(ca.SX.binary, ca.OP_ADD)
    total = reduce(add, terms)
    if total.is_constant() or total.is_symbolic():
        return total
    size = reduce(add, (ca.SX.unary(ca.OP_FABS, term) for term in terms))
    return _without_residue().call([total, size])[0]


@cache
def _without_residue() -> ca.Function:
    """(total, size of its terms) -> the total, as a short decimal if only rounding hides one.

    A budget of 300.7 less 100.4 and 200.3 leaves 0, but in floats it leaves -5.7e-14. Once that
    is a limit or a coefficient, nothing shows that it is a residue.
    """
    total, size = ca.SX.sym("total"), ca.SX.sym("size")
    unit = 10 ** (_DIGITS_KEPT - ca.ceil(ca.log10(size)))
    decimal = ca.floor(total * unit + 0.5) / unit
    has_cancelled = (ca.fabs(total) < _CANCELLED * size) * (total != ca.floor(total))
    is_residue = has_cancelled * (ca.fabs(decimal - total) <= _RESIDUE * size)
    return function([total, size], [ca.if_else(is_residue, decimal, total)])


def column(entries: Sequence[ca.SX]) -> ca.SX:
    """A dense column, also when there are no entries."""
    return ca.densify(ca.vcat([ca.SX(0, 1), *entries]))


def function(inputs: Sequence[ca.SX], outputs: Sequence[ca.SX]) -> ca.Function:
    """A function with dense outputs, as `evaluate` needs."""
    return ca.Function("f", list(inputs), [ca.densify(output) for output in outputs])


def clip(value: ca.SX, low: ca.SX, high: ca.SX) -> ca.SX:
    return ca.fmin(ca.fmax(value, low), high)


class _Caller:
    """A function, mapped over blocks of rows. Their sizes are powers of two, so there are few."""

    def __init__(self, one: ca.Function) -> None:
        self._one = one
        self.widths = [one.nnz_out(at) for at in range(one.n_out())]
        self._mapped: dict[int, tuple[Any, Any]] = {}

    def fill(self, inputs: list[Array], results: list[Array], first: int, count: int) -> None:
        """Write the results of `count` rows, from row `first` on."""
        if count not in self._mapped:
            self._mapped[count] = (self._one if count == 1 else self._one.map(count)).buffer()
        (buffer, run), rows = self._mapped[count], slice(first, first + count)
        for at, array in enumerate(inputs):
            if array.size:
                buffer.set_arg(at, array[rows].data)
        for at, array in enumerate(results):
            if array.size:
                buffer.set_res(at, array[rows].data)
        run()
        if buffer.ret() == 0:
            return
        # One row failed, and CasADi left it and all later ones unwritten.
        for array in results:
            array[rows] = np.nan
        for row in range(first, first + count) if count > 1 else ():
            self.fill(inputs, results, row, 1)


_caller = lru_cache(maxsize=1024)(_Caller)


def evaluate(one: ca.Function, *arguments: Array) -> list[Array]:
    """Call a function once for each row of its arguments. A row that it fails on gives NaN."""
    ENGINE_LOCK.pass_on_interrupt()
    caller, count, done = _caller(one), len(arguments[0]), 0
    inputs = [np.ascontiguousarray(argument, dtype=float) for argument in arguments]
    results = [np.empty((count, width)) for width in caller.widths]
    while done < count:
        block = min(_LARGEST_BLOCK, 1 << (count - done).bit_length() - 1)
        caller.fill(inputs, results, done, block)
        done += block
    return results


def replay(
    source: ca.Function,
    inputs: Sequence[Sequence[Any]],
    apply: Callable[..., Any],
    constant: Callable[[float], Any] = float,
) -> list[list[Any]]:
    """Run a function's operations on other values. `apply` gets each one's name and operands."""
    work: dict[int, Any] = {}
    outputs: list[list[Any]] = [[None] * source.nnz_out(at) for at in range(source.n_out())]
    for step in range(source.n_instructions()):
        code = source.instruction_id(step)
        reads, writes = source.instruction_input(step), source.instruction_output(step)
        if code == ca.OP_CONST:
            work[writes[0]] = constant(source.instruction_constant(step))
        elif code == ca.OP_INPUT:
            work[writes[0]] = inputs[reads[0]][reads[1]]
        elif code == ca.OP_OUTPUT:
            outputs[writes[0]][writes[1]] = work[reads[0]]
        else:
            work[writes[0]] = apply(_OPERATIONS[code], *(work[slot] for slot in reads))
    return outputs


def operate(name: str, *operands: ca.SX) -> ca.SX:
    """Apply the operation that `replay` calls by this name to symbols."""
    code = getattr(ca, f"OP_{name.upper()}")
    return (ca.SX.unary if len(operands) == 1 else ca.SX.binary)(code, *operands)


_OPERATIONS: Mapping[int, str] = {
    getattr(ca, name): name[3:].lower() for name in dir(ca) if name.startswith("OP_")
} | {ca.OP_CONSTPOW: "pow"}
