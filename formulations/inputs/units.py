"""The kinds of input (amounts, rates, durations, schedules), and how each is read from text.

A model declares an input with one of the types at the foot of this file. Each type carries a
`Kind`, whose reader takes a number or what a person typed. A reader raises ValueError with the
fault and its cure, and the caller adds the input's name. Readers refuse a likely slip, such as a
rate of 15 for 15%, and never guess what was meant.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from numbers import Number
from typing import Annotated, Any

from pydantic import AfterValidator
from pydantic_core import core_schema

DAYS_A_YEAR = 365
MAX_TIERS = 200
_MOST_BARE_YEARS = 5  # no credit lasts longer, so a larger number with no unit was meant as days
_LONGEST_COUNT = 100  # letters; the pattern would be slow on a long text that is no count
_LARGEST = 1e100  # products of a few inputs must stay within floating point
_PER_YEAR = {"days": DAYS_A_YEAR, "weeks": DAYS_A_YEAR / 7, "months": 12, "years": 1}
_TIME_UNITS = {word: unit for unit in _PER_YEAR for word in (unit, unit[:-1], unit[0])}
_TIME_UNITS |= {"wk": "weeks", "wks": "weeks", "mo": "months", "yr": "years", "yrs": "years"}
_TIME_UNITS |= dict.fromkeys(("mos", "mth", "mths"), "months")
_PERIODS_A_YEAR = {word: _PER_YEAR[unit] for word, unit in _TIME_UNITS.items() if word != "m"}
_PERIODS_A_YEAR |= {"daily": DAYS_A_YEAR, "weekly": DAYS_A_YEAR / 7, "monthly": 12}
_PERIODS_A_YEAR |= dict.fromkeys(("quarter", "quarterly", "qtr"), 4)
_PERIODS_A_YEAR |= dict.fromkeys(("yearly", "annual", "annually", "annum", "pa", "p.a"), 1)
# Not boxes, dozens or kilograms: nothing says how many units those hold.
PIECES = ("units", "unit", "pieces", "piece", "pcs", "pc", "each", "ea", "items", "item", "stk")
_COUNTED = re.compile(
    rf"(?P<number>.*?[\d.]) ?(?:(?:{'|'.join(PIECES)})\b\.?)?"
    r"(?:(?: ?/ ?| per | a | )(?P<period>[a-z]+|p\.a)\.?)?"
)
_YES = ("yes", "y", "true", "t", "1", "-1", "x", "\N{CHECK MARK}")  # Access writes -1
_NO = ("no", "n", "false", "f", "0")

# How many of a model's units of time make a year, while its inputs are read.
_PERIODS_IN_USE: ContextVar[float] = ContextVar("periods_a_year", default=1)

Pairs = tuple[tuple[float, float], ...]


@contextmanager
def reading_time_in(unit: str) -> Iterator[None]:
    """Within this block, `30d` and `750/month` are converted to this unit, and not to years."""
    token = _PERIODS_IN_USE.set(_PERIODS_A_YEAR[unit])
    try:
        yield
    finally:
        _PERIODS_IN_USE.reset(token)


class Stated(float):
    """A number that came with its unit, so that its size raises no doubt when it is read again."""


class Discounted(float):
    """A cost that was given as a discount off `unit_cost`, such as `5%`.

    It keeps that `share`, so that it is worked out again when `unit_cost` changes.
    """

    share: float


@dataclass(frozen=True)
class Kind:
    """How an input is read, and the unit that it is shown in."""

    read: Callable[[object], object]
    unit: str

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)


def read_amount(value: Any, like: str = "1250.5") -> float:
    """Read a finite number, zero or more. `like` is the example that an error gives."""
    try:
        if isinstance(value, bool):
            raise TypeError
        number = float(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise ValueError(f"{value!r:.60} is not a number: write one like {like}") from None
    except OverflowError:
        number = math.inf
    if not abs(number) <= _LARGEST:
        raise ValueError(f"{number} is not a usable number: write a finite one, below 1e100")
    if number < 0:
        raise ValueError(f"{number:g} is negative: write zero or more")
    return abs(number)


def read_positive(value: object) -> float:
    """Read a finite number above zero."""
    return _above_zero(read_amount(value))


def periods_a_year(word: str) -> float | None:
    """How many of these periods make a year: 12 for `month` or `monthly`. None if it is none."""
    return _PERIODS_A_YEAR.get(word.lower())


def _counted(value: object) -> re.Match[str] | None:
    """Split text such as `20 pcs a day` into its `number` and its `period`, if it has one."""
    if isinstance(value, str) and len(value) < _LONGEST_COUNT:
        return _COUNTED.fullmatch(" ".join(value.lower().split()))
    return None


def read_units(value: object) -> float:
    """A number of units: `100`, or `100 pcs`."""
    match = _counted(value)
    return read_amount(match["number"] if match and not match["period"] else value)


def read_units_a_year(value: object) -> float:
    """Units a year, or text such as `750/month` or `20 pcs a day`."""
    if not (match := _counted(value)):
        return read_positive(value)
    if not (periods := periods_a_year(match["period"] or "year")):
        raise ValueError(f"{value!r} is not a number of units a year: write 9000, or 750/month")
    per_unit_of_time = periods / _PERIODS_IN_USE.get() if match["period"] else 1
    return read_positive(read_amount(match["number"]) * per_unit_of_time)


def read_count(value: object) -> int:
    """Read a whole number, 1 or more."""
    number = read_positive(value)
    if not number.is_integer():
        raise ValueError(f"{number:g} is not a whole number: write 1, 2, 3 and so on")
    return int(number)


def read_elasticity(value: object) -> float:
    """Read the size of an elasticity. The economists' minus sign is refused, with the cure."""
    text = str(value).strip()
    if text.startswith(("-", "\N{MINUS SIGN}")) and (size := read_amount(text[1:])):
        raise ValueError(f"write {size:g}, without the minus sign: demand falls as price rises")
    return read_amount(value)


def read_share(value: object) -> float:
    """Read a number or a percentage, of any size."""
    if isinstance(value, str) and value.strip().endswith("%"):
        return Stated(read_amount(value.strip()[:-1], like="12%") / 100)
    return value if isinstance(value, Stated) else read_amount(value, like="12% or 0.12")


def read_rate(value: object) -> float:
    """Read a number or a percentage. Above 100%, only a percentage is believed."""
    rate = read_share(value)
    if rate > 1 and not isinstance(rate, Stated):
        raise ValueError(f"{rate:g} would be {rate:.0%}: write {rate:g}% or {rate / 100:g}")
    return rate


def read_fraction(value: object) -> float:
    """Read a number or a percentage, from 0 to 100%."""
    fraction = read_rate(value)
    if fraction > 1:
        raise ValueError(f"{fraction:.0%} is more than the whole: write 100% or less")
    return fraction


def time_unit(word: str) -> str | None:
    """The unit that a word such as `d` or `wks` stands for: days, weeks, months or years."""
    return _TIME_UNITS.get(word.strip().lower())


def read_years(value: object) -> float:
    """Years, or text such as `30d`, `6 weeks` or `0.3y`."""
    if isinstance(value, timedelta):
        return Stated(read_amount(value / timedelta(days=DAYS_A_YEAR / _PERIODS_IN_USE.get())))
    if isinstance(value, str) and (match := re.fullmatch(r"(.*[\d.])\s*([^\W\d]+)\s*", value)):
        if not (unit := time_unit(match[2])):
            raise ValueError(f"{value!r} is not a duration: write 30d, 6w, 2 months or 0.3y")
        return Stated(read_amount(match[1]) * _PERIODS_IN_USE.get() / _PER_YEAR[unit])
    return value if isinstance(value, Stated) else read_amount(value)


def read_credit_period(value: object) -> float:
    """Read a duration that may be zero. A large number with no unit is refused as a slip."""
    years = read_years(value)
    if years > _MOST_BARE_YEARS and _PERIODS_IN_USE.get() == 1 and not isinstance(years, Stated):
        raise ValueError(f"a bare {years:g} would be years: write {years:g}d or {years:g}y")
    return years


def is_bare_years(years: object) -> bool:
    """Whether a duration is a year or more, and came with no unit: 3 is most often three days."""
    return isinstance(years, int | float) and years >= 1 and not isinstance(years, Stated)


def read_flag(value: object) -> bool:
    """Read yes or no, as exports write it: `Yes`, `N`, `TRUE`, `1`, `0` or a cross."""
    word = str(value).strip().lower().removesuffix(".0")
    if word not in (*_YES, *_NO):
        raise ValueError(f"{value!r:.60} is neither yes nor no: write one of those, or 1 or 0")
    return word in _YES


def _above_zero(number: float) -> float:
    if number == 0:
        raise ValueError("0 is too small: write a number above zero")
    return number


def _split_pairs(value: object) -> list[Any]:
    """A schedule's pairs, still unread, from `500:10 | inf:0`, JSON, a mapping or a sequence."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        try:
            value = json.loads(re.sub(r"(?i)(?<!\")\binf\b", "Infinity", value))
        except (ValueError, RecursionError):
            value = None
    elif isinstance(value, str):
        value = [pair.split(":") for pair in value.split("|") if pair.strip()]
    elif isinstance(value, Mapping):
        value = value.items()
    if isinstance(value, Iterable):
        pairs = list(value)
        if all(not isinstance(p, str | Mapping) and hasattr(p, "__len__") for p in pairs) and all(
            len(pair) == 2 for pair in pairs
        ):
            return pairs
    raise ValueError(
        "not a schedule: write pairs of quantity:term, as 500:10 | 1000:19.6 or inf:25"
    )


def _schedule(read_term: Callable[[object], float], *, up_to: bool) -> Callable[[object], Pairs]:
    """Make a reader for pairs of a quantity and a term, with rising quantities.

    With `up_to`, a quantity ends its bracket, and the last may be `inf`. Without it, a quantity
    starts its tier.
    """

    def read_quantity(value: object) -> float:
        if not up_to:
            return read_amount(value)
        is_open = str(value).strip().lower() in ("inf", "infinity", "∞")
        return math.inf if is_open else read_positive(value)

    def read(value: object) -> Pairs:
        given = _split_pairs(value)
        if len(given) > MAX_TIERS:
            raise ValueError(f"{len(given)} tiers are too many: merge them to {MAX_TIERS} or fewer")
        pairs = tuple((read_quantity(quantity), read_term(term)) for quantity, term in given)
        for (earlier, _), (later, _) in pairwise(pairs):
            if later <= earlier:
                raise ValueError(
                    f"quantity {later:g} follows {earlier:g}: sort the pairs by rising quantity, "
                    "and give each quantity once"
                )
        return pairs

    return read


_read_brackets = _schedule(read_amount, up_to=True)


def _read_freight(value: object) -> Pairs:
    """Brackets, or one charge for an order of any size."""
    if isinstance(value, str) and value.strip().endswith("%"):
        raise ValueError(f"{value!r:.60} is no charge per order: give a share as freight_rate")
    is_flat = re.fullmatch(r"[^:\[|]*\d[\s.]*", value) if isinstance(value, str) else None
    if is_flat or isinstance(value, Number):
        return ((math.inf, charge),) if (charge := read_amount(value)) else ()
    return _read_brackets(value)


def _read_cost(value: object) -> float:
    """A cost, or a discount such as `5%`, which holds only its share until `unit_cost` is known."""
    if isinstance(value, Discounted):
        return value
    if not (isinstance(value, str) and value.strip().endswith("%")):
        return read_positive(value)
    if (share := read_share(value.strip().removeprefix("-"))) >= 1:
        raise ValueError(f"{share:.0%} off leaves no cost: write the discount, such as 500:5%")
    return _discounted(1, share)


def _discounted(cost: float, share: float) -> Discounted:
    """`cost` less a share of it."""
    left = Discounted(f"{cost * (1 - share):.15g}")  # 4.85, and not 4.8499999999999996
    left.share = share
    return left


def _off_unit_cost(pairs: Pairs, info: core_schema.ValidationInfo) -> Pairs:
    """Turn the discounts among the price breaks into costs, now that `unit_cost` has been read."""
    if info.data is None or not any(isinstance(cost, Discounted) for _, cost in pairs):
        return pairs
    if not (listed := info.data.get("unit_cost")):
        raise ValueError("a discount is taken off unit_cost: give that too")
    return tuple(
        (start, _discounted(listed, cost.share) if isinstance(cost, Discounted) else cost)
        for start, cost in pairs
    )


Amount = Annotated[float, Kind(read_amount, "money")]
"""A finite number, zero or more, such as `1250.5`."""

Positive = Annotated[float, Kind(read_positive, "money")]
"""A finite number above zero, such as a unit's cost of `4.85`."""

Units = Annotated[float, Kind(read_units, "units")]
"""A number of units, zero or more: `100` or `"100 pcs"`."""

PositiveUnits = Annotated[float, Kind(lambda value: _above_zero(read_units(value)), "units")]
"""A number of units above zero, such as a pack of `12`."""

UnitsAYear = Annotated[float, Kind(read_units_a_year, "units a year")]
"""A rate of demand or production above zero: `9000`, `"750/month"` or `"20 pcs a day"`."""

Count = Annotated[int, Kind(read_count, "whole number")]
"""A whole number, 1 or more."""

Flag = Annotated[bool, Kind(read_flag, "yes or no")]
"""Yes or no: `True`, `"Yes"`, `"N"`, `1` or `0`."""

Elasticity = Annotated[float, Kind(read_elasticity, "number")]
"""The % of demand lost for each 1% on the price, without a minus sign: `2.5`."""

Rate = Annotated[float, Kind(read_rate, "rate a year")]
"""A yearly rate: `0.15` or `"15%"`. A bare number above 1 is refused, but `"150%"` is not."""

DecayRate = Annotated[float, Kind(read_share, "rate a year")]
"""The yearly rate at which stock spoils, of any size: `0.3`, `"30%"` or `12`."""

Fraction = Annotated[float, Kind(read_fraction, "share")]
"""A share from 0 to 1: `0.02` or `"2%"`."""

Duration = Annotated[float, Kind(lambda value: _above_zero(read_years(value)), "duration")]
"""A time above zero: years as a number, `"30d"`, `"6 weeks"` or a `timedelta`."""

CreditPeriod = Annotated[float, Kind(read_credit_period, "duration")]
"""A `Duration` that may be zero. A bare number above 5 is refused, since it would be years."""

FreightSchedule = Annotated[Pairs, Kind(_read_freight, "schedule")]
"""Pairs of (up to this quantity, charge an order): `"500:10 | inf:25"`, or one flat charge."""

CostSchedule = Annotated[
    Pairs, Kind(_schedule(_read_cost, up_to=False), "schedule"), AfterValidator(_off_unit_cost)
]
"""Pairs of (from this quantity, cost of a unit): `"500:4.85"`, or `"500:3%"` off `unit_cost`."""

CreditSchedule = Annotated[Pairs, Kind(_schedule(read_credit_period, up_to=False), "schedule")]
"""Pairs of (from this quantity, credit period): `"500:45d | 2000:60d"`."""
