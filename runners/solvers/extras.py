"""Libraries that only an extra installs."""

from importlib import import_module
from typing import Any

from tradelot.formulations.inputs.errors import InputError


class NotInstalledError(InputError):
    """A solver or an optional library is absent, as opposed to present and broken."""


def require(module: str, needed_by: str, extra: str) -> Any:
    """Import a library that only an extra installs.

    Args:
        module: Its import name.
        needed_by: What asked for it, to open the message with.
        extra: The extra of tradelot that installs it.

    Raises:
        NotInstalledError: If it is not installed.
        InputError: If it is installed and fails to load, with the library's own error.
    """
    try:
        return import_module(module)
    except (ImportError, OSError, ValueError) as error:  # the last is a clash of NumPy's ABI
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise NotInstalledError(
                f"{needed_by} needs {module}, which is not installed: "
                f'in the tradelot folder, run pip install ".[{extra}]"'
            ) from None
        raise InputError(
            f"{needed_by} needs {module}, which is installed but fails to load "
            f"({type(error).__name__}: {error}): install it again, with the libraries that it "
            "was built for"
        ) from error
