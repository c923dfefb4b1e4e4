import numpy as np
import pandas as pd
import pytest
from figures import BAD_MATH, assert_tidy, parts, words

from tradelot import InputError, plots

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def sweep_table(profit, **varied):
    frame = pd.DataFrame({**varied, "model": "retail", "status": "optimal", "profit": profit})
    frame = frame.assign(**{"price": 7.0, "quantity": 900.0, "cycle_days": 30.0} | varied)
    frame.attrs["varied"] = list(varied)
    return frame


@pytest.mark.parametrize(
    ("name", "cells", "places", "label"),
    [
        ("credit_period", ["6w", 0.2, "10 days"], [10, 42, 73], "credit_period (days)"),
        ("holding_rate", ["12%", "0.2", 0.05], [5, 12, 20], "holding_rate (% a year)"),
        ("demand", [200.0, "3e2", 100], [100, 200, 300], "demand (units a year)"),
        ("lead_time", ["6w", "73d", "10d"], [10, 42, 73], "lead_time (days)"),
        ("drift", [0.0, 2.0, -1.5], [-1.5, 0, 2], "drift"),
    ],
)
def test_a_sweep_reads_its_cells_in_their_units(name, cells, places, label):
    figure = plots.sweep_lines(sweep_table([2.0, 3.0, 1.0], **{name: cells}))
    x, y = parts(figure, "sweep")[0].get_data()
    assert (x.tolist(), y.tolist()) == (places, [1, 2, 3])
    assert figure.axes[-1].get_xlabel() == label
    assert_tidy(figure)


def test_a_sweep_of_two_inputs_has_lines_categories_and_gaps():
    terms = ["2/10 net 30", BAD_MATH, None]
    table = sweep_table(
        [1, np.nan, 3, 4, 5, 6], payment_terms=terms * 2, order_cost=[9] * 3 + [5] * 3
    )
    table.loc[0, "status"] = "at_limit"
    figure = plots.sweep_lines(table)
    lines = [line.get_ydata() for line in parts(figure.axes[0], "sweep")]
    np.testing.assert_equal(lines, [[4, 5, 6], [1, np.nan, 3]])
    assert parts(figure.axes[0], "doubtful")[0].get_ydata().tolist() == [1]
    for text in ("2/10 net 30", "not given", "1 of 6 rows have no policy", "search limit"):
        assert text in words(figure)
    assert_tidy(figure)


def test_a_sweep_that_cannot_be_drawn_says_why():
    table = sweep_table([1.0], demand=[1], order_cost=[2], unit_cost=[3])
    assert "by unit_cost" in words(plots.sweep_lines(table, "unit_cost"))
    for arguments, reason in [
        ((table,), "one or two"),
        ((table, []), "what was varied"),
        ((table, ["colour"]), "no column colour"),
        ((table.assign(profit=np.nan), "demand"), "no row"),
        (([1, 2],), "DataFrame"),
    ]:
        with pytest.raises(InputError, match=reason):
            plots.sweep_lines(*arguments)


def test_the_tornado_puts_the_largest_swing_first():
    rows = [("base", 0, 100, "optimal"), ("small", -0.2, 101, "optimal")]
    rows += [("small", 0.2, np.nan, "invalid"), (BAD_MATH, -0.2, 70, "at_limit")]
    rows += [(BAD_MATH, 0.2, 140, "optimal")]
    table = pd.DataFrame(rows, columns=["input", "change", "profit", "status"])
    figure = plots.tornado(table)
    down, up = figure.axes[0].containers
    assert [bar.get_width() for bar in (*down, *up)] == [1, -30, 0, 40]
    assert figure.axes[0].get_yticklabels()[1].get_text() == "small"
    assert "no policy (invalid)" in words(figure) and "(at_limit)" in words(figure)
    assert_tidy(figure)
    with pytest.raises(InputError, match="base scenario has no policy"):
        plots.tornado(table.assign(profit=np.nan))
    with pytest.raises(InputError, match="base row"):
        plots.tornado(table[1:])
