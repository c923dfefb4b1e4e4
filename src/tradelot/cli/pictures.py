"""Saving the picture that a command's `--plot` asks for."""

from pathlib import Path
from typing import TYPE_CHECKING

from .console import note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")


def save_picture(figure: "Figure", path: Path) -> None:
    """Write the format that the name ends in, whole or not at all, and say where it went."""
    from tradelot.files.destination import written_to, written_whole

    with written_whole(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
    note(f"Wrote {written_to(path)}")
