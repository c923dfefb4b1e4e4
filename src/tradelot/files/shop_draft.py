"""A first shop file for a folder of exports, from what each file and column looks like.

Every guess is written down for the buyer to see. One that could be wrong is marked CHECK, and an
input that no file has is left as a comment marked FILL IN: no cost is ever made up.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from textwrap import wrap

from tradelot.formulations.inputs.errors import InputError

from .preview import Preview, preview
from .sales.reading import looks_like_a_control, read_sales
from .shop_file import NAME_HEADERS, NEEDED_INPUTS, USUAL_SERVICE_LEVEL, lacking_inputs
from .tables.guessing import Guess
from .tables.headers import key

_TABLES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_KEY_OF_KIND = {
    "sales": "sales",
    "items": "items",
    "suppliers": "suppliers",
    "open orders": "open_orders",
    "price list": "join",
    "joined table": "join",
}
_COMMENT_WIDTH = 100
_STALE_DAYS = 62  # a monthly export's last row may be dated that long ago
_EXPORT_LINES = (
    "# [export]  # what your ERP needs to know, for `plan --export`",
    '# company = "Your company, as it is named there"',
    '# currency = "EUR"',
)


@dataclass
class ShopDraft:
    """A shop file that has not been written yet.

    Attributes:
        text: Its content.
        files: For each file that it uses, its name and what it was taken for.
        doubts: The guesses to check, in words.
        lacking: For each input that the buyer must still give, an example of its value.
    """

    text: str = ""
    files: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    lacking: dict[str, str] = field(default_factory=dict)


def draft_shop_file(folder: Path, given: Mapping[str, str]) -> ShopDraft:
    """Look at the tables in a folder, and draft a shop file for them.

    Args:
        folder: It holds the exports.
        given: Inputs for `[set]`.

    Raises:
        InputError: The folder has no table that looks like sales, or none that looks like items.
    """
    used, unused = _sorted_files(folder)
    for kind, needs in (("sales", "sku, date and units"), ("items", "sku, unit_cost and on_hand")):
        if not any(seen.kind == kind for seen in used.values()):
            found = [*(f"{name}: {seen.kind}" for name, seen in used.items())]
            found += [f"{name}: {why}" for name, why in unused.items()]
            raise InputError(
                f"{folder} has no table that looks like the {kind}: export one with the columns "
                f"{needs}. " + (f"It has {'; '.join(found)}" if found else "It has no tables")
            )
    draft = ShopDraft(files={name: str(seen.kind) for name, seen in used.items()})
    parts = (
        _heading(),
        _file_lines(used, unused, draft),
        [*_reading_lines(used, draft), *_today_lines(_last_sale(folder, used), draft)],
        _column_lines(used, draft),
        _set_lines(used, given, draft),
        _EXPORT_LINES,
    )
    draft.text = "\n\n".join("\n".join(lines) for lines in parts) + "\n"
    return draft


def _sorted_files(folder: Path) -> tuple[dict[str, Preview], dict[str, str]]:
    """The files to use, and why each other one is not. Of two of a kind, the larger is used."""
    paths = (p for p in sorted(folder.iterdir()) if p.suffix.lower() in _TABLES and p.is_file())
    used: dict[str, Preview] = {}
    unused: dict[str, str] = {}
    for path in sorted(paths, key=lambda path: -path.stat().st_size):
        if path.name.startswith(("~$", ".")):  # a spreadsheet's lock file, or a hidden one
            continue
        try:
            seen = preview(path)
        except InputError:
            unused[path.name] = "no row of headers that we know"
            continue
        rival = next((name for name, other in used.items() if other.kind == seen.kind), None)
        if seen.kind is None:
            unused[path.name] = "not like any file of a plan"
        elif rival and seen.kind == "items" and _inputs(seen) - _inputs(used[rival]):
            used[path.name] = seen._replace(kind="joined table")
        elif rival and seen.kind != "price list":
            unused[path.name] = f"like the {seen.kind} too, but smaller than {rival}"
        else:
            used[path.name] = seen
    kinds = list(_KEY_OF_KIND)
    return dict(sorted(used.items(), key=lambda one: kinds.index(str(one[1].kind)))), unused


def _inputs(seen: Preview) -> set[str]:
    return {guess.name for guess in seen.guesses}


def _last_sale(folder: Path, used: Mapping[str, Preview]) -> date | None:
    """The last day in the sales, or None if they cannot be read yet. A plan would say why."""
    name, seen = next(one for one in used.items() if one[1].kind == "sales")
    with suppress(InputError):
        sales = read_sales(folder / name, columns={g.spelt: g.header for g in seen.guesses})
        if sales.period == "date":
            last: date = sales.frame["when"].max().date()
            return last
    return None


def _today_lines(last_sale: date | None, draft: ShopDraft) -> list[str]:
    """Old exports are planned as of their own time, and not as of years later."""
    if last_sale is None or (date.today() - last_sale).days <= _STALE_DAYS:
        return []
    draft.doubts.append(f"the sales end on {last_sale}, so the plan is made as of the day after")
    return [
        "# CHECK: the sales are old. Remove the next line once you export them up to date.",
        f"today = {last_sale + timedelta(1)}",
    ]


def _heading() -> list[str]:
    return [
        "# A shop file for `tradelot plan` and `tradelot backtest`. Paths are relative to it.",
        "# Look at each line marked CHECK, and complete each one marked FILL IN.",
    ]


def _file_lines(
    used: Mapping[str, Preview], unused: Mapping[str, str], draft: ShopDraft
) -> Iterator[str]:
    by_key = defaultdict(list)
    for name, seen in used.items():
        by_key[_KEY_OF_KIND[str(seen.kind)]].append(name)
    for own, names in by_key.items():
        yield f"{own} = {_toml(names if own == 'join' else names[0])}"
    examples = {
        "suppliers": "each supplier's order cost, freight, minimum and payment terms",
        "open_orders": "sku, quantity, due: what is on its way, and when it comes",
        "forecast": "sku, date, units: your own figures, which win for their periods",
    }
    for own in (own for own in examples if own not in by_key):
        yield f'# {own} = "{own.replace("_", "-")}.csv"  # {examples[own]}'
    for name, why in unused.items():
        if is_doubtful := why.startswith("like the"):
            draft.doubts.append(f"{name} is not used: it looks {why}")
        yield from _comment(f"{'CHECK: n' if is_doubtful else 'N'}ot used: {name}, {why}.")


def _reading_lines(used: Mapping[str, Preview], draft: ShopDraft) -> Iterator[str]:
    yield 'review = "7d"    # how often the plan is made again'
    yield 'horizon = "91d"  # how far ahead orders are listed'
    if controls := _controls(used):
        draft.doubts.append(f"{', '.join(controls)}: taken for a promotion or the like")
        yield f"controls = {_toml(controls)}  # CHECK: their effect is taken out of the forecast"
    if conditions := list(dict.fromkeys(c for seen in used.values() for c in seen.where)):
        draft.doubts.append(f"only rows with {' and '.join(conditions)} are read")
        yield f"where = {_toml(conditions)}  # CHECK: other rows are left out"


def _controls(used: Mapping[str, Preview]) -> list[str]:
    sales = next(seen for seen in used.values() if seen.kind == "sales")
    return [h for h in _unread(sales) if looks_like_a_control(h)]


def _unread(seen: Preview) -> list[str]:
    guessed = {guess.header for guess in seen.guesses}
    return [header for header in seen.headers if header.strip() and header not in guessed]


def _column_lines(used: Mapping[str, Preview], draft: ShopDraft) -> Iterator[str]:
    yield "[columns]  # our name = your header. FILE:HEADER holds in that file alone."
    by_name: dict[str, list[tuple[str, Guess]]] = defaultdict(list)
    for file, seen in used.items():
        for guess in (one for one in seen.guesses if key(one.header) != key(one.spelt)):
            by_name[guess.spelt].append((file, guess))
    for name, guesses in by_name.items():
        headers = list(dict.fromkeys(_header(file, guess, used) for file, guess in guesses))
        doubts = [f"{g.header!r} in {file}" for file, g in guesses if g.is_doubtful]
        draft.doubts += [f"{doubt} is read as {name}" for doubt in doubts]
        remark = f"  # CHECK the meaning and the unit of {_one_line(' and '.join(doubts))}"
        own = name if name.isidentifier() else _toml(name)
        yield f"{own} = {_toml(headers if headers[1:] else headers[0])}{remark if doubts else ''}"
    taken = {
        *_controls(used),
        *(c.partition("=")[0].rstrip("!") for s in used.values() for c in s.where),
    }
    for file, seen in used.items():
        if same := [g.header for g in seen.guesses if key(g.header) == key(g.spelt)]:
            yield from _comment(f"Read under their own names in {file}: {', '.join(same)}.")
        shown = [h for h in _unread(seen) if seen.kind == "items" and key(h) in NAME_HEADERS][:1]
        if left := [header for header in _unread(seen) if header not in (*taken, *shown)]:
            yield from _comment(f"Not used in {file}: {', '.join(left)}.")


def _header(file: str, guess: Guess, used: Mapping[str, Preview]) -> str:
    """The header, tied to its file if it stands for something else in another."""
    for seen in used.values():
        has_it = key(guess.header) in map(key, seen.headers)
        meant = {other.spelt for other in seen.guesses if key(other.header) == key(guess.header)}
        if has_it and guess.spelt not in meant:
            return f"{file}:{guess.header}"
    return guess.header


def _set_lines(
    used: Mapping[str, Preview], given: Mapping[str, str], draft: ShopDraft
) -> Iterator[str]:
    yield "[set]  # for every item that leaves the cell empty"
    for name, value in given.items():
        yield f"{name} = {_toml(value)}"
    of_items = (seen for seen in used.values() if seen.kind not in ("sales", "open orders"))
    known = {*given, *(guess.name for seen in of_items for guess in seen.guesses)}
    if "service_level" not in known:
        yield f'service_level = "{USUAL_SERVICE_LEVEL}"  # the chance of no stock-out in a cycle'
    for name in lacking_inputs(known):
        meaning, example = NEEDED_INPUTS[name]
        draft.lacking[name] = example
        yield f"# FILL IN, or name its column above: {meaning}."
        yield f"# {name} = {_toml(example)}"


def _toml(value: str | list[str]) -> str:
    """JSON's strings and lists are TOML's too, but for one character that TOML wants escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _one_line(text: str) -> str:
    """Text for a comment, which a line break or a control character would end or spoil."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _comment(text: str) -> list[str]:
    return wrap(_one_line(text), _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="#   ")
