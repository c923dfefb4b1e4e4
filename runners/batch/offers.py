"""Rows that are rival offers for one item: the one that earns most is chosen."""

from collections.abc import Iterable, Sequence

from ..results.result import HAS_POLICY
from .job import Fields

NOT_CHOSEN = "not_chosen"


class Offers:
    """Rows with the same key are rivals. A row without one has none."""

    def __init__(self, keys: Sequence[str | None], results: Iterable[Fields]) -> None:
        self._keys = [at if key is None else key for at, key in enumerate(keys)]
        self._best: dict[str | int, tuple[float, int]] = {}
        for at, (key, row) in enumerate(zip(self._keys, results, strict=True)):
            is_known = key in self._best
            if row["status"] in HAS_POLICY and not (
                is_known and row["profit"] <= self._best[key][0]
            ):
                self._best[key] = row["profit"], at

    def is_chosen(self, at: int) -> bool:
        return self._keys[at] in self._best and self._best[self._keys[at]][1] == at

    def is_planned(self, at: int) -> bool:
        """An item none of whose offers has a policy stays in a plan, which then says why."""
        return self.is_chosen(at) or self._keys[at] not in self._best

    def left_out(self, at: int, alone: Fields) -> Fields:
        """The row of a plan for an offer that lost."""
        if alone["status"] not in HAS_POLICY:
            why = f"The offer has no policy. {alone['message']}"
        else:
            less = self._best[self._keys[at]][0] - alone["profit"]
            why = f"The chosen offer is better by {less:,.2f} a year, each ordered on its own."
        return {"model": alone.get("model"), "status": NOT_CHOSEN, "chosen": False, "message": why}
