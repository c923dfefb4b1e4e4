"""A back-test as a buyer reads it. The terminal and the page show these tables."""

from datetime import timedelta

from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.planning.backtesting import Backtested
from tradelot.runners.replenishment.explaining import day_in_words
from tradelot.runners.replenishment.replay import Replayed

from .listing import Column, Listing, counted
from .run import Fields
from .week import ONE_NAME, item_label

MEANINGS = (
    "Service is the share of deliveries that came before the item had run out. Fill is the share "
    "of demand that was served, by its value at cost. Stock is the average, in weeks of demand. "
    "Cost is holding, ordering, freight, and discounts missed (what was paid above the lowest "
    "price)."
)
COSTS_NOTE = "Sales lost are a year's, valued at cost. They are no part of the cost."
_WAY = Column("way", "Way")
_FIGURES = (
    Column("service", "Service", "share"),
    Column("fill", "Fill", "share"),
    Column("weeks_of_stock", "Stock, weeks", "days"),
    Column("cost", "Cost a year", "money"),
)
_COSTS = (
    Column("holding", "Holding", "money"),
    Column("ordering", "Ordering", "money"),
    Column("freight", "Freight", "money"),
    Column("purchases", "Discounts missed", "money"),
)


class Contest:
    """The tables of a back-test.

    Attributes:
        comparison: The back-test.
        ways: What happened under the "plan" and under the "rule".
    """

    def __init__(self, comparison: Backtested) -> None:
        self.comparison = comparison
        self.ways = {"plan": comparison.plan, "rule": comparison.rule.replayed}

    @property
    def subtitle(self) -> str:
        """What was replayed."""
        first, days = self.comparison.first_day, self.comparison.days
        dates = f"from {day_in_words(first)} to {day_in_words(first + timedelta(days - 1))}"
        items = counted(len(self.comparison.items), "item")
        return f"{items}, replayed over {counted(days // 7, 'week')} {dates}."

    @property
    def rule(self) -> str:
        """The rule and its settings, in sentences."""
        cover, every = round(self.comparison.rule.cover, 1), self.comparison.rule.every
        weeks = f"{in_words(abs(cover))} week{'' if abs(cover) == 1 else 's'}"
        origin = "The cover is yours, and its days are the cheapest for it."
        if self.comparison.is_tuned:
            origin = (
                "Its cover and its days were chosen with hindsight, to reach the plan's fill at "
                "the least cost. To try your own cover, add --cover 4w."
            )
        return (
            f"The rule: every {counted(every, 'day')}, order each item whose stock and open orders "
            f"would not last, at its recent average sales, until the following order arrives, "
            f"{'plus' if cover >= 0 else 'less'} {weeks} of cover. {origin}"
        )

    def figures(self) -> Listing:
        """The service, fill, stock and cost of each way."""
        rows = [{"way": name, **way.figures()} for name, way in self._all_ways().items()]
        return Listing([_WAY, *_FIGURES], rows)

    def _all_ways(self) -> dict[str, Replayed]:
        """The plan, the rule and any rule with an everyday cover, by the names that tables show."""
        ways = {name.title(): way for name, way in self.ways.items()}
        if usual := self.comparison.usual_rule:
            ways[f"Rule with {usual.cover:g} weeks"] = usual.replayed
        return ways

    def costs(self) -> Listing:
        """The parts of each way's yearly cost, and beside them the demand that it did not serve."""
        rows = [
            {part: float(amounts.sum()) for part, amounts in way.costs.items()}
            | {"way": name}
            | {"lost": float(DAYS_A_YEAR * way.lost.mean(axis=0) @ way.scene.unit_cost)}
            for name, way in self._all_ways().items()
        ]
        parts = [column for column in _COSTS if any(row[column.key] for row in rows)]
        return Listing([_WAY, *parts, Column("lost", "Sales lost", "money")], rows)

    def items(self) -> Listing:
        """A row for each item with both ways' figures, the largest difference in cost first."""
        pairs = [
            Column(f"{way}_{column.key}", f"{way.title()}: {column.heading.lower()}", column.kind)
            for column in _FIGURES
            for way in self.ways
        ]
        rows = [self._item(at) for at in range(len(self.comparison.items))]
        rows.sort(key=lambda row: -abs(row["saving"]))
        return Listing([*ONE_NAME, *pairs, Column("saving", "Plan saves", "gain")], rows)

    def items_by_way(self, most: int) -> Listing:
        """The first `most` of `items` in a table that fits a terminal: a row for each way."""
        rows = [
            {column.key: item[f"{way}_{column.key}"] for column in _FIGURES}
            | {"way": way.title(), "item": item["item"] if way == "plan" else ""}
            for item in self.items().rows[:most]
            for way in self.ways
        ]
        return Listing([*ONE_NAME, _WAY, *_FIGURES], rows)

    def _item(self, at: int) -> Fields:
        item, row = self.comparison.items[at], dict[str, float | None]()
        for name, way in self.ways.items():
            row |= {f"{name}_{key}": value for key, value in way.figures(at).items()}
        saving = (row["rule_cost"] or 0) - (row["plan_cost"] or 0)
        return {**row, "chart": at, "item": item_label(item.sku, item.name), "saving": saving}
