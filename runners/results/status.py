"""From the cases' solutions to a Result: check each answer, rank them, and say how sure that is."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.pieces.profit import is_cost_only

from ..engine.clock import OUT_OF_TIME
from ..engine.presolve.cases import Instance
from ..engine.read.symbolic import Array, evaluate
from ..engine.search.multistart import Solution
from ..engine.search.solved import Solved, values_at
from ..engine.search.unbounded import UNBOUNDED
from .conflicts import why_infeasible
from .goal import Goal
from .result import CaseResult, Certificate, Result, Status, usual_fields

_DUST = 2e-14  # a number this near one of nine digits, relatively, is that number
_HARMLESS = 1e-9  # the share of the objective that dropping such dust may cost
_CURES = {
    OUT_OF_TIME: "Raise the time limit.",
    UNBOUNDED: "Give each variable limits, and keep divisors and logarithms away from zero.",
}


def named_values(instance: Instance, variables: Array) -> dict[str, Any]:
    """Every variable and named expression of the model at one policy, and its objective."""
    program = instance.program
    numbers, objective = _tidy_policy(instance, program.algebra.made_whole(variables).tolist())
    (expressions,) = evaluate(program.expressions, np.array([numbers]), instance.p)
    for at in program.integers.tolist():
        whole = round(numbers[at])
        numbers[at] = bool(whole) if program.variables[at].is_binary() else whole
    values = dict(zip(program.names, [*numbers, *map(_tidy, expressions[0].tolist())], strict=True))
    values["objective"] = _tidy(program.sense * objective)
    return usual_fields(values, program.about.days)


def _tidy_policy(instance: Instance, exact: list[float]) -> tuple[list[Any], float]:
    """The variables without rounding dust, and the objective there.

    Even the last digit can matter, at the foot of a root or among terms that cancel. Then it stays.
    """
    tidy = list(map(_tidy, exact))
    objectives, activities, _ = values_at(instance, [exact, tidy])
    (before, after), (was_nan, is_nan) = objectives[:, 0].tolist(), np.isnan(activities)
    if after >= before - _HARMLESS * abs(before) and not (is_nan > was_nan).any():
        return tidy, after
    return list(exact), before


def _tidy(number: float) -> float | None:
    """Drop rounding dust: 2520.0000000000005 is 105 packs of 24."""
    if not math.isfinite(number):
        return None
    short = number if number.is_integer() else float(f"{number:.9g}")
    return short + 0.0 if abs(short - number) <= _DUST * abs(number) else number


def to_result(solved: Solved, solver: str, *, best_only: bool = False) -> Result:
    """The result of a solved item. With `best_only`, its table of cases has only the best."""
    instance, ranking = solved.instance, solved.ranking()
    cases = [_case_result(solved, at) for at in (ranking[:1] if best_only else ranking)]
    failed = [at for at in ranking if solved.solutions[at].failure]
    is_in_doubt = bool(failed) and not solved.is_proved
    warnings = [*_failures(solved, failed), *_unproven(solved, ranking)]
    status: Status
    if best := solved.best():
        limits = _limits_reached(instance, best[1])
        status = "incomplete" if is_in_doubt else "at_limit" if limits else "optimal"
        warnings += [*_loss(instance, cases[0].values, is_best=not is_in_doubt), *limits]
        cases[0] = replace(cases[0], status="optimal") if solved.is_proved else cases[0]
    else:
        status = "failed" if is_in_doubt else "infeasible"
        warnings += [] if is_in_doubt else [why_infeasible(instance)]
    warnings += _days_as_years(instance)
    if instance.inputs:
        warnings += instance.inputs.cautions()
        if best:
            warnings += instance.inputs._remarks(cases[0].values)
    name = instance.inputs.name if instance.inputs else instance.program.model.name.strip("'")
    return Result(name, status, solver, warnings, instance.inputs, [], cases, None, instance)


def with_proof(result: Result, certificate: Certificate | None, doubts: list[str]) -> Result:
    """The result with a proof's certificate and warnings added."""
    if certificate is None:
        return result
    return replace(result, warnings=[*result.warnings, *doubts], _certificate=certificate)


def _failures(solved: Solved, failed: list[int]) -> list[str]:
    """One warning for all the cases on which the solver failed."""
    if not failed:
        return []
    # An objective with no bound matters more than any other failure.
    first = min(failed, key=lambda at: solved.solutions[at].failure != UNBOUNDED)
    case, reason = solved.instance.words(solved.cases[first]), solved.solutions[first].failure
    cure = _CURES.get(reason, "Try another solver, or other options.")
    outlook = (
        "but the proof rules out a better policy there."
        if solved.is_proved
        else f"so a better policy may exist. {cure}"
    )
    count = f"{len(failed)} of {len(solved.cases)}"
    return [f"The solver failed on {count} cases, such as '{case}' ({reason}), {outlook}"]


def _unproven(solved: Solved, ranking: list[int]) -> list[str]:
    """Cases that only a local solver called infeasible, and whose bound beats the best policy."""
    best = solved.solutions[ranking[0]].objective if ranking else -math.inf
    to_beat = best + 1e-6 * abs(best) if best > -math.inf else best
    open_cases = [at for at in ranking if solved.solutions[at].unproven > to_beat]
    if solved.is_proved or not open_cases:
        return []
    return [
        f"{len(open_cases)} of {len(ranking)} cases, such as "
        f"'{solved.instance.words(solved.cases[open_cases[0]])}', could not be proven infeasible "
        "where the solver found no point, so a better policy may exist. To settle it, use certify."
    ]


def _case_result(solved: Solved, at: int) -> CaseResult:
    solution, words = solved.solutions[at], solved.instance.words(solved.cases[at])
    if solution.values is None:
        return CaseResult(
            words, "failed" if solution.failure else "infeasible", {}, solution.failure
        )
    values = named_values(solved.instance, solution.values)
    return CaseResult(
        words, "incomplete" if solution.failure else "optimal", values, solution.failure
    )


def _limits_reached(instance: Instance, solution: Solution) -> list[str]:
    """A warning for each default search limit that holds the policy back."""
    program, warnings = instance.program, []
    assert solution.values is not None
    for at in program.bound_rows:
        if (row := program.rows[at]).limit:
            limit = instance.upper[at] if instance.lower[at] == -math.inf else instance.lower[at]
            activity = program.activity_of[at]
            value = solution.values[activity]
            # Whole packs can stop an order just short of the limit that really holds it back.
            wanted = value if solution.relaxed is None else solution.relaxed[activity]
            is_held_back = (
                math.isclose(wanted, limit, rel_tol=1e-7) and abs(value / limit - 1) < 0.5
            )
            if is_held_back or math.isclose(value, limit, rel_tol=1e-7):
                warnings.append(
                    f"The best {row.name} is held by its default search limit, {in_words(limit)}: "
                    f"set {row.limit} to a limit that you mean."
                )
    return warnings


def _loss(instance: Instance, values: Mapping[str, float], *, is_best: bool) -> list[str]:
    """A warning if the policy loses money. It speaks of every price only if all were searched."""
    if "profit" not in instance.program.names or (values["profit"] or 0) >= 0:
        return []
    if is_cost_only(values):
        return []
    loss, program = Goal.of(values, instance.inputs).amount(-values["profit"]), instance.program
    is_free = {"price_min", "price_max", "cycle_max"} <= {row.limit for row in program.rows}
    is_free = is_free and not any(row.added for row in program.rows)
    if is_best and is_free and program.sense > 0 and values["objective"] == values["profit"]:
        return [f"This item loses money at every price: even the best policy loses {loss}."]
    return [f"The best policy loses money: {loss}."]


def _days_as_years(instance: Instance) -> list[str]:
    """A warning for each added limit on the cycle that is so long that it must be in days."""
    program = instance.program
    if program.about.time_unit != "year":
        return []
    cycle = program.names.index("cycle") if "cycle" in program.names else len(program.names)
    return [
        f"In '{row.name}', cycle is in years: if you mean days, write cycle_days."
        for at, row in enumerate(program.rows)
        if row.added
        and program.activity_of[at] == cycle < len(program.variables)
        and 10 < min(abs(instance.lower[at]), abs(instance.upper[at])) < math.inf
    ]
