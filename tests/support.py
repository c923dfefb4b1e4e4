"""Helpers that several test files share."""

import csv
from pathlib import Path

from tradelot.formulations.registry import MODELS

ROOT = Path(__file__).parent.parent


def reference_rows(model):
    """Each reference scenario's name, inputs and expected policy."""
    with (ROOT / "tests" / "reference" / f"{model}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            name = row.pop("item")
            expected = {key[9:]: float(row.pop(key)) for key in list(row) if "expected_" in key}
            yield name, MODELS[model](**{key: cell or None for key, cell in row.items()}), expected
