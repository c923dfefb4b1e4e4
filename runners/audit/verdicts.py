"""The verdict on a printed row of any model: what its policy gives, against the optimum.

The questions are asked in this order, and the first "no" decides:

1. Does the printed policy meet the model's conditions? If not, it is `infeasible`.
2. Does it give the other printed figures? If not, they are `miscalculated`.
3. Is it as good as the optimum? If not, it is `not_optimal`, and otherwise `reproduced`.

Where a failure of the solver, or one of our default search limits, could change the answer, the
row is `undecided`. Notes say what we get, and never guess why a paper prints something else.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tradelot.formulations.inputs.display import in_words

from ..results.conflicts import conflict
from ..results.result import Result
from .comparison import SOLVER_FAULTS, Finding, Heading, Verdict, optimum_fields
from .printed import PrintedRow
from .printed_policy import PrintedPolicy, Solve, figures_of

PROOF_SECONDS = 10.0  # for each row; a table has many, and most proofs take under a second
# Two objectives that agree to this share are equal. It is well above a polished solve's error.
_TIE = 1e-9
# A printed policy that beats our optimum by this share shows that we missed the best peak. It is
# wider than a tie, because constraints hold only to about 1e-8.
_BEATEN = 1e-6
_LEAST_PERCENT = 0.001  # that a note spells out
_DEFAULT_LIMIT = "the default "  # how `conflict` names a search limit that no input set


@dataclass(frozen=True)
class _Judgement:
    """A verdict, the sentences of its note, and the figures that the printed policy gives."""

    verdict: Verdict
    sentences: Sequence[str]
    figures: Mapping[str, Any]


def judge_printed(heading: Heading, row: PrintedRow, solve: Solve, *, certify: bool) -> Finding:
    """Solve the row's model, evaluate its printed policy, and compare the two with the print.

    Args:
        heading: The table that the row belongs to.
        row: The inputs and the printed figures.
        solve: `tradelot.solve`, with the solver and the time limit already chosen.
        certify: Whether to try to prove the optimum.
    """
    optimum = solve(row.inputs, constraints=row.constraints, certify=certify)
    if optimum.has_policy:
        judgement = _Trial(row, optimum, PrintedPolicy(row, optimum, solve), certify).judge()
    else:
        judgement = _without_optimum(optimum)
    best = figures_of(optimum) if optimum.has_policy else {}
    fields = optimum_fields(optimum) | {name: best.get(name) for name in heading.shown}
    fields |= {"certified": bool(optimum.certified), "gap": optimum.gap}
    recomputed = {name: judgement.figures.get(name) for name in (*row.printed, *heading.shown)}
    note = " ".join([*judgement.sentences, *_doubts_of(optimum)])
    return Finding(heading, row, recomputed, fields, judgement.verdict, note)


def _without_optimum(optimum: Result) -> _Judgement:
    if optimum.status in SOLVER_FAULTS:
        return _Judgement("undecided", ["We get no optimum to compare with."], {})
    if any(name.startswith(_DEFAULT_LIMIT) for name in conflict(optimum._instance)):
        return _Judgement("undecided", ["We find no policy within our default search limits."], {})
    return _Judgement("infeasible", ["We find no policy at all that these inputs allow."], {})


def _doubts_of(optimum: Result) -> list[str]:
    """Say what our own answer rests on, if that is less than a proof."""
    if optimum.status in SOLVER_FAULTS:
        return ["The solver failed on some case, so a better policy than ours may exist."]
    doubts = [] if optimum.certified else ["Our answer rests on local solves, and is not proved."]
    if optimum.status == "at_limit":
        doubts.append("Our optimum sits on a default search limit.")
    return doubts


@dataclass
class _Trial:
    """The three questions, for one row whose model has an optimum."""

    row: PrintedRow
    optimum: Result
    policy: PrintedPolicy
    certify: bool

    def judge(self) -> _Judgement:
        """Ask the questions, and note each answer."""
        held, best = self._best_within_rounding()
        if not best.has_policy:
            return self._infeasible()
        face = self.policy.at_face_value() if self.policy.chosen else best
        face = face if face.has_policy and face.status not in SOLVER_FAULTS else best
        # Of two policies that print alike, the one that gives more of the row is the one meant.
        # Failing that, it is the one on the better side of any break.
        readings = (face, best) if face.case == best.case else (best, face)
        meant = min(readings, key=lambda result: len(self._differing(result)))
        misses, is_on_best_terms = self._misses(held, best, meant)
        sentences = self._mismatch(misses, meant) if misses else [self._agreement(meant)]
        sentences += self._assumed(best)
        is_optimal = self._lead(self.optimum, best) <= _TIE
        is_beaten = self._lead(best, self.optimum) > _BEATEN
        if is_beaten:
            sentences.append("It is better than the best policy that our solver found.")
        elif not is_optimal:
            sentences.append(self._improvement(meant))
        elif not is_on_best_terms:
            sentences.append("We find better terms for a policy that prints the same.")
        elif self.policy.chosen:
            sentences.append(f"We find no better policy{self._elsewhere()}.")

        is_optimum_in_doubt = is_beaten or self.optimum.status in SOLVER_FAULTS
        verdict: Verdict
        if self.policy.failures or (is_optimum_in_doubt and not self.policy.chosen):
            verdict = "undecided"
        elif misses:
            verdict = "miscalculated"
        elif not (is_optimal and is_on_best_terms):
            verdict = "not_optimal"
        else:
            verdict = "undecided" if is_optimum_in_doubt else "reproduced"
        return _Judgement(verdict, [*sentences, *self._failure()], figures_of(meant))

    def _best_within_rounding(self) -> tuple[list[str], Result]:
        """The best policy that prints as the row does, and the decisions that it is held to.

        If the printed decisions contradict each other, only those that settle the rest are held.
        """
        policy = self.policy
        if not set(self._differing(self.optimum)).intersection(policy.decisions):
            return policy.decisions, self.optimum
        certify = self.certify and bool(policy.unprinted)
        best = policy.best_within_rounding(policy.decisions, certify=certify)
        if best.has_policy or policy.chosen == policy.decisions:
            return policy.decisions, best
        return policy.chosen, policy.best_within_rounding(policy.chosen, certify=certify)

    def _differing(self, result: Result) -> list[str]:
        """The printed figures that this result's policy would not be printed as."""
        figures = figures_of(result)
        printed = self.row.printed
        return [name for name in printed if not printed[name].agrees_with(figures[name])]

    def _misses(self, held: list[str], best: Result, meant: Result) -> tuple[list[str], bool]:
        """The printed figures that no policy within rounding gives.

        The second result is False if some figure is given only beyond a jump from `best`, such as
        on the dearer side of a freight break.
        """
        unmatched = self._differing(meant)
        if not self.policy.chosen:
            return unmatched, True
        misses, is_on_best_terms = [], True
        for name in self._differing(best):
            if name in self.policy.decisions:
                misses += [] if name in held else [name]
                continue
            figure, at_best = self.row.printed[name], figures_of(best)[name]
            spans = self.policy.attainable(name, held, best) if at_best is not None else []
            if any(figure.meets(*span) for span in spans):
                nearest = min(spans, key=lambda span: max(span[0] - at_best, at_best - span[1]))
                is_on_best_terms &= figure.meets(*nearest)
            elif name in unmatched:
                misses.append(name)
        return misses, is_on_best_terms

    def _infeasible(self) -> _Judgement:
        if self.policy.failures:
            return _Judgement("undecided", self._failure(), {})
        broken = self.policy.broken_conditions()
        if limits := [name for name in broken if name.startswith(_DEFAULT_LIMIT)]:
            cure = f"The printed policy lies beyond {limits[0]}: widen that with --set."
            return _Judgement("undecided", [cure], {})
        conditions = " or ".join(broken) or "the model's conditions"
        sentence = f"We find no policy with these printed figures that keeps to {conditions}."
        return _Judgement("infeasible", [sentence], {})

    def _failure(self) -> list[str]:
        return [f"At the printed policy: {text}" for text in self.policy.failures[:1]]

    def _agreement(self, meant: Result) -> str:
        if not self.policy.chosen:
            return "At the optimum we get the printed figures."
        if len(self.row.printed) == len(self.policy.decisions):
            return "The printed policy is feasible. What it earns is not printed."
        if self._differing(meant):
            return "Within the rounding of the printed policy we get the printed figures."
        return "For the printed policy we get the printed figures."

    def _mismatch(self, misses: list[str], meant: Result) -> list[str]:
        """Set our figure beside each printed one that we do not get."""
        figures, pairs, is_last_digit = figures_of(meant), [], True
        for name in misses:
            figure, ours = self.row.printed[name], figures[name]
            shown = "no value" if ours is None else figure.beside(ours, more_digits=1)
            pairs.append(f"{name} {shown} where {figure} is printed")
            last_digit = figure.scale * 10.0**-figure.decimals
            is_last_digit &= ours is not None and abs(ours - figure.value) < last_digit
        place = "For the printed policy" if self.policy.chosen else "At the optimum"
        sentences = [f"{place} we get {', and '.join(pairs)}."]
        if is_last_digit:
            sentences.append(
                "Only the last digit differs: if digits were cut off, use --tolerance 1."
            )
        return sentences

    def _assumed(self, best: Result) -> list[str]:
        """Say what we took for the decisions that the row does not print."""
        if not (self.policy.chosen and self.policy.unprinted):
            return []
        values = (f"{name} {in_words(best.values[name])}" for name in self.policy.unprinted)
        proof = " (not proved)" if best.certified is False else ""
        return [f"For what is not printed we take the best{proof}: {', '.join(values)}."]

    def _improvement(self, meant: Result) -> str:
        gain = abs(self.optimum.objective - meant.objective)
        share = 100 * self._lead(self.optimum, meant)
        percent = f"{share:.2g}%" if share >= _LEAST_PERCENT else f"under {_LEAST_PERCENT}%"
        return f"We find a policy that is better by {_short(gain)} ({percent})."

    def _elsewhere(self) -> str:
        """Where an optimum that is no better has other digits, as on a very flat peak."""
        printed, ours = self.row.printed, self.optimum.values
        names = (name for name in self._differing(self.optimum) if name in self.policy.chosen)
        others = ", ".join(f"{name} {printed[name].beside(ours[name])}" for name in names)
        return f": ours has {others}, with the same objective to nine digits" if others else ""

    def _lead(self, one: Result, other: Result) -> float:
        """By what share of the objective `one` is better than `other`."""
        size = max(abs(one.objective), abs(other.objective)) or 1
        return float(
            self.optimum._instance.program.sense * (one.objective - other.objective) / size
        )


def _short(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 1 else f"{amount:.2g}"
