"""A model's Disjunctions and logical constraints, as a tree of choices."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Block, Component, Expression, Model

Rule = Callable[[Collection[int]], object]

_READ = (pyo.Constraint, Disjunction, pyo.LogicalConstraint, Disjunct)
_UNDERSTOOD = {
    *_READ,
    *(pyo.Block, pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Expression, pyo.Objective, pyo.Suffix),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
    Port,
}


@dataclass(eq=False)
class Branch:
    """The whole model or one Disjunct: what holds when it is chosen."""

    atom: int = -1  # its place in Logic.booleans
    block: Block = None
    rows: list[int] = field(default_factory=list)
    choices: list["Choice"] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)


@dataclass
class Choice:
    """A Disjunction: exactly one of its options holds, or at least one if not `exclusive`."""

    options: list[Branch]
    exclusive: bool = True


class Logic:
    """The tree of a model's choices. Each Boolean in it has a number, which is its *atom*.

    Args:
        model: The model to read.
        add_rows: Is given each active Constraint, and returns the rows that it became.

    Attributes:
        root: What holds in every case.
        branches: What holds when each atom is true.
        required: The atoms that are fixed to be true.
        forbidden: Those that are fixed to be false.
    """

    def __init__(self, model: Model, add_rows: Callable[[Component], list[int]]) -> None:
        self.booleans: list[Component] = []
        self.branches: dict[int, Branch] = {}
        self._atoms: dict[int, int] = {}
        self._add_rows = add_rows
        self._seen: list[tuple[Branch, Component]] = []
        self.root = self._read(Branch(), model)
        self._settle_loose_disjuncts()
        self._offer_free_booleans(model)
        self.required = frozenset(at for at, b in enumerate(self.booleans) if not _may_be(b, False))
        self.forbidden = frozenset(at for at, b in enumerate(self.booleans) if not _may_be(b, True))

    def _atom(self, boolean: Component) -> int:
        if id(boolean) not in self._atoms:
            self._atoms[id(boolean)] = len(self.booleans)
            self.booleans.append(boolean)
        return self._atoms[id(boolean)]

    def _read(self, branch: Branch, block: Block) -> Branch:
        """Fill the branch with all that is active on the block, and on the plain Blocks in it."""
        active: dict[type, list[Component]] = {kind: [] for kind in _READ}
        for component in block.component_objects(active=True, descend_into=pyo.Block):
            misplaced = component.ctype is pyo.Objective and branch.block is not None
            if misplaced or component.ctype not in _UNDERSTOOD:
                raise InputError(
                    f"{component.name} ({component.ctype.__name__}) cannot be honoured here: "
                    "write it with Constraints and Disjunctions, or deactivate it"
                )
            if component.ctype in active:
                active[component.ctype] += [part for part in component.values() if part.active]
        for constraint in active[pyo.Constraint]:
            branch.rows += self._add_rows(constraint)
        for disjunction in active[Disjunction]:
            options = [self._branch(disjunct) for disjunct in disjunction.disjuncts]
            branch.choices.append(Choice(options, bool(disjunction.xor)))
        for constraint in active[pyo.LogicalConstraint]:
            branch.rules.append(self._rule(constraint.expr, constraint.name))
        self._seen += [(branch, disjunct) for disjunct in active[Disjunct]]
        return branch

    def _branch(self, disjunct: Component) -> Branch:
        atom = self._atom(disjunct.indicator_var)
        if atom not in self.branches:
            self.branches[atom] = Branch(atom, disjunct)
            if disjunct.active:
                self._read(self.branches[atom], disjunct)
            else:
                self.branches[atom].rules.append(lambda _: False)
        return self.branches[atom]

    def _settle_loose_disjuncts(self) -> None:
        """A Disjunct in no Disjunction holds if it is fixed to be true, and is refused if free."""
        for owner, disjunct in self._seen:  # grows as loose ones are read
            indicator = disjunct.indicator_var
            if self._atom(indicator) in self.branches:
                continue
            if not indicator.fixed:
                raise InputError(
                    f"{disjunct.name} is in no active Disjunction: put it in one, "
                    "fix its indicator_var, or deactivate it"
                )
            if indicator.value:
                owner.choices.append(Choice([self._branch(disjunct)]))

    def _offer_free_booleans(self, model: Model) -> None:
        """Make each BooleanVar that is no indicator a choice between false and true."""
        inside = (pyo.Block, Disjunct)
        for boolean in model.component_data_objects(pyo.BooleanVar, descend_into=inside):
            if not _is_indicator(boolean) and boolean.get_associated_binary() is not None:
                self._atom(boolean)
        for atom, boolean in enumerate(self.booleans):
            if not _is_indicator(boolean):
                self.root.choices.append(Choice([Branch(), Branch(atom)]))
                self.branches[atom] = self.root.choices[-1].options[1]

    def _rule(self, node: Expression, owner: str) -> Rule:
        """A logical expression, as a function of the atoms that are true."""
        if not hasattr(node, "is_expression_type") or not node.is_potentially_variable():
            value = pyo.value(node)
            return lambda _: value
        if node.is_expression_type():
            parts = [self._rule(arg, owner) for arg in node.args]
            rebuilt = node.create_node_with_local_data
            return lambda true: rebuilt(tuple(part(true) for part in parts))()
        if not node.is_logical_type():
            raise InputError(
                f"{owner} mixes logic with the number {node.name}, which cannot be honoured: "
                "put the comparison in a Disjunct, and use that Disjunct's indicator_var"
            )
        atom = self._atom(node)
        return lambda true: atom in true


def _is_indicator(boolean: Component) -> bool:
    return boolean is getattr(boolean.parent_block(), "indicator_var", None)


def _may_be(boolean: Component, value: bool) -> bool:
    """By its own fixing, and by the bounds of its 0/1 twin."""
    if boolean.fixed and bool(boolean.value) != value:
        return False
    binary = boolean.get_associated_binary()
    return binary is None or bool(binary.lb <= value <= binary.ub)
