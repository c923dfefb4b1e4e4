"""Text in pictures: how it is worded, how wide it is, and where it breaks."""

import re
from collections.abc import Sequence
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from tradelot.formulations.inputs.display import money


def terms_text(terms: Sequence[str]) -> str:
    return shorten("; ".join(terms), 300)


def tick_text(number: float, _: object = None) -> str:
    return f"{number + 0.0:,.12g}".replace("-", "\N{MINUS SIGN}")


def signed_money(amount: float) -> str:
    return f"{'+' if amount > 0 else ''}{money(amount)}".replace("-", "\N{MINUS SIGN}")


def literal(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def shorten(text: str, most: int) -> str:
    """On one line, and cut to `most` characters."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def text_width(text: str, size: float) -> float:
    """The width of one line, in points, at this font size."""
    return size * sum(map(_advance, text))


@lru_cache(maxsize=1024)
def _advance(letter: str) -> float:
    """A letter's width at size 1. It is measured between bars, since a space alone has none."""

    def measure(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, FontProperties(size=1), False)[0]

    return 1.03 * (measure(f"|{letter}|") - measure("||"))  # hinting widens small text a little


def wrap(text: str, room: float, size: float, indent: str = "") -> str:
    """Break between words, so that each line fits in `room` points if its words do."""
    lines: list[str] = []
    for word in re.findall(r"[\S\xa0]+", text):
        if lines and text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(f"{indent}{word}" if lines else word)
    return "\n".join(lines)
