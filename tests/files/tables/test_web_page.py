import pytest

from tradelot import InputError

PAGE = """<html><head><style>td {}</style></head><body>
<table><tr><td>Report</td></tr><tr><td>
<table><tr><th colspan=3>Range<tr><th>sku<th>Unit<br>cost<th>credit_period
<tr><td>A &amp; B<td><b>1,250.5</b><td rowspan="2">30d
<tr><td>007<td>&nbsp;4</table></td></tr></table>
<table><tr><td>sku</td><td>Unit cost</td><td>credit_period</td></tr><tr><td>C</td></tr></table>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_page_saved_as_xls_is_read(table, encoding):
    opened = table(PAGE.encode(encoding), name="items.xls")
    assert [list(row.cells.values()) for row in opened.rows()] == [
        ["A & B", 1250.5, "30d"],
        ["007", 4, "30d"],
        ["C", None, None],
    ]
    assert not opened.warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<?xml version="1.0"?><Workbook><Table><Row/></Table></Workbook>', "an XML file"),
        ("<!DOCTYPE html><html><p>Please sign in</p></html>", "a web page with no table"),
        ("MIME-Version: 1.0\n\n<html>", "a web archive"),
    ],
)
def test_other_markup_is_named_for_what_it_is(table, content, words):
    with pytest.raises(InputError, match=words):
        table(content, name="items.xls")
