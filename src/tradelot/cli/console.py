"""The terminal: results on standard output, and everything else on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table

_PIPE_WIDTH = 200


def terminal(*, stderr: bool = False) -> Console:
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPE_WIDTH
    # No markup: users' text stays text.
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def note(message: str) -> None:
    terminal(stderr=True).print(message, soft_wrap=True)


def warn(*messages: str) -> None:
    for message in messages:
        terminal(stderr=True).print(f"warning: {message}", style="yellow", soft_wrap=True)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, right: Iterable[int] = ()
) -> None:
    """The columns whose places are in `right` hold numbers, and never wrap."""
    table, numeric = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), set(right)
    for at, header in enumerate(headers):
        is_number = at in numeric
        table.add_column(header, justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = terminal()
    with console.capture() as capture:
        console.print(table)
    print("", *(line.rstrip() for line in capture.get().splitlines()), sep="\n")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yields `report(done, total)`. The bar shows on a terminal only."""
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
