"""What a fit tells the buyer about an item, beyond what the cleaning of its sales found.

A note is for what a buyer should look at. One that holds for much of a catalogue would hide the
others, so it is said once for the whole history.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .periods import Calendar, Numbers
from .regression import Slope, last_year
from .series import Series

BY_SIZE = "Its price depends on the quantity of the line"
LEAST_ELASTICITY = 0.1
_MOST_ELASTICITY = 8  # a cut of 10% would then sell 2.3 times as much
_SHORT = 13  # periods
_SHORT_YEARS = 0.24
_SMALL_MOVE = 1.05  # the highest price over the lowest
_MANY_GUESSED = 0.3
_PEAK = 10  # times the median period's sales
# A season is a quarter, or a month, that sells this many times the year's rate.
_SEASONS = ((1 / 4, 1.6), (1 / 12, 2.5))
_BEYOND_NOISE = 5  # standard errors; a year has many quarters to choose the best from
_AGAIN = 1.25  # times its year's rate, in the same weeks a year before
_MANY_ITEMS, _MANY_OF_ALL = 10, 0.1
# What is said once in place of a kind of note, and whether that happens in a catalogue of any size.
_FOLDED = {
    "weak": ("the sales say little or nothing of the elasticity: the column basis says why", True),
    "size": (
        "the price depends on the quantity of the line, so there is no elasticity and the price is "
        "kept: the column basis says which",
        False,
    ),
    "peaks": (
        "sales have peaks: if they are promotions, add --control, or elasticities are too high",
        False,
    ),
    "short": ("a year's demand is scaled up from under a quarter of sales", False),
    "season": (
        "sales have a season, and demand is the year's average: tradelot plan follows the season",
        False,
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
    if own == BY_SIZE:
        return weak(BY_SIZE, "there is no elasticity, and the usual price is kept", True, "size")
    if isinstance(own, str):
        outcome = "the elasticity is the catalogue's" + f", and {held}" * (not is_small_move)
        return weak(own, outcome, not is_small_move)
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
        start, count, times = season
        first = calendar.name(round(series.years[start] * 365 / calendar.days))
        text = (
            f"Sales are seasonal: the {count} {noun}{'s' * (count != 1)} from {first} sold at "
            f"{times:.1f} times the year's rate, and demand is the year's average."
        )
        notes.append(Note(text, "season"))
    return notes


def _season(series: Series, rates: Numbers) -> tuple[int, int, float] | None:
    """The last year's peak season: its first period, its length, and its rate over the year's.

    The noise is judged by the differences of successive periods, which a season hardly changes.
    If the history holds the same weeks of the year before, they must have sold well too.
    """
    start = int(last_year(series).argmax())
    year = rates[start:]
    if len(year) < 4 or series.lengths[start:].sum() < 0.75 or not year.any():
        return None
    noise = max(np.mean(np.diff(year) ** 2) / 2, year.mean() / series.lengths.max()) ** 0.5
    for share, least in _SEASONS:
        count = max(round(share * len(year)), 1)
        sums = np.convolve(year, np.ones(count), "valid")
        best, at = sums.max() / count, start + int(sums.argmax())
        if best < least * year.mean():
            continue
        since = series.years + 1 - series.years[at]
        before = rates[(since > -0.01) & (since < share - 0.01)]
        if 2 * len(before) >= count:
            is_again = before.mean() >= _AGAIN * rates[: max(start, 1)][-len(year) :].mean() > 0
            if is_again and best - year.mean() >= _BEYOND_NOISE / 2 * noise / count**0.5:
                return at, count, float(best / year.mean())
        elif best - year.mean() >= _BEYOND_NOISE * noise / count**0.5:
            return at, count, float(best / year.mean())
    return None


def fold_notes(notes: Sequence[Sequence[Note]]) -> tuple[list[str], list[str]]:
    """Each item's note, and a warning for each kind that too many items have to stand out."""
    counts, size = Counter(note.kind for own in notes for note in own if note.kind), len(notes)
    warnings = {}
    for kind, (words, is_routine) in _FOLDED.items():
        is_many, is_most = counts[kind] > _MANY_ITEMS, counts[kind] > size / 2
        if is_routine:
            is_folded = is_most or (is_many and counts[kind] > _MANY_OF_ALL * size)
        else:
            is_folded = is_most and is_many
        if is_folded:
            warnings[kind] = f"in {counts[kind]:,} of {size:,} item{'s' * (size != 1)}, {words}"
    texts = [" ".join(note.text for note in own if note.kind not in warnings) for own in notes]
    return texts, list(warnings.values())
