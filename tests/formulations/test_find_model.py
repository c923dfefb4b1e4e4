"""Models by name: bundled ones, and those of installed packages."""

import pytest

from tradelot import InputError
from tradelot.formulations import Retail, find_model


@pytest.fixture
def installed(tmp_path, monkeypatch):
    record = tmp_path / "dairy-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: dairy\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "[tradelot.models]\nfresh_milk = dairy:Milk\nretail = dairy:Milk\n"
        "gone = dairy:Gone\nodd = dairy:f\n"
    )
    (tmp_path / "dairy.py").write_text(
        "from tradelot import formulations as f\nclass Milk(f.Formulation): pass\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


def test_an_entry_point_is_found_and_cannot_replace_a_bundled_model(installed):
    assert find_model("Fresh Milk").__name__ == "Milk"
    assert find_model("retail") is Retail


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("fresh-mlik", "did you mean fresh-milk"),
        ("gone", "dairy:Gone.*cannot be loaded"),
        ("odd", "no subclass of Formulation"),
    ],
)
def test_a_name_that_leads_nowhere_says_why(installed, name, words):
    with pytest.raises(InputError, match=words):
        find_model(name)


def test_a_file_of_code_is_never_loaded(tmp_path):
    mine = tmp_path / "mine.py"
    mine.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="file of code"):
        find_model(f"{mine}:Fresh")
    assert not (tmp_path / "ran").exists()
