"""`tradelot batch`."""

import sys
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import note, warn
from .delivery import Tally, open_catalogue, save, show, workers_for
from .options import option

if TYPE_CHECKING:
    from tradelot.files.checkpoint import Checkpoint


def batch(
    table: options.TableArgument,
    solving: options.Solving,
    running: options.Running,
    reading: options.Reading,
    model: options.ModelName = "retail",
    output: options.Output = None,
    defaults: options.Set = None,
    no_screen: options.NoScreen = False,
    resume: Annotated[bool, option("--resume", None, "Finish a stopped run with this -o.")] = False,
) -> None:
    """Solve every row of a table."""
    from tradelot.files.checkpoint import Checkpoint, digest
    from tradelot.files.tables import check_destination, write_csv

    if output:
        check_destination(output, table)
    elif resume:
        raise typer.BadParameter("it needs the -o FILE of the run to resume", param_hint="--resume")
    catalogue = open_catalogue(table, model, defaults, reading)
    job = solving.job(screen=not no_screen)
    job.check(catalogue.items(), catalogue.models)
    size, labels, tally = catalogue.table.size, catalogue.labels, Tally(str(table))

    if output is None:
        with workers_for(size, running) as pool:
            results = tally.counted(chain.from_iterable(pool.map(job, catalogue.items())))
            if sys.stdout.isatty():  # a table there would collide with the bar
                finished = list(results)
            else:
                write_csv(sys.stdout, catalogue.columns, catalogue.rows(results))
        if sys.stdout.isatty():
            show(catalogue.rows(finished), labels)
        raise typer.Exit(tally.close())

    run = {
        "the input": digest(table),
        "--model": model,
        "--set": options.pairs(defaults, "--set"),
        "--constraint": job.constraints,
        "--solver": solving.solver,
        "--solver-option": job.solver_options,
        "--no-screen": no_screen,
        **{f"--{name}": value for name, value in vars(reading).items()},
    }
    checkpoint = Checkpoint(output, run)
    with workers_for(size, running) as pool:
        pool.done = _finished_rows(checkpoint, resume)
        try:
            for chunk in pool.map(job, islice(catalogue.items(), pool.done, None)):
                checkpoint.add(chunk)
            if digest(table) != run["the input"]:
                raise OSError(f"{table} changed during the run: run it again")
            save(output, catalogue.columns, lambda: catalogue.rows(checkpoint.results()))
        except (KeyboardInterrupt, OSError):
            note(f"Stopped. The finished rows are in {checkpoint.path}: add --resume to go on.")
            raise
    for _ in tally.counted(checkpoint.results()):
        pass
    checkpoint.path.unlink()
    raise typer.Exit(tally.close())


def _finished_rows(checkpoint: "Checkpoint", resume: bool) -> int:
    if resume and checkpoint.path.exists():
        done = checkpoint.resume()
        note(f"Resuming after {done:,} finished rows.")
        return done
    if resume:
        note(f"There is no {checkpoint.path}, so the run starts from the first row.")
    elif checkpoint.path.exists():
        warn(f"starting afresh, over {checkpoint.path}; --resume would have gone on from it")
    checkpoint.start()
    return 0
