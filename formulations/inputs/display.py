"""Numbers as a person reads them."""

from collections.abc import Callable


def or_blank(show: Callable[[float], str], number: float | None) -> str:
    """The number as `show` writes it, or an empty text if there is none."""
    return "" if number is None else show(number)


def money(amount: float) -> str:
    """To the cent, or to four digits where cents would say too little."""
    return f"{amount:z,.2f}" if abs(amount) >= 1 or abs(amount) < 1e-9 else f"{amount:.4g}"


def unit_price(price: float) -> str:
    """To four decimals, since a best price is seldom a whole number of cents."""
    return f"{price:,.2f}" if price >= 100 else f"{price:.4f}" if price >= 0.1 else f"{price:.4g}"


def days(count: float) -> str:
    """To a tenth of a day, or to three digits below one day."""
    return in_words(round(count, 1) if count >= 1 else float(f"{count:.3g}"))


def in_words(number: float) -> str:
    """A number for a person: thousands marks, about six digits, and no needless zeros."""
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number + 0.0:,.6g}"
