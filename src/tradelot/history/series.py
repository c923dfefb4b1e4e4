"""One item's cleaned sales as a regression takes them: only the periods that say something."""

from dataclasses import dataclass

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR

from .cleaning import CleanItem, means, nearest_priced, paid
from .ledger import WholeShop
from .periods import Numbers, Places


@dataclass(frozen=True)
class Series:
    """An item's periods, in order. An item that never had a price has 1 throughout."""

    places: Places
    years: Numbers  # when each period starts
    lengths: Numbers  # years; less than a whole period where part of it has no records
    units: Numbers  # without one-off orders
    prices: Numbers
    controls: Numbers
    reference_price: float
    is_priced: bool
    guessed: float  # the share of periods whose price is taken from a neighbour

    @property
    def rates(self) -> Numbers:
        """Units a year."""
        return self.units / self.lengths


def as_series(item: CleanItem, shop: WholeShop, into: Places) -> Series:
    """The item's open periods, added up into the longer ones that `into` gives for each.

    A period with no price takes that of the nearest period, and its controls too if it has no row.
    The series is empty if no period says anything of the item's demand.
    """
    units = item.units - item.one_offs
    is_kept = shop.records.is_open[item.first :] & ~np.isnan(units)
    if (is_kept & ~item.has_odd_price).any():
        is_kept &= ~item.has_odd_price
    prices, controls = np.ones(len(units)), item.controls
    if is_priced := not np.isnan(item.reference_price):
        source = nearest_priced(item.prices)
        prices = item.prices[source]
        controls = np.where(np.isnan(controls), controls[source], controls)

    at = np.flatnonzero(is_kept)
    places, starts, own = np.unique(into[item.first + at], return_index=True, return_inverse=True)
    period = shop.calendar.days / DAYS_A_YEAR
    return Series(
        places=places,
        years=(item.first + at[starts]).astype(float) * period,
        # An open day also stands for its share of the days on which the shop is shut.
        lengths=np.bincount(own).astype(float) * period / shop.records.open_share,
        units=np.bincount(own, units[at]).astype(float),
        prices=paid(own, units[at], prices[at], len(places)),
        controls=means(own, np.nan_to_num(controls[at]), len(places)),
        reference_price=item.reference_price if is_priced else 1.0,
        is_priced=is_priced,
        guessed=float(np.isnan(item.prices[at]).sum() / max(len(at), 1)),
    )
