"""What a solve returns."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.pieces.metadata import About
from tradelot.formulations.pieces.profit import is_cost_only
from tradelot.formulations.pieces.tiers import JUST_SHORT
from tradelot.runners.results.advice import advise, gain_in_words

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "at_limit", "incomplete", "infeasible", "failed", "invalid"]
HAS_POLICY = ("optimal", "at_limit", "incomplete")
POLICY_FIELDS = ("price", "cycle", "cycle_days", "quantity", "profit", "case")
_CASE_FIELDS = ("price", "cycle", "quantity", "profit")


class NoPolicyError(RuntimeError):
    """A policy was read from a result that has none."""


@dataclass(frozen=True)
class CaseResult:
    """One case, and the values of its best policy; none if it has no policy."""

    case: str
    status: Status
    values: Mapping[str, Any]
    message: str = ""


@dataclass(frozen=True)
class AddedConstraint:
    """What the objective would gain: `shadow_price` per unit eased, and `cost` without it."""

    constraint: str
    binding: bool
    shadow_price: float | None
    cost: float | None


@dataclass(frozen=True)
class Certificate:
    """No policy within the search limits beats `bound`; `gap` is its relative distance to ours."""

    certified: bool
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Comparison:
    """With today's price and order; all are amounts a year."""

    current_profit: float | None = None
    gain: float | None = None
    gain_from_price: float | None = None
    gain_from_order: float | None = None
    gain_at_worst: float | None = None


GAIN_FIELDS = tuple(asdict(Comparison()))


def _policy_field(name: str, doc: str) -> Any:
    return property(lambda self: self.values.get(name), doc=doc)


def _asked_field(part: str, name: str) -> Any:
    return property(lambda self: getattr(getattr(self, part), name, None), doc="None unless asked.")


@dataclass(frozen=True, repr=False)
class Result:
    """The best policy, or why there is none. Reading a policy that is not there raises."""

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

    price = _policy_field("price", "The selling price.")
    cycle = _policy_field("cycle", "Years between orders.")
    cycle_days = _policy_field("cycle_days", "Days between orders.")
    quantity = _policy_field("quantity", "Units per order.")
    profit = _policy_field("profit", "Profit a year.")
    objective = _policy_field("objective", "The objective's value: profit, unless you changed it.")
    certified = _asked_field("_certificate", "certified")
    bound = _asked_field("_certificate", "bound")
    gap = _asked_field("_certificate", "gap")
    current_profit = _asked_field("_comparison", "current_profit")
    gain = _asked_field("_comparison", "gain")
    gain_from_price = _asked_field("_comparison", "gain_from_price")
    gain_from_order = _asked_field("_comparison", "gain_from_order")
    gain_at_worst = _asked_field("_comparison", "gain_at_worst")

    def __post_init__(self) -> None:
        if self._instance is not None:
            about = self._instance.program.about
            vars(self).update(_decisions=tuple(about.decisions), _own_fields=own_fields(about))

    @property
    def has_policy(self) -> bool:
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
        """Signed amounts a year that add up to `profit`."""
        prefix = "breakdown["
        terms = {k[len(prefix) : -1]: v for k, v in self.values.items() if k.startswith(prefix)}
        return terms or {"profit": self.profit}

    @property
    def cases(self) -> "pd.DataFrame":
        """Each case's own best policy, best first."""
        import pandas as pd

        columns = ["case", "status", *_CASE_FIELDS, *self._details, "message"]
        frame = pd.DataFrame(list(map(self._record, self._cases)), columns=columns)
        return frame.astype(dict.fromkeys(_CASE_FIELDS, float))

    @property
    def runner_up(self) -> dict[str, Any] | None:
        """The best policy on other terms, and its `cost`: the profit a year that it gives up."""
        best = self.values
        switches = [name for name, value in best.items() if isinstance(value, bool)]
        terms = [name for name in getattr(self.inputs, "details", ()) if name != "packs"]
        switches = [name for name in switches if name in terms]
        for other in self._cases[1:]:
            differs = {name for name in best if _differ(other.values.get(name), best[name])}
            # The same order on the worse side of its break is no real alternative.
            is_real = "quantity" not in best or differs.intersection(["quantity", *switches])
            if other.values and is_real and (not terms or differs.intersection(terms)):
                return self._record(other) | {"cost": best["profit"] - other.values["profit"]}
        return None

    def __getattr__(self, name: str) -> Any:
        """A model's own result fields, such as `shipments` or `unit_cost_paid`."""
        if name.startswith("_") or name == "inputs" or name not in self._details:
            raise AttributeError(f"a result has no field {name!r}")
        return self.values.get(name)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_instance": None}

    @property
    def _details(self) -> tuple[str, ...]:
        given = self.inputs._result_fields(self.inputs.model_fields_set) if self.inputs else ()
        return tuple(dict.fromkeys([*given, *self._own_fields]))

    def _record(self, case: CaseResult) -> dict[str, Any]:
        numbers = {name: case.values.get(name) for name in (*_CASE_FIELDS, *self._details)}
        return {"case": case.case, "status": case.status, **numbers, "message": case.message}

    def _scalars(self) -> dict[str, object]:
        known = {**self.values, "case": self.case} if self.has_policy else {}
        return {name: known.get(name) for name in (*POLICY_FIELDS, *self._details)}

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints. A missing number is None."""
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
        """The policy, as sentences."""
        binding = " ".join(added.constraint for added in self.constraints if added.binding)
        lean = (">=" in binding) - ("<=" in binding)
        lines = advise(self.values, self.inputs, self._decisions, lean)
        if self._comparison:
            lines += gain_in_words(asdict(self._comparison), self.inputs, is_cost_only(self.values))
        return lines

    def summary(self) -> str:
        """The status, the advice and the warnings, as text."""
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
    return (*about.decisions, *about.shortage_fields)


def _differ(one: float | None, other: float | None) -> bool:
    """By more than the gap between a tier's end and the next one's start."""
    if one is None or other is None:
        return one != other
    return not math.isclose(one, other, rel_tol=2 * JUST_SHORT)


def usual_fields(values: dict[str, Any]) -> dict[str, Any]:
    """Fill in the fields that a model of the user's own may lack."""
    values.setdefault("profit", values["objective"])
    if values.get("cycle") is not None:
        values.setdefault("cycle_days", DAYS_A_YEAR * values["cycle"])
    return values
