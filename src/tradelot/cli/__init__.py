"""The command line. Commands import the heavy libraries themselves, so that --help is quick."""

import io
import sys
import warnings
from typing import Annotated

import typer

from tradelot import __version__

from . import batch, describe, fit, orders, portfolio, reproduce, solve, solvers, sweep
from .console import terminal, warn
from .options import with_groups

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    fit.fit,
    solve.solve,
    sweep.sweep,
    batch.batch,
    orders.orders,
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
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(message)
            app(arguments, prog_name="tradelot")
    except SystemExit as stop:
        # Typer and Rich exit with 1 on a closed pipe, which here would mean no policy.
        sys.exit(141 if isinstance(stop.__context__, BrokenPipeError) else stop.code)
    except Exception as error:
        from tradelot.files.own_models import fault_in_own_model
        from tradelot.formulations.inputs.errors import InputError

        is_ours = isinstance(error, InputError | OSError)
        if (message := str(error) if is_ours else fault_in_own_model(error)) is None:
            raise
        for line in message.splitlines():
            terminal(stderr=True).print(f"error: {line}", style="red")
        sys.exit(2)
