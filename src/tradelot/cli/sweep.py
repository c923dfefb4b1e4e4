"""`tradelot sweep`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import note, print_table, warn
from .delivery import Tally, save, workers_for
from .options import Text, Texts, option
from .pictures import PICTURES, save_picture

_FOR_A_PAPER = (".md", ".tex")
_WARNINGS_SHOWN = 3
_STEPS_HELP = "Move each input down and up by these, as 20% or 10%,20%."


def sweep(
    scenario: options.ScenarioArgument,
    solving: options.Solving,
    running: options.Running,
    vary: Annotated[Texts, option("--vary", "NAME=VALUES", "V1,V2,... or FROM..TO/COUNT.")] = None,
    sensitivity: Annotated[Text, option("--sensitivity", "SHARES", _STEPS_HELP)] = None,
    output: options.Output = None,
    plot: Annotated[Path | None, option("--plot", "FILE", "A .png, .svg or .pdf.")] = None,
    changes: options.Set = None,
    model: options.OwnModel = None,
    no_screen: options.NoScreen = False,
) -> None:
    """Solve one item over a grid of inputs, or make a sensitivity table."""
    from tradelot.api.batch import solve_sweep, sweep_frame
    from tradelot.files.destination import check_destination as check_file
    from tradelot.files.tables import check_destination, text_rows, write_csv
    from tradelot.reports.sweep_table import paper_table
    from tradelot.runners.sweep import Sweep

    stated = options.scenario(scenario, changes, model)
    axes = {name: values or "" for name, values in options.pairs(vary, "--vary").items()}
    if len(axes) < len(vary or ()):
        raise typer.BadParameter(
            "an input is named twice: list its values once", param_hint="--vary"
        )
    if plot and len(axes) > 2:
        raise typer.BadParameter("it can draw one or two varied inputs", param_hint="--plot")
    if output:
        check_destination(output, Path(scenario))
    if plot:
        check_file(plot, Path(scenario), PICTURES)
    grid = Sweep.of(stated.inputs, axes, sensitivity)
    job = solving.job(stated.constraints, screen=not no_screen)

    tally = Tally(scenario)
    with workers_for(grid.size, running) as pool:
        rows = solve_sweep(grid, job, pool)
    rows, columns = list(tally.counted(rows)), grid.columns(solving.certify)
    is_for_people = output.suffix.lower() in _FOR_A_PAPER if output else sys.stdout.isatty()
    if output and is_for_people:
        headers, cells = paper_table(grid, rows, with_symbols=True)
        save(output, headers, lambda: cells)
    elif output:
        save(output, columns, lambda: rows)
    elif is_for_people:
        headers, texts, numeric = text_rows(*paper_table(grid, rows, with_symbols=False))
        print_table(headers, texts, right=numeric)
    else:
        write_csv(sys.stdout, columns, rows)
    if is_for_people:  # such a table has no column for the rows' warnings
        messages = dict.fromkeys(row["message"] for row in rows if "profit" in row)
        warn(*list(filter(None, messages))[:_WARNINGS_SHOWN])
    if grid.not_moved:
        note(f"Not moved: {', '.join(f'{name} ({why})' for name, why in grid.not_moved.items())}")
    code = tally.close()
    if plot:
        from tradelot import plots

        draw = plots.tornado if grid.changes else plots.sweep_lines
        save_picture(draw(sweep_frame(grid, rows)), plot)
    raise typer.Exit(code)
