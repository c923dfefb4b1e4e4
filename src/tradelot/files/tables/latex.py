"""A table's cell in LaTeX: a user's text stays text, and numbers and symbols are set as such."""

import re
import unicodedata
from collections.abc import Iterable, Iterator


class NumberText(str):
    """A number that is already rounded, such as "1,250.5", "4e-07" or "+20%"."""


class Symbol(str):
    """A declared symbol, such as "Ic" or "θ". A unit may follow in brackets."""


_GREEK = {
    letter: "\\" + (name.title() if letter.isupper() else name)
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    if (name := unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"))
}
_SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
_MATH = {
    **_GREEK,
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty"},
    **{"\N{MINUS SIGN}": "-", "\N{PRIME}": "'"},
    **{letter: f"_{digit}" for letter, digit in _SUBSCRIPTS.items()},
}
_ESCAPED = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    # The default text font has no straight quotes, and the typewriter font always has.
    '"': r"\texttt{\char34}",
    **{"'": r"\textquotesingle{}", "`": r"\textasciigrave{}"},
    **{letter: f"${math}$" for letter, math in _MATH.items()},
}
# pdfLaTeX has these signs in any encoding. It has the letters up to ž in T1, but for the few below.
_ALWAYS = "€£¥¢°±×÷²³¹½¼¾µ§©®™·…–—‘’“”•¡¿"
_IN_T1 = "«»‹›„‚"
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧ"


def latex_needs(letters: Iterable[str]) -> Iterator[str]:
    """What a document needs for a table that holds these characters."""
    yield r"\usepackage{booktabs}"
    others = {c for c in letters if not (c.isascii() or c.isspace() or c in _MATH or c in _ALWAYS)}
    latin = {c for c in others if c in _IN_T1 or ("À" <= c <= "ž" and c not in _NOT_IN_T1)}
    if foreign := sorted(others - latin):
        example = unicodedata.name(foreign[0], f"U+{ord(foreign[0]):04X}").lower()
        yield rf"\usepackage{{fontspec}}, XeLaTeX or LuaLaTeX, and a font that has {example}"
    elif latin:
        yield r"\usepackage[T1]{fontenc}"


def latex_cell(text: str) -> str:
    """The cell's type decides how it is set, so the code `4e-1001` is never taken for a number."""
    if isinstance(text, NumberText):
        return _number(text)
    if isinstance(text, Symbol):
        symbol, space, words = text.partition(" (")
        return f"{_symbol(symbol)}{space}{_text(words)}"
    return _text(text)


def _text(text: str) -> str:
    escaped = "".join(_ESCAPED.get(character, character) for character in text)
    return re.sub(r"([-,])(?=\1)", r"\1{}", escaped)  # doubled, these would join into one sign


def _number(text: str) -> str:
    if power := re.fullmatch(r"(-?\d(?:\.\d+)?)e([-+]\d+)", text):
        return rf"${power[1]} \times 10^{{{int(power[2])}}}$"
    if text.endswith("inf"):
        return rf"${text.removesuffix('inf')}\infty$"
    return re.sub(r"^[-+]", r"$\g<0>$", _text(text))


def _symbol(symbol: str) -> str:
    """Set a symbol as mathematics: `Ic`, `I_c` and `r1` get a subscript, and `theta` its letter."""
    plain = re.sub(r"[{}$\\]", "", symbol).translate(str.maketrans(_SUBSCRIPTS))
    letter = "|".join([*(command[1:] for command in _GREEK.values()), *_GREEK, "[A-Za-z]"])
    if match := re.fullmatch(rf"({letter})(?:_([A-Za-z0-9]+)|([a-z]|[0-9]+))?", plain):
        base, index = match[1], match[2] or match[3]
        base = _GREEK.get(base) or (f"\\{base}" if base[1:] else base)
        return f"${base}_{{{index}}}$" if index else f"${base}$"
    if re.fullmatch(r"\w( ?[-+/] ?\w)+", plain, re.ASCII) and "_" not in plain:  # such as p - c
        return f"${plain}$"
    return rf"\textit{{{_text(symbol)}}}"
