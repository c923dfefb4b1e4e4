"""Proof that no policy within the search limits beats ours by more than 0.01%.

The interval search of `engine/proof/` bounds every case. If SCIP is installed, it gets the cases
that stay open. docs/proof.md says what a certificate promises.
"""

import math
import time
from collections.abc import Mapping, Sequence
from importlib.util import find_spec

import numpy as np

from tradelot.formulations.inputs.display import money
from tradelot.formulations.inputs.errors import InputError

from ..engine.clock import time_allowed
from ..engine.intervals.enclosures import NEGLIGIBLE
from ..engine.proof.incumbent import Incumbent
from ..engine.proof.search import Region, search
from ..engine.read.symbolic import Array
from ..engine.search.multistart import BELOW_KNOWN_POINT
from ..engine.search.solved import Solved
from ..engine.search.unbounded import UNBOUNDED
from ..solvers.casadi_solvers import ipopt
from ..solvers.scip_bound import ask_scip
from .result import Certificate

DEFAULT_TIME_LIMIT = 60.0
_LONGEST_TIME_LIMIT = 1e19  # SCIP takes no more
_MOST_SHARES = 3  # a case gets at least a third of the time that SCIP has left
_FOUND_BETTER = "The proof found a better policy than the local solver, and that is the one given."

Proof = tuple[Certificate, list[str]]  # with its warnings


def check_can_certify(time_limit: float | None) -> None:
    """Refuse a time limit that is no number of seconds. None stands for the default."""
    is_number = isinstance(time_limit, int | float) and 0 <= time_limit < _LONGEST_TIME_LIMIT
    if time_limit is not None and not is_number:
        raise InputError(f"time_limit: {time_limit!r} is no time: write seconds, such as 60")


@np.errstate(all="ignore")
def certify(
    solved: Sequence[Solved], time_limit: float, tolerances: Sequence[float] | None = None
) -> list[Proof]:
    """Try to prove each item's best policy. A better one that turns up goes into its `Solved`.

    Args:
        solved: The items, with what the local search found.
        time_limit: Seconds for each item.
        tolerances: An absolute gap for each item, in place of the 0.01%.

    Returns:
        Each item's certificate and warnings.
    """
    gaps = [None] * len(solved) if tolerances is None else tolerances
    incumbents = [Incumbent(one, ipopt(), gap) for one, gap in zip(solved, gaps, strict=True)]
    first_answers = [incumbent.objective for incumbent in incumbents]
    has_scip = find_spec("pyscipopt") is not None
    share = time_limit / 2 if has_scip else time_limit
    searched, proofs = search(incumbents, share), []
    for at, incumbent in enumerate(incumbents):
        bounds, seconds = searched.bounds[at], searched.seconds[at]
        deadline = time.monotonic() + time_limit - seconds
        if has_scip and not _seems_unbounded(incumbent.solved):
            with time_allowed(time_limit - seconds):
                _tighten_with_scip(incumbent, bounds, searched.regions[at], deadline)
        certificate = _certificate(incumbent, bounds)
        incumbent.solved.is_proved = certificate.certified
        warnings = [_FOUND_BETTER] if incumbent.objective > first_answers[at] else []
        if warnings and certificate.bound is None:  # it may have been climbing toward a pole
            best = incumbent.solved.solutions[incumbent.solved.ranking()[0]]
            best.failure = best.failure or BELOW_KNOWN_POINT
        if not certificate.certified:
            timed_out = seconds >= share or time.monotonic() >= deadline
            cause = _obstacle(incumbent, timed_out=timed_out, has_scip=has_scip)
            reached = "none" if certificate.bound is None else money(certificate.bound)
            warnings.append(f"The result is not certified: {cause}. Bound reached: {reached}.")
        proofs.append((certificate, warnings))
    return proofs


def _seems_unbounded(solved: Solved) -> bool:
    return any(solution.failure == UNBOUNDED for solution in solved.solutions)


def _tighten_with_scip(
    incumbent: Incumbent, bounds: Array, regions: Mapping[int, Region], deadline: float
) -> None:
    """Each open case gets a share of the time, so that a hard one cannot starve the rest."""
    is_stuck = np.zeros(len(bounds), dtype=bool)
    while turn := np.flatnonzero((bounds > incumbent.target) & ~is_stuck).tolist():
        for done, at in enumerate(turn):
            if (now := time.monotonic()) >= deadline:
                return
            if bounds[at] > (target := incumbent.target):
                share = (deadline - now) / min(len(turn) - done, _MOST_SHARES)
                answer = ask_scip(incumbent, at, regions.get(at), now + share)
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
    is_certified = bound <= incumbent.target and incumbent.is_sure()
    sense = incumbent.solved.instance.program.sense
    return Certificate(is_certified, _finite(sense * bound), _finite(gap))


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _obstacle(incumbent: Incumbent, *, timed_out: bool, has_scip: bool) -> str:
    """Why there is no certificate, and what may help."""
    if _seems_unbounded(incumbent.solved):
        return "the objective seems to have no bound"
    if timed_out:
        return "the proof ran out of time; raise the time limit"
    if not incumbent.is_sure():
        return "the objective's terms cancel, and rounding hides what is left; rescale the model"
    advice = "" if has_scip else ', or let SCIP try: pip install ".[scip]"'
    return f"the proof could not close a case; give each variable narrower limits{advice}"
