"""The command line. Commands import the heavy libraries themselves, so that --help is quick."""

import atexit
import gc
import io
import sys
import warnings
from typing import Annotated, Any

import typer

from tradelot import __version__
from tradelot.files.destination import KeptElsewhereWarning

from . import (
    backtest,
    batch,
    describe,
    fit,
    forecast,
    init,
    orders,
    plan,
    portfolio,
    reproduce,
    solve,
    solvers,
    sweep,
)
from .console import terminal, warn
from .options import with_groups

_BAD_INPUT = 2
_CLOSED_PIPE = 141  # what a shell reports for a process that SIGPIPE ended

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    init.init,
    plan.plan,
    backtest.backtest,
    forecast.forecast,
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

    A buyer starts with: tradelot example shop

    A researcher starts with: tradelot solve retail

    Exit 0: there is a policy (for every row). 1: there is none (for some row). 2: bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its code.

    Args:
        arguments: The words after `tradelot`. The default is those of this process.

    Raises:
        SystemExit: Always. Bad input, a file that cannot be written and a lack of memory end
            with a message and code 2. Only a fault of our own shows a traceback.
    """
    if arguments is None:  # so the process is ours
        atexit.register(_skip_last_collection)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    warned_of: set[type[Warning]] = set()

    def show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        warned_of.add(category)
        warn(message)

    try:
        with warnings.catch_warnings(action="always", category=KeptElsewhereWarning):
            warnings.showwarning = show_warning
            app(arguments, prog_name="tradelot")
    except SystemExit as stop:
        # Typer and Rich exit with 1 on a closed pipe, which here would mean no policy.
        if isinstance(stop.__context__, BrokenPipeError):
            sys.exit(_CLOSED_PIPE)
        # A script that reads the output next must not take the old file for the new one.
        sys.exit(_BAD_INPUT if KeptElsewhereWarning in warned_of else stop.code)
    except Exception as error:
        if (message := _in_words(error)) is None:
            raise
        for line in message.splitlines():
            terminal(stderr=True).print(f"error: {line}", style="red")
        sys.exit(_BAD_INPUT)


def _skip_last_collection() -> None:
    """Spare the third of a second that Python takes at exit to free Pyomo's objects one by one.

    A user's model file keeps that collection, which may be what flushes a file that it opened.
    """
    if not any(name.startswith("tradelot_model_") for name in sys.modules):
        gc.freeze()


def _in_words(error: Exception) -> str | None:
    """The message for an error that the user can mend, or None for a fault of our own."""
    from tradelot.files.own_models import fault_in_own_model
    from tradelot.formulations.inputs.errors import InputError

    if isinstance(error, MemoryError):
        return str(error) or "there is not enough memory: split the table, or use fewer workers"
    return str(error) if isinstance(error, InputError | OSError) else fault_in_own_model(error)
