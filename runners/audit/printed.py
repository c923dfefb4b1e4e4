"""What a paper prints: rows of figures, each as exact as its digits."""

import csv
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from tradelot.data import read_text
from tradelot.formulations import MODELS, Formulation

Cells = Mapping[str, str]


@dataclass(frozen=True)
class Figure:
    """A printed number. Without a tolerance it is shown, and takes no part in the verdict."""

    text: str
    tolerance: float | None

    @property
    def value(self) -> float:
        return int(self.text) if self.text.isdigit() else float(self.text)

    def agrees_with(self, number: float | None) -> bool:
        if self.tolerance is None:
            return True
        # A tie, such as 7797.25, may be rounded either way.
        return number is not None and abs(number - self.value) <= self.tolerance * (1 + 1e-6)


@dataclass(frozen=True)
class Precision:
    """The printed columns, and how many units of its last digit each may be off by."""

    units: Mapping[str, float | None]
    significant: int | None = None  # zeros past this many digits only fill the number out

    def figures(self, cells: Cells) -> dict[str, Figure]:
        return {name: self.figure(name, cells[name]) for name in self.units if cells.get(name)}

    def figure(self, name: str, text: str) -> Figure:
        units = self.units[name]
        return Figure(text, None if units is None else units * self._last_digit(text))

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
class Row:
    """One printed policy, and the inputs that the paper states for it."""

    table: str
    label: str
    inputs: Formulation
    printed: Mapping[str, Figure]


def read_cells(file: str) -> list[Cells]:
    return list(csv.DictReader(read_text(f"published/{file}.csv").splitlines()))


def varied_example(model: str, changes: Cells) -> tuple[str, Formulation]:
    """A paper's numerical example with some inputs changed, and the changes in its symbols."""
    stated = tomllib.loads(read_text(f"examples/{model}.toml"))
    formulation = MODELS[stated.pop("model")]
    symbols = formulation.describe()
    label = " ".join(f"{symbols[name].symbol}={value}" for name, value in changes.items())
    return label, formulation(**{**stated, **changes})
