"""A sales history in, and a row of inputs for each item out.

Each item is visited twice: for its own elasticity, and, once `pooling` has drawn that toward the
catalogue's, for its demand at today's price.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.runners.batch.workers import Progress, Workers

from .cleaning import CleanItem, clean_item
from .ledger import History, WholeShop
from .lines import BY_LINE, BY_SIZE, ItemRows
from .notes import LEAST_ELASTICITY, Note, demand_notes, fold_notes, judge_elasticity
from .periods import Places
from .pooling import Prior, estimate_prior
from .regression import Slope, last_year, level, own_slope
from .series import Series, as_series

Fields = dict[str, Any]
_COLUMNS = (
    *("sku", "demand", "reference_price", "elasticity", "elasticity_error", "demand_sd"),
    *("price_min", "price_max", "periods", "note", "basis", "observed_demand"),
)
_WHERE_NEEDED = ("stopped_selling", "unit_cost", "price")
# Guessed prices bias every item alike, which no pooling undoes. In simulations the bias is about
# this share of the elasticity, times the square of the share of prices that are guessed.
_GUESS_BIAS = 0.7
_USUAL_ELASTICITY = 2
_DECIMALS = 8  # so that sales with no spread show 0, and not rounding noise
_TALLIED = {
    "corrections": "write-offs or stock corrections left out",
    "returns": "returns taken off sales",
    "free": "free lines counted as sales with no price",
    "odd": "prices far from the usual not used",
    "out": "periods out of stock left out",
    "missing": "periods with no row left out as missing records",
    "unsold": "periods with no row counted as no sale",
    "flat": "items whose price hardly moved, so that their elasticity is the catalogue's",
}


@dataclass(frozen=True)
class Estimates:
    """A row for each item, in the order of the history.

    Attributes:
        warnings: Notes that hold for so many items that they are said once.
        treatment: How many rows, periods and items were treated in each special way, or "" if none.
    """

    columns: list[str]
    rows: list[Fields]
    warnings: list[str]
    treatment: str


@dataclass(frozen=True)
class ItemFitter:
    """The work on one item, with all that a worker process needs to know of the history."""

    shop: WholeShop
    into: Places
    groups: Sequence[int]
    has_weekdays: bool
    has_prices: bool
    noun: str

    @classmethod
    def of(cls, history: History) -> "ItemFitter":
        noun = history.calendar.noun
        return cls(
            history.shop, history.into, history.groups, noun == "day", history.has_prices, noun
        )

    def read(self, rows: ItemRows) -> tuple[CleanItem, Series]:
        item = clean_item(rows, self.shop)
        return item, as_series(item, self.shop, self.into)

    def slope(self, rows: ItemRows) -> Slope | str:
        """The item's own elasticity, or why it has none."""
        item, series = self.read(rows)
        return item.price_doubt or own_slope(series, self.has_weekdays)

    def inputs(
        self, prior: Prior, rows: ItemRows, own: Slope | str
    ) -> tuple[Fields, list[Note], Counter[str]]:
        """The item's row without its note, what the note may say, and `CleanItem.tally`."""
        item, series = self.read(rows)
        row: Fields = {"periods": len(series.units), "basis": ""}
        notes = [Note(text) for text in item.notes]
        if not len(series.units):
            notes.append(Note("No period says anything of its demand: type one in."))
            return row, notes, item.tally
        if series.is_priced:
            prices, caution = _price_fields(series, prior, own)
            row |= prices
            notes += caution
        elif self.has_prices:
            row["price"] = 0
            notes.append(Note("It never had a price, so it is taken as used and not sold."))
        elasticity = row.get("elasticity") or 0
        found = level(series, elasticity, self.groups, self.has_weekdays)
        recent = last_year(series)
        # An item that came and went within the year sold nothing in the rest of it.
        share = min(series.lengths.sum() / self._years, 1) if item.has_stopped else 1
        observed = share * series.units[recent].sum() / series.lengths[recent].sum()
        row["demand"] = _rounded(share * found.demand, 6)
        row["demand_sd"] = _rounded(share**0.5 * round(found.sd, _DECIMALS), 4)
        row["observed_demand"] = _rounded(observed, 6)
        if item.has_stopped:
            row["stopped_selling"] = True
        else:
            notes += demand_notes(series, found.lift, self.noun, self.shop.calendar)
        return row, notes, item.tally

    @property
    def _years(self) -> float:
        """The length of the history, up to a year."""
        known = int((~self.shop.records.is_missing).sum())
        return min(known * self.shop.calendar.days / DAYS_A_YEAR, 1)


def estimate(
    history: History, workers: int | None = None, progress: Progress | None = None
) -> Estimates:
    """Fit every item. `progress` is called with the number of items done, and their count."""
    count, fitter = len(history.skus), ItemFitter.of(history)
    halved = progress and (lambda done, _: progress(done // 2, count))
    with Workers(count, workers, None, halved) as crew:

        def each(work: Callable[..., Any], *tasks: Iterable[Any]) -> list[Any]:
            calls = zip(map(history.rows, range(count)), *tasks, strict=True)
            return list(chain.from_iterable(crew.map(partial(_on_each, work), calls)))

        slopes = each(fitter.slope)
        prior = estimate_prior([slope for slope in slopes if isinstance(slope, Slope)])
        rows, notes, tallies = zip(*each(partial(fitter.inputs, prior), slopes), strict=True)

    texts, folded = fold_notes(notes)
    for item, row in enumerate(rows):
        row |= {"sku": history.skus[item], "note": texts[item]}
        if history.has_costs:
            row["unit_cost"] = history.unit_cost(item)
    more = [key for key in _WHERE_NEEDED if any(key in row for row in rows)]
    warnings = [f"{history.name}: {warning}" for warning in folded]
    tally = sum(tallies, Counter[str]())
    tally["flat"] = sum(note.kind == "flat" for own in notes for note in own)
    treatment = "; ".join(f"{words}: {tally[k]:,}" for k, words in _TALLIED.items() if tally[k])
    return Estimates([*_COLUMNS, *more], list(rows), warnings, treatment)


def _on_each(work: Callable[..., Any], chunk: Sequence[Sequence[Any]]) -> list[Any]:
    return [work(*task) for task in chunk]


def _price_fields(series: Series, prior: Prior, own: Slope | str) -> tuple[Fields, list[Note]]:
    """The reference price, the elasticity and the price limits, and any note on them."""
    slope, weight = prior.posterior(own if isinstance(own, Slope) else None)
    if weight:
        bias = _GUESS_BIAS * series.guessed**2 * max(slope.elasticity, _USUAL_ELASTICITY)
        slope = Slope(slope.elasticity, float(np.hypot(slope.error, bias)))
    verdict, today = judge_elasticity(series, own, slope, weight), series.reference_price
    fields: Fields = {
        "reference_price": today,
        "price_min": today if verdict.holds_price else min(float(series.prices.min()), today),
        "price_max": today if verdict.holds_price else max(float(series.prices.max()), today),
        "basis": verdict.basis,
    }
    if own not in (BY_SIZE, BY_LINE):
        fields["elasticity"] = _rounded(max(slope.elasticity, LEAST_ELASTICITY), 4)
        fields["elasticity_error"] = _rounded(slope.error, 3)
    return fields, verdict.notes


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
