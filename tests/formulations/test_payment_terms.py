import pytest

from tradelot import InputError
from tradelot.formulations import Retail

ITEM = {"demand": 1200, "price": 10, "unit_cost": 5, "order_cost": 50}
SPELLINGS = {
    (30, None, 0): "net 30|N30|NET30|n/30|30 Days|30D|30 days net|30 net|Net 30 days.|"
    "Within 30 days due net|30 days from invoice date|Due in 30 days",
    (28, None, 0): "4 weeks",
    (0, None, 0): "COD|C.O.D.|Cash on delivery|Due on receipt|Due Upon Receipt|Immediate Payment|"
    "Payable immediately due net|Cash|Net 0",
    (30, 0.02, 10): "2/10 net 30|2%-10, Net 30|2% 10 Net 30|2/10, n/30|2%10 N30|2%/10d/n30|"
    "2% 10 days, net 30 days|10 days 2%, 30 net|Within 10 days 2% cash discount, 30 days net",
    (45, 0.015, 15): "1,5/15 net 45|1.5% 15, Net 45",
}
FROM_MONTH_END = {
    (15, None, 0): "EOM|End of Month|Net EOM",
    (45, None, 0): "Net 30 EOM|30 days end of month|EOM+30|EOM 30|30 EOM|End of Following Month|"
    "30 days after month end",
    (25, None, 0): "Net 10th Prox|10 MFI|10th of the following month",
    (45, 0.02, 25): "2/10 net 30 EOM",
}


def cases(table):
    return [(typed, terms) for terms, spellings in table.items() for typed in spellings.split("|")]


@pytest.mark.parametrize(("typed", "terms"), cases(SPELLINGS) + cases(FROM_MONTH_END))
def test_terms_as_purchasing_systems_write_them(typed, terms):
    item = Retail(**ITEM, payment_terms=typed)
    read = (item.credit_period * 365, item.early_discount, (item.early_period or 0) * 365)
    assert read == pytest.approx(terms)
    is_assumed = (typed, terms) in cases(FROM_MONTH_END)
    assert any("15 days" in note for note in item.cautions()) == is_assumed


def test_prepayment_says_what_it_leaves_out():
    item = Retail(**ITEM, payment_terms="Cash in advance")
    assert item.credit_period == 0
    assert "deposit" in item.cautions()[0]


@pytest.mark.parametrize(
    "typed",
    [
        *("30", "0001", "2/10", "2/10 EOM", "2/10/30", "30/60/90 days", "2/10 30 days", "net"),
        *("2/10, 1/20, net 30", "50% deposit", "2/10 EOM, n/60", "net 30 or 60", "L/C at sight"),
    ],
)
def test_ambiguous_terms_are_refused_by_name(typed):
    with pytest.raises(InputError, match=f"payment_terms: cannot read '{typed}'"):
        Retail(**ITEM, payment_terms=typed)
