"""Rows that are rival offers for one item: the one that earns most is chosen."""

from collections.abc import Iterable, Sequence

from ..results.result import HAS_POLICY
from .job import Fields

NOT_CHOSEN = "not_chosen"


class Offers:
    """The best offer for each item. Of offers that earn the same, the first wins.

    Args:
        keys: What each row is an offer for. Rows with the same key are rivals, and a row with
            None has no rival.
        results: Each row's result when it is ordered on its own.

    Examples:
        >>> rows = [{"status": "optimal", "profit": profit} for profit in (5, 7, 1)]
        >>> offers = Offers(["tea", "tea", None], rows)
        >>> [offers.is_chosen(at) for at in range(3)]
        [False, True, True]
    """

    def __init__(self, keys: Sequence[str | None], results: Iterable[Fields]) -> None:
        self._keys = [at if key is None else key for at, key in enumerate(keys)]
        self._best: dict[str | int, tuple[float, int]] = {}  # by key: the profit and the place
        for at, (key, row) in enumerate(zip(self._keys, results, strict=True)):
            if row["status"] not in HAS_POLICY:
                continue
            if key not in self._best or row["profit"] > self._best[key][0]:
                self._best[key] = row["profit"], at

    def is_chosen(self, at: int) -> bool:
        """Whether the row at this place is its item's best offer."""
        return self._keys[at] in self._best and self._best[self._keys[at]][1] == at

    def is_planned(self, at: int) -> bool:
        """Whether the row at this place goes into a plan.

        An item none of whose offers has a policy stays in, so that the plan says why.
        """
        return self.is_chosen(at) or self._keys[at] not in self._best

    def left_out(self, at: int, alone: Fields) -> Fields:
        """Return a plan's row for an offer that lost, from its place and its result `alone`."""
        if alone["status"] not in HAS_POLICY:
            why = f"The offer has no policy. {alone['message']}"
        else:
            less = self._best[self._keys[at]][0] - alone["profit"]
            why = f"The chosen offer is better by {less:,.2f} a year, each ordered on its own."
        return {"model": alone.get("model"), "status": NOT_CHOSEN, "chosen": False, "message": why}
