import csv
import errno
import io
import json
import random
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from tradelot import InputError
from tradelot.files.tables import check_destination, open_table, write_csv, write_table
from tradelot.formulations import Retail

READABLE = [".csv", ".tsv", ".xlsx", ".parquet"]
TEXTS = [
    *("00123", "NA", "=1+1", "'=1", "@x", "-5", "+4 9", "#N/A", "# 7", 'a, "b"\t;', " Müsli 🥣 "),
    *("a\nb", "a\rb", "\x1b[0m", "_x0041_", "_x0001_"),
]


def written(path, rows):
    write_table(path, list(rows[0]), lambda: iter(rows))
    return path


@pytest.mark.parametrize("suffix", READABLE)
def test_text_and_every_digit_read_back(tmp_path, suffix):
    chance = random.Random(1)
    rows = [
        {"=name": text, "demand": 10 ** chance.uniform(-9, 20), "cycle": cycle, "price": None}
        for text in TEXTS
        for cycle in (1.125, "30d")
    ]
    opened = open_table(written(tmp_path / f"out{suffix}", rows), Retail)
    assert [row.cells for row in opened.rows()] == rows
    assert not opened.warnings


@pytest.mark.parametrize("suffix", READABLE)
def test_a_lone_number_with_three_decimals_reads_back(tmp_path, suffix):
    path = written(tmp_path / f"out{suffix}", [{"sku": "a", "price": 1.125}])
    assert next(open_table(path, Retail).rows()).inputs == {"price": 1.125}


@pytest.mark.parametrize("suffix", READABLE)
def test_no_rows(tmp_path, suffix):
    write_table(tmp_path / f"out{suffix}", ["sku", "price"], list)
    assert open_table(tmp_path / f"out{suffix}", Retail).columns == ["sku", "price"]


def test_csv_guards_formulas_but_not_numbers():
    values = ["=1+1", " =1", "-1+2", "@x", "-5", "+20%", -5.0, np.float64(0.1), np.nan, pd.NA, True]
    stream = io.StringIO()
    write_csv(stream, ["+a", "b"], ({"+a": value} for value in values))
    assert [row[0] for row in csv.reader(io.StringIO(stream.getvalue()))] == [
        *("'+a", "'=1+1", "' =1", "'-1+2", "'@x", "-5", "+20%", "-5", "0.1", "", "", "true")
    ]


def test_csv_is_plain_utf8(tmp_path):
    assert written(tmp_path / "OUT.CSV", [{"é": 1}]).read_bytes() == "é\n1\n".encode()


def test_excel_cells_keep_their_types(tmp_path):
    values = ["=1", "#N/A", 0.1 + 0.2, True, date(2027, 1, 2), 10**17 + 1, np.inf, "x" * 40_000]
    values.append(datetime(2027, 1, 2, tzinfo=UTC))
    path = written(tmp_path / "out.xlsx", [{"=a": value} for value in values])
    cells = openpyxl.load_workbook(path).active["A"]
    assert "".join(cell.data_type for cell in cells) == "sssnbdssss"
    assert (cells[3].value, cells[6].value) == (0.1 + 0.2, "100000000000000001")
    assert len(cells[8].value) == 32_767


def test_parquet_types_come_from_all_rows(tmp_path):
    first = {"count": 1, "number": 1, "mixed": 0.5, "flag": True, "day": date(2027, 1, 2)}
    first |= {"money": Decimal("1.5"), "empty": None}
    last = {"count": np.int64(2), "number": 0.5, "mixed": "30d", "money": Decimal("1.25")}
    read = pq.read_table(written(tmp_path / "out.parquet", [first] * 3000 + [last]))
    types = ["int64", "double", "string", "bool", "date32[day]", "decimal128(38, 2)", "double"]
    assert list(map(str, read.schema.types)) == types
    assert read.to_pylist()[0] == first | {"mixed": "0.5"}
    assert read.to_pylist()[-1] == dict.fromkeys(first) | last


def test_json_lines_are_strict_json(tmp_path):
    row = {"a": np.nan, "b": np.inf, "c": date(2027, 1, 2), "d": np.int64(3), "e": "=1", "f": 0.1}
    text = written(tmp_path / "out.jsonl", [row]).read_text()
    assert json.loads(text) == row | {"a": None, "b": "inf", "c": "2027-01-02"}


@pytest.mark.parametrize("suffix", [*READABLE, ".jsonl", ".md", ".tex"])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, suffix, failure):
    def rows():
        yield {"a": 1}
        raise failure

    path = tmp_path / f"out{suffix}"
    path.write_text("old")
    with pytest.raises(type(failure)):
        write_table(path, ["a"], rows)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_permissions_are_ordinary_and_links_stay(tmp_path):
    ordinary, link = tmp_path / "ordinary.csv", tmp_path / "link.csv"
    ordinary.touch()
    assert written(tmp_path / "new.csv", [{"a": 1}]).stat().st_mode == ordinary.stat().st_mode
    link.symlink_to(ordinary)
    assert written(link, [{"a": 1}]).is_symlink()
    assert ordinary.read_text() == "a\n1\n"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("out.xls", r"one of \.csv"),
        ("absent/out.csv", "no folder"),
        ("", "is a folder"),
        ("in.csv", "is the input"),
        ("soft.csv", "is the input"),
        ("hard.csv", "is the input"),
    ],
)
def test_a_bad_destination_is_refused(tmp_path, name, message):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    with pytest.raises(InputError, match=message):
        check_destination(tmp_path / name, source)
