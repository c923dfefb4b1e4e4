"""The synthetic shop that the tutorial starts from."""

from pathlib import Path

from tradelot.data import read_text
from tradelot.formulations.inputs.errors import InputError

_FILES = (
    *("shop.toml", "sales.csv", "items.csv", "price-list.csv", "suppliers.csv"),
    "open-orders.csv",
)


def write_sample_shop(folder: Path) -> list[str]:
    """Write the shop's files into a folder, and return their names.

    Raises:
        InputError: The folder has another file of one of those names. Nothing is written then.
    """
    texts = {name: read_text(name).encode() for name in _FILES}
    for name, text in texts.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text:
            raise InputError(f"{name} is here already: move it, or go to an empty folder")
    for name, text in texts.items():
        (folder / name).write_bytes(text)
    return list(texts)
