"""A shop's weekly plan and its back-test, in Python."""

import os
import warnings
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

import pandas as pd

from tradelot.files.shop_file import ShopFile, read_day, read_shop_file
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR, Stated, read_years
from tradelot.planning.backtesting import Backtested, backtest_shop
from tradelot.planning.exports import Exports, read_exports, speaking_of_keys
from tradelot.planning.findings import (
    ITEM_FIELDS,
    ORDER_FIELDS,
    PAYMENT_FIELDS,
    Findings,
    plan_shop,
)
from tradelot.runners.batch.job import Fields
from tradelot.runners.batch.workers import Progress, Workers

WORTH_A_POOL = 8  # suppliers; fewer are planned before further processes have started
_DATES = ("date", "arrives", "pay_on", "runs_out_on")
_TEXTS = ("supplier", "sku", "status", "message")


class WeeklyPlan:
    """What `plan` returns.

    Attributes:
        orders: A row for each line of each order: `supplier`, `date`, `arrives`, `pay_on`, `sku`,
            `quantity`, `packs`, `unit_cost` and `value`. Orders dated before `next_review` are to
            be sent, and later ones are an outlook.
        items: A row for each item: `sku`, `status`, `price`, `forecast` (units over the horizon),
            `safety_stock`, `runs_out_on` (with its open orders, but no new one) and `message`.
        payments: What these orders cost on each day: `date`, `supplier` and `amount`.
        today: The day of the plan.
        next_review: The day of the next one.
        warnings: What concerns more than one item.
    """

    def __init__(self, findings: Findings) -> None:
        self._tables = {
            "orders": _picked(findings.orders, ORDER_FIELDS),
            "items": _picked(findings.items, ITEM_FIELDS),
            "payments": _picked(findings.payments, PAYMENT_FIELDS),
        }
        self._accounts = findings.accounts
        self.orders = _frame(findings.orders, ORDER_FIELDS)
        self.items = _frame(findings.items, ITEM_FIELDS)
        self.payments = _frame(findings.payments, PAYMENT_FIELDS)
        self.today, self.next_review = findings.today, findings.next_review
        self.warnings = findings.warnings

    def to_dict(self) -> dict[str, Any]:
        """The plan as `--json` prints it: the three tables as lists, with dates as ISO text."""
        days = {"today": str(self.today), "next_review": str(self.next_review)}
        accounts = [account.to_dict() for account in self._accounts]
        return {**days, **self._tables, "warnings": self.warnings, "accounts": accounts}


class Backtest:
    """What `backtest` returns.

    Attributes:
        plan: The plan's figures. `service` is the share of delivery cycles with no stock-out, and
            `fill` the share of demand that was served, by its value at cost. `weeks_of_stock` is
            the average stock in weeks of demand. `cost` is a year's, and the sum of `holding`,
            `ordering`, `freight` and `purchases` (what was paid above the lowest unit cost).
        rule: The same for the rule, with its `cover` in weeks and its `days_between_orders`.
        items: A row for each item, with `sku` and the first four figures of each way, as
            `plan_fill` and `rule_fill`.
        winner: "plan", "rule" or "neither".
        verdict: The same, in words.
        first_day: The first day that was replayed.
        last_day: The last.
        limits: What this replay cannot know.
        warnings: What is doubtful in the files, and which items were left out.
    """

    def __init__(self, comparison: Backtested) -> None:
        ways = {"plan": comparison.plan, "rule": comparison.rule.replayed}
        self.plan, self.rule = (
            way.figures() | {name: float(own.sum()) for name, own in way.costs.items()}
            for way in ways.values()
        )
        self.rule |= {"cover": comparison.rule.cover, "days_between_orders": comparison.rule.every}
        self._rows = [
            {"sku": item.sku}
            | {f"{w}_{k}": value for w, way in ways.items() for k, value in way.figures(at).items()}
            for at, item in enumerate(comparison.items)
        ]
        self.items = pd.DataFrame(self._rows)
        self.winner, self.verdict = comparison.winner, comparison.verdict
        self.first_day = comparison.first_day
        self.last_day = comparison.first_day + timedelta(comparison.days - 1)
        self.limits, self.warnings = comparison.limits, comparison.warnings

    def to_dict(self) -> dict[str, Any]:
        """The back-test as `--json` prints it."""
        days = {"first_day": str(self.first_day), "last_day": str(self.last_day)}
        names = ("winner", "verdict", "plan", "rule", "limits", "warnings")
        return {**days, **{name: getattr(self, name) for name in names}, "items": self._rows}


def plan(
    shop: "str | os.PathLike[str]",
    today: date | str | None = None,
    workers: int | None = None,
    *,
    client: object = None,
    progress: Progress | None = None,
) -> WeeklyPlan:
    """Plan a shop's purchase orders, from a forecast of its sales.

    Args:
        shop: The shop file, which names the exports.
        today: The day of the plan. Sales on or after it are not read. By default it is the shop
            file's `today`, or else the real one.
        workers: The number of local processes. By default a large shop gets one for each core.
        client: A Dask client or a scheduler's address, in place of `workers`.
        progress: Called with the number of suppliers that are done, and their count.

    Returns:
        The orders, the items and the payments. An item or a supplier that cannot be planned says
        so in its `status` and `message`, and the others are planned.

    Raises:
        InputError: The shop file, or a whole file that it names, cannot be used.

    Examples:
        >>> import tradelot
        >>> from pathlib import Path
        >>> weeks = "".join(f"mug,2026-03-{day:02},70\\n" for day in (2, 9, 16, 23))
        >>> _ = Path("sold.csv").write_text("sku,date,units\\n" + weeks)
        >>> _ = Path("stock.csv").write_text("sku,supplier,unit_cost,on_hand\\nmug,Dale,3,90")
        >>> _ = Path("mugs.toml").write_text('''
        ... sales = "sold.csv"
        ... items = "stock.csv"
        ... set = {order_cost = 20, holding_rate = "25%", lead_time = "7d", service_level = "95%"}
        ... ''')
        >>> first = tradelot.plan("mugs.toml", today="2026-03-30").orders.iloc[0]
        >>> print(first.supplier, first.sku, first.date.date(), first.arrives.date())
        Dale mug 2026-03-30 2026-04-06
    """
    exports, day = open_shop(read_shop_file(shop), today)
    with (
        speaking_of_keys(),
        Workers(supplier_count(exports), workers, client, progress, WORTH_A_POOL) as pool,
    ):
        findings = plan_shop(exports, day, pool)
    _warn(findings.warnings)
    return WeeklyPlan(findings)


def backtest(
    shop: "str | os.PathLike[str]",
    weeks: int = 26,
    *,
    cover: str | None = None,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
) -> Backtest:
    """Replay a shop's last weeks through `plan`, beside a weeks-of-cover rule.

    At each review the plan sees only the sales before that day.

    Args:
        shop: The shop file.
        weeks: How many of the history's last weeks to replay.
        cover: The rule's safety cover with its unit, as "4w". By default it is the least that
            reaches the plan's fill rate.
        workers: The number of local processes. By default, one for each core.
        client: A Dask client or a scheduler's address, in place of `workers`.
        progress: Called with the number of reviews that are done, and their count.

    Returns:
        The service, fill, stock and cost of both ways, in all and by item.

    Raises:
        InputError: The shop cannot be read, or its history is too short for so many weeks.

    Examples:
        ```
        tried = tradelot.backtest("shop.toml", weeks=13)
        print(tried.verdict, tried.plan["cost"], tried.rule["cost"])
        ```
    """
    weeks_of_cover = check_backtest(weeks, cover)
    exports, _ = open_shop(read_shop_file(shop), None)
    with speaking_of_keys(), Workers(supplier_count(exports), workers, client, None, 1) as pool:
        comparison = backtest_shop(exports, weeks, weeks_of_cover, pool, progress)
    _warn(comparison.warnings)
    return Backtest(comparison)


def open_shop(shop: ShopFile, today: object) -> tuple[Exports, date]:
    """The shop's exports, and the day of its plan."""
    try:
        day = (shop.today or date.today()) if today is None else read_day(today)
    except ValueError as error:
        raise InputError(f"today: {error}") from None
    with speaking_of_keys():
        return read_exports(shop, day), day


def supplier_count(exports: Exports) -> int:
    """The number of suppliers that have a usable row."""
    return len(exports.terms.suppliers([item.place for item in exports.items]))


def check_backtest(weeks: object, cover: object) -> float | None:
    """Refuse a bad number of weeks or a bad cover, and return the cover in weeks."""
    if not isinstance(weeks, int) or weeks < 1:
        raise InputError(f"weeks: {weeks!r} is no count: write 1 or more")
    if cover is None:
        return None
    try:
        if not isinstance(years := read_years(cover), Stated) and years:
            raise ValueError(f"{cover} has no unit: write {cover}w for weeks")
    except ValueError as error:
        raise InputError(f"cover: {error}") from None
    return round(years * DAYS_A_YEAR / 7, 6)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _picked(rows: Iterable[Fields], names: Sequence[str]) -> list[Fields]:
    """The rows with these fields alone, and dates as ISO text."""
    return [{n: str(row[n]) if isinstance(row[n], date) else row[n] for n in names} for row in rows]


def _frame(rows: Sequence[Fields], names: Sequence[str]) -> pd.DataFrame:
    """A table whose columns have their types even if it has no rows."""
    types = {n: "datetime64[ns]" if n in _DATES else str if n in _TEXTS else float for n in names}
    return pd.DataFrame(rows, columns=list(names)).astype(types)
