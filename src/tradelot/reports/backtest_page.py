"""A back-test as one page that opens offline, on its verdict."""

from collections.abc import Sequence
from pathlib import Path

from tradelot.planning.backtesting import Backtested
from tradelot.runners.replenishment.demand import Numbers

from .charts import BLUE, ORANGE, ChartSeries, chart_data, sums_between
from .contest import COSTS_NOTE, MEANINGS, Contest
from .listing import searchable
from .overview import HALF_A_CENT
from .templating import script, write_html
from .week import shop_accounts

_COLOURS = {"plan": BLUE, "rule": ORANGE}


def write_backtest_page(path: Path, comparison: Backtested) -> None:
    """Write the page. If that fails, any earlier file at `path` is left as it was."""
    write_html(path, "backtest_page.html.jinja", lambda: _context(Contest(comparison)))


def _context(contest: Contest) -> dict[str, object]:
    """The template's variables."""
    items, first_day = contest.items(), contest.comparison.first_day
    fills = [(row, (row["plan_fill"] or 0) - (row["rule_fill"] or 0)) for row in items.rows]
    views = {
        "The plan costs less": [row for row in items.rows if row["saving"] >= HALF_A_CENT],
        "The rule costs less": [row for row in items.rows if row["saving"] <= -HALF_A_CENT],
        "The plan serves more": [row for row, lead in fills if lead > 0],
        "The rule serves more": [row for row, lead in fills if lead < 0],
    }
    return {
        "title": "Back-test: the plan beside a rule of thumb",
        "subtitle": contest.subtitle,
        "contest": contest,
        "comparison": contest.comparison,
        "meanings": MEANINGS,
        "costs_note": COSTS_NOTE,
        "accounts": shop_accounts(contest.comparison.accounts),
        "table": searchable(items, views),
        "charts": {
            "whole": chart_data(first_day, _charts(contest, in_all=True)),
            "item": chart_data(first_day, _charts(contest, in_all=False)),
            "of_row": [row["chart"] for row in items.rows],
            "texts": [],
        },
        "script": script("lists.js.jinja", "charts.js.jinja"),
    }


def _charts(contest: Contest, *, in_all: bool) -> dict[str, Sequence[ChartSeries]]:
    """Both ways' stock and lost sales: each item's in units, or the whole shop's at cost."""
    days, weeks = range(contest.comparison.days + 1), range(0, contest.comparison.days + 1, 7)

    def rows(units: Numbers) -> Numbers:
        return (units @ contest.comparison.plan.scene.unit_cost)[None] if in_all else units.T

    stock, lost = [], []
    for name, way in contest.ways.items():
        by_week = sums_between(rows(way.lost), weeks)
        stock.append(ChartSeries(name.title(), "line", _COLOURS[name], days, rows(way.stock)))
        lost.append(ChartSeries(name.title(), "bars", _COLOURS[name], weeks, by_week))
    unit = "at cost" if in_all else "in units"
    return {f"Stock, {unit}": stock, f"Sales lost each week, {unit}": lost}
