"""Libraries that only an extra installs."""

from importlib import import_module
from typing import Any

from tradelot.formulations.inputs.errors import InputError


def require(module: str, needed_by: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{needed_by} needs {module}, which is not installed: "
            f'in the tradelot folder, run pip install ".[{extra}]"'
        ) from None
