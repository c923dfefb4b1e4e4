"""A column of a sweep, as positions on an axis. Its cells are numbers, or text as typed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tradelot.formulations import MODELS
from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR, read_share, read_years
from tradelot.runners.engine.read.symbolic import Array

from .lettering import shorten


@dataclass(frozen=True)
class Scale:
    """Where each row lies, and what each such place is called."""

    label: str
    places: Array
    names: dict[float, str]
    is_numeric: bool


def need_columns(frame: object, names: list[str], source: str) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"cannot draw a {type(frame).__name__}: pass the DataFrame of {source}")
    if missing := [name for name in names if name not in frame]:
        raise InputError(f"the table has no column {missing[0]}: pass the DataFrame of {source}")


def numbers(column: "pd.Series[Any]") -> Array:
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def scale_of(frame: pd.DataFrame, name: str) -> Scale:
    cells, unit = frame[name].tolist(), _declared_unit(frame, name)
    readings: list[tuple[Callable[[object], float], float, str]] = [
        (lambda cell: float(str(cell)), 1, "" if unit in ("number", "whole number") else unit),
        (read_share, 100, "% a year" if unit == "rate a year" else "%"),
        (read_years, DAYS_A_YEAR, "days"),
    ]
    first = {"rate a year": 1, "share": 1, "duration": 2}.get(unit, 0)
    for read, factor, shown in readings[first:]:
        try:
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
    models = frame["model"].dropna().unique() if "model" in frame else []
    known = (MODELS[model].describe().get(name) for model in models if model in MODELS)
    return next((info.unit for info in known if info), "")


def _as_text(cell: object) -> str:
    if pd.isna(cell) is True:
        return "not given"
    return in_words(cell) if isinstance(cell, float) else str(cell).strip() or "not given"
