"""What a paper prints: rows of figures, each as exact as its digits."""

import csv
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from tradelot.data import read_text
from tradelot.formulations import MODELS, Formulation

Cells = Mapping[str, str]

ROUNDING = 0.5  # units of its last digit, by which a rounded number may be off
_TIE = 1e-6  # of the tolerance, so that a tie such as 7797.25 may be rounded either way


@dataclass(frozen=True)
class Figure:
    """A printed number, which stands for every number within `tolerance` of it.

    Attributes:
        text: The digits as printed, such as "173.9500".
        tolerance: In the model's units. With None, the figure takes no part in a verdict.
        unit: What is printed after the digits, such as "d" or "%".
        scale: The size of that unit in the model's units, such as 1 / 365 for a day.
    """

    text: str
    tolerance: float | None
    unit: str = ""
    scale: float = 1

    @property
    def value(self) -> float:
        """The number in the model's units."""
        return self.scale * (int(self.text) if self.text.isdigit() else float(self.text))

    @property
    def decimals(self) -> int:
        """How many digits are printed after the point."""
        return max(0, -int(Decimal(self.text).as_tuple().exponent))

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest number that would be printed so."""
        reach = math.inf if self.tolerance is None else self.tolerance * (1 + _TIE)
        return self.value - reach, self.value + reach

    def agrees_with(self, number: float | None) -> bool:
        """Whether `number` would be printed as this figure."""
        return self.tolerance is None or (number is not None and self.meets(number, number))

    def meets(self, least: float, most: float) -> bool:
        """Whether some number from `least` to `most` would be printed as this figure."""
        low, high = self.span
        return low <= most and least <= high

    def beside(self, number: float, more_digits: int = 0) -> str:
        """Write a number of ours in this figure's unit, to compare the two by eye."""
        return f"{number / self.scale:z.{self.decimals + more_digits}f}{self.unit}"

    def __str__(self) -> str:
        return f"{self.text}{self.unit}"


@dataclass(frozen=True)
class Precision:
    """How exact a table's columns are.

    Attributes:
        units: For each printed column, by how many units of its last digit a figure may be off.
        significant: If given, zeros past this many digits only fill a number out.
    """

    units: Mapping[str, float | None]
    significant: int | None = None

    def figures(self, cells: Cells) -> dict[str, Figure]:
        """Read a row's figures, by name. An empty cell prints nothing."""
        return {name: self.figure(name, cells[name]) for name in self.units if cells.get(name)}

    def figure(self, name: str, text: str, unit: str = "", scale: float = 1) -> Figure:
        """Read one figure of the column `name`."""
        units = self.units[name]
        tolerance = None if units is None else units * self._last_digit(text) * scale
        return Figure(text, tolerance, unit, scale)

    def _last_digit(self, text: str) -> float:
        _, digits, exponent = Decimal(text).as_tuple()
        padding = digits[self.significant :] if self.significant else ()
        return 10.0 ** (int(exponent) + (0 if any(padding) else len(padding)))

    def __str__(self) -> str:
        allowed = (f"{name} {units:g}" for name, units in self.units.items() if units is not None)
        digit = "the last printed digit"
        if self.significant:
            digit += f" (zeros past {self.significant} digits do not count)"
        return f"in units of {digit}: {', '.join(allowed)}"


@dataclass(frozen=True)
class PrintedRow:
    """One printed example: where it stands, the inputs that it states, and its figures by name."""

    table: str
    label: str
    inputs: Formulation
    printed: Mapping[str, Figure]
    constraints: tuple[str, ...] = ()
    # The row's other cells as they were typed, to be written out again beside the verdict.
    cells: Mapping[str, object] = field(default_factory=dict)


def read_cells(file: str) -> list[Cells]:
    """Read one of the tables in `data/published/`."""
    return list(csv.DictReader(read_text(f"published/{file}.csv").splitlines()))


def varied_example(model: str, changes: Cells) -> tuple[str, Formulation]:
    """A paper's numerical example with some inputs changed, and the changes in its symbols."""
    stated = tomllib.loads(read_text(f"examples/{model}.toml"))
    formulation = MODELS[stated.pop("model")]
    symbols = formulation.describe()
    label = " ".join(f"{symbols[name].symbol}={value}" for name, value in changes.items())
    return label, formulation(**{**stated, **changes})
