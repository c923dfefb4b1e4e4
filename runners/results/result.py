"""What a solve returns: the best policy, each case's own best, and how sure the answer is."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from tradelot.formulations import Retail
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.pieces.metadata import About

from .advice import advise, exact_optimum, gain_in_words
from .goal import BARE_OBJECTIVE, Goal
from .locating import cases_by_words
from .neighbours import SAME, face_each_other, in_whole_units

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "at_limit", "incomplete", "infeasible", "failed", "invalid"]
HAS_POLICY = ("optimal", "at_limit", "incomplete")
POLICY_FIELDS = ("price", "cycle", "cycle_days", "quantity", "profit", "case")
_CASE_FIELDS = ("price", "cycle", "quantity", "profit")


class NoPolicyError(RuntimeError):
    """A policy was read from a result that has none. The message gives the status and the reason.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("ramp-demand"), constraints="cycle <= 0")
        >>> try:
        ...     result.profit
        ... except tradelot.NoPolicyError:
        ...     print(result.status)
        infeasible
    """


@dataclass(frozen=True)
class CaseResult:
    """One case, and the values of its best policy; none if it has no policy."""

    case: str
    status: Status
    values: Mapping[str, Any]
    message: str = ""


@dataclass(frozen=True)
class AddedConstraint:
    """A constraint that the user added, and what it costs.

    Attributes:
        constraint: Its text, or its name in the Pyomo model.
        binding: Whether the best policy sits on it.
        shadow_price: What the objective gains for each unit by which its limit is eased.
        cost: What the objective gains without it. Either gain is None if it could not be found.
    """

    constraint: str
    binding: bool
    shadow_price: float | None
    cost: float | None


@dataclass(frozen=True)
class Certificate:
    """The outcome of a proof.

    Attributes:
        certified: Whether the proof closed the gap.
        bound: A value of the objective that no policy within the search limits beats.
        gap: The distance from our policy's objective to `bound`, as a share of the former.
    """

    certified: bool
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Comparison:
    """The best policy against today's price and order. All the fields are amounts a year."""

    current_profit: float | None = None
    gain: float | None = None
    gain_from_price: float | None = None
    gain_from_order: float | None = None
    gain_at_worst: float | None = None


GAIN_FIELDS = tuple(asdict(Comparison()))


def _policy_field(name: str, doc: str) -> Any:
    return property(lambda self: self.values.get(name), doc=doc)


def _asked_field(part: str, name: str, doc: str) -> Any:
    """A field that is None unless `solve` was asked for the part that holds it."""
    return property(lambda self: getattr(getattr(self, part), name, None), doc=doc)


@dataclass(frozen=True, repr=False)
class Result:
    """The best policy for one item, or why there is none.

    Check `has_policy` first: without a policy, reading any part of one raises `NoPolicyError`. A
    field that the model does not have, such as `price` in a model of costs, is None. The model's
    own decisions and `details` are attributes too, such as `result.shipments`.

    Amounts of money are for a year, unless the model has another `time_unit` or is a present value.

    Attributes:
        model: The model's name.
        status: "optimal", "at_limit" or "incomplete" with a policy, and "infeasible" or "failed"
            without one.
        solver: The name of the solver that solved the cases.
        warnings: Sentences on anything that should be checked before the policy is used.
        inputs: The `Formulation` that was solved, or None for a plain Pyomo model.
        constraints: Each added constraint, with `binding`, `shadow_price` and `cost`.
        price: The selling price.
        cycle: The time between orders, in the model's unit of time.
        cycle_days: The same in days.
        quantity: The units in an order. It is not rounded.
        profit: What the policy earns. In a model of costs, it is minus the cost.
        objective: The value that was optimised. It is `profit`, unless you replaced the objective.
        certified: With `certify`, whether the policy is proved best. Otherwise None.
        bound: With `certify`, a value of the objective that no policy beats.
        gap: With `certify`, the distance to `bound` as a share of the objective.
        current_profit: With `compare`, what today's price and order earn. Otherwise None.
        gain: With `compare`, `profit` less `current_profit`.
        gain_from_price: With `compare`, the part of the gain that the new price brings.
        gain_from_order: With `compare`, the part that the new order brings at today's price.
        gain_at_worst: With `compare`, the least that the price brings if the elasticity is off.

    Examples:
        >>> import tradelot
        >>> from tradelot.formulations import Retail
        >>> item = Retail(demand=1000, price=3, unit_cost=2, order_cost=50, holding_cost=0.4)
        >>> result = tradelot.solve(item)
        >>> result.status, round(result.quantity), round(result.breakdown["holding"])
        ('optimal', 500, -100)
        >>> result.advice()[1]
        'Order 500 units every 182.5 days.'
    """

    model: str
    status: Status
    solver: str
    warnings: list[str]
    inputs: Any
    constraints: list[AddedConstraint]
    _cases: list[CaseResult]  # best first
    _certificate: Certificate | None = None
    _instance: Any = field(default=None, compare=False)  # the compiled problem, for pictures
    _comparison: Comparison | None = None
    _decisions: tuple[str, ...] = ()  # the model's own, from add_decision
    _own_fields: tuple[str, ...] = ()
    _states_profit: bool = True  # or else `profit` only repeats the objective

    price = _policy_field("price", "The selling price.")
    cycle = _policy_field("cycle", "The time between orders.")
    cycle_days = _policy_field("cycle_days", "Days between orders.")
    quantity = _policy_field("quantity", "Units per order.")
    profit = _policy_field("profit", "What the policy earns.")
    objective = _policy_field("objective", "The objective's value: profit, unless you changed it.")
    certified = _asked_field("_certificate", "certified", "Whether the policy is proved best.")
    bound = _asked_field("_certificate", "bound", "What no policy beats.")
    gap = _asked_field("_certificate", "gap", "The relative distance to the bound.")
    current_profit = _asked_field("_comparison", "current_profit", "What today's policy earns.")
    gain = _asked_field("_comparison", "gain", "The gain over today's policy.")
    gain_from_price = _asked_field("_comparison", "gain_from_price", "The price's part of it.")
    gain_from_order = _asked_field("_comparison", "gain_from_order", "The order's part of it.")
    gain_at_worst = _asked_field("_comparison", "gain_at_worst", "The price's part, at worst.")

    def __post_init__(self) -> None:
        # These are copied out of the compiled problem, which a pickle leaves behind.
        if self._instance is not None:
            program = self._instance.program
            vars(self).update(
                _decisions=tuple(program.about.decisions),
                _own_fields=own_fields(program.about),
                _states_profit="profit" in program.names,
            )

    @property
    def has_policy(self) -> bool:
        """Whether there is a policy to read."""
        return self.status in HAS_POLICY

    @property
    def values(self) -> Mapping[str, Any]:
        """Every variable and named expression of the model, by name."""
        if not self.has_policy:
            raise NoPolicyError(
                f"no policy: the status is {self.status}. {' '.join(self.warnings)}"
            )
        return self._cases[0].values

    @property
    def case(self) -> str:
        """The terms that the policy earns, in words."""
        return self._cases[0].case if self.values else ""

    @property
    def breakdown(self) -> dict[str, float]:
        """The named amounts that add up to `profit`. Costs are negative."""
        prefix = "breakdown["
        terms = {k[len(prefix) : -1]: v for k, v in self.values.items() if k.startswith(prefix)}
        return terms or {"profit": self.profit}

    @property
    def cases(self) -> "pd.DataFrame":
        """Each case's own best policy, with its `status` and `message`, best first."""
        import pandas as pd

        columns = ["case", "status", *_CASE_FIELDS, *self._details, "message"]
        frame = pd.DataFrame(list(map(self._record, self._cases)), columns=columns)
        return frame.astype(dict.fromkeys(_CASE_FIELDS, float))

    @property
    def runner_up(self) -> dict[str, Any] | None:
        """The best policy on other terms, as a row of `cases`; None if there is none.

        Its `cost` is the profit that it gives up. The best order itself, on the worse side of its
        break, does not count as another policy.
        """
        if (other := self._runner_up) is None:
            return None
        return self._record(other) | {"cost": self.profit - other.values["profit"]}

    @cached_property
    def _runner_up(self) -> CaseResult | None:
        best = self.values
        # Retail's details hold all that is agreed with a supplier. If they are the same, then
        # two cases differ only in timing, such as whether stock outlasts the credit.
        terms = set(Retail.details) - {"packs"} if isinstance(self.inputs, Retail) else set()
        for other in self._cases[1:]:
            if not other.values:
                continue
            differs = {name for name in best if _differ(other.values.get(name), best[name])}
            is_same_order = "quantity" in best and "quantity" not in differs
            if terms and terms.isdisjoint(differs):
                continue
            if not (is_same_order and self._is_across_a_break(other)):
                return other
        return None

    def _is_across_a_break(self, other: CaseResult) -> bool:
        if self._instance is None:
            return False
        ours, theirs = ((self._located[one.case][0], one.values) for one in (self._cases[0], other))
        return face_each_other(self._instance, ours, theirs)

    @cached_property
    def _located(self) -> dict[str, list[Any]]:
        return cases_by_words(self._instance)

    @cached_property
    def _advised(self) -> Mapping[str, Any]:
        """The policy that `advice` words: the best one, in whole units if it can be."""
        if self._instance is None or "packs" in self.values:
            return self.values
        return in_whole_units(self._instance, self._located[self.case][0], self.values)

    @property
    def _is_rounded(self) -> bool:
        """Whether the advice, in whole units, has another profit than the fields."""
        return bool(exact_optimum(self.values, self._advised, self._goal))

    @property
    def _goal(self) -> Goal:
        if not self._states_profit:
            return BARE_OBJECTIVE
        return Goal.of(self.values if self.has_policy else {}, self.inputs)

    def __getattr__(self, name: str) -> Any:
        """A model's own result fields, such as `shipments` or `unit_cost_paid`."""
        if name.startswith("_") or name == "inputs" or name not in self._details:
            raise AttributeError(f"a result has no field {name!r}")
        return self.values.get(name)

    def __getstate__(self) -> dict[str, object]:
        """Leave the compiled problem behind, and keep the answers that need it."""
        kept = ("_runner_up", "_advised") if self.has_policy else ()
        answers = {name: getattr(self, name) for name in kept}
        return vars(self) | answers | {"_instance": None, "_located": {}}

    @property
    def _details(self) -> tuple[str, ...]:
        """The names of the fields that this model has beyond the usual ones."""
        given = self.inputs._result_fields(self.inputs.model_fields_set) if self.inputs else ()
        return tuple(dict.fromkeys([*given, *self._own_fields]))

    def _record(self, case: CaseResult) -> dict[str, Any]:
        numbers = {name: case.values.get(name) for name in (*_CASE_FIELDS, *self._details)}
        return {"case": case.case, "status": case.status, **numbers, "message": case.message}

    def _scalars(self) -> dict[str, object]:
        known = {**self.values, "case": self.case} if self.has_policy else {}
        return {name: known.get(name) for name in (*POLICY_FIELDS, *self._details)}

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values, as `solve --json` prints it.

        Returns:
            The fields by name. A missing number is None, and never NaN.
        """
        return {
            "model": self.model,
            "status": self.status,
            **self._scalars(),
            **(asdict(self._comparison) if self._comparison else {}),
            "breakdown": self.breakdown if self.has_policy else {},
            "runner_up": self.runner_up if self.has_policy else None,
            "constraints": [asdict(constraint) for constraint in self.constraints],
            "cases": list(map(self._record, self._cases)),
            "warnings": list(self.warnings),
            "solver": self.solver,
            **(asdict(self._certificate) if self._certificate else {}),
        }

    def advice(self) -> list[str]:
        """Put the policy into words.

        The order is rounded to whole units, on the same terms, and each figure is that of the
        rounded order. If it earns less than the exact optimum, a last sentence gives that too.

        Returns:
            One sentence for each decision, for each of the model's `details`, and for the profit.

        Raises:
            NoPolicyError: If there is no policy.
        """
        goal, advised = self._goal, self._advised
        lost = self.profit - advised["profit"]
        exact = exact_optimum(self.values, advised, goal)
        if not exact:
            advised, lost = {**advised, "profit": self.profit}, 0
        lines = advise(advised, self.values, self.inputs, goal, self._decisions, self._details)
        if self._comparison:
            lines += gain_in_words(asdict(self._comparison), self.inputs, goal, lost)
        return lines + exact

    def summary(self) -> str:
        """The result as text, which is also what `print` shows.

        Returns:
            The status, the advice, the terms and the warnings, a line for each.
        """
        lines = [*self.advice(), f"Terms: {self.case}."] if self.has_policy else []
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([f"{self.model}: {self.status}", *lines, *warnings])

    __str__ = summary

    def _headline(self) -> dict[str, object]:
        fields = {"model": self.model, "status": self.status} | self._scalars()
        return {name: value for name, value in fields.items() if value is not None}

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{k}={v!r}' for k, v in self._headline().items())})"

    def _repr_html_(self) -> str:
        known = self._headline().items()
        rows = [(k, format(v, ",.7g" if isinstance(v, float) else "")) for k, v in known]
        rows += [("warning", warning) for warning in self.warnings]
        cells = (f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in rows)
        return f"<table>{''.join(cells)}</table>"


def own_fields(about: About) -> tuple[str, ...]:
    """The result fields that a model's pieces bring."""
    return (*about.decisions, *about.stock_fields)


def _differ(one: float | None, other: float | None) -> bool:
    """Whether two values differ by more than the hair between one tier and the next."""
    if one is None or other is None:
        return one != other
    return not math.isclose(one, other, rel_tol=SAME)


def usual_fields(values: dict[str, Any], days: float = DAYS_A_YEAR) -> dict[str, Any]:
    """Fill in the fields that a user's own model may lack. `days` are those in its unit of time."""
    values.setdefault("profit", values["objective"])
    if values.get("cycle") is not None:
        values.setdefault("cycle_days", days * values["cycle"])
    return values
