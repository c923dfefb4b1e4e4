"""Payment terms as quotes and ERPs write them: `2/10 net 30`, `30 Days`, `COD`, `Net 30 EOM`.

Terms are read as up to three parts: an early-payment discount, the period of credit, and whether
both run from the end of the invoice's month. Text that fits no known form is refused.
"""

import re
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from .units import DAYS_A_YEAR, Kind, read_fraction, read_years

SPELT_OUT = ("credit_period", "early_discount", "early_period")
_TO_MONTH_END = 15  # days from an invoice to the end of its month, on average
_LONGEST = 200  # letters; longer text is no terms, and would make the patterns slow

_AT_ONCE = re.compile(
    r"(?:(?:net|due|pay|payable|payment|cash)(?: due)? )?"
    r"(?:immediate(?:ly)?(?: payment)?|(?:up)?on (?:receipt(?: of invoice)?|delivery)|cash|now)"
    r"(?: due net| net| without deduction)?|c\.? ?o\.? ?d|cash on delivery \(cod\)"
)
_IN_ADVANCE = re.compile(
    r"(?:(?:cash|payment|paid|100 ?%) )?in advance|advance payment|pre-?pa(?:id|y|yment)"
    r"|cash with order|cia|cwo"
)
_MONTH_END = r"(?:e\.?o\.?m\.?|end of (?:the )?month|month[ -]end)"
_NEXT_MONTH = r"(?:of )?(?:the )?(?:following|next) month"
_SHARE, _DAYS = r"(?P<share>\d+(?:[.,]\d+)?|\.\d+)", r"(?: ?days?| ?d)?"
_EARLY = rf"(?:within )?(?P<early>\d+){_DAYS}"
# "2/10" and "2% 10 days", and then the other order: "10 days 2%".
_DISCOUNTS = (
    re.compile(rf"{_SHARE} ?(?:%? ?/|% ?-?)(?: discount)?(?: if paid)? ?{_EARLY}(?!\d)[ ,;/-]*"),
    re.compile(rf"{_EARLY},? {_SHARE} ?%(?: cash)?(?: discount)?[ ,;/-]*"),
)
# "net 30", "30 days net", "due in 4 weeks from invoice date".
_PERIOD = re.compile(
    r"(?:(?:due|payable) )?(?:(?:with)?in )?(?P<net>(?:nett?|n)[ /-]*)?(?P<count>\d+) ?"
    r"(?P<unit>d|days?|weeks?|months?)?(?P<late_net>(?: due)? ?nett?)?"
    r"(?: (?:from|after) (?:the )?(?:invoice(?: date)?|date of invoice|delivery))?"
)
# Spellings of "so many days after the month's end".
_FROM_MONTH_END = (
    re.compile(rf"(?P<rest>.*?)[ ,+]*(?:(?:from|after) (?:the )?)?{_MONTH_END}"),
    re.compile(rf"{_MONTH_END} ?(?:\+|plus)? ?(?P<rest>\d+{_DAYS})"),
    re.compile(rf"(?P<rest>.*\d)(?:st|nd|rd|th)? ?(?:prox(?:imo)?|mfi|{_NEXT_MONTH})"),
)


class _PaymentDays(NamedTuple):
    """Terms with their periods in years. `note` says what had to be assumed."""

    period: float
    discount: float | None = None
    early_period: float = 0.0
    note: str = ""


def spell_out(terms: str) -> dict[str, float]:
    """The inputs that terms such as `2/10 net 30` are short for, with periods in years.

    Examples:
        >>> spell_out("net 73")
        {'credit_period': 0.2}
    """
    period, discount, early_period, _ = _parse(terms)
    if discount is None:
        return {"credit_period": period}
    return {"credit_period": period, "early_discount": discount, "early_period": early_period}


def notes_on(terms: str | None) -> list[str]:
    """What had to be assumed to turn these terms into days."""
    return [f"payment_terms {terms!r} {note}"] if terms and (note := _parse(terms).note) else []


@lru_cache(1024)  # a catalogue repeats its terms
def _parse(terms: str) -> _PaymentDays:
    """Read the terms, or raise ValueError with forms that can be read."""
    text = " ".join(terms.lower().replace("\N{EN DASH}", "-").split()).removesuffix(".")
    if _AT_ONCE.fullmatch(text):
        return _PaymentDays(read_years("0d"))
    if _IN_ADVANCE.fullmatch(text):
        note = "count as payment on delivery: to pay earlier, give deposit and deposit_period."
        return _PaymentDays(read_years("0d"), note=note)
    found = _with_month_end(text) if len(text) <= _LONGEST else None
    if found is None:
        hint = f"{text} days" if text.isdecimal() else "2/10 net 30, net 45, net 30 EOM or COD"
        raise ValueError(f"cannot read {terms!r:.80}: write terms like {hint:.60}")
    if found.early_period > found.period:
        raise ValueError(f"in {terms!r} the discount outlasts the credit: swap the day counts")
    return found


def _with_month_end(text: str) -> _PaymentDays | None:
    """Read terms that run from the invoice, or from the end of its month."""
    text = re.sub(rf"^(?:net )?end {_NEXT_MONTH}$", "net 30 eom", text)
    match = next(filter(None, (form.fullmatch(text) for form in _FROM_MONTH_END)), None)
    if match is None:
        return _periods(text, 0)
    rest = "0" if match["rest"] in ("", "net", "n/", "due") else match["rest"]
    found = _periods(f"net {rest}" if rest.isdecimal() else rest, _TO_MONTH_END)
    note = f"run from the end of the month, which adds {_TO_MONTH_END} days on average."
    return found._replace(note=note) if found else None


def _periods(text: str, added: int) -> _PaymentDays | None:
    """Read any discount and then the credit period, and lengthen both by `added` days."""
    early = next(filter(None, (form.match(text) for form in _DISCOUNTS)), None)
    due = _PERIOD.fullmatch(text[early.end() :] if early else text)
    # Without a word for it, 30 may be a code, and 30/60/90 days are instalments.
    is_named = due and (due["net"] or due["late_net"] or (due["unit"] and "/" not in text))
    if not (due and is_named):
        return None
    period = read_years(f"{due['count']}{due['unit'] or 'd'}")
    if added:
        period = read_years(f"{round(period * DAYS_A_YEAR, 9) + added}d")
    if not early:
        return _PaymentDays(period)
    discount = read_fraction(f"{early['share'].replace(',', '.')}%")
    return _PaymentDays(period, discount, read_years(f"{int(early['early']) + added}d"))


def _read_terms(value: Any) -> str:
    """Check that the terms can be read, and keep them as text."""
    terms = " ".join(str(value).split())
    _parse(terms)
    return terms


PaymentTerms = Annotated[str, Kind(_read_terms, "text")]
