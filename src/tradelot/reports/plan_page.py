"""The weekly plan as one page that opens offline, on what to do until the next review."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from tradelot.planning.findings import FAULTS, Findings

from .charts import BLUE, GREEN, GREY, ORANGE, ChartSeries, chart_data, sums_between
from .listing import searchable
from .run import Fields
from .templating import script, write_html
from .week import (
    BILLS_NOTE,
    METHOD,
    OUTLOOK_NOTE,
    RUNNING_OUT_NOTE,
    WARNINGS_ON_TOP,
    Week,
    shop_accounts,
)

# Enough of the past to show last year's sales in the weeks that the forecast covers.
_PAST_DAYS = 371
_WEEK = 7


def write_plan_page(path: Path, findings: Findings) -> None:
    """Write the page. If that fails, any earlier file at `path` is left as it was."""
    write_html(path, "plan_page.html.jinja", lambda: _context(Week(findings)))


def _context(week: Week) -> dict[str, object]:
    """The template's variables."""
    items, findings = week.all_items(), week.findings
    views: dict[str, Sequence[Fields]] = {
        state: list(rows) for state, rows in groupby(items.rows, itemgetter("state"))
    }
    views |= {
        name: list(rows) for name, rows in groupby(week.attention.rows, itemgetter("concern"))
    }
    views |= {"Runs out": week.running_out.rows, "New price": week.repriced.rows}
    return {
        "title": week.title,
        "subtitle": week.subtitle,
        "week": week,
        "findings": findings,
        "concerns": week.remarks().items(),
        "order_links": [f"#order-{at}" for at in range(1, len(week.due) + 1)],
        "table": searchable(items, views),
        "charts": {
            "item": chart_data(findings.today, _charts(findings)),
            "of_row": [row["chart"] for row in items.rows],
            "texts": [item["why"] for item in findings.items],
        },
        "bills_note": BILLS_NOTE,
        "outlook_note": OUTLOOK_NOTE,
        "running_out_note": RUNNING_OUT_NOTE,
        "warnings_on_top": WARNINGS_ON_TOP,
        "accounts": shop_accounts(findings.accounts),
        "method": METHOD,
        "script": script("lists.js.jinja", "charts.js.jinja"),
    }


def _charts(findings: Findings) -> dict[str, Sequence[ChartSeries]]:
    """Each item's sales with their forecast, and its stock with its deliveries."""
    count = findings.demand.shape[1]
    is_by_day = findings.panel.days < _WEEK
    noun, period = ("week", _WEEK) if is_by_day else (findings.panel.noun, findings.panel.days)
    # The forecast's last period may be cut short, so each is shown at its rate for a whole one.
    ahead = [*range(0, count, round(period)), count]
    if len(ahead) > 2 and count - ahead[-2] < round(period):
        del ahead[-2]
    forecast = sums_between(findings.demand, ahead) / np.diff(ahead) * period

    # An item that was not planned may have no known stock, and so has no projection.
    is_planned = np.array([[item["status"] not in FAULTS] for item in findings.items])
    safety = np.array([[item["safety_stock"] or np.nan] for item in findings.items])
    days = range(count + 1)
    return {
        f"Units sold a {noun}": [
            _past_sales(findings, _WEEK if is_by_day else 1),
            ChartSeries("Forecast", "steps", BLUE, ahead, forecast),
        ],
        "Stock, with this plan": [
            ChartSeries("Units", "line", BLUE, days, np.where(is_planned, findings.stock, np.nan)),
            ChartSeries("Safety stock", "level", ORANGE, [0, count], safety),
            ChartSeries("Delivery", "arrows", GREEN, days, findings.deliveries),
        ],
    }


def _past_sales(findings: Findings, together: int) -> ChartSeries:
    """The last year of the history, with so many of its periods added up in each bar."""
    panel = findings.panel
    assert panel.edges is not None  # a plan refuses a history with no dates
    days = (panel.edges - np.datetime64(findings.today)).astype("timedelta64[D]").astype(int)
    places = [at for at in range(len(days) - 1, -1, -together) if days[-1] - days[at] <= _PAST_DAYS]
    places.reverse()
    sold = sums_between(np.nan_to_num(panel.units), places)
    rows = [item["history"] for item in findings.items]
    has_history = np.array([[row is not None] for row in rows])
    return ChartSeries(
        "Sold", "bars", GREY, days[places].tolist(), sold[[row or 0 for row in rows]] * has_history
    )
