"""The command line. Commands import the heavy libraries themselves, so that --help is quick."""

import io
import sys
from typing import Annotated

import typer

from tradelot import __version__

from . import batch, describe, portfolio, reproduce, solve, solvers, sweep
from .console import terminal
from .options import with_groups

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    sweep.sweep,
    batch.batch,
    portfolio.portfolio,
    reproduce.reproduce,
    describe.models,
    describe.example,
    solvers.solvers,
):
    app.command()(with_groups(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tradelot {__version__}")
        raise typer.Exit


@app.callback()
def _tradelot(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """The best selling price and order size under trade credit.

    Start with: tradelot solve retail

    Exit 0: there is a policy (for every row). 1: there is none (for some row). 2: bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        app(arguments, prog_name="tradelot")
    except SystemExit as stop:
        # Typer and Rich exit with 1 on a closed pipe, which here would mean no policy.
        sys.exit(141 if isinstance(stop.__context__, BrokenPipeError) else stop.code)
    except (ValueError, OSError) as error:
        from tradelot.formulations.inputs.errors import InputError

        if not isinstance(error, InputError | OSError):
            raise
        for line in str(error).splitlines():
            terminal(stderr=True).print(f"error: {line}", style="red", soft_wrap=True)
        sys.exit(2)
