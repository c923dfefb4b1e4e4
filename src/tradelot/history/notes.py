"""What a fit tells the buyer about an item, beyond what the cleaning of its sales found.

A note is for what a buyer should look at. One that holds for much of a catalogue would hide the
others, so it is said once for the whole history.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR

from .lines import BY_LINE, BY_SIZE
from .periods import Calendar, Numbers
from .regression import Slope, last_year
from .series import Series

LEAST_ELASTICITY = 0.1  # the models need one above 0
_MOST_ELASTICITY = 8  # a cut of 10% would then sell 2.3 times as much
_SHORT = 13  # periods
_SHORT_YEARS = 0.24  # just under 13 weeks
_SMALL_MOVE = 1.05  # the highest price over the lowest
_MANY_GUESSED = 0.3  # of the periods
_PEAK = 10  # times the median period's sales
# A season is a share of the year that sells so many times the year's rate. The last figure holds
# with no earlier year to confirm it: one busy month may then be a few large orders.
_SEASONS = (("quarter", 1 / 4, 1.6, 2.0), ("month", 1 / 12, 2.5, np.inf))
_MOST_OF_A_YEAR = 0.75
_FEW_UNITS = 50  # a peak of fewer is no season to stock up for
_SLACK = 0.01  # years, since 52 weeks are not quite a year
_BEYOND_NOISE = 5  # standard errors; a year has many quarters to choose the best from
_AGAIN = 1.4  # times its year's rate, in the same weeks a year before
_MANY_ITEMS = 10  # more notes of one kind no longer stand out
# What is said once in place of a kind of note, and the share of the items from which it is.
_FOLDED = {
    "weak": ("the sales say little of the elasticity: the column basis says why", 0.1),
    "size": (
        "bulk prices hide the effect of the price, so there is no elasticity and the usual price "
        "is kept: the column basis says which",
        0.25,
    ),
    "peaks": (
        "sales have peaks: if they are promotions, add --control, or elasticities are too high",
        0.5,
    ),
    "short": ("a year's demand is scaled up from under a quarter of sales", 0.5),
    "season": (
        "sales have a season, and demand is the year's average: tradelot plan follows the season",
        0.5,
    ),
}


@dataclass(frozen=True)
class Note:
    """A sentence about an item. Only one with a `kind` may be said once for many items."""

    text: str
    kind: str = ""


@dataclass(frozen=True)
class ElasticityVerdict:
    """What an elasticity rests on, and whether the price limits must hold today's price."""

    basis: str
    holds_price: bool
    notes: list[Note]


def judge_elasticity(
    series: Series, own: Slope | str, slope: Slope, weight: float
) -> ElasticityVerdict:
    """`slope` is the pooled estimate, in which the item's `own` has this `weight`."""

    def weak(reason: str, outcome: str, holds_price: bool, kind: str = "weak") -> ElasticityVerdict:
        basis = reason[0].lower() + reason[1:]
        return ElasticityVerdict(basis, holds_price, [Note(f"{reason}: {outcome}.", kind)])

    held = "the limits hold today's price"
    is_small_move = series.prices.max() < _SMALL_MOVE * series.prices.min()
    if own in (BY_SIZE, BY_LINE):
        return weak(str(own), "there is no elasticity, and the usual price is kept", True, "size")
    if isinstance(own, str):
        outcome = "the elasticity is the catalogue's" + f", and {held}" * (not is_small_move)
        return weak(own, outcome, not is_small_move, "flat" if is_small_move else "weak")
    if slope.elasticity < LEAST_ELASTICITY:
        return weak("Sales did not fall as the price rose", held, True)
    if slope.elasticity > _MOST_ELASTICITY:
        cause = f"look for bulk prices or promotions; {held}"
        return weak("The elasticity is too high to believe", cause, True, "")
    reasons = {
        "The price hardly moved": is_small_move,
        "The history is short": len(series.units) < _SHORT,
        "Many prices are guessed from the periods beside them": series.guessed > _MANY_GUESSED,
        "The sales show little of the price's effect": slope.error > slope.elasticity / 2,
    }
    if reason := next((reason for reason, holds in reasons.items() if holds), None):
        lean = "mostly the catalogue's" if weight < 0.5 else "uncertain"
        return weak(reason, f"the elasticity is {lean}", False)
    text = "Sales have peaks: if they are promotions, add --control, or the elasticity is too high."
    return ElasticityVerdict("its own sales", False, [Note(text, "peaks")] * _has_peaks(series))


def _has_peaks(series: Series) -> bool:
    """Whether a steady seller has periods far above the rest, with no control to explain them."""
    slow, usual, most = np.quantile(series.rates, [0.1, 0.5, 1])
    return not series.controls.size and bool(slow > usual / 3 and most > _PEAK * usual)


def demand_notes(series: Series, lift: Numbers, noun: str, calendar: Calendar) -> list[Note]:
    """Why one yearly figure may mislead. `lift` is what prices and controls explain of sales."""
    notes = []
    if not series.units.any():
        notes.append(Note("Nothing was sold: demand is put at half a unit in the whole history."))
    if series.lengths.sum() < _SHORT_YEARS:
        count = len(series.units)
        text = f"A year's demand is scaled up from {count} {noun}{'s' * (count != 1)}."
        notes.append(Note(text, "short"))
    elif season := _season(series, series.rates / lift):
        start, name, times = season
        first = calendar.name(round(series.years[start] * DAYS_A_YEAR / calendar.days))
        text = (
            f"Sales are seasonal: the {name} from {first} sold at "
            f"{times:.1f} times the year's rate, and demand is the year's average."
        )
        notes.append(Note(text, "season"))
    return notes


def _season(series: Series, rates: Numbers) -> tuple[int, str, float] | None:
    """The last year's peak season: its first period, its name, and its rate over the year's.

    The noise is judged by the differences of successive periods, which a season hardly changes.
    If the history holds the same weeks of the year before, they must have sold well too.
    """
    start = int(last_year(series).argmax())
    year = rates[start:]
    if len(year) < 4 or series.lengths[start:].sum() < _MOST_OF_A_YEAR or not year.any():
        return None
    noise = max(np.mean(np.diff(year) ** 2) / 2, year.mean() / series.lengths.max()) ** 0.5
    for name, share, least, least_if_new in _SEASONS:
        count = max(round(share * len(year)), 1)
        at = start + int(np.convolve(year, np.ones(count), "valid").argmax())
        peak = rates[at : at + count]
        times = float(peak.mean() / year.mean())
        errors = (peak.mean() - year.mean()) / (noise / count**0.5)
        since = series.years + 1 - series.years[at]
        before = rates[(since > -_SLACK) & (since < share - _SLACK)]
        if start and 2 * len(before) >= count:
            is_season = times >= least and errors >= _BEYOND_NOISE / 2
            is_season &= before.mean() >= _AGAIN * rates[:start][-len(year) :].mean() > 0
        else:
            is_season = times >= least_if_new and errors >= _BEYOND_NOISE
        if is_season and series.units[at : at + count].sum() >= _FEW_UNITS:
            return at, name, times
    return None


def fold_notes(notes: Sequence[Sequence[Note]]) -> tuple[list[str], list[str]]:
    """Each item's note, and a warning for each kind that too many items have to stand out."""
    counts, size = Counter(note.kind for own in notes for note in own if note.kind), len(notes)
    warnings = {
        kind: f"in {counts[kind]:,} of {size:,} items, {words}"
        for kind, (words, share) in _FOLDED.items()
        if counts[kind] > max(_MANY_ITEMS, share * size)
    }
    unsaid = set(warnings)
    # Where most prices stay as they are, that is the shop's way and nothing to look at.
    if counts["flat"] > min(size / 2, _MANY_ITEMS):
        unsaid.add("flat")
    texts = [" ".join(note.text for note in own if note.kind not in unsaid) for own in notes]
    return texts, list(warnings.values())
