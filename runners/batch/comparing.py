"""A batch whose rows also say how much the advice gains over today's price and order."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from tradelot.formulations import Retail

from ..results.result import HAS_POLICY, Comparison
from ..results.today import Advised, Variant, compare
from .job import Fields, Item, Job


def varied(item: Item, variant: Variant) -> Item:
    """Return the item with the inputs and constraints of one variant, such as today's price."""
    inputs = Retail.merged(item.inputs, variant.changes)
    return item._replace(inputs=inputs, constraints=variant.constraints)


def with_gain(row: Fields, comparison: Comparison, warnings: list[str]) -> Fields:
    """Return a row with the comparison's fields, and its warnings added to the message."""
    known = {name: value for name, value in asdict(comparison).items() if value is not None}
    return row | known | {"message": " ".join([row["message"], *warnings]).strip()}


@dataclass
class ComparingJob:
    """A Job whose rows also get the comparison's fields."""

    job: Job

    def __call__(self, items: list[Item]) -> list[Fields]:
        """Solve the items, each on its own, and compare each with today."""
        return self.with_gains(list(zip(items, self.job(items), strict=True)), is_shared=False)

    def with_gains(
        self, solved: Sequence[tuple[Item, Fields]], is_shared: bool = True
    ) -> list[Fields]:
        """Add the comparison to rows that are solved already.

        Args:
            solved: Each item with its row. Only retail rows that have a policy are compared.
            is_shared: Whether the rows come from one plan under shared limits, such as a budget.
        """
        rows, places, advised = [row for _, row in solved], [], []
        for at, (item, row) in enumerate(solved):
            if row["status"] in HAS_POLICY and isinstance(inputs := item.validated(), Retail):
                constraints = (*self.job.constraints, *item.constraints)
                advised.append(Advised(inputs, constraints, row["price"], row["profit"], is_shared))
                places.append(at)

        def profits(variants: list[Variant]) -> list[float | None]:
            """Solve all the items' variants as one chunk. None stands for no sure answer."""
            plain = replace(self.job, constraints=(), certify=False)
            found = plain([varied(solved[places[v.owner]][0], v) for v in variants])
            return [r["profit"] if r["status"] in ("optimal", "at_limit") else None for r in found]

        for at, found in zip(places, compare(advised, profits), strict=True):
            rows[at] = with_gain(rows[at], *found)
        return rows
