"""A column of a sweep, as positions on an axis. Its cells are numbers, or text as typed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tradelot.formulations import MODELS
from tradelot.formulations.inputs.declaration import DAYS_IN
from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import read_share, read_years, reading_time_in
from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.goal import Goal

from .lettering import shorten


@dataclass(frozen=True)
class Scale:
    """Where each row lies, and what each such place is called."""

    label: str
    places: Array
    names: dict[float, str]
    is_numeric: bool


def need_columns(frame: object, names: list[str], source: str) -> None:
    """Raise InputError unless `frame` is a DataFrame with these columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"cannot draw a {type(frame).__name__}: pass the DataFrame of {source}")
    if missing := [name for name in names if name not in frame]:
        raise InputError(f"the table has no column {missing[0]}: pass the DataFrame of {source}")


def numbers(column: "pd.Series[Any]") -> Array:
    """A column as floats, with NaN for whatever is no number."""
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def goal_of(frame: pd.DataFrame) -> Goal:
    """What `sweep` noted of the objective. A table from a file is taken to hold yearly profits."""
    return Goal(*frame.attrs.get("goal", ()))


def scale_of(frame: pd.DataFrame, name: str) -> Scale:
    """Read a column as plain numbers, as percentages or as days, or else as categories."""
    cells, unit = frame[name].tolist(), _declared_unit(frame, name)
    time_unit = frame.attrs.get("time_unit", "year")
    is_rate = unit.startswith("rate a ")
    readings: list[tuple[Callable[[object], float], float, str]] = [
        (lambda cell: float(str(cell)), 1, "" if unit in ("number", "whole number") else unit),
        (read_share, 100, unit.replace("rate", "%") if is_rate else "%"),
        (read_years, DAYS_IN[time_unit], "days"),
    ]
    first = 2 if unit == "duration" else 1 if is_rate or unit == "share" else 0
    for read, factor, shown in readings[first:]:
        try:
            with reading_time_in(time_unit):
                places = [float(f"{factor * read(cell):.12g}") for cell in cells]
        except ValueError:
            continue
        if not np.isfinite(places).all():
            break
        names = {place: in_words(place) for place in sorted(places)}
        return Scale(f"{name} ({shown})" if shown else name, np.array(places), names, True)
    texts = [_as_text(cell) for cell in cells]
    order = {text: float(at) for at, text in enumerate(dict.fromkeys(texts))}
    names = {place: shorten(text, 40) for text, place in order.items()}
    return Scale(name, np.array([order[text] for text in texts]), names, False)


def _declared_unit(frame: pd.DataFrame, name: str) -> str:
    if name in frame.attrs.get("units", {}):
        return str(frame.attrs["units"][name])
    models = frame["model"].dropna().unique() if "model" in frame else []
    known = (MODELS[model].describe().get(name) for model in models if model in MODELS)
    return next((info.unit for info in known if info), "")


def _as_text(cell: object) -> str:
    if pd.isna(cell) is True:
        return "not given"
    return in_words(cell) if isinstance(cell, float) else str(cell).strip() or "not given"
