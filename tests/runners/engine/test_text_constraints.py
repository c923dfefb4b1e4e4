import pytest

import tradelot
from tradelot import InputError

approx = pytest.approx
FREIGHT = tradelot.example("freight-discount")


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("quantity <= 800", "quantity", 800),
        ("1600 >= 2 * quantity", "quantity", 800),
        ("quantity ≤ 800", "quantity", 800),
        ("600 <= quantity <= 800", "quantity", 800),
        ("quantity * unit_cost <= 2400", "quantity", 800),
        ("quantity^2 <= 640000", "quantity", 800),
        ("log(quantity) <= log(800)", "quantity", 800),
        ("cycle_days == 30", "cycle_days", 30),
        ("cycle >= credit_period * 2", "cycle", 0.6),
        ("price == 1.5 * unit_cost", "price", 4.5),
        ("revenue >= 25000", "revenue", 25_000),
        ("freight_paid <= 10", "quantity", 500),
    ],
)
def test_text_is_honoured(text, name, value):
    result = tradelot.solve(FREIGHT, constraints=[text])
    assert (result.status, result.values[name]) == ("optimal", approx(value, rel=1e-12))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("quantty <= 800", "did you mean quantity.*known: .*profit.*unit_cost"),
        ("quantity", "cannot be read"),
        ("quantity = 800", "=="),
        ("quantity < 800", "<="),
        ("quantity <= 1,000", "comma"),
        ("quantity <= 800 and price <= 5", "cannot be read"),
        ("quantity <= 800 # or so", "cannot be read"),
        ("1 <= 2", "names nothing"),
        ("quantity <= 9**9**9", "no finite number"),
        ("quantity <= 1/0", "no finite number"),
        ("quantity / 0 <= 1", "no finite number"),
        ("quantity <= (-1)**0.5", "no finite number"),
        ("quantity <= sqrt(-unit_cost)", "not a number"),
        ("quantity.lb <= 1", "only numbers"),
        ("quantity <= 'a'", "only numbers"),
        ("quantity <= " + "1+" * 1000 + "1", "2,000 characters"),
        ("quantity <= " + "-" * 500 + "1", "nested"),
        ("quantity <= " + "(" * 500 + "1" + ")" * 500, "cannot be read"),
    ],
)
def test_bad_text_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        tradelot.solve(FREIGHT, constraints=[text])


def test_a_slack_constraint_that_rules_out_a_better_bracket_shows_its_cost():
    item = tradelot.example("retail")
    limited = tradelot.solve(item, constraints=["quantity <= 2400", "price <= 20"])
    shelf, price = limited.constraints
    assert (shelf.binding, price.cost) == (False, 0)
    assert shelf.cost == approx(tradelot.solve(item).profit - limited.profit)


def test_text_is_never_run(tmp_path):
    with pytest.raises(InputError):
        tradelot.solve(FREIGHT, constraints=[f"quantity <= __import__('os').mkdir('{tmp_path}/x')"])
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("solver", ["ipopt", "sqp", "slsqp"])
@pytest.mark.parametrize(
    "texts",
    [
        ["quantity <= 800", "quantity >= 900"],
        ["quantity >= 6000"],
        ["unit_cost <= 2"],
        ["price * quantity <= 2000", "quantity >= 900"],
        ["profit >= 12000"],
    ],
)
def test_contradictions_are_infeasible(texts, solver):
    assert tradelot.solve(FREIGHT, constraints=texts, solver=solver).status == "infeasible"


@pytest.mark.parametrize(
    ("template", "limit", "step"),
    [
        ("quantity <= {}", 800, 0.01),
        ("quantity >= {}", 2200, -0.01),
        ("price <= {}", 4.5, 1e-5),
        ("price == {}", 5.5, 1e-5),
        ("price * quantity <= {}", 3500, 0.01),
        ("revenue >= {}", 25_000, -0.1),
    ],
)
def test_a_shadow_price_matches_a_second_solve(template, limit, step):
    tight, eased = (
        tradelot.solve(FREIGHT, constraints=[template.format(at), "cycle <= 5"])
        for at in (limit, limit + step)
    )
    binding, slack = tight.constraints
    assert (binding.binding, slack.binding, slack.shadow_price) == (True, False, 0)
    assert binding.shadow_price == approx((eased.profit - tight.profit) / abs(step), rel=1e-3)


@pytest.mark.parametrize(("model", "limit"), [("freight-discount", 1000), ("retail", 480)])
def test_a_limit_on_a_break_or_a_whole_pack_is_worth_nothing_at_the_margin(model, limit):
    (added,) = tradelot.solve(
        tradelot.example(model), constraints=f"quantity <= {limit}"
    ).constraints
    assert (added.binding, added.shadow_price) == (True, 0)
