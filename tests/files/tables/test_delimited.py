import gzip
import tracemalloc

import pytest

from tradelot import InputError
from tradelot.files.tables import open_table
from tradelot.formulations import Retail

CLEAN = "sku,name,demand,price\n00123,Café,12000,7.5\nNA, two  words ,350,1899\n"
CELLS = [
    {"sku": "00123", "name": "Café", "demand": 12000, "price": 7.5},
    {"sku": "NA", "name": " two  words ", "demand": 350, "price": 1899},
]
GERMAN = CLEAN.replace(",", ";").replace("7.5", "7,5").replace("12000", "12.000")
FORMS = {
    "clean": CLEAN,
    "german": GERMAN.encode("cp1252"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "bars": CLEAN.replace(",", "|"),
    "declared": "sep=~\n" + CLEAN.replace(",", "~"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": '"Our range, 2027\nDemand\n\n' + CLEAN,
    "comments": "# sku, demand, price\n" + CLEAN.replace("\nNA", "\n# checked, twice\nNA"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n \n"),
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "rows end in a separator": CLEAN.replace("7.5", "7.5,").replace("1899", "1899,"),
    "joined files": CLEAN.replace("\nNA", "\n\ufeffsku,name,demand,price\nNA"),
    "end mark": CLEAN + "\x1a",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(table, form):
    opened = table(FORMS[form], name="ITEMS.TXT")
    assert [row.cells for row in opened.rows()] == CELLS == [row.cells for row in opened.rows()]
    assert not any(row.fault for row in opened.rows())
    assert (opened.size, opened.passed_through, opened.warnings) == (2, ["sku", "name"], [])


def test_rows_carry_the_line_that_an_editor_shows(table):
    rows = table('Title\n\nname,demand\n"two\nlines",1\n\nb,2').rows()
    assert [(row.number, row.cells["name"]) for row in rows] == [(4, "two\nlines"), (7, "b")]


def test_spaces_after_separators_do_not_hide_quotes(table):
    [row] = table('sku, name, demand\n1, "a, b", 5').rows()
    assert list(row.cells.values()) == ["1", "a, b", 5]


@pytest.mark.parametrize(
    "footer", ["Total,,12350,", "\nBy Ann,,,", "2 rows", "Source: stock list,,,"]
)
def test_a_footer_is_left_out_aloud(table, footer):
    opened = table(CLEAN + footer)
    assert [row.cells for row in opened.rows()] == CELLS
    assert "left out line" in opened.warnings[0]


@pytest.mark.parametrize("rows", ["#7,x,1,2", "new item,,,", "Total,oil,1,2\nz,z,1,2"])
def test_items_that_look_like_notes_are_kept(table, rows):
    assert table(CLEAN + rows).size == 2 + len(rows.splitlines())


@pytest.mark.parametrize("slipped", ["b,12,000,7", "b,12,000,"])
def test_too_many_cells_cost_one_row(table, slipped):
    good, bad = table(f"sku,demand,price\na,5,7\n{slipped}").rows()
    assert not good.fault
    assert "4 cells under 3 headers" in bad.fault


def test_a_short_row_is_reported(table):
    opened = table("sku,demand,price\na,5")
    assert next(opened.rows()).cells == {"sku": "a", "demand": 5, "price": None}
    assert "line 2 has fewer cells" in opened.warnings[0]


def test_inch_marks_are_no_open_quotes(column):
    assert column("demand", 'name,demand\n5" pipe,1\n"Big" box,2\nc,3') == [1, 2, 3]


def test_quotes_that_swallow_rows_are_reported(table):
    assert "runs on to line 3" in table('name,demand,price\n"a,1,2\npipe 5",3,4').warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n ,, \n", "is empty"),
        ("a,1,2\nb,3,4", "no header .*'a, 1, 2'.* demand"),
        ('name,demand\na,1\n"b,2\nc,3\n', "line 3: a quote"),
        ('name,demand\n"a,1\n"b, c",2\n', "line 2: a quote"),
        ('name,demand\na,1\n"b,2', "line 3: a quote"),
        ("demand,price\n1,2\nprice,demand,cycle\n3,4,5", "line 3 is a second header"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1\x15 cut short", "damaged"),
        (gzip.compress(b"demand\n1", mtime=0)[:-9], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_a_fault_of_the_whole_file_is_raised_on_opening(table, content, message):
    with pytest.raises(InputError, match=f"items.csv.*{message}"):
        table(content)


def test_paths_that_hold_no_table(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        open_table(tmp_path / "absent.csv", Retail)
    with pytest.raises(InputError, match="is a folder"):
        open_table(tmp_path, Retail)


def test_a_header_alone_is_a_table_of_no_rows(table):
    opened = table("sku,demand\n")
    assert (opened.size, list(opened.rows())) == (0, [])
    assert "no rows" in opened.warnings[0]


def test_the_encoding_option(table):
    opened = table("name,demand\nŁosoś,5".encode("cp1250"), encoding="cp1250")
    assert (next(opened.rows()).cells["name"], opened.warnings) == ("Łosoś", [])


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(count):
        path = tmp_path / "long.csv"
        path.write_text("name,demand\n" + "".join(f"{n:0100},{n}.5\n" for n in range(count)))
        tracemalloc.start()
        assert sum(1 for _ in open_table(path, Retail).rows()) == count
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(2000) * 1.25 > peak(6000)
