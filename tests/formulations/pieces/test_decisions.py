"""Decisions of the author's own, and the lesser of two times."""

import pytest

import tradelot
from tradelot import formulations as f

approx = pytest.approx


class Advertised(f.Formulation):
    adverts: f.Count | None = None
    season: f.Duration = 0.3

    def formulate(self, model):
        adverts = f.add_decision(model, self, "adverts", 1, 20, integer=True)
        stock = f.add_inventory(model, self, 100)
        in_season = f.earlier(model, model.cycle, self.season)
        income = {"revenue": 10 * adverts**0.5 * model.cycle, "bonus": in_season}
        costs = {"advertising": 2 * adverts * model.cycle, "ordering": 8, "holding": stock.held()}
        f.add_profit(model, income, costs)


def test_a_decision_is_chosen_and_shown():
    result = tradelot.solve(Advertised())
    assert (result.status, result.adverts, result.to_dict()["adverts"]) == ("optimal", 6, 6)


def test_an_input_of_its_name_fixes_it_within_its_limits():
    assert tradelot.solve(Advertised(adverts=2)).adverts == 2
    assert tradelot.solve(Advertised(adverts=21)).status == "infeasible"


@pytest.mark.parametrize(
    ("season", "cycle", "words"),
    [(0.3, 0.154**0.5, "season comes before cycle"), (2, 0.4, "cycle comes before season")],
)
def test_earlier_is_a_disjunction_in_words(season, cycle, words):
    result = tradelot.solve(Advertised(season=season))
    assert (result.cycle, result.case) == (approx(cycle), words)
    assert result.values["earlier_1"] == approx(min(cycle, season))
