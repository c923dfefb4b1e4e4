"""What the commands for many items share: opening a table, and delivering its rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tradelot.files.destination import written_to

from .console import note, print_table, progress_bar, warn
from .options import PAGES, Advising, Reading, Running

if TYPE_CHECKING:
    from tradelot.files.catalogue import Catalogue
    from tradelot.files.tables import Account
    from tradelot.runners.batch.job import Fields, Item
    from tradelot.runners.batch.workers import Workers

Rows = Callable[[], Iterable["Fields"]]
_MESSAGES_SHOWN = 10
_GAINS = ("gain", "gain_from_price")
POLICY = ("price", "cycle_days", "quantity", "profit")


def open_catalogue(
    path: Path, advising: Advising, reading: Reading, extra: Sequence[str]
) -> tuple["Catalogue", list[str | None] | None]:
    """Open a command's table, check that its outputs can be written, and say what was read.

    Returns:
        The catalogue, with the `extra` result columns. With `--best-of`, also the item that each
        row is an offer for.
    """
    from tradelot.files.runs import catalogue_of, offer_keys
    from tradelot.files.tables import open_table

    check_destinations(advising, [path])
    model, defaults = advising.model_and_defaults()
    catalogue = catalogue_of(open_table(path, model, **reading.arguments()), model, defaults, extra)
    check_destinations(advising, catalogue.table.joined_paths)
    keys = offer_keys(catalogue, advising.best_of) if advising.best_of else None
    introduce(catalogue)
    return catalogue, keys


def check_destinations(advising: Advising, sources: Iterable[Path]) -> None:
    """Before any work, refuse an output that cannot be written or would replace a source."""
    from tradelot.files import destination, tables

    for source in sources:
        if advising.output:
            tables.check_destination(advising.output, source)
        if advising.report:
            destination.check_destination(advising.report, source, PAGES)


def tell(accounts: Iterable["Account"]) -> None:
    """Print one line for each file, on what was read from it and what was not."""
    for account in accounts:
        note(account.summary())


def introduce(catalogue: "Catalogue") -> None:
    """Before a run starts, say what was read, and give the tables' warnings."""
    tell(catalogue.table.accounts)
    if renamed := [f"{own} (as {name})" for own, name in sorted(catalogue.renamed.items())]:
        note(f"Renamed in the output, to make room for a result: {', '.join(renamed)}")
    warn(*catalogue.table.warnings)


@contextmanager
def workers_for(
    size: int, running: Running, title: str = "Solving", **more: int
) -> Iterator["Workers"]:
    """The workers for `size` tasks, with a progress bar."""
    from tradelot.runners.batch.workers import Workers

    with (
        progress_bar(title) as bar,
        Workers(size, running.workers, running.scheduler, bar, **more) as pool,
    ):
        yield pool


def save(output: Path, columns: Sequence[str], rows: Rows) -> None:
    """Write a table, and say so."""
    from tradelot.files.tables import write_table

    write_table(output, columns, rows)
    note(f"Wrote {written_to(output)}")


def deliver(
    advising: Advising,
    catalogue: "Catalogue",
    results: Rows,
    summary: Sequence[str] = (),
    warnings: Sequence[str] = (),
    suppliers: Sequence["Fields"] = (),
    items: Sequence["Item"] | None = None,
    *,
    method: Sequence[str] = (),
) -> None:
    """Write the table and the page that were asked for.

    Args:
        advising: Names the files.
        catalogue: The items.
        results: Yields their results, afresh at each call.
        summary: Sentences about the whole plan.
        warnings: The plan's warnings. The table's own are added.
        suppliers: Each supplier's result, for orders.
        items: The inputs that were solved, if they differ from the catalogue's.
        method: Sentences on how the plan was found.
    """
    from tradelot.files.tables.currencies import clash
    from tradelot.reports.run import Run

    def rows() -> Iterator["Fields"]:
        for item, row in zip(items or catalogue.items(), catalogue.rows(results()), strict=True):
            yield row | {"inputs": _as_read(item)}

    output, title = advising.output, Path(catalogue.table.name).name
    notes = [*warnings, *catalogue.table.warnings]
    run = Run(
        title,
        catalogue.columns,
        rows,
        catalogue.labels,
        summary,
        notes,
        suppliers,
        method,
        catalogue.table.accounts,
        clash(catalogue.table.currencies),
    )
    if output and output.suffix.lower() == ".xlsx":
        from tradelot.reports.workbook import write_workbook

        write_workbook(output, run)
        note(f"Wrote {written_to(output)}")
    elif output:
        save(output, catalogue.columns, lambda: catalogue.rows(results()))
    if advising.report:
        from tradelot.reports.catalogue_page import write_page

        write_page(advising.report, run)
        note(f"Wrote {written_to(advising.report)}")


def _as_read(item: "Item") -> "Fields":
    """An item's validated inputs under their own names; empty if it is invalid."""
    with suppress(ValueError):
        return item.validated().given()
    return {}


def show(rows: Iterable["Fields"], labels: Sequence[str], fields: Sequence[str]) -> None:
    """A short table for a screen. Statuses are shown only if some row is not optimal."""
    from tradelot.files.tables import text_rows
    from tradelot.files.tables.values import is_number

    rows = [
        row | {name: round(row[name], 2) for name in _GAINS if is_number(row.get(name))}
        for row in rows
    ]
    status = ["status"] if any(row["status"] != "optimal" for row in rows) else []
    headers, cells, numeric = text_rows(list(dict.fromkeys([*labels, *status, *fields])), rows)
    print_table(headers, cells, right=numeric)


class Tally:
    """Counts results as they pass, and keeps the first few faults, for a run's last lines."""

    def __init__(self, source: str, *, tells_gain: bool = True) -> None:
        self._source, self._tells_gain = source, tells_gain
        self._counts: Counter[str] = Counter()
        self._complaints: list[str] = []
        self._losing = self._warned = self._unusual = self._unproved = 0
        self._gain: float | None = None

    def counted(self, results: Iterable["Fields"]) -> Iterator["Fields"]:
        """Pass results on, and count each."""
        for result in results:
            self.add(result)
            yield result

    def add(self, *results: "Fields") -> None:
        """Count these results."""
        from tradelot.formulations.retail.common_sense import concern_in

        for result in results:
            self._counts[result["status"]] += 1
            message = result.get("message", "")
            is_fault = result["status"] == "invalid" or message.startswith("row ")
            if is_fault and len(self._complaints) < _MESSAGES_SHOWN:
                self._complaints.append(f"{self._source}, {message}")
            if "profit" in result and result.get("chosen", True):
                self._losing += bool(result["profit"] < 0 and result.get("price"))
                self._warned += bool(message)
                self._unusual += bool(message and concern_in(message))
                self._unproved += result.get("certified") is False
                self._gain = (self._gain or 0) + result["gain"] if "gain" in result else self._gain

    def close(self) -> int:
        """Print the counts. Returns the exit code: 1 if an item that needs a policy has none."""
        from tradelot.formulations.inputs.display import money
        from tradelot.formulations.retail.common_sense import NOT_ORDERED
        from tradelot.runners.batch.offers import NOT_CHOSEN
        from tradelot.runners.results.result import HAS_POLICY

        warn(*self._complaints)
        total = self._counts.total()
        parts = ", ".join(f"{count:,} {status}" for status, count in self._counts.most_common())
        note(f"{total:,} row{'' if total == 1 else 's'}{': ' if parts else ''}{parts}")
        counts = (
            (self._losing, "loses money", "lose money"),
            (self._unusual, "has an unusual order or demand", "have an unusual order or demand"),
            (self._warned, "carries a warning in message", "carry a warning in message"),
            (self._unproved, "is not certified", "are not certified"),
        )
        if marked := [f"{count:,} {words[count > 1]}" for count, *words in counts if count]:
            note(f"Of these, {', and '.join(marked)}.")
        if self._gain is not None and self._tells_gain:
            note(f"Gain over today: {money(self._gain)} a year.")
        return 0 if self._counts.keys() <= {*HAS_POLICY, NOT_CHOSEN, NOT_ORDERED} else 1
