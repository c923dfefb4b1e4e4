import errno
import os
import pickle
import re
from html import unescape

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import tradelot
from tradelot import InputError
from tradelot.formulations import MODELS
from tradelot.reports.item_page import write_report

MARKUP = "<script>alert('x')</script><img src=x> & {{ 7 * 7 }} $\\nope$"


@pytest.fixture
def page_of(tmp_path):
    def write(result):
        write_report(result, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


@pytest.fixture(scope="module")
def infeasible():
    return tradelot.solve(tradelot.example("retail"), constraints="quantity <= 1")


def text_of(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2])).split())


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


@pytest.mark.parametrize("model", [model for model in MODELS if model != "retail"])
def test_a_report_has_its_parts_in_order(model, page_of):
    result = tradelot.solve(tradelot.example(model))
    page = page_of(result)
    warnings = ["warnings"] if result.warnings else []
    assert sections(page) == ["advice", *warnings, "pictures", "breakdown", "cases", "inputs"]
    assert page.count("<img") == (3 if result.inputs.price else 4)
    assert all(
        link.startswith("data:") for link in re.findall(r'(?:src|srcset|href)="(.*?)"', page)
    )
    wanted = [*result.advice(), *result.warnings, *result.cases["case"], *result.inputs.given()]
    for words in [*wanted, "Solver: ipopt", f"tradelot {tradelot.__version__}"]:
        assert words in text_of(page)


def test_it_shows_the_certificate_the_constraints_and_the_runner_up(page_of):
    pytest.importorskip("pyscipopt")
    inputs = tradelot.example("freight-discount").replace(price=5)
    result = tradelot.solve(inputs, constraints="quantity <= 800", certify=True)
    text = text_of(page_of(result))
    assert f"Certified: no policy within the search limits beats {result.bound:,.2f}" in text
    assert f"quantity <= 800 yes {result.constraints[0].shadow_price:.4g}" in text
    assert f"Runner-up, {result.runner_up['cost']:.2f} a year less: freight up to 500" in text


def test_it_shows_the_gain_over_today_and_when_to_order(page_of):
    shop = {"current_quantity": 600, "lead_time": "10d", "on_hand": 900, "max_price_change": 0.1}
    result = tradelot.solve(tradelot.example("retail").replace(**shop), compare=True)
    text = text_of(page_of(result))
    amounts = result.current_profit, result.gain_from_order, result.gain_from_price, result.profit
    sums = "profit today {:,.2f} from the advised order {:,.2f} from the advised price {:,.2f}"
    assert f"{sums} profit as advised {{:,.2f}}".format(*amounts) in text
    assert "Reorder when stock" in text and "The next order is due in" in text


def test_an_item_that_is_not_sold_has_a_cost_and_no_loss(page_of):
    costs = {"demand": 1000, "unit_cost": 2, "order_cost": 50, "holding_cost": 0.4}
    part = MODELS["retail"](**costs, price=0, current_quantity=1000, price_breaks="5000:1.99")
    text = text_of(page_of(tradelot.solve(part, compare=True)))
    assert "cost today 2,250.00 from the advised order -50.00 cost as advised 2,200.00" in text
    assert "purchases 2,000.00 ordering 100.00 holding 100.00 cost 2,200.00" in text
    assert "Runner-up, 800.00 a year more" in text and "Order 5,000 units" in text
    assert "profit" not in text.partition("Inputs")[0].lower() and "Sell at" not in text


def test_a_result_with_no_policy_gets_the_reason_and_its_inputs(infeasible, page_of):
    page = page_of(infeasible)
    assert sections(page) == ["warnings", "cases", "inputs"]
    for words in (
        "There is no policy",
        infeasible.warnings[0],
        "demand 12,000 units a year",
        "holding_rate 12% a year",
        "credit_period 30 days",
        "freight 600: 90 | 1,800: 150 | 4,800: 260",
        "credit_tiers 2,000: 60 days",
    ):
        assert words in text_of(page)


def test_a_plain_model_is_reported_and_its_words_stay_text(page_of):
    model = pyo.ConcreteModel(name=MARKUP)
    model.quantity = pyo.Var(bounds=(1, 10))
    model.small, model.large = Disjunct(doc=MARKUP), Disjunct()
    model.small.rule = pyo.Constraint(expr=model.quantity <= 5)
    model.large.rule = pyo.Constraint(expr=model.quantity >= 5)
    model.choice = Disjunction(expr=[model.small, model.large])
    model.add_component("<b>cap", pyo.Constraint(expr=model.quantity <= 9))
    model.goal = pyo.Objective(expr=-((model.quantity - 4) ** 2), sense=pyo.maximize)
    page = page_of(tradelot.solve(model))
    assert sections(page) == ["advice", "constraints", "pictures", "cases"]
    assert "<script" not in page and "<b>" not in page and page.count("<img") == 1
    assert f"Terms: {MARKUP}." in text_of(page)


def test_a_pickled_result_is_refused_rather_than_shown_without_pictures(tmp_path):
    result = pickle.loads(pickle.dumps(tradelot.solve(tradelot.example("ramp-demand"))))
    with pytest.raises(InputError, match="pickled"):
        write_report(result, tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["missing/report.html", ".", "x" * 300 + ".html"])
def test_an_unwritable_path_is_bad_input(name, infeasible, tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_report(infeasible, str(tmp_path / name))
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_earlier_report(infeasible, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "report.html"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_report(infeasible, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_the_page_works_offline_on_a_desktop_a_phone_and_paper(visit, tmp_path):
    path, shown = tmp_path / "report.html", {}
    unbroken = "quantity<=4000" + "+0*price" * 12
    write_report(tradelot.solve(tradelot.example("retail"), constraints=unbroken), path)
    for width in (1200, 320):
        page = visit(path, width)
        assert page.locator("#advice").bounding_box()["y"] < 250
        assert "Profit: 40,921.01 a year." in page.inner_text("#advice")
        shown[width] = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(shown[width]) == 4 and min(shown[width]) > 600
        page.click("summary")
        assert page.locator(".cases tbody tr:visible").count() == 24
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.click("summary")
    assert max(shown[320]) < min(shown[1200])  # a phone gets the narrow drawings
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 6
