from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tradelot import InputError
from tradelot.files.tables import open_table
from tradelot.formulations import Formulation, FreightDiscount, Retail
from tradelot.formulations.inputs.units import Rate


class Bakery(Formulation):
    oven: str = ""
    waste: Rate = 0.0


def test_a_model_column_wins_row_by_row(table):
    opened = table(
        "Model,demand,Demand scale\nFreight Discount,,9\n,5,\nretial,5,\nretail,5,9\nretail,6,"
    )
    assert opened.models == [FreightDiscount, Retail]
    assert (opened.columns, opened.passed_through) == (["model", "demand", "demand_scale"], [])
    scaled, default, unknown, foreign, last = opened.rows()
    assert (scaled.model, scaled.inputs) == (FreightDiscount, {"demand_scale": 9})
    assert (default.model, default.inputs, default.fault) == (Retail, {"demand": 5}, "")
    assert unknown.model is None
    assert "did you mean retail" in unknown.fault
    assert "demand_scale is no input of retail" in foreign.fault
    assert not last.fault


def test_a_users_own_formulation(table):
    [row] = table("model,Oven,Waste (%)\nbakery,007,5", Bakery).rows()
    assert (row.model, row.inputs) == (Bakery, {"oven": "007", "waste": "5%"})
    assert Bakery(**row.inputs).waste == 0.05


def test_a_cell_may_name_an_installed_model_but_no_file_of_code(table, tmp_path, monkeypatch):
    (about := tmp_path / "mill-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: mill\nVersion: 1")
    (about / "entry_points.txt").write_text("[tradelot.models]\nmill = mill_model:Mill")
    code = "from tradelot.formulations import Formulation\nclass Mill(Formulation): stones: int = 1"
    (tmp_path / "mill_model.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    [row] = table("Model,Stones\nmill,2").rows()
    assert (row.model.name, row.inputs) == ("mill", {"stones": 2})
    assert "a file of code" in next(table("model,demand\nmill_model.py:Mill,2").rows()).fault


def test_constraints_are_split(table):
    rows = table("demand,Constraints\n5,quantity <= 8; price >= 2 | cycle <= 1\n5,").rows()
    assert [row.constraints for row in rows] == [("quantity <= 8", "price >= 2", "cycle <= 1"), ()]


def test_a_frame_gives_a_row_for_each_of_its_own():
    frame = pd.DataFrame(
        {
            7: ["00123", None, "c"],
            "seen": pd.to_datetime(["2027-01-02", None, None]),
            "Demand": pd.array([5, None, 7], dtype="Int64"),
            "price": [1.125, np.nan, Decimal("2.5")],
            "credit_period": pd.to_timedelta([30, None, None], unit="D"),
            "freight": [[[500, 10.125], [np.inf, 20]], pd.NA, np.array([[1.0, 2.0]])],
            "constraints": [["price <= 9", "cycle <= 1"], None, None],
        },
        index=["x", "x", "y"],
    )
    opened = open_table(frame, Retail)
    assert (opened.name, opened.size, opened.passed_through) == ("the table", 3, ["7", "seen"])
    first, empty, last = opened.rows()
    assert first.inputs == {
        "demand": 5,
        "price": 1.125,
        "credit_period": "30 days",
        "freight": "500:10.125 | inf:20",
    }
    assert first.cells["seen"] == pd.Timestamp("2027-01-02")
    assert first.constraints == ("price <= 9", "cycle <= 1")
    assert (empty.number, empty.inputs, set(empty.cells.values())) == (2, {}, {None})
    assert last.inputs == {"demand": 7, "price": 2.5, "freight": "1:2"}


def test_text_in_a_frame_follows_the_rules_for_numbers():
    assert next(open_table(pd.DataFrame({"price": ["1.125"]}), Retail).rows()).inputs == {
        "price": 1.125
    }
    with pytest.raises(InputError, match="the table, row 1: price '1,125' is ambiguous"):
        open_table(pd.DataFrame({"price": ["1,125"]}), Retail)


def test_frames_without_rows_or_columns():
    assert open_table(pd.DataFrame({"demand": []}), Retail).size == 0
    assert [row.cells for row in open_table(pd.DataFrame(index=[1, 2]), Retail).rows()] == [{}, {}]


def test_what_is_no_table_is_refused():
    with pytest.raises(InputError, match="a list is no table"):
        open_table([{"demand": 5}], Retail)


def test_parquet_from_pandas(tmp_path):
    frame = pd.DataFrame(
        {"id": [1, None, 3], "demand": [5, None, 7], "freight": [[[5.0, 1.5]], None, None]}
    )
    frame.astype({"id": "Int64"}).to_parquet(tmp_path / "items.parquet")
    rows = open_table(tmp_path / "items.parquet", Retail).rows()
    assert [(row.number, row.cells) for row in rows] == [
        (1, {"id": 1, "demand": 5, "freight": "5:1.5"}),
        (3, {"id": 3, "demand": 7, "freight": None}),
    ]
