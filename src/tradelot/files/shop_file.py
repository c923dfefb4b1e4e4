"""The shop file: a TOML file that names a shop's exports and says how to read and plan them."""

import os
import re
import shlex
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Any

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import DAYS_A_YEAR, Stated, read_years

from .text_decoding import read_user_text

LONGEST_HORIZON = 730  # days; beyond two years a forecast only repeats last year's season
# Promising no service would mean no safety stock, which no buyer expects of a plan.
USUAL_SERVICE_LEVEL = "95%"
# The inputs that a plan cannot do without, each with its meaning and an example.
NEEDED_INPUTS = {
    "supplier": ("who sells the item", "Acme"),
    "unit_cost": ("what you pay for a unit", "2.50"),
    "on_hand": ("the units in stock", "0"),
    "lead_time": ("the time from an order to its delivery", "14d"),
    "order_cost": ("the cost of an order, or with a suppliers' file that of a line", "20"),
    "holding_rate": ("the yearly cost of stock, as a share of its value", "25%"),
}
# Headers under which exports give an item's name. It is only shown, so a wrong guess costs little.
NAME_HEADERS = ("name", "description", "item_name", "product_name", "item_description", "title")
_OTHER_HOLDING_COSTS = ("holding_cost", "interest_charged", "decay_rate")
_REQUIRED = ("sales", "items")
# A flag as the readers' messages give it, with its value if that is quoted or has an equals sign.
_FLAG = re.compile(
    r"""--(?P<name>column|set|where|control|suppliers|join|dates|decimal|encoding)\b"""
    r"""(?: (?P<value>"[^"]*"|'[^']*'|[^\s=]+=[^\s;]*[^\s;,.:]|(?<=control )\w+))?"""
)
_KEY_OF_FLAG = {"column": "[columns]", "set": "[set]", "control": "controls"}


@dataclass(frozen=True)
class ShopFile:
    """A shop file's keys. Paths have been resolved against the file's own folder.

    Attributes:
        path: The file itself.
        sales: The sales history.
        items: The items, with their stock.
        suppliers: The suppliers' terms, unless the items' rows hold them.
        join: Tables whose inputs are added to the items, each as FILE or FILE:HEADER.
        open_orders: What is still to come, with its dates.
        forecast: The buyer's own figures, which win over ours for their periods.
        controls: Columns of the sales that also move them, such as a promotion.
        where: Conditions on the rows of every file that has the header.
        constraints: Conditions on every item's order.
        review: Days until the plan is made again.
        horizon: Days ahead for which orders are listed.
        today: The day of the plan, for exports that are not today's.
        decimal: The files' decimal mark, if it cannot be judged from the numbers.
        encoding: Their encoding, if it cannot be guessed.
        dates: "dmy", "mdy" or "ymd", if the order cannot be judged from the dates.
        columns: For each of our names, the header that stands for it, or several.
        set: Inputs for every item that leaves the cell empty.
        export: Settings of the files for an ERP.
    """

    path: Path
    sales: Path
    items: Path
    suppliers: Path | None = None
    join: tuple[str, ...] = ()
    open_orders: Path | None = None
    forecast: Path | None = None
    controls: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    review: int = 7
    horizon: int = 91
    today: date | None = None
    decimal: str | None = None
    encoding: str | None = None
    dates: str | None = None
    columns: Mapping[str, str | list[str]] = field(default_factory=dict)
    set: Mapping[str, object] = field(default_factory=dict)
    export: Mapping[str, object] = field(default_factory=dict)

    @property
    def sources(self) -> list[Path]:
        """Every file that a plan reads, so that no output is written over one."""
        named = (self.path, self.sales, self.items, self.suppliers, self.open_orders, self.forecast)
        return [path for path in (*named, *map(_joined_file, self.join)) if path]

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Start an InputError from inside the block with this file and one of its keys."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}: {key}: {error}") from None


def read_shop_file(path: "str | os.PathLike[str]") -> ShopFile:
    """Read and check a shop file. The tables that it names are found, but not opened.

    Raises:
        InputError: It names the file, the key and the cure.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError('shop: pass the path of a shop file, such as "shop.toml"')
    path = Path(path).expanduser()
    path = path / "shop.toml" if path.is_dir() else path
    if not path.exists():
        raise InputError(f"{path} is not there: check its name, or write one with `tradelot init`")
    try:
        given = tomllib.loads(read_user_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Put text in quotes, as in review = "7d", and '
            "write a path with / and not \\"
        ) from None
    readers, read = _readers(path.parent), {}
    for key, value in given.items():
        try:
            if key not in readers:
                raise ValueError(_unknown_key(key, readers))
            read[key] = readers[key](value)
        except ValueError as error:
            raise InputError(f"{path}: {key}: {error}") from None
    for table in ("columns", "set", "export"):
        for key in read.get(table, {}).keys() & readers.keys():
            raise InputError(
                f"{path}: {key} stands under [{table}]: move it above the first [table]"
            )
    for key in (key for key in _REQUIRED if key not in read):
        raise InputError(f'{path}: {key} is missing: name that file, as in {key} = "{key}.csv"')
    shop = ShopFile(path, **{"horizon": max(ShopFile.horizon, read.get("review", 0)), **read})
    if shop.horizon < shop.review:
        raise InputError(f"{path}: horizon is shorter than review: make it at least {shop.review}d")
    return shop


def lacking_inputs(given: Collection[str]) -> list[str]:
    """Those of `NEEDED_INPUTS` that are not among the given names."""
    has_holding = any(name in given for name in _OTHER_HOLDING_COSTS)
    return [
        n for n in NEEDED_INPUTS if n not in given and not (n == "holding_rate" and has_holding)
    ]


def read_days(value: object) -> int:
    """A time with its unit, such as "7d" or "13 weeks", in whole days.

    Raises:
        ValueError: It has no unit, or is under a day or over two years.
    """
    if not isinstance(years := read_years(value), Stated):
        raise ValueError(f'{value} has no unit: write it as "{value}d" or "{value}w"')
    if not 1 <= (days := round(years * DAYS_A_YEAR)) <= LONGEST_HORIZON:
        raise ValueError(f'{value} is out of range: write from "1d" to "{LONGEST_HORIZON}d"')
    return days


def read_day(value: object) -> date:
    """A date, or its ISO text.

    Raises:
        ValueError: It is neither.
    """
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    with suppress(ValueError):
        return datetime.fromisoformat(str(value).strip()).date()
    raise ValueError(f"{value!r} is no date: write it as 2027-01-31")


def in_shop_terms(message: str) -> str:
    """A reader's message, with each flag that it advises turned into the shop file's key.

    Examples:
        >>> in_shop_terms('add --column "units=Qty Sold", or use --set')
        'add units = "Qty Sold" under [columns], or use [set]'
    """

    def as_key(flag: re.Match[str]) -> str:
        key = _KEY_OF_FLAG.get(flag["name"], flag["name"])
        if flag["value"] is None:
            return key
        value = flag["value"]
        with suppress(ValueError):
            (value,) = shlex.split(value)
        if not key.startswith("["):
            return f'{key} = ["{value}"]'
        name, _, own = value.partition("=")
        quoted = name if name.isidentifier() else f'"{name}"'
        return f'{quoted} = "{own}" under {key}'

    return _FLAG.sub(as_key, message)


def _readers(folder: Path) -> dict[str, Callable[[Any], Any]]:
    """For each key, the function that checks its value and raises ValueError."""

    def file(value: object) -> Path:
        if not (path := folder / Path(_text(value)).expanduser()).is_file():
            raise ValueError(f"{path} is not there: give a path from the shop file's own folder")
        return path

    def joined(value: object) -> tuple[str, ...]:
        texts = tuple(str(folder / Path(text).expanduser()) for text in _texts(value))
        for text in (text for text in texts if _joined_file(text) is None):
            raise ValueError(f"{text} is not there: give a path from the shop file's own folder")
        return texts

    own: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(("sales", "items", "suppliers", "open_orders", "forecast"), file),
        **dict.fromkeys(("controls", "where", "constraints"), _texts),
        **dict.fromkeys(("review", "horizon"), read_days),
        "join": joined,
        "today": read_day,
        "decimal": _one_of(".", ","),
        "encoding": _text,
        "dates": _one_of("dmy", "mdy", "ymd"),
        "columns": _headers,
        "set": _table,
        "export": _table,
    }
    return {key.name: own[key.name] for key in fields(ShopFile) if key.name in own}


def _unknown_key(key: str, known: Mapping[str, object]) -> str:
    return f"{unknown_name('key', key, known)}. An input for all items goes under [set]"


def _joined_file(text: str) -> Path | None:
    """The file of FILE or FILE:HEADER."""
    return next((p for p in map(Path, (text, text.rpartition(":")[0])) if p.is_file()), None)


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{value!r} is no text: write one in quotes, or remove the line")
    return value.strip()


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _one_of(*choices: str) -> Callable[[object], str]:
    def choice(value: object) -> str:
        if value not in choices:
            raise ValueError(f"{value!r} is no choice: write {' or '.join(map(repr, choices))}")
        return str(value)

    return choice


def _table(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError('it is a table: write its name in brackets, and then NAME = "VALUE" lines')
    return value


def _headers(value: object) -> dict[str, str | list[str]]:
    for name, headers in _table(value).items():
        if not all(
            isinstance(h, str) for h in (headers if isinstance(headers, list) else [headers])
        ):
            raise ValueError(f'{name} needs a header in quotes, as in {name} = "Qty Sold"')
    return _table(value)
