"""Proof that no policy within the search limits beats ours by more than 0.01%."""

import math
import time
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from tradelot.formulations.inputs.display import money
from tradelot.formulations.inputs.errors import InputError

from ..engine.proof.incumbent import NEGLIGIBLE, Incumbent
from ..engine.proof.search import search
from ..engine.read.symbolic import Array
from ..engine.search.solved import Solved
from ..solvers.casadi_solvers import ipopt
from ..solvers.scip_bound import ask_scip
from .result import Certificate

DEFAULT_TIME_LIMIT = 60.0


def check_can_certify(time_limit: float) -> None:
    if not (isinstance(time_limit, int | float) and 0 <= time_limit < 1e19):
        raise InputError(f"time_limit: {time_limit!r} is no time: write seconds, such as 60")


@np.errstate(all="ignore")
def certify(
    solved: Sequence[Solved], time_limit: float, tolerances: Sequence[float] | None = None
) -> list[tuple[Certificate, list[str]]]:
    """Each item's certificate and warnings. A better policy that turns up goes into its `Solved`.

    `time_limit` is for each item. `tolerances` are absolute gaps that replace the 0.01%.
    """
    gaps = [None] * len(solved) if tolerances is None else tolerances
    incumbents = [Incumbent(one, ipopt(), gap) for one, gap in zip(solved, gaps, strict=True)]
    first_answers = [incumbent.objective for incumbent in incumbents]
    has_scip = find_spec("pyscipopt") is not None
    share = time_limit / 2 if has_scip else time_limit
    proofs = []
    for incumbent, first_answer, bounds, seconds in zip(
        incumbents, first_answers, *search(incumbents, share), strict=True
    ):
        deadline = time.monotonic() + time_limit - seconds
        if has_scip:
            _tighten_with_scip(incumbent, bounds, deadline)
        certificate = _certificate(incumbent, bounds)
        incumbent.solved.is_proved = certificate.certified
        warnings = []
        if incumbent.objective > first_answer:
            warnings.append(
                "The proof found a better policy than the local solver, and that is the one given."
            )
        if not certificate.certified:
            timed_out = seconds >= share or time.monotonic() >= deadline
            warnings.append(_why_not(certificate, timed_out=timed_out, has_scip=has_scip))
        proofs.append((certificate, warnings))
    return proofs


def _tighten_with_scip(incumbent: Incumbent, bounds: Array, deadline: float) -> None:
    """Each open case gets a share of the time, so that a hard one cannot starve the rest."""
    is_stuck = np.zeros(len(bounds), dtype=bool)
    while turn := np.flatnonzero((bounds > incumbent.target) & ~is_stuck).tolist():
        for done, at in enumerate(turn):
            if (now := time.monotonic()) >= deadline:
                return
            if bounds[at] > (target := incumbent.target):
                answer = ask_scip(incumbent, at, now + (deadline - now) / min(len(turn) - done, 3))
                bounds[at] = min(bounds[at], answer.bound)
                if answer.values is not None:
                    incumbent.polish(at, answer.values)
                is_stuck[at] = not answer.timed_out and incumbent.target <= target


def _certificate(incumbent: Incumbent, bounds: Array) -> Certificate:
    objective, bound = incumbent.objective, float(bounds.max(initial=-math.inf))
    if bound <= objective + NEGLIGIBLE:
        bound, gap = objective, 0.0 if objective > -math.inf else math.nan
    else:
        gap = (bound - objective) / abs(objective) if objective else math.inf
    sense = incumbent.solved.instance.program.sense
    return Certificate(bound <= incumbent.target, _finite(sense * bound), _finite(gap))


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _why_not(certificate: Certificate, *, timed_out: bool, has_scip: bool) -> str:
    if timed_out:
        cause = "ran out of time; raise the time limit"
    else:
        cause = "could not close a case; give each variable narrower limits"
        cause += "" if has_scip else ', or let SCIP try: pip install ".[scip]"'
    reached = "none" if certificate.bound is None else money(certificate.bound)
    return f"The result is not certified: the proof {cause}. Bound reached: {reached}."
