"""Numbers as people write them: thousands marks, either decimal mark, currencies and signs."""

import re
from typing import NamedTuple

_CODES = (
    "AED|ARS|AUD|BDT|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|"
    "KES|KRW|LKR|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|QAR|RMB|RON|RSD|RUB|SAR|SEK|SGD|THB|TRY|"
    "TWD|UAH|USD|VND|ZAR"
)
CURRENCY = re.compile(
    rf"(?:US|AU|CA|NZ|HK|NT|MX|[ACRS])?\$|[£¥￥฿円元\u20a0-\u20c0]"
    rf"|(?<![^\W\d])(?:{_CODES}|euros?|kr|zł|Kč|Ft|S?Fr|Rs|Rp|RM|TL|lei|руб)(?![^\W\d])\.?",
    re.IGNORECASE,
)
PLAIN_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("\xa0\u2007\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("’‘ʼ´", "'")
    | dict.fromkeys("\u2212\u2013\u2010\u2011－", "-")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
    | dict(zip("０１２３４５６７８９．，％：｜", "0123456789.,%:|", strict=True))
)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    """The pattern of an unsigned number with this decimal mark and this mark for thousands."""
    # Groups of three, or India's groups of two before the last three.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])(?:(?:\d\d(?P=gap))+|(?:\d{{3}}(?P=gap))*)"
    return re.compile(
        rf"(?=[{decimal}]?\d)(?P<whole>{grouped}\d{{3}}|\d*)"
        rf"(?:[{decimal}](?P<part>\d*))?(?P<power>[eE][-+]?\d+)?",
        re.ASCII,
    )


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")
_SIGNED = re.compile(r"\((?P<owed>.*)\)|(?P<late>.*\d) ?-|(?P<sign>[-+]?)(?P<rest>.*)", re.DOTALL)


class Numeral(NamedTuple):
    """The two readings of a number, in plain digits: with a decimal point, and with a comma.

    A reading is None if the number cannot be written so. "1,250" has both, 1250 and 1.250.
    """

    point: str | None
    comma: str | None

    @property
    def mark(self) -> str | None:
        """The decimal mark, if only one reading is possible."""
        return "." if self.comma is None else "," if self.point is None else None

    @property
    def is_ambiguous(self) -> bool:
        """Whether both readings are possible, and differ."""
        return self.mark is None and self.point != self.comma

    def read(self, decimal: str) -> str | None:
        """The reading under that mark. If the mark is "", an ambiguous number gives None."""
        if not decimal:
            return None if self.is_ambiguous else self.point or self.comma
        return self.point if decimal == "." else self.comma


def tidy(text: str) -> str:
    """Without outer spaces, and with plain characters for typographic ones."""
    return (text if text.isascii() else text.translate(_PLAIN_CHARACTERS)).strip()


def parse_numeral(text: str) -> Numeral | None:
    """The readings of text that has been through `tidy`, or None if it is no number.

    Examples:
        >>> parse_numeral("(1.250,5 EUR)")
        Numeral(point=None, comma='-1250.5')
    """
    if text.isascii() and text.isdigit():
        return Numeral(text, text)
    if numeral := _unsigned(text, ""):
        return numeral
    if (money := CURRENCY.search(text)) and not _splits_digits(text, money):
        text = (text[: money.start()] + text[money.end() :]).strip()
        if text == "-":  # zero, in a spreadsheet's accounting format
            return Numeral("0", "0")
    text = re.sub(r"(?<=\d[.,])--?$", "0", text)  # 60,- is a round amount
    match = _SIGNED.fullmatch(text)
    assert match
    if (negative := match["owed"] or match["late"]) is not None:
        return _unsigned(negative.strip(), "-")
    return _unsigned((match["rest"] or "").strip(), "-" if match["sign"] == "-" else "")


def _splits_digits(text: str, money: re.Match[str]) -> bool:
    """Whether the currency stands between two numbers, as in "3 EUR 50"."""
    return all(re.search(r"\d", side) for side in (text[: money.start()], text[money.end() :]))


def _unsigned(text: str, sign: str) -> Numeral | None:
    point, comma = _digits(_WITH_POINT, text, sign), _digits(_WITH_COMMA, text, sign)
    return Numeral(point, comma) if point or comma else None


def _digits(grammar: re.Pattern[str], text: str, sign: str) -> str | None:
    if not (match := grammar.fullmatch(text)):
        return None
    whole, gap, part, power = match.groups()
    if gap:
        whole = whole.replace(gap, "")
    return f"{sign}{whole or 0}{'.' if part else ''}{part or ''}{power or ''}"
