"""A frozen, validated set of inputs that can describe itself."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from .errors import InputError, unknown_name
from .units import DAYS_A_YEAR, Kind, reading_time_in

DAYS_IN = {"year": DAYS_A_YEAR, "month": DAYS_A_YEAR / 12, "week": 7, "day": 1}


def described(symbol: str, meaning: str, default: Any = ..., *, unit: str = "") -> Any:
    """Declare an input of a model, with its symbol in the formulas and what it means.

    Args:
        symbol: The paper's symbol, such as `"θ"`. It may be empty.
        meaning: A few words for listings and error messages.
        default: A number, or text such as `"30d"`. Without one, the input is required. `None`
            makes it optional, and then its type needs `| None`.
        unit: What listings show in place of the type's own unit.

    Returns:
        A pydantic field, to assign in the body of a `Formulation`.

    Examples:
        >>> from tradelot import formulations as f
        >>> class Terms(f.Formulation):
        ...     credit_period: f.CreditPeriod = f.described("M", "the supplier's credit", "73d")
        >>> Terms().credit_period
        0.2
    """
    return Field(
        default,
        title=symbol,
        description=meaning,
        json_schema_extra={"unit": unit},
        validate_default=isinstance(default, str),  # such as "30d"
    )


@dataclass(frozen=True)
class InputInfo:
    """What `tradelot models` says of one input."""

    symbol: str
    unit: str
    meaning: str
    required: bool
    default: Any
    choices: tuple[str, ...]


class Inputs(BaseModel):
    """Named inputs. `None` means that an input is not given."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    time_unit: ClassVar[str] = "year"

    def __init__(self, /, **inputs: object) -> None:
        known = type(self).model_fields
        given = {k: v for k, v in inputs.items() if v is not None or k not in known}
        try:
            with reading_time_in(self.time_unit):
                super().__init__(**given)
        except ValidationError as error:
            faults = sorted(error.errors(), key=lambda fault: fault["type"] == "missing")
            raise InputError("\n".join(map(self._explain, faults))) from None
        self.check()

    def check(self) -> None:
        """Raise InputError for inputs that contradict each other."""

    def given(self) -> dict[str, Any]:
        """The inputs that were given, without the defaults.

        Returns:
            Each one's value as it was read, by name.
        """
        return {name: getattr(self, name) for name in self._in_order(self.model_fields_set)}

    def replace(self, /, **changes: object) -> Self:
        """Make a copy with some inputs changed.

        Args:
            **changes: New values by name. `None` removes an input, so that its default holds.

        Returns:
            The validated copy.

        Raises:
            InputError: The changed inputs are not valid.

        Examples:
            >>> import tradelot
            >>> tradelot.example("ramp-demand").replace(credit_period="73d").credit_period
            0.2
        """
        return type(self)(**self.merged(self.given(), changes))

    @classmethod
    def merged(cls, given: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, Any]:
        """Combine two sets of inputs. A model overrides this if one input displaces another.

        Args:
            given: Inputs by name.
            changes: Inputs that win over those.

        Returns:
            The combined inputs, not yet validated.
        """
        return {**given, **changes}

    @classmethod
    def missing(cls, names: Collection[str]) -> list[str]:
        """Find the required inputs that a table or a scenario lacks.

        Args:
            names: The inputs that it has.

        Returns:
            The names of those that must be added.
        """
        return [
            name for name, info in cls.describe().items() if info.required and name not in names
        ]

    @classmethod
    def read(cls, name: str, value: object) -> Any:
        """Validate one input on its own.

        Args:
            name: The input's name.
            value: A number, text such as `"30d"`, or `None`.

        Returns:
            The value as the model would hold it.

        Raises:
            InputError: There is no such input, or the value cannot be read.
        """
        if name not in cls.model_fields:
            raise InputError(unknown_name("input", name, cls.describe()))
        try:
            with reading_time_in(cls.time_unit):
                return None if value is None else _reader(cls, name).validate_python(value)
        except ValidationError as error:
            raise InputError(cls._explain({**error.errors()[0], "loc": [name]})) from None

    @classmethod
    def _days(cls) -> float:
        """The days in one unit of the model's time."""
        return DAYS_IN[cls.time_unit]

    @classmethod
    def _in_order(cls, names: Collection[str]) -> list[str]:
        """`names` with the model's own inputs first, and the inherited ones after them."""
        owners = (vars(owner).get("__annotations__", {}) for owner in cls.__mro__)
        declared = dict.fromkeys([*(name for own in owners for name in own), *cls.model_fields])
        return [name for name in declared if name in names]

    @classmethod
    def describe(cls) -> dict[str, InputInfo]:
        """List the model's inputs, with its own first and the inherited ones after them.

        Returns:
            Each input's symbol, unit, meaning and default, by name.
        """
        fields = cls.model_fields
        return {name: _info(fields[name], cls.time_unit) for name in cls._in_order(fields)}

    @classmethod
    def _explain(cls, fault: Any) -> str:
        """One of pydantic's validation faults, as a message with the cure."""
        message = str(fault["msg"]).removeprefix("Value error, ")
        if not fault["loc"]:
            return message
        name, inputs = str(fault["loc"][0]), cls.describe()
        if fault["type"] == "extra_forbidden":
            return unknown_name("input", name, inputs)
        if fault["type"] == "missing":
            return f"{name} is missing: add it ({inputs[name].meaning or 'it is required'})"
        if fault["type"] == "literal_error":
            return f"{name}: {fault['input']!r} is no choice: write {fault['ctx']['expected']}"
        return f"{name}: {message}"


@cache
def _reader(owner: type[Inputs], name: str) -> TypeAdapter[Any]:
    return TypeAdapter(owner.model_fields[name].rebuild_annotation())


def _info(field: FieldInfo, time_unit: str) -> InputInfo:
    optional_marks = [mark for option in get_args(field.annotation) for mark in get_args(option)]
    kinds = [mark for mark in (*field.metadata, *optional_marks) if isinstance(mark, Kind)]
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    extra = field.json_schema_extra
    unit = extra.get("unit") if isinstance(extra, dict) else ""
    usual = kinds[0].unit.replace("year", time_unit) if kinds else " or ".join(map(str, choices))
    return InputInfo(
        symbol=field.title or "",
        unit=str(unit or usual),
        meaning=field.description or "",
        required=field.is_required(),
        default=None if field.is_required() else field.default,
        choices=choices,
    )
