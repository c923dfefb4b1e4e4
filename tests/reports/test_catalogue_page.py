from dataclasses import replace

import pytest
from result_rows import HOSTILE, ROWS, accounts, many, orders, run_of

from tradelot import InputError
from tradelot.reports.catalogue_page import write_page


@pytest.fixture
def page_of(visit, tmp_path):
    def show(run, width=1200, **options):
        write_page(tmp_path / "report.html", run)
        return visit(tmp_path / "report.html", width, **options)

    return show


def said(page, selector):
    return " ".join(page.inner_text(selector).split())


def names(page, section="#body"):
    cells = page.locator(f"{section} tr td:first-child").all_inner_texts()
    return [text.splitlines()[0] for text in cells]


def test_it_says_the_gain_where_it_is_what_to_order_and_what_to_check(page_of):
    run = run_of(ROWS, summary=["Budget: 900 of 1,000."], warnings=["Row 9 is a total."])
    page = page_of(run, java_script_enabled=False)
    assert "5 items, of which 1 with no advice; 1 rival offer left out." in said(page, "header")
    for words in ("+925.00 gain", "11,970.00 profit", "450.00 cost", "780.00 comes", "Budget: 900"):
        assert words in said(page, "#totals")
    assert "1 item of 5 makes up 86% of it" in said(page, "#leaders")
    assert "1 rise and 1 cut" in said(page, "#prices")
    assert "008 · Coffee 10.00 9.00 −10.0% +700.00" in said(page, "#prices")
    assert names(page, "#week tbody") == ["009 · Bags", "007 · Tea"]
    assert "2 items, for 400.00" in said(page, "#week")
    assert "Row 9 is a total. No advice: 1 item 011 · Rice: row 6" in said(page, "#attention")


def test_ten_thousand_items_are_searched_sorted_and_drawn_a_hundred_at_a_time(page_of, tmp_path):
    page = page_of(many(10_000))
    assert (tmp_path / "report.html").stat().st_size < 2.5e6
    assert page.evaluate("document.querySelectorAll('*').length") < 3000
    assert names(page)[0] == "S09999 · Article 9999"
    page.click("#more")
    assert said(page, "#count") == "Showing 200 of 10,000."
    for first in ("S09999", "S00000"):
        page.click("#head button:text-is('Gain a year')")
        assert names(page)[0].startswith(first)
    page.fill("#search", "ARTICLE s04321")
    assert names(page) == ["S04321 · Article 4321"] and page.is_hidden("#more")
    page.click("#week a")
    assert said(page, "#count") == "Showing 100 of 5,000."
    page.click("#attention a")
    assert said(page, "#count") == "Showing 100 of 2,500." and "Loses money" in said(page, "#body")


def test_hostile_names_stay_text_and_fit_a_phone(page_of):
    rows = [ROWS[at] | {"name": name, "message": name} for at, name in enumerate(HOSTILE)]
    for run in (run_of(rows, summary=HOSTILE, warnings=HOSTILE), orders(HOSTILE)):
        page = page_of(run, 320)
        assert page.locator("script").count() == 2 and page.locator("img").count() == 0
        assert HOSTILE[0] in page.inner_text("#body")
        assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_a_purchase_order_prints_alone(page_of):
    page = page_of(orders([f"Supplier {n}" for n in range(9)]))
    assert "This week: 3 orders, for 6,109.86." in said(page, "#suppliers")
    assert "No plan: No order reaches" in said(page, "#suppliers")
    page.click("#suppliers a:text-is('Supplier 3')")
    page.evaluate("() => { window.print = () => {}; }")
    page.click(".order[open] button")
    page.emulate_media(media="print")
    paper = said(page, "body")
    assert paper.startswith("Purchase order To: Supplier 3 Date:")
    assert paper.endswith("333 5.125 1,706.62 Goods 2,036.62 Freight 45.00 Total 2,081.62")


def test_orders_lead_with_what_a_buyer_would_see_and_end_with_the_solvers_words(page_of):
    run = replace(orders(), method=["The bound is Lagrangian."], accounts=accounts())
    page = page_of(run)
    assert page.title() == said(page, "h1") == "Orders by supplier"
    assert said(page, "#totals").startswith("2,036.62 to order this week +1,560.00 a year from the")
    assert "over today" not in said(page, "main") and "Saving" not in said(page, "main")
    assert said(page, "main").endswith("How this was worked out The bound is Lagrangian.")
    page.click("#account summary")
    for words in ("2 rows read, 1 left out", "Column Net read as unit_cost", "Extra 39 not used"):
        assert words in said(page, "#account")


def test_rows_with_little_in_them_still_make_a_page(page_of):
    page = page_of(run_of([{"status": "optimal", "quantity": 5.2, "profit": -7.0}], ()))
    assert "7.00 cost a year" in said(page, "#totals") and said(page, "#body") == "Item 1 5 7.00"
    assert "Showing 0 of 0." in said(page_of(run_of([])), "#items")


def test_an_unwritable_path_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_page(tmp_path / "missing" / "report.html", run_of(ROWS))
