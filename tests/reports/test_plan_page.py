from dataclasses import replace

import numpy as np
import pytest
from plan_rows import SHOP, TODAY, findings_of, item, large, named, small
from result_rows import HOSTILE, accounts

from tradelot.formulations import Retail
from tradelot.planning.backtesting import Backtested
from tradelot.planning.stock import StockItem
from tradelot.reports.backtest_page import write_backtest_page
from tradelot.reports.plan_page import write_plan_page
from tradelot.runners.replenishment.cover_rule import RuleRun
from tradelot.runners.replenishment.replay import Scene, replay

# Reads a chart as a person does: each point's height against the axis's own labels.
READ_OFF = """(group) => {
  const ticks = [...group.ownerSVGElement.querySelectorAll(':scope > text[text-anchor=end]')];
  const [low, high] = [ticks[0], ticks.at(-1)].map((tick) => tick.getAttribute('y') - 4);
  const heights = group.querySelector('polyline')
    ? [...group.firstChild.points].map((point) => point.y)
    : [...group.children].map((bar) => bar.y.baseVal.value);
  return heights.map((y) => (ticks.at(-1).textContent * (low - y)) / (low - high));
}"""


@pytest.fixture
def page_of(visit, tmp_path):
    def show(found, width=1200, **options):
        write = write_backtest_page if isinstance(found, Backtested) else write_plan_page
        write(tmp_path / "report.html", found)
        return visit(tmp_path / "report.html", width, **options)

    return show


def said(page, selector):
    return " ".join(page.inner_text(selector).split())


def drawn(page, selector):
    return page.locator(selector).evaluate(READ_OFF)


def test_it_opens_on_what_to_do_and_ends_with_the_method(page_of):
    page = page_of(replace(small(), accounts=accounts()), java_script_enabled=False)
    assert page.title() == "Purchase plan of 4 Mar 2026"
    sections = [part.get_attribute("id") for part in page.locator("main > section").all()]
    assert sections[:4] == ["totals", "due", "short", "bills"]
    assert sections[-4:] == ["outlook", "items", "account", "method"]
    assert said(page, "#totals").startswith("2 orders to send this week 357.00 in all")
    assert "sales.csv ends 30 days ago" in said(page, "#totals")
    assert "Dale 2026-03-04 2026-03-11 2 15.00 295.00" in said(page, "#due")
    assert "008 · Mug Dale 80 2026-03-06 2026-03-11" in said(page, "#short")
    assert "2026-04-06 295.00 295.00 2026-04-13 62.00 400.00 462.00" in said(page, "#bills")
    assert "009 · Nail 5.00 5.50" in said(page, "#prices")
    assert "007 · Tea The reason for 007. 2026-03-11 120 10 1.50 180.00" in said(page, "#order-1")
    assert 'left out by where = ["Status!=void"]' in page.text_content("#account")
    assert "400.00" in said(page, "#outlook") and "400.00" not in said(page, "#orders")


def test_an_items_charts_show_its_numbers_and_stay_off_the_printed_order(page_of):
    found = small()
    page = page_of(found)
    page.click("#order-1 button.name:has-text('Tea')")
    sold = drawn(page, "#order-1 [data-name=Sold]")
    assert sold == pytest.approx([70] * 52 + [140], abs=0.5)
    assert drawn(page, "#order-1 [data-name=Forecast]") == pytest.approx([70] * 28, abs=0.5)
    assert drawn(page, "#order-1 [data-name=Units]") == pytest.approx(found.stock[0], abs=1)
    arrows = page.locator("#order-1 [data-name=Delivery] title").all_text_contents()
    assert arrows == ["+120 on 11 Mar 2026", "+200 on 18 Mar 2026"]

    page.fill("#search", "nail")  # it has no history, and must not borrow another item's
    assert "The reason for 009." in said(page, "#body .opened")
    assert page.locator("#body [data-name=Sold] rect").count() == 0
    page.fill("#search", "rice")  # it was not planned
    assert page.locator("#body [data-name=Units]").count() == 0
    page.click("#body button.name")
    assert page.locator("#body svg").count() == 0

    page.evaluate("() => { window.print = () => {}; }")
    page.click("#order-1 button:text-is('Print this order')")
    page.emulate_media(media="print")
    paper = said(page, "body")
    assert paper.startswith("Purchase order To: Dale Date: 2026-03-04") and "007 · Tea" in paper
    assert paper.endswith("Goods 280.00 Freight 15.00 Total 295.00")
    assert "reason" not in paper and "Forecast" not in paper


@pytest.mark.parametrize(
    ("noun", "days", "title", "sold"),
    [("day", 1, "week", [490] * 7 + [560]), ("month", 30, "month", [70] * 11 + [140])],
)
def test_sales_and_forecast_share_a_period(page_of, noun, days, title, sold):
    found = findings_of([item("007", "Tea", "enough")])
    edges = np.datetime64(TODAY) + days * np.arange(-60, 1)
    page = page_of(replace(found, panel=replace(found.panel, noun=noun, days=days, edges=edges)))
    assert f"Units sold a {title}" in said(page, "#body")
    assert drawn(page, "[data-name=Sold]") == pytest.approx(sold, abs=1.5)
    assert np.allclose(drawn(page, "[data-name=Forecast]"), 10 * max(days, 7), atol=1)
    assert "Nothing to send this week." in said(page, "#due")


def test_ten_thousand_items_make_a_small_page_that_draws_one_at_a_time(page_of, tmp_path):
    page = page_of(large(10_000))
    assert (tmp_path / "report.html").stat().st_size < 8e6
    assert page.locator("svg").count() == 2 and page.locator("#attention li").count() == 1
    page.fill("#search", "s04322")
    assert "The reason for S04322." in said(page, "#body") and "+90" in said(page, "#body")
    page.click("#short a")
    page.click("#more")
    assert said(page, "#count") == "Showing 200 of 2,500."
    assert page.locator("#body button.name").count() == 200


def test_hostile_names_stay_text_and_fit_a_phone(page_of):
    page = page_of(named(HOSTILE), 320)
    assert page.locator("script").count() == 3 and page.locator("img").count() == 0
    assert HOSTILE[0] in page.inner_text("#body .opened")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_back_tests_page_says_when_the_rule_wins_and_draws_both_ways(page_of):
    """Nothing is ordered, so the way that starts with 100 loses 10 a day from the eleventh."""
    inputs = Retail(demand=3650, price=5, unit_cost=2, order_cost=1, holding_rate=0.25)
    scene = Scene([inputs], [], np.full((14, 1), 10.0), 7)
    plan, rule = (replay(scene, np.array([units]), lambda *_: ()) for units in (100.0, 140.0))
    rule.costs["holding"][:] = 1  # so that it is both the fuller and the cheaper way
    rule.cycles[:] = 3  # and has had enough deliveries for a verdict
    items = [StockItem("007", HOSTILE[0], "Dale", 0, None)]
    known = {"shop": SHOP, "first_day": TODAY, "items": items, "plan": plan, "is_tuned": False}
    words = {"limits": ["Lost sales are not known."], "accounts": [], "warnings": []}
    rules = {"rule": RuleRun(4, 7, rule), "usual_rule": RuleRun(2, 7, plan)}
    page = page_of(Backtested(**known, **words, **rules, faults=0))
    assert "Rule with 2 weeks 0.0% 71.4%" in said(page, "#verdict")
    assert said(page, "#verdict").startswith("The rule wins")
    assert "Plan 0.0% 71.4% 0.5 16.07" in said(page, "#verdict")
    assert "every 7 days" in said(page, "#verdict") and "4 weeks of cover" in said(page, "#verdict")
    assert "Lost sales are not known." in said(page, "#limits")
    assert drawn(page, "#body .line[data-name=Rule]") == pytest.approx(range(130, -1, -10), abs=0.5)
    assert drawn(page, "#body .bars[data-name=Plan]") == pytest.approx([40], abs=0.5)
    assert drawn(page, "#whole .bars[data-name=Plan]") == pytest.approx([80], abs=0.5)  # at cost
    assert drawn(page, "#whole .bars[data-name=Rule]") == []
