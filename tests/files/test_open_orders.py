from datetime import date

import pytest

from tradelot import InputError
from tradelot.files.open_orders import read_open_orders


@pytest.fixture
def read(tmp_path):
    def read_(text, **options):
        (tmp_path / "open.csv").write_text(text, "utf-8")
        return read_open_orders(tmp_path / "open.csv", **options)

    return read_


def test_an_export_gives_what_is_still_to_come_and_accounts_for_the_rest(read):
    found = read(
        "Open purchase orders\n\nItem;Open;ETA;Status;Buyer\n007;1.200,0;30.06.2027;open;x\n"
        "b;5 pcs;;open;x\nc;0;01.02.2027;open;x\nd;9;01.02.2027;Closed;x\nTotal;1.214;;;\n",
        columns={"sku": "Item", "quantity": "Open", "due": "ETA"},
        where=["Status!=closed"],
    )
    assert found.lines == [("007", 1200, date(2027, 6, 30), 4), ("b", 5, None, 5)]
    account = found.account
    assert (account.rows, [part.size for part in account.left_out]) == (2, [1, 1, 1])
    assert (account.unused, found.warnings) == (["Buyer"], [])


def test_an_orders_status_and_day_hold_for_its_further_lines(read):
    text = "Order,State,due,sku,quantity\nP1,cancel,,a,1\n,,,b,2\nP2,sent,2027-01-31,c,3\n,,,d,4"
    lines = read(text, where=["State!=cancel"]).lines
    assert [(line.sku, line.due.day) for line in lines] == [("c", 31), ("d", 31)]
    assert read(text.replace("Order", "Remark")).lines[-1].due is None


def test_columns_that_change_the_meaning_are_named(read):
    due, status, received = read(
        "sku,quantity,Expected Arrival,State,Received\na,5,2027-01-31,purchase,2\nb,5,,cancel,0"
    ).warnings
    assert '--column "due=Expected Arrival"' in due
    assert '--where "State!=cancel"' in status
    assert "not taken off" in received and "received=Received" in received


def test_what_was_received_comes_off_once_its_column_is_named(read):
    lines = read("sku,quantity,Got\na,5,2\nb,5,5\nc,5,", columns={"received": "Got"}).lines
    assert [(line.sku, line.quantity) for line in lines] == [("a", 3), ("c", 5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sku,Qty\na,5", "no column for quantity.*--column quantity=Qty"),
        ("sku,quantity\na,", "line 2: quantity: it is empty"),
        ("sku,quantity\na,$50", "line 2: quantity: .* is money"),
        ("sku,quantity\na,5,6", "line 2 has 3 cells"),
        ("sku,quantity,due\na,5,03/04/2027", "line 2: due .* may be"),
        ("sku,quantity\n4.00638E+12,5", "line 2: .* long code"),
    ],
)
def test_a_line_that_cannot_be_read_stops_the_run(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
