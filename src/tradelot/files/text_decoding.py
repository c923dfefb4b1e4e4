"""Users' text files, in whatever encoding they were saved.

A byte-order mark decides, then `--encoding`, then the pattern of zero bytes that UTF-16 and UTF-32
leave. Any other file is UTF-8 if it is valid as such. Failing that, a sample is decoded under each
common code page, and the one that looks most like written words wins.
"""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from tradelot.formulations.inputs.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHER_PAGES = (
    *("cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950"),
    *("cp1253", "cp1255", "cp1256", "cp874"),
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_AT_HOME_BY_LETTERS = "\xa0’‘“”„«»–—…®™©°²³´€"
_STRAY_BYTES = "tradelot-stray-bytes"
_GZIP = b"\x1f\x8b"
_SAMPLE_LINES = 200


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that do not fit the file's encoding as Windows Latin text."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _read_stray_bytes)


@dataclass(frozen=True)
class Decoding:
    """How a file's bytes become text. If that rests on a guess, `doubt` is a warning about it."""

    encoding: str
    errors: str = "strict"
    doubt: str = ""

    def open(self, path: Path) -> TextIO:
        """The text, with its line ends as they are."""
        return io.TextIOWrapper(open_bytes(path), self.encoding, self.errors, newline="")


def is_gzipped(path: Path) -> bool:
    """Whether a file is compressed with gzip, whatever its name."""
    with path.open("rb") as file:
        return file.read(len(_GZIP)) == _GZIP


def open_bytes(path: Path) -> BinaryIO:
    """A file's bytes, which are unpacked on the way if it is compressed with gzip."""
    return cast(BinaryIO, gzip.open(path)) if is_gzipped(path) else path.open("rb")


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into an InputError."""
    try:
        yield
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged or cut short ({error}): compress it again") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}: check the path") from None


def read_user_text(path: Path) -> str:
    """The whole of a small file, with `\\n` for every line end and plain spaces."""
    with readable(path):
        raw = path.read_bytes()
    decoding = _decoding(io.BytesIO(raw), path, None, "save it as UTF-8 text")
    text = raw.decode(decoding.encoding, decoding.errors)
    text = re.sub("[\xa0\u2009\u202f]", " ", text)  # pasted from a page, and invisible in an editor
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


def find_decoding(path: Path, encoding: str | None = None) -> Decoding:
    """Find how to decode a file, by reading all of it in constant memory.

    Raises:
        InputError: If it is no text, or is not valid in the `encoding` that was named.
    """
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {encoding} is not known: write one like utf-8, cp1252 or shift_jis"
            ) from None
    with readable(path), open_bytes(path) as file:
        return _decoding(file, path, encoding, "save it as UTF-8 text, or give its --encoding")


def _decoding(file: BinaryIO, path: Path, named: str | None, cure: str) -> Decoding:
    """Check every line under the marked or `named` encoding, or UTF-8. Errors end in `cure`."""
    start = file.read(4096)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    wide = _wide_encoding(start)
    if named and wide and codecs.lookup(named).name in ("utf-16", "utf-32"):
        named = wide  # these two names leave the byte order open
    known = marked or named or wide
    if not known and _is_binary(start):
        raise InputError(f"{path} is not a text file: {cure}")
    bad_line = nul_line = 0
    try:
        for number, line in _lines(file, known or "utf-8", "surrogateescape"):
            if not nul_line and "\0" in line:
                nul_line = number
            if not (bad_line or line.isascii()) and re.search("[\udc80-\udcff]", line):
                bad_line = number
    except UnicodeError:
        raise InputError(f"{path} is not valid {known} text, or is cut short: {cure}") from None
    if nul_line and bad_line:
        raise InputError(f"{path} is not a text file (line {nul_line} has a NUL byte): {cure}")
    if not bad_line:
        doubt = f"{path} has NUL bytes, first on line {nul_line}: check that no text is lost there"
        return Decoding(known or "utf-8", doubt=doubt if nul_line else "")
    if known and known != "utf-8-sig":
        raise InputError(f"{path}, line {bad_line} is not valid {known} text: {cure}")
    return _guess(file, path, bad_line, marked)


def _is_binary(start: bytes) -> bool:
    """Text may hold a stray control character or two, but not one in every fifty bytes."""
    return len(_CONTROLS.findall(start.decode("latin-1"))) > 2 + len(start) // 50


def _lines(file: BinaryIO, encoding: str, errors: str) -> Iterator[tuple[int, str]]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors)
    try:
        yield from enumerate(text, 1)
    finally:
        if not file.closed:
            text.detach()


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, which shows in where the zero bytes stand."""
    if len(start) < 4:
        return None
    # Latin text has a zero at the same places in every four bytes. A third of them is enough.
    zeros = [start[place::4].count(0) > len(start) / 12 for place in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _guess(file: BinaryIO, path: Path, bad_line: int, marked: str | None) -> Decoding:
    """The decoding of a file that is not valid UTF-8, first on `bad_line`."""
    foreign = (line for _, line in _lines(file, "latin-1", "strict") if not line.isascii())
    lines = [line.encode("latin-1") for line in islice(foreign, _SAMPLE_LINES)]
    if marked or _is_mostly_utf8(lines):
        doubt = f"{path} is UTF-8 but for some bytes, first on line {bad_line}: check that text"
        return Decoding("utf-8-sig", _STRAY_BYTES, doubt)
    sample = b"".join(lines)
    page = _likeliest_page(sample)
    text = sample.decode(page, "replace")
    if not _oddities(text) and all(_decode(sample, other) == text for other in _WINDOWS_LATIN):
        return Decoding(page, _STRAY_BYTES)
    words = re.findall(r"[^\s,;\"]+", text)
    shown = next((word for word in words if not word.isascii()), "")[:40]
    doubt = (
        f"{path} is not UTF-8, and was read as {page}: "
        f"if text such as {shown!r} looks wrong, give the file's --encoding"
    )
    return Decoding(page, _STRAY_BYTES, doubt)


def _is_mostly_utf8(lines: list[bytes]) -> bool:
    """Whether half of these lines, or half of their non-ASCII characters, are valid UTF-8.

    Characters count too, because a stray byte may share its line with the file's only accents.
    """
    text = b"".join(lines).decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    whole_lines = sum(_decode(line, "utf-8") is not None for line in lines)
    return 2 * whole_lines >= len(lines) or sum(not c.isascii() for c in text) >= 2 * strays


def _decode(raw: bytes, encoding: str) -> str | None:
    with suppress(UnicodeDecodeError):
        return raw.decode(encoding)
    return None


def _likeliest_page(sample: bytes) -> str:
    """The code page under which `sample` has the fewest oddities.

    charset_normalizer is poor on a few accents among many numbers, so it only breaks ties.
    """
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\s,;\"]+", sample) if not word.isascii())
    detected = [match.encoding for match in from_bytes(words, cp_isolation=list(_OTHER_PAGES))]
    pages = dict.fromkeys([*_WINDOWS_LATIN, *detected, *_OTHER_PAGES])
    texts = {page: text for page in pages if (text := _decode(sample, page)) is not None}
    return min(texts, key=lambda page: _oddities(texts[page]))


def _oddities(text: str) -> int:
    """How often a text does what written words do not.

    It counts runs of three accented letters, control and private characters, a change of script or
    to upper case within a word, and symbols that touch a letter.
    """
    count = len(
        re.findall(r"[À-ÖØ-öø-ɏ](?=[À-ÖØ-öø-ɏ]{2})|[\x80-\x9f\ue000-\uf8ff\uff61-\uff9f]", text)
    )
    for pair in pairwise(text):
        first, second = pair
        if first.isascii() and second.isascii():
            continue
        if first.isalpha() and second.isalpha():
            is_mixed = _is_latin(first) != _is_latin(second)
            count += is_mixed or (first.islower() and second.isupper())
        else:
            odd = [c for c in pair if not (c.isascii() or c.isalpha() or c in _AT_HOME_BY_LETTERS)]
            count += bool(odd) and all(c.isalpha() or not c.isascii() for c in pair)
    return count


def _is_latin(letter: str) -> bool:
    return letter in "ºªµ" or unicodedata.name(letter, "").startswith("LATIN")
