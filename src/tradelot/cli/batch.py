"""The command `tradelot batch`."""

import sys
from dataclasses import dataclass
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
    from tradelot.runners.batch.job import Job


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
    from tradelot.files.runs import asked_columns
    from tradelot.files.tables.currencies import clash

    if resume and not advising.output:
        raise typer.BadParameter("it needs the -o FILE of the run to resume", param_hint="--resume")
    extra = asked_columns(advising.compare, advising.best_of, solving.certify)
    catalogue, keys = open_catalogue(table, advising, reading, extra)
    job = solving.job(screen=not no_screen)
    job.check(catalogue.items(), catalogue.models)
    tally = Tally(str(table), tells_gain=not clash(catalogue.table.currencies))
    run = _Batch(catalogue, keys, job, advising, running, tally)
    if advising.output is None:
        run.to_standard_output()
    else:
        settings = {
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
        run.to_file(table, advising.output, settings, resume)
    raise typer.Exit(tally.close())


@dataclass
class _Batch:
    """An opened table and how to solve it. `keys` mark rival offers."""

    catalogue: "Catalogue"
    keys: list[str | None] | None
    job: "Job"
    advising: options.Advising
    running: options.Running
    tally: Tally

    def to_standard_output(self) -> None:
        """Solve and print. A pipe gets each row at once, unless the rows are needed again."""
        from tradelot.files.runs import solve_chunks
        from tradelot.files.tables import write_csv

        catalogue = self.catalogue
        # A table on the screen would collide with the progress bar.
        is_held = sys.stdout.isatty() or self.keys or self.advising.report
        with workers_for(catalogue.table.size, self.running) as pool:
            chunks = solve_chunks(self.job, catalogue.items(), pool, self.advising.compare)
            results = chain.from_iterable(chunks)
            if not is_held:
                rows = catalogue.rows(self.tally.counted(results))
                write_csv(sys.stdout, catalogue.columns, rows)
                return
            held = list(results)
        self._finish(lambda: held)

    def to_file(self, table: Path, output: Path, settings: dict[str, object], resume: bool) -> None:
        """Solve into a checkpoint, and then write the output from it.

        A run can be resumed only if its files and its `settings` are the same.
        """
        from tradelot.files.checkpoint import Checkpoint
        from tradelot.files.runs import solve_chunks

        catalogue, digests = self.catalogue, self._digests(table)
        if out_of_date := catalogue.table.out_of_date:  # a run may be resumed on another day
            settings = settings | {"the prices that are valid": out_of_date}
        checkpoint = Checkpoint(output, digests | settings)
        with workers_for(catalogue.table.size, self.running) as pool:
            pool.done = _finished_rows(checkpoint, catalogue, resume)
            try:
                left = islice(catalogue.items(), pool.done, None)
                for chunk in solve_chunks(self.job, left, pool, self.advising.compare):
                    checkpoint.add(chunk)
                if self._digests(table) != digests:
                    raise OSError(f"{table} changed during the run: run it again")
                self._finish(checkpoint.results)
            except (KeyboardInterrupt, OSError, MemoryError):
                note(f"Stopped. The finished rows are in {checkpoint.path}: add --resume to go on.")
                raise
        checkpoint.path.unlink()

    def _digests(self, table: Path) -> dict[str, object]:
        """A hash of each file that the results depend on."""
        from tradelot.files.checkpoint import digest
        from tradelot.files.own_models import code_file

        code = filter(None, [code_file(self.advising.model)])
        others: list[Path] = [*self.catalogue.table.joined_paths, *code]
        return {
            "the input": digest(table),
            "a joined table or the model": list(map(digest, others)),
        }

    def _finish(self, solved: Rows) -> None:
        """Choose among rival offers, write the files, and count or print the rows."""
        from tradelot.files.runs import with_chosen
        from tradelot.files.tables import write_csv
        from tradelot.runners.batch.offers import Offers

        catalogue, advising = self.catalogue, self.advising
        offers = Offers(self.keys, solved()) if self.keys else None
        deliver(advising, catalogue, lambda: with_chosen(offers, solved()))
        results = with_chosen(offers, solved())
        if advising.output:
            for result in results:
                self.tally.add(result)
        elif sys.stdout.isatty():
            asked = {"gain": advising.compare, "chosen": advising.best_of}
            fields = [*POLICY, *filter(asked.get, asked)]
            show(catalogue.rows(self.tally.counted(results)), catalogue.labels, fields)
        else:
            write_csv(sys.stdout, catalogue.columns, catalogue.rows(self.tally.counted(results)))


def _finished_rows(checkpoint: "Checkpoint", catalogue: "Catalogue", resume: bool) -> int:
    """Take up the checkpoint or start it afresh. Returns the number of rows that it holds."""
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
