"""Files that we write: checked before any work is done, and written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tradelot.formulations.inputs.errors import InputError


def check_destination(path: Path, source: Path | None, suffixes: Sequence[str]) -> None:
    """Raise InputError if `path` cannot, or must not, be written."""
    try:
        fault = _fault(path, source, suffixes)
    except OSError as error:
        fault = f"{error.strerror}: choose another name"
    if fault:
        raise InputError(f"cannot write {path}: {fault}")


def _fault(path: Path, source: Path | None, suffixes: Sequence[str]) -> str | None:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        return f"it is a folder: name a file, such as {path / f'results{suffixes[0]}'}"
    if source is not None and target.exists() and source.exists() and target.samefile(source):
        return f"it is the input, {source}: choose another name"
    if path.suffix.lower() not in suffixes:
        return f"its ending names no format: end it in one of {', '.join(suffixes)}"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}: make it first"
    if target.exists() and not target.is_file():
        return "it is a pipe or device: name a file"
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        return "it or its folder is read-only: choose another place"
    return None


@contextmanager
def written_whole(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))  # a link stays a link
    partial = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            with suppress(OSError):  # a file that is replaced keeps its permissions
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
