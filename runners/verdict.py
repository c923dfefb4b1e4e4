"""From the cases' findings to a Result: check each answer, rank them, and say how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tradelot.formulations.advice import money
from tradelot.formulations.units import in_words

from .engine.cases import Case, Instance
from .engine.local import BROKEN
from .engine.search import Finding, ranked
from .engine.symbolic import Array, evaluate
from .result import CaseResult, Result, Status, usual_fields

CHECK_TOLERANCE = 1e-8  # relative to the size of a constraint's terms


@dataclass
class Solved:
    """An instance, its cases, and what was found for each."""

    instance: Instance
    cases: list[Case]
    findings: list[Finding]

    def ranking(self) -> list[int]:
        return ranked(self.findings)

    def best(self) -> tuple[Case, Finding] | None:
        for at in self.ranking()[:1]:
            if self.findings[at].values is not None:
                return self.cases[at], self.findings[at]
        return None

    def check(self) -> None:
        """Hold each answer to the model's constraints as written, apart from any reduction."""
        places = [at for at, finding in enumerate(self.findings) if finding.values is not None]
        if not places:
            return
        _, bodies, sizes = appraise(self.instance, [self.findings[at].values for at in places])
        slack = CHECK_TOLERANCE * np.nan_to_num(sizes, posinf=0)
        holds = bodies + slack >= [self.cases[at].lower for at in places]
        holds &= bodies - slack <= [self.cases[at].upper for at in places]
        unused = [np.isinf(self.cases[at].lower) & np.isinf(self.cases[at].upper) for at in places]
        for at, is_sound in zip(places, (holds | unused).all(axis=1), strict=True):
            if not is_sound:
                self.findings[at] = Finding(failure=BROKEN)


def appraise(instance: Instance, points: Sequence[Any]) -> list[Array]:
    """The gain, the bodies and their sizes, at each set of variable values."""
    x = np.array(points, dtype=float)
    return evaluate(instance.program.algebra.appraise, x, instance.c.repeat(len(x), axis=0))


def named_values(instance: Instance, variables: Array) -> dict[str, Any]:
    program = instance.program
    (expressions,) = evaluate(program.expressions, variables[None], instance.p)
    gain = appraise(instance, [variables])[0]
    numbers = [_tidy(number) for number in (*variables.tolist(), *expressions[0].tolist())]
    for at in program.integers:
        whole = round(variables[at])
        numbers[at] = bool(whole) if program.variables[at].is_binary() else whole
    values = dict(zip(program.names, numbers, strict=True))
    return usual_fields(values | {"objective": _tidy(program.sense * float(gain[0, 0]))})


def _tidy(number: float) -> float | None:
    """Drop rounding dust: 2520.0000000000005 is 105 packs of 24."""
    short = float(f"{number:.9g}") + 0.0
    if not math.isfinite(number):
        return None
    return short if abs(short - number) <= 2e-14 * abs(number) else number


def to_result(solved: Solved, solver: str, *, best_only: bool = False) -> Result:
    instance, ranking = solved.instance, solved.ranking()
    cases = [_case_result(solved, at) for at in (ranking[:1] if best_only else ranking)]
    failed = [at for at in ranking if solved.findings[at].failure]
    warnings = []
    if failed:
        case, reason = instance.words(solved.cases[failed[0]]), solved.findings[failed[0]].failure
        warnings.append(
            f"The solver failed on {len(failed)} of {len(ranking)} cases, such as '{case}' "
            f"({reason}), so a better policy may exist. Try another solver, or other options."
        )
    status: Status
    if best := solved.best():
        limits = _limits_reached(instance, best[1])
        status = "incomplete" if failed else "at_limit" if limits else "optimal"
        warnings += [*_loss(instance, cases[0].values, is_best=not failed), *limits]
    else:
        status = "failed" if failed else "infeasible"
        warnings += [] if failed else [_why_infeasible(instance)]
    warnings += _days_as_years(instance)
    warnings += instance.inputs.cautions() if instance.inputs else []
    name = instance.inputs.name if instance.inputs else instance.program.model.name.strip("'")
    return Result(name, status, solver, warnings, instance.inputs, [], cases, None, instance)


def _case_result(solved: Solved, at: int) -> CaseResult:
    finding, words = solved.findings[at], solved.instance.words(solved.cases[at])
    if finding.values is None:
        return CaseResult(words, "failed" if finding.failure else "infeasible", {}, finding.failure)
    values = named_values(solved.instance, finding.values)
    return CaseResult(
        words, "incomplete" if finding.failure else "optimal", values, finding.failure
    )


def _limits_reached(instance: Instance, finding: Finding) -> list[str]:
    program, warnings = instance.program, []
    assert finding.values is not None
    for at in program.bound_rows:
        if (row := program.rows[at]).limit:
            limit = instance.upper[at] if instance.lower[at] == -math.inf else instance.lower[at]
            body = program.body_of[at]
            value = finding.values[body]
            # Whole packs can stop an order just short of the limit that really holds it back.
            wanted = value if finding.wanted is None else finding.wanted[body]
            is_held_back = (
                math.isclose(wanted, limit, rel_tol=1e-7) and abs(value / limit - 1) < 0.5
            )
            if is_held_back or math.isclose(value, limit, rel_tol=1e-7):
                warnings.append(
                    f"The best {row.name} is held by its default search limit, {in_words(limit)}: "
                    f"set {row.limit} to a limit that you mean."
                )
    return warnings


def _loss(instance: Instance, values: Any, *, is_best: bool) -> list[str]:
    if "profit" not in instance.program.names or (values["profit"] or 0) >= 0:
        return []
    loss, program = money(-values["profit"]), instance.program
    is_free = {"price_min", "price_max", "cycle_max"} <= {row.limit for row in program.rows}
    is_free = is_free and not any(row.added for row in program.rows)
    if is_best and is_free and program.sense > 0 and values["objective"] == values["profit"]:
        return [f"This item loses money at every price: even the best policy loses {loss} a year."]
    return [f"The best policy loses money: {loss} a year."]


def _days_as_years(instance: Instance) -> list[str]:
    program = instance.program
    cycle = program.names.index("cycle") if "cycle" in program.names else len(program.names)
    return [
        f"In '{row.name}', cycle is in years: if you mean days, write cycle_days."
        for at, row in enumerate(program.rows)
        if row.added
        and program.body_of[at] == cycle < len(program.variables)
        and 10 < min(abs(instance.lower[at]), abs(instance.upper[at])) < math.inf
    ]


def _why_infeasible(instance: Instance) -> str:
    rows = instance.program.rows
    added = list(dict.fromkeys(row.name for row in rows if row.added))
    given = instance.inputs.given() if instance.inputs else {}
    narrowing = ("price", "cycle", "freight", "min_order", "max_order", "pack_size")
    suspects = [*added[:5], *(name for name in narrowing if name in given)]
    advice = f"check {', '.join(suspects)}, and " if suspects else "check "
    return (
        "No policy meets every constraint within the search limits: "
        f"{advice}the limits on price and cycle."
    )
