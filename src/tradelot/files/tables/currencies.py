"""Which currency an amount is in. Nothing is converted, so two of them never compare."""

import re
from collections.abc import Iterable
from functools import lru_cache

from .numerals import CURRENCY

# A sign may stand for several currencies. Any other word is its own ISO 4217 code.
_CODES_OF = {
    "$": "USD CAD AUD NZD HKD SGD MXN TWD BRL ARS CLP COP",
    "US$": "USD",
    **dict.fromkeys(("A$", "AU$"), "AUD"),
    **dict.fromkeys(("C$", "CA$"), "CAD"),
    **{"NZ$": "NZD", "HK$": "HKD", "NT$": "TWD", "MX$": "MXN", "R$": "BRL", "S$": "SGD"},
    **dict.fromkeys(("€", "EURO", "EUROS"), "EUR"),
    **dict.fromkeys(("¥", "￥", "円", "元"), "JPY CNY"),
    **dict.fromkeys(("FR", "SFR"), "CHF"),
    **dict.fromkeys(("₽", "РУБ"), "RUB"),
    **dict.fromkeys(("₺", "TL"), "TRY"),
    **{"£": "GBP", "₹": "INR", "₩": "KRW", "₪": "ILS", "₱": "PHP", "₫": "VND", "฿": "THB"},
    **{"₦": "NGN", "₴": "UAH", "ZŁ": "PLN", "KČ": "CZK", "FT": "HUF", "LEI": "RON"},
    **{"KR": "SEK NOK DKK ISK", "RS": "INR PKR LKR", "RP": "IDR", "RM": "MYR", "RMB": "CNY"},
}
_ALSO_UNITS = ("FT", "RM", "PEN")  # 500 ft of cable are no forints, nor are 20 rm of paper ringgit
LOCAL_MONEY = "¤"  # a spreadsheet's format for the reader's own currency, whichever that is


@lru_cache(4096)
def currency_in(text: str) -> str:
    """The first currency's sign or code in a cell or a header, in capitals; "" if it has none."""
    match = CURRENCY.search(text)
    return match[0].upper().rstrip(".") if match else ""


def currency_named(cell: object) -> str:
    """The currency that a cell of a currency's column names. Any three letters may be a code."""
    text = cell.strip() if isinstance(cell, str) else ""
    is_code = len(text) == 3 and text.isalpha() and text.isupper()
    return text if is_code else currency_in(text)


@lru_cache(4096)
@lru_cache(4096)  # each cell is read several times, and many repeat
def is_money(text: str) -> bool:
    """Whether a cell or a header that should count units shows a currency instead."""
    return currency_in(text) not in ("", *_ALSO_UNITS) or LOCAL_MONEY in text


def is_some_money(text: str) -> bool:
    """Whether a cell is an amount of money other than nothing, which is the same in any unit."""
    return is_money(text) and re.search(r"[1-9]", text) is not None


def clash(currencies: Iterable[str]) -> str:
    """Words such as "EUR and SEK", if these cannot all be one currency; otherwise ""."""
    named = [currency for currency in dict.fromkeys(currencies) if currency]
    meanings = [set(_CODES_OF.get(currency, currency).split()) for currency in named]
    if not named or set.intersection(*meanings):
        return ""
    return f"{', '.join(named[:-1])} and {named[-1]}"
