import re
import shutil
import subprocess

import pytest

from tradelot.files.tables import text_rows, write_table
from tradelot.files.tables.latex import NumberText, Symbol, latex_cell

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


@pytest.mark.parametrize(
    ("cell", "latex"),
    [
        ("4e-1001", "4e-1001"),
        ("-5", "-5"),
        (NumberText("4e-07"), r"$4 \times 10^{-7}$"),
        (NumberText("-20%"), r"$-$20\%"),
        (Symbol("Ic"), "$I_{c}$"),
        (Symbol("c₀"), "$c_{0}$"),
        (Symbol("θ_rented"), r"$\theta_{rented}$"),
        (Symbol(r"\theta"), r"$\theta$"),
        (Symbol("T (days)"), "$T$ (days)"),
        (Symbol("p - c"), "$p - c$"),
        (Symbol("cap"), r"\textit{cap}"),
    ],
)
def test_a_cells_type_says_how_latex_sets_it(cell, latex):
    assert latex_cell(cell) == latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("accents", [False, True])
def test_latex_compiles_with_the_packages_that_it_asks_for(tmp_path, accents):
    from tradelot.files.tables import latex

    letters = [chr(code) for code in range(33, 127)] + [*latex._MATH, *latex._ALWAYS]
    if accents:
        letters += sorted({*map(chr, range(0xC0, 0x17F)), *latex._IN_T1} - {*latex._NOT_IN_T1})
    cells = [*letters, '12" pipe', "4e-1001", "a--b", Symbol(r"\oops{"), 4e-7, float("-inf")]
    write_table(tmp_path / "t.tex", ["(sku)"], lambda: [{"(sku)": cell} for cell in cells])
    needs = re.findall(r"^% Needs (.*)", (tmp_path / "t.tex").read_text("utf-8"), re.MULTILINE)
    assert len(needs) == 1 + accents
    document = [r"\documentclass{article}", *needs, r"\begin{document}\input{t}\end{document}"]
    (tmp_path / "paper.tex").write_text("\n".join(document))
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert run.returncode == 0, re.findall(rb"^! .*", run.stdout, re.MULTILINE)


def test_latex_says_when_a_script_needs_another_engine(tmp_path):
    write_table(tmp_path / "t.tex", ["sku"], lambda: [{"sku": "чай"}])
    assert "XeLaTeX or LuaLaTeX" in (tmp_path / "t.tex").read_text("utf-8").splitlines()[1]
