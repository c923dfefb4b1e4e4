"""The back-test: a shop's own last weeks, replayed through the plan and through a rule of thumb."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tradelot.files.shop_file import ShopFile, in_shop_terms
from tradelot.files.tables.account import Account
from tradelot.formulations.inputs.errors import InputError
from tradelot.history.forecast.catalogue import require_dates
from tradelot.history.panel import Panel, as_panel
from tradelot.runners.batch.workers import Progress, Workers
from tradelot.runners.replenishment.cover_rule import SAME_FILL, CoverRule, RuleRun
from tradelot.runners.replenishment.demand import Numbers
from tradelot.runners.replenishment.projection import StockNow
from tradelot.runners.replenishment.replay import Replayed, Scene, replay

from .exports import Exports
from .planner import Draft, draft_plan
from .stock import StockItem

# The first plan needs this many days of sales before it.
_LEAST_HISTORY = 28
# The rule's average is over eight weeks. That would be two figures of a monthly history, so there
# it is over a year.
_AVERAGE_DAYS, _AVERAGE_DAYS_BY_MONTH = 56, 364
# Costs within this share of each other are a draw: a replay of other weeks would differ by more.
_SAME_COST = 0.02
_FEWEST_CYCLES = 3  # deliveries under one of the ways, for any verdict
# A tuned rule that needs over six weeks of cover is also run with four, so that a gain is not
# claimed only against a rule that few would use.
_USUAL_COVER, _LONG_COVER = 4, 6


@dataclass(frozen=True)
class Backtested:
    """All that the tables and the page of a back-test are made from.

    Attributes:
        shop: The shop file.
        first_day: The day of the first review.
        items: The items that were replayed, in the order of the columns of both replays.
        plan: What happened under the plan.
        rule: The rule's settings, and what happened under it.
        is_tuned: Whether the rule's cover was chosen to reach the plan's fill, and not given.
        usual_rule: The rule with an everyday cover, if the tuned one needs far more; else None.
        faults: The number of items that were invalid, or had no plan at some review.
        limits: What this replay cannot know, in sentences.
        accounts: What was read from each file.
        warnings: What is doubtful in the files, and which items were left out.
    """

    shop: ShopFile
    first_day: date
    items: list[StockItem]
    plan: Replayed
    rule: RuleRun
    is_tuned: bool
    usual_rule: RuleRun | None
    faults: int
    limits: list[str]
    accounts: list[Account]
    warnings: list[str]

    @property
    def days(self) -> int:
        return len(self.plan.stock)

    @property
    def is_too_short(self) -> bool:
        """Whether so little was delivered that the opening stock decides the result."""
        return bool(
            max(way.cycles.sum() for way in (self.plan, self.rule.replayed)) < _FEWEST_CYCLES
        )

    @property
    def winner(self) -> str:
        """The way that is better in cost or fill and no worse in the other, or "neither"."""
        if self.is_too_short:
            return "neither"
        rule = self.rule.replayed
        served = np.sign(self.plan.fill - rule.fill) * (
            abs(self.plan.fill - rule.fill) > 2 * SAME_FILL
        )
        saved = np.sign(rule.cost - self.plan.cost) * (
            abs(rule.cost - self.plan.cost) > _SAME_COST * rule.cost
        )
        if self.is_tuned:  # it was held to the plan's fill, so a little more of that is chance
            served = max(served, 0)
        return "plan" if served + saved > 0 else "rule" if served + saved < 0 else "neither"

    @property
    def verdict(self) -> str:
        """Who wins, in a sentence or two."""
        if self.is_too_short:
            return "Neither wins: too few deliveries came to tell. Replay more weeks."
        rule = self.rule.replayed
        cost = _against(self.plan, rule)
        fills = f"serves {self.plan.fill:.1%} of demand against the rule's {rule.fill:.1%}"
        opening = {"plan": "The plan wins", "rule": "The rule wins", "neither": "Neither wins"}
        words = f"{opening[self.winner]}: the plan costs {cost} than the rule, and {fills}."
        if self.is_tuned and rule.fill < self.plan.fill - 2 * SAME_FILL:
            words += " No cover of up to a year brings the rule to the plan's fill."
        if self.usual_rule:
            usual = self.usual_rule.replayed
            words += (
                f" The rule needs {self.rule.cover:.1f} weeks of cover for that, which few buyers "
                f"would keep. A rule with {self.usual_rule.cover:g} weeks serves {usual.fill:.1%}, "
                f"and the plan costs {_against(self.plan, usual)} than that one."
            )
        return words


def _against(plan: Replayed, rule: Replayed) -> str:
    """The plan's cost beside the rule's, as "12% less"."""
    share = abs(plan.cost / rule.cost - 1) if rule.cost else 0.0
    return f"{share:.{0 if share >= 0.01 else 1}%} {'less' if plan.cost <= rule.cost else 'more'}"


def backtest_shop(
    exports: Exports,
    weeks: int,
    cover: float | None,
    workers: Workers,
    progress: Progress | None = None,
) -> Backtested:
    """Replay the last weeks of the sales, or those before the shop file's `today`.

    Args:
        exports: The shop.
        weeks: How many to replay.
        cover: The rule's weeks of cover, or None for the least that reaches the plan's fill.
        workers: They plan the suppliers.
        progress: Called with the number of reviews that are done, and their count.

    Raises:
        InputError: The history is too short, or no item can be replayed.
    """
    shop, days = exports.shop, 7 * weeks
    with shop.blaming("sales"):
        panel = as_panel(
            exports.sales, until=shop.today if exports.sales.period == "date" else None
        )
        require_dates(panel, exports.sales.name)
    sold, start = _by_day(panel)
    if (most := (len(sold) - _LEAST_HISTORY) // 7) < weeks:
        cure = f"replay at most {most} with --weeks" if most > 0 else "export more of them"
        raise InputError(
            f"{exports.sales.name} has {len(sold) // 7} weeks of sales, and the first plan needs "
            f"{_LEAST_HISTORY // 7} before it: {cure}"
        )
    before = len(sold) - days
    first_day = start + timedelta(before)

    # The buyer's figures and any price change would bring later knowledge into the past.
    exports = replace(exports, own_forecast=None)
    rows = {sku: row for row, sku in enumerate(panel.skus) if sold[:before, row].any()}
    known = [_as_replayed(item) for item in exports.items if item.sku in rows]
    trial = draft_plan(exports, known, [StockNow()] * len(known), first_day, 0, workers)
    items, scene = _scene(exports, trial, sold[before:], rows)
    columns = [rows[item.sku] for item in items]

    memory = _AVERAGE_DAYS if panel.days < _AVERAGE_DAYS / 2 else _AVERAGE_DAYS_BY_MONTH
    average = pd.DataFrame(sold[:, columns]).rolling(memory, min_periods=1).mean().shift()
    rule = CoverRule(scene, average.to_numpy()[before:].round(12))
    failures: dict[str, str] = {}

    def decide(day: int, stock: Numbers, arrivals: Numbers) -> Iterator[tuple[int, Numbers]]:
        stocks = _stocks(stock, arrivals[day:])
        draft = draft_plan(exports, items, stocks, first_day + timedelta(day), shop.review, workers)
        failures.update(_faults(draft, ("infeasible", "failed")))
        for _, order in draft.orders:
            units = np.zeros(len(items))
            units[[line.at for line in order.lines]] = [line.quantity for line in order.lines]
            yield day + order.day, units
        if progress:
            progress(day // shop.review + 1, -(-days // shop.review))

    plan = replay(scene, rule.opening_stock, decide)
    rival = rule.tuned(plan.fill) if cover is None else rule.with_cover(cover)
    warnings = [*exports.warnings, *panel.warnings, *_left_out(exports, trial, items, failures)]
    is_far_fetched = cover is None and rival.cover > _LONG_COVER
    return Backtested(
        shop,
        first_day,
        items,
        plan,
        rival,
        is_tuned=cover is None,
        usual_rule=rule.with_cover(_USUAL_COVER) if is_far_fetched else None,
        faults=len(_faults(trial, ("invalid",))) + len(failures),
        limits=list(_limits(shop, panel, scene, columns)),
        accounts=exports.accounts,
        warnings=list(dict.fromkeys(map(in_shop_terms, warnings))),
    )


def _by_day(panel: Panel) -> tuple[Numbers, date]:
    """Days x items, and the first day. Each unit of a longer period gets a seeded random day."""
    assert panel.edges is not None
    known = np.flatnonzero(~np.isnan(panel.units).all(axis=0))[-1] + 1  # not a partial last period
    sold, lengths = np.nan_to_num(panel.units[:, :known]), np.diff(panel.edges).astype(int)
    random, periods = np.random.default_rng(0), []
    for units, length in zip(sold.T, lengths, strict=False):
        whole = random.multinomial(units.astype(np.int64), np.full(length, 1 / length))
        periods.append((whole + (units % 1 / length)[:, None]).T)
    return np.vstack(periods), panel.edges[0].astype(date)


def _as_replayed(item: StockItem) -> StockItem:
    """The replay has its own stock, and keeps prices as they were."""
    line = item.line._replace(inputs={**item.line.inputs, "max_price_change": None})
    return replace(item, line=line, on_hand=0.0, demand=None)


def _scene(
    exports: Exports, trial: Draft, sold: Numbers, rows: dict[str, int]
) -> tuple[list[StockItem], Scene]:
    """The items whose inputs are usable, and what they meet."""
    usable = [(item, one) for item, one in zip(trial.items, trial.inputs, strict=True) if one]
    if not usable:
        reasons = [message for outcome in trial.outcomes for message in outcome.messages]
        reason = reasons[0] if reasons else "none of its SKUs had sold by then"
        raise InputError(f"no item of {exports.shop.items.name} can be replayed: {reason}")
    items = [item for item, _ in usable]
    places = {item.place: at for at, item in enumerate(items)}
    suppliers = [(s, [places[row] for row in own]) for s, own in exports.terms.suppliers([*places])]
    demand = sold[:, [rows[item.sku] for item in items]]
    return items, Scene([inputs for _, inputs in usable], suppliers, demand, exports.shop.review)


def _stocks(on_hand: Numbers, coming: Numbers) -> list[StockNow]:
    return [
        StockNow(float(units), tuple((int(day), float(own[day])) for day in np.flatnonzero(own)))
        for units, own in zip(on_hand, coming.T, strict=True)
    ]


def _faults(draft: Draft, kinds: Sequence[str]) -> dict[str, str]:
    pairs = zip(draft.items, draft.outcomes, strict=True)
    return {item.sku: " ".join(one.messages) for item, one in pairs if one.fault in kinds}


def _left_out(
    exports: Exports, trial: Draft, items: Sequence[StockItem], failures: dict[str, str]
) -> Iterator[str]:
    invalid = _faults(trial, ("invalid",))
    if count := len(exports.items) - len(items) - len(invalid):
        yield f"not replayed, as discontinued or not selling by then: {count:,} of the items"
    for what, faults in (("not replayed", invalid), ("with no plan at some review", failures)):
        if faults:
            sku, reason = next(iter(faults.items()))
            yield f"{what}: {len(faults):,} of the items, such as {sku}: {reason}"


def _limits(shop: ShopFile, panel: Panel, scene: Scene, rows: list[int]) -> Iterator[str]:
    yield (
        "Recorded sales stand for demand. What was lost in past stock-outs is not in them, so both "
        "ways look better than they would have done."
    )
    yield (
        "Both start from the same assumed stock, get today's costs and terms, and get every "
        "delivery on time. Neither is charged for a lost sale or for what is left at the end."
    )
    if panel.noun != "day":
        yield f"Each {panel.noun}'s sales are spread over its days at random."
    if any(item.shelf_life or item.decay_rate for item in scene.items):
        yield "Nothing spoils or expires in the replay."
    if shop.forecast or panel.controls[rows].any():
        yield "The plan is told of no promotion ahead, and does not use your own forecast file."
