"""`tradelot sweep`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import note
from .delivery import POLICY, Tally, save, show, workers_for
from .options import Text, Texts, option

_FOR_A_PAPER = (".md", ".tex")
_NOT_FOR_A_PAPER = ("model", "cycle", "case", "solver", "message")


def sweep(
    scenario: options.ScenarioArgument,
    solving: options.Solving,
    running: options.Running,
    vary: Annotated[Texts, option("--vary", "NAME=VALUES", "V1,V2,... or FROM..TO/COUNT.")] = None,
    sensitivity: Annotated[Text, option("--sensitivity", "SHARE", "Move each input by it.")] = None,
    output: options.Output = None,
    plot: Annotated[Path | None, option("--plot", "FILE", "A .png, .svg or .pdf.")] = None,
    changes: options.Set = None,
    model: options.OwnModel = None,
    no_screen: options.NoScreen = False,
) -> None:
    """Solve one item over a grid of inputs, or make a sensitivity table."""
    from tradelot.api.batch import solve_sweep, sweep_frame
    from tradelot.files.destination import check_destination as check_file
    from tradelot.files.tables import check_destination, write_csv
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
        check_file(plot, Path(scenario), (".png", ".svg", ".pdf"))
    grid = Sweep.of(stated.inputs, axes, sensitivity)
    job = solving.job(stated.constraints, screen=not no_screen)

    tally = Tally(scenario)
    with workers_for(grid.size, running) as pool:
        rows = solve_sweep(grid, job, pool)
    rows, columns = list(tally.counted(rows)), grid.columns(solving.certify)
    if output and output.suffix.lower() in _FOR_A_PAPER:
        columns = [name for name in columns if name in grid.labels or name not in _NOT_FOR_A_PAPER]
    if output:
        save(output, columns, lambda: rows)
    elif sys.stdout.isatty():
        show(
            rows,
            grid.labels,
            [*POLICY, *(["profit_change", "profit_if_kept"] if grid.share else [])],
        )
    else:
        write_csv(sys.stdout, columns, rows)
    code = tally.close()
    if plot:
        from tradelot import plots

        draw = plots.tornado if grid.share else plots.sweep_lines
        draw(sweep_frame(grid, rows)).savefig(plot)
        note(f"Wrote {plot}")
    raise typer.Exit(code)
