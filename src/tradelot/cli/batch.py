"""`tradelot batch`."""

import sys
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tradelot.runners.batch.collector import collecting_seldom

from . import options
from .console import note, warn
from .delivery import POLICY, Rows, Tally, deliver, open_catalogue, show, workers_for
from .options import option

if TYPE_CHECKING:
    from tradelot.files.catalogue import Catalogue
    from tradelot.files.checkpoint import Checkpoint


@collecting_seldom()
def batch(
    table: options.TableArgument,
    advising: options.Advising,
    reading: options.Reading,
    solving: options.Solving,
    running: options.Running,
    no_screen: options.NoScreen = False,
    resume: Annotated[bool, option("--resume", None, "Finish a stopped run with this -o.")] = False,
) -> None:
    """Solve every row of a table."""
    from tradelot.files.checkpoint import Checkpoint, digest
    from tradelot.files.own_models import code_file
    from tradelot.files.runs import asked_columns, solve_chunks, with_chosen
    from tradelot.files.tables import write_csv
    from tradelot.runners.batch.offers import Offers

    if resume and not advising.output:
        raise typer.BadParameter("it needs the -o FILE of the run to resume", param_hint="--resume")
    extra = asked_columns(advising.compare, advising.best_of, solving.certify)
    catalogue, keys = open_catalogue(table, advising, reading, extra)
    job, tally = solving.job(screen=not no_screen), Tally(str(table))
    job.check(catalogue.items(), catalogue.models)

    def finish(solved: Rows) -> None:
        offers = Offers(keys, solved()) if keys else None
        deliver(advising, catalogue, lambda: with_chosen(offers, solved()))
        rows = catalogue.rows(tally.counted(with_chosen(offers, solved())))
        if advising.output:
            for result in with_chosen(offers, solved()):
                tally.add(result)
        elif sys.stdout.isatty():
            show(
                rows,
                catalogue.labels,
                [*POLICY, *(name for name in ("gain", "chosen") if name in extra)],
            )
        else:
            write_csv(sys.stdout, catalogue.columns, rows)

    if advising.output is None:
        # A table on the screen would collide with the bar, and the rest read the rows twice.
        is_held = sys.stdout.isatty() or keys or advising.report
        with workers_for(catalogue.table.size, running) as pool:
            results = chain.from_iterable(
                solve_chunks(job, catalogue.items(), pool, advising.compare)
            )
            if not is_held:
                write_csv(sys.stdout, catalogue.columns, catalogue.rows(tally.counted(results)))
            held = list(results)
        if is_held:
            finish(lambda: held)
        raise typer.Exit(tally.close())

    def digests() -> dict[str, object]:
        others: list[Path] = [
            *catalogue.table.joined_paths,
            *filter(None, [code_file(advising.model)]),
        ]
        return {
            "the input": digest(table),
            "a joined table or the model": list(map(digest, others)),
        }

    inputs = digests()
    run = inputs | {
        "--model": advising.model,
        "--set": options.pairs(advising.defaults, "--set"),
        "--constraint": job.constraints,
        "--solver": solving.solver,
        "--solver-option": job.solver_options,
        "--no-screen": no_screen,
        "--compare": advising.compare,
        "--certify": job.certify,
        **{f"--{name}": value for name, value in reading.arguments().items()},
    }
    if out_of_date := catalogue.table.out_of_date:  # a run may be resumed on another day
        run["the prices that are valid"] = out_of_date
    checkpoint = Checkpoint(advising.output, run)
    with workers_for(catalogue.table.size, running) as pool:
        pool.done = _finished_rows(checkpoint, catalogue, resume)
        try:
            left = islice(catalogue.items(), pool.done, None)
            for chunk in solve_chunks(job, left, pool, advising.compare):
                checkpoint.add(chunk)
            if digests() != inputs:
                raise OSError(f"{table} changed during the run: run it again")
            finish(checkpoint.results)
        except (KeyboardInterrupt, OSError):
            note(f"Stopped. The finished rows are in {checkpoint.path}: add --resume to go on.")
            raise
    checkpoint.path.unlink()
    raise typer.Exit(tally.close())


def _finished_rows(checkpoint: "Checkpoint", catalogue: "Catalogue", resume: bool) -> int:
    if resume and checkpoint.path.exists():
        done = checkpoint.resume()
        if checkpoint.lines_up_with(catalogue.items()):
            note(f"Resuming after {done:,} finished rows.")
            return done
        note(
            "An earlier tradelot may have counted these rows differently, so all are solved again."
        )
    elif resume:
        note(f"There is no {checkpoint.path}, so the run starts from the first row.")
    elif checkpoint.path.exists():
        warn(f"starting afresh, over {checkpoint.path}; --resume would have gone on from it")
    checkpoint.start()
    return 0
