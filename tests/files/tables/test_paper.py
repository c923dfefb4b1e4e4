import pytest

from tradelot.files.tables import text_rows, write_table

COLUMNS = ["item_name", "message", "profit"]
ROWS = [
    {"item_name": "[a] 5% & <b>|θ", "message": "", "profit": 37912.18438},
    {"item_name": "two\nlines", "message": None, "profit": -651.2292},
]


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([7.725712, 1852.4], ["7.726", "1,852.400"]),
        ([0.130621, None], ["0.1306", ""]),
        ([12000.0, 350.0], ["12,000", "350"]),
        ([0.1 + 0.2, 0.05], ["0.30", "0.05"]),
        ([2027, 5], ["2027", "5"]),
        ([1e-9, -0.0, 0.5], ["1e-09", "0.0", "0.5"]),
        ([2.5e9, 0.01234], ["2,500,000,000", "0.0123"]),
    ],
)
def test_a_column_shares_its_decimals(values, shown):
    rows = [{"x": value} for value in values]
    assert text_rows(["x"], iter(rows)) == (["x"], [[text] for text in shown], [0])


def test_a_mixed_column_is_text():
    rows = [{"x": "30d"}, {"x": 1 / 3}, {"x": True}]
    assert text_rows(["x"], rows) == (["x"], [["30d"], ["0.333333"], ["true"]], [])


def test_markdown(tmp_path):
    write_table(tmp_path / "t.md", COLUMNS, lambda: ROWS)
    assert (tmp_path / "t.md").read_text("utf-8").splitlines() == [
        "| item_name | profit |",
        "|:---|---:|",
        r"| \[a\] 5% \& \<b\>\|θ | 37,912.18 |",
        "| two lines | -651.23 |",
    ]


def test_latex(tmp_path):
    write_table(tmp_path / "t.tex", COLUMNS, lambda: ROWS)
    assert (tmp_path / "t.tex").read_text("utf-8").splitlines()[1:] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"item\_name & profit \\",
        r"\midrule",
        r"{}[a] 5\% \& \textless{}b\textgreater{}\textbar{}$\theta$ & 37,912.18 \\",
        r"two lines & $-$651.23 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
