"""Files that we write: checked before any work is done, and written whole or not at all.

A command calls `check_destination` before it solves, and `written_whole` after. On Windows, a
file that Excel has open cannot be replaced. The check refuses such a file while nothing is lost.
If it is opened during the run, the result is kept beside it under another name.
"""

import os
import secrets
import shutil
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

_HELD_OPEN = "it is open in another program, such as Excel: close it there, or choose another name"
# Each file that its last write could not replace, and where that result is instead.
_substitutes: dict[Path, Path] = {}


class KeptElsewhereWarning(UserWarning):
    """A file could not be replaced, so it still has its old content, and the new is beside it."""


def check_destination(path: Path, source: Path | None, suffixes: Sequence[str]) -> None:
    """Refuse an output that cannot, or must not, be written. Call this before the work.

    Args:
        path: The file to write.
        source: An input of the run, which the output must not replace.
        suffixes: The endings that name a format, such as ".csv".

    Raises:
        InputError: With the reason and its cure.
    """
    _refuse_faults(path, source, suffixes, must_be_free=True)


@contextmanager
def written_whole(path: Path, suffixes: Sequence[str] | None = None) -> Iterator[BinaryIO]:
    """Open a scratch file that takes the place of `path` only once it is complete.

    If `path` cannot be replaced then, the result gets a free name beside it, such as
    "orders (2).xlsx", with a KeptElsewhereWarning. `written_to` gives that name.

    Args:
        path: The file to write.
        suffixes: If given, `path` is first checked as by `check_destination`, except that it may
            be open elsewhere: the work is done by now, and must not be thrown away.

    Raises:
        InputError: If that check fails.
        OSError: If the scratch file cannot be written, as on a full disk.
    """
    if suffixes is not None:
        _refuse_faults(path, None, suffixes, must_be_free=False)
    target = Path(os.path.realpath(path))  # a link stays a link
    # The name is cut short so that, with its additions, it still fits the file system.
    scratch = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    _substitutes.pop(path, None)
    try:
        with scratch.open("xb") as file:
            with suppress(OSError):  # a file that is replaced keeps its permissions
                shutil.copymode(target, scratch)
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            scratch.replace(target)
        except OSError as error:
            _keep_beside(path, scratch, error)
    except OSError as error:
        if error.filename == str(scratch):  # which means nothing to the user
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        scratch.unlink(missing_ok=True)


def written_to(path: Path) -> Path:
    """Return where the last result for `path` is: `path` itself, unless it was held open."""
    return _substitutes.get(path, path)


def _keep_beside(path: Path, scratch: Path, error: OSError) -> None:
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    substitute = next(name for name in names if not os.path.lexists(name))
    shutil.move(scratch, substitute)
    _substitutes[path] = substitute
    warnings.warn(
        f"{path} could not be replaced ({error.strerror or error}): it may be open in another "
        f"program, such as Excel. It is unchanged, and the new result is in {substitute}",
        KeptElsewhereWarning,
        stacklevel=2,
    )


def _refuse_faults(
    path: Path, source: Path | None, suffixes: Sequence[str], *, must_be_free: bool
) -> None:
    # The command line imports this module at its start, and --help must not wait for Pyomo.
    from tradelot.formulations.inputs.errors import InputError

    try:
        fault = _fault(path, source, suffixes)
        if not fault and must_be_free and _is_held_open(path):
            fault = _HELD_OPEN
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


def _is_held_open(path: Path) -> bool:
    """Whether a file that we have the right to write is locked, as Windows does for Excel.

    Opening it to append changes neither its content nor its date.
    """
    try:
        if path.exists():
            path.open("ab").close()
    except PermissionError:
        return True
    return False
