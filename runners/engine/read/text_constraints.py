"""Constraints written as text. They are parsed and rebuilt in Pyomo, and never run as code."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Iterable
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.pieces.expressions import Expression, Model

MAX_LENGTH = 2000
_MAX_DEPTH = 100
_OPERATORS: dict[type, Callable[..., Expression]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"exp": pyo.exp, "log": pyo.log, "sqrt": pyo.sqrt}
_COMPARISONS = {ast.LtE: "<=", ast.GtE: ">=", ast.Eq: "=="}
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "^": "**", "×": "*", "−": "-"})
_FORM = "write a comparison such as quantity <= 800"


def as_texts(constraints: str | Iterable[str] | None) -> tuple[str, ...]:
    """One constraint or many, as a tuple."""
    if constraints is None:
        return ()
    is_many = isinstance(constraints, Iterable) and not isinstance(constraints, str | dict)
    texts = tuple(constraints) if is_many else (constraints,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError('constraints: write a list of texts, such as ["quantity <= 800"]')
    return tuple(map(str, texts))


def parse_constraints(model: Model, texts: Iterable[str]) -> dict[str, Expression]:
    """Pyomo relations by their text. A chained comparison gives one for each link."""
    return _parse_all(texts, known_names(model))


def check_constraints(texts: Iterable[str], names: Iterable[str]) -> None:
    """Refuse texts that no model with these names could take."""
    stand_in = pyo.Var()
    stand_in.construct()
    _parse_all(texts, dict.fromkeys(names, stand_in))


def _parse_all(texts: Iterable[str], names: dict[str, Expression]) -> dict[str, Expression]:
    relations: dict[str, Expression] = {}
    for text in texts:
        try:
            relations |= _parse(text, names)
        except InputError as error:
            shown = text if len(text) <= 80 else f"{text[:77]}..."
            raise InputError(f"constraint {shown!r}: {error}") from None
    return relations


def known_names(model: Model) -> dict[str, Expression]:
    """What a text can name: the scalar variables, expressions and inputs of the model."""
    names: dict[str, Expression] = {}
    for block in (model, getattr(model, "inputs", None)):  # a variable hides its namesake input
        if isinstance(block, pyo.Block):
            for part in block.component_objects(
                (pyo.Var, pyo.Expression, pyo.Param), None, False, False
            ):
                if not part.is_indexed():
                    names.setdefault(part.local_name, part)
    return names


def _parse(text: str, names: dict[str, Expression]) -> dict[str, Expression]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is over {MAX_LENGTH:,} characters: shorten it, or write it in Python")
    source = " ".join(text.translate(_SPELLINGS).split())
    if "," in source:
        raise InputError("it has a comma: write 1250.5, and give each constraint on its own")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = None if "#" in source else ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Compare):
        raise InputError(f"it cannot be read: {_FORM} or cycle_days == 30, with plain numbers")
    if not any(isinstance(node, ast.Name) for node in ast.walk(tree)):
        raise InputError(f"it names nothing in the model: {_FORM}")
    relations = {}
    for sides, comparison in zip(pairwise([tree.left, *tree.comparators]), tree.ops, strict=True):
        if (sign := _COMPARISONS.get(type(comparison))) is None:
            raise InputError("compare with <=, >= or ==: a best policy often sits on its limit")
        left, right = (_build(side, names, 0) for side in sides)
        pair = (right, left) if sign == ">=" else (left, right)
        relation = EqualityExpression(pair) if sign == "==" else InequalityExpression(pair, False)
        is_whole = len(tree.ops) == 1
        relations[source if is_whole else f" {sign} ".join(map(ast.unparse, sides))] = relation
    return relations


def _build(node: ast.AST, names: dict[str, Expression], depth: int) -> Expression:
    """The Pyomo expression for one side of a comparison. Only arithmetic is let through."""
    if depth > _MAX_DEPTH:
        raise InputError("it is nested too deeply: simplify it, or write it in Python")
    apply: Callable[..., Expression]
    match node:
        case ast.Name(id=name):
            if name not in names:
                raise InputError(unknown_name("name", name, names))
            return names[name]
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            apply, operands = float, [number]
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            apply = _OPERATORS[type(sign)]
            operands = [_build(side, names, depth + 1) for side in (left, right)]
        case ast.UnaryOp(op=unary, operand=inner) if type(unary) in _OPERATORS:
            apply, operands = _OPERATORS[type(unary)], [_build(inner, names, depth + 1)]
        case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in _FUNCTIONS:
            apply, operands = _FUNCTIONS[name], [_build(inner, names, depth + 1)]
        case _:
            raise InputError("only numbers, names, + - * / ** and exp, log, sqrt are understood")
    try:
        value = apply(*operands)
    except (ArithmeticError, ValueError):
        value = math.nan
    if isinstance(value, complex) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError("its arithmetic gives no finite number: check divisions and powers")
    return value
