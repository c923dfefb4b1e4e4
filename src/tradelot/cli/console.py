"""The terminal: results on standard output, and everything else on standard error."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table

_PIPE_WIDTH = 200
_GAP = 3  # between columns
_LONGEST_WORD = 24  # that is kept whole


def terminal(*, stderr: bool = False) -> Console:
    """On a screen, lines break between words. In a pipe or a log they stay whole."""
    has_edge = sys.stderr.isatty() if stderr else sys.stdout.isatty() or "COLUMNS" in os.environ
    return Console(
        stderr=stderr,
        width=None if has_edge else _PIPE_WIDTH,
        soft_wrap=not has_edge,
        markup=False,  # users' text stays text
        highlight=False,
        emoji=False,
    )


def say(*lines: str, style: str | None = None) -> None:
    """Print results on standard output."""
    terminal().print(*lines, sep="\n", style=style)


def note(message: str) -> None:
    """Print a remark on standard error, so that it stays out of a pipe."""
    terminal(stderr=True).print(message)


def warn(*messages: object) -> None:
    """Print each message as a warning on standard error."""
    for message in messages:
        terminal(stderr=True).print(f"warning: {message}", style="yellow")


def print_json(data: object) -> None:
    """Print strict JSON on standard output."""
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, right: Iterable[int] = ()
) -> None:
    """Print a table that fits the terminal's width.

    The columns whose places are in `right` hold numbers, which are never broken. Text wraps.
    Columns that still do not fit go into a further table, which repeats the first column.
    """
    console, numeric, cells = terminal(), set(right), [list(row) for row in rows]
    columns = [[header, *(row[at] for row in cells)] for at, header in enumerate(headers)]
    widths = [max(map(cell_len, column)) for column in columns]
    if sum(widths) + _GAP * (len(widths) - 1) > console.width:
        for at in numeric:
            columns[at][0] = columns[at][0].replace("_", " ")
    least = [_least_width(column, at in numeric) for at, column in enumerate(columns)]
    for part in _side_by_side(least, console.width):
        fitted = {at: widths[at] for at in part}
        while sum(fitted.values()) + _GAP * (len(part) - 1) > console.width:
            widest = max(part, key=lambda at: fitted[at] - least[at])
            fitted[widest] -= 1
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for at, width in fitted.items():
            side: Literal["right", "left"] = "right" if at in numeric else "left"
            table.add_column(columns[at][0], justify=side, overflow="fold", width=width)
        for row in cells:
            table.add_row(*(row[at] for at in part))
        with console.capture() as capture:
            console.print(table, soft_wrap=False)
        print("", *(line.rstrip() for line in capture.get().splitlines()), sep="\n")


def _side_by_side(least: Sequence[int], room: int) -> list[list[int]]:
    """Split the columns into tables that each fit in `room`, if need be without the first one."""
    parts = [[0]]
    for at in range(1, len(least)):
        if sum(least[place] + _GAP for place in parts[-1]) + least[at] > room:
            parts.append([0] if least[0] + _GAP + least[at] <= room else [])
        parts[-1].append(at)
    return parts


def _least_width(column: Sequence[str], is_numeric: bool) -> int:
    """The narrowest that a column can be without breaking a number or an ordinary word."""
    longest = max((cell_len(word) for cell in column for word in cell.split()), default=1)
    return longest if is_numeric else min(longest, _LONGEST_WORD)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int | None], None]]:
    """A bar that shows only on a terminal. Yields the function `report(done, total)`."""
    console = terminal(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
