"""The finished rows of a long run, kept beside its output until that is written whole.

The file is JSON Lines: a header, then lists of finished rows' results.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.batch.job import Fields, Item

FORMAT_VERSION = 1
_ROWS_A_LINE = 25  # few, since a line that a kill cuts short is lost


def digest(path: Path) -> str:
    """Return a file's SHA-256, by which a resumed run knows that its input is unchanged."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Checkpoint:
    """The checkpoint of one output file.

    Args:
        output: The file that the run will write. The checkpoint is `OUTPUT.checkpoint`.
        run: All that decides the results: the inputs' digests, and the options. Each key is
            shown to the user if its value has changed.

    Examples:
        >>> checkpoint = Checkpoint(Path("results.csv"), {"--model": "retail"})
        >>> checkpoint.start()
        >>> checkpoint.add([{"status": "optimal"}])
        >>> checkpoint.resume(), list(checkpoint.results())
        (1, [{'status': 'optimal'}])
        >>> checkpoint.path.unlink()
    """

    def __init__(self, output: Path, run: Mapping[str, object]) -> None:
        self.path = output.with_name(f"{output.name}.checkpoint")
        self._run: dict[str, object] = json.loads(json.dumps(run))

    def start(self) -> None:
        """Begin a new checkpoint, in place of any that is there."""
        self.path.write_bytes(b"")
        self._append({"format_version": FORMAT_VERSION, "run": self._run})

    def resume(self) -> int:
        """Drop a last line that was cut short, and return the number of finished rows.

        Raises:
            InputError: If the checkpoint has another format, or is from another input or options.
        """
        lines = self._whole_lines()
        end, header = next(lines, (0, None))
        if header is None and b"\n" not in self.path.read_bytes():  # cut short at its very start
            self.start()
            return 0
        self._check(header)
        done = 0
        for end, chunk in lines:  # noqa: B007
            done += len(chunk)
        os.truncate(self.path, end)
        return done

    def lines_up_with(self, items: Iterable[Item]) -> bool:
        """Whether the finished rows are the first of these items, one for one.

        Version 0.1 took totals and ruled lines for items. Its checkpoints are known by the options
        that they lack, and are trusted only if today's reader skips no row among the finished ones.
        """
        _, header = next(self._whole_lines())
        if header["run"].keys() >= self._run.keys():
            return True
        left, last = iter(items), None
        for result in self.results():
            if (item := next(left, None)) is None or (last and item.number != last.number + 1):
                return False
            if result["status"] == "invalid" and not result["message"].startswith(item.blame("")):
                return False
            last = item
        return True

    def _check(self, header: Any) -> None:
        afresh = "or run without --resume to start afresh"
        version = header.get("format_version") if isinstance(header, dict) else None
        if version != FORMAT_VERSION or not isinstance(header.get("run"), dict):
            raise InputError(
                f"{self.path} has format version {version}, and this tradelot reads version "
                f"{FORMAT_VERSION}: use the tradelot that wrote it, {afresh}"
            )
        # An option that an older checkpoint lacks was at its default, which is off or empty.
        then = header["run"]
        if changed := [k for k, now in self._run.items() if (then.get(k) or None) != (now or None)]:
            raise InputError(
                f"cannot resume: {' and '.join(changed)} changed since {self.path} was written: "
                f"change that back, {afresh}"
            )

    def results(self) -> Iterator[Fields]:
        """Yield each finished row's result, in order."""
        for _, chunk in self._whole_lines():
            if isinstance(chunk, list):
                yield from chunk

    def add(self, results: list[Fields]) -> None:
        """Append the results of the next rows."""
        for first in range(0, len(results), _ROWS_A_LINE):
            self._append(results[first : first + _ROWS_A_LINE])

    def _append(self, entry: object) -> None:
        with self.path.open("ab") as file:
            file.write(json.dumps(entry).encode() + b"\n")

    def _whole_lines(self) -> Iterator[tuple[int, Any]]:
        """Yield where each line ends and what it holds, up to the first that is damaged."""
        with self.path.open("rb") as file:
            end = 0
            for line in file:
                try:
                    entry = json.loads(line)
                except ValueError:
                    return
                if not line.endswith(b"\n") or (end and not isinstance(entry, list)):
                    return
                end += len(line)
                yield end, entry
