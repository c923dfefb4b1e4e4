"""Payment terms as they are written on a quote: `2/10 net 30`, or `net 45`."""

import re
from typing import Annotated, Any

from .units import Kind, read_fraction, read_years

SPELT_OUT = ("credit_period", "early_discount", "early_period")
_NUMBER, _DAYS = r"(\d+(?:[.,]\d+)?)", r"(?:\s*d|\s*days)?"
_TERMS = re.compile(
    rf"(?:{_NUMBER}\s*(?:%?\s*/|%)\s*(\d+){_DAYS}[\s,;/]*)?(?:net|n)[\s/]*(\d+){_DAYS}", re.I
)


def spell_out(terms: str) -> dict[str, float]:
    """The inputs that `2/10 net 30` or `net 45` is short for."""
    match = _TERMS.fullmatch(terms)
    if not match:
        raise ValueError(f"cannot read {terms!r}: write terms like 2/10 net 30, or net 45")
    discount, early_days, days = match.groups()
    inputs = {"credit_period": read_years(f"{days}d")}
    if discount:
        if int(early_days) > int(days):
            raise ValueError(f"in {terms!r} the discount outlasts the credit: swap the day counts")
        inputs["early_discount"] = read_fraction(f"{discount.replace(',', '.')}%")
        inputs["early_period"] = read_years(f"{early_days}d")
    return inputs


def _read_terms(value: Any) -> str:
    terms = " ".join(str(value).split())
    spell_out(terms)
    return terms


PaymentTerms = Annotated[str, Kind(_read_terms, "text")]
