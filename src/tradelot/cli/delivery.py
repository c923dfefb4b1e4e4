"""What batch, sweep and portfolio share: opening a table, and delivering rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .console import note, print_table, progress_bar, warn
from .options import Reading, Running, Texts, pairs

if TYPE_CHECKING:
    from tradelot.files.catalogue import Catalogue
    from tradelot.runners.batch.workers import Workers

Rows = Callable[[], Iterable[dict[str, Any]]]
_MESSAGES_SHOWN = 10
_ON_A_TERMINAL = ("status", "price", "cycle_days", "quantity", "profit")


def open_catalogue(
    path: Path, model: str, changes: Texts, reading: Reading, extra: Sequence[str] = ()
) -> "Catalogue":
    from tradelot.files.catalogue import Catalogue
    from tradelot.files.tables import open_table
    from tradelot.formulations import find_model

    defaults = pairs(changes, "--set")
    default = find_model(defaults.pop("model", None) or model)
    catalogue = Catalogue(open_table(path, default, **vars(reading)), default, defaults, extra)
    if passed := catalogue.table.passed_through:
        renamed = catalogue.renamed
        names = (f"{name} (as {renamed[name]})" if name in renamed else name for name in passed)
        note(f"Passed through, not used: {', '.join(names)}")
    warn(*catalogue.table.warnings)
    return catalogue


@contextmanager
def workers_for(size: int, running: Running, title: str = "Solving") -> Iterator["Workers"]:
    from tradelot.runners.batch.workers import Workers

    with progress_bar(title) as bar, Workers(size, running.workers, running.scheduler, bar) as pool:
        yield pool


def save(output: Path, columns: Sequence[str], rows: Rows) -> None:
    from tradelot.files.tables import write_table

    write_table(output, columns, rows)
    note(f"Wrote {output}")


def show(rows: Iterable[dict[str, Any]], labels: Sequence[str], more: Sequence[str] = ()) -> None:
    from tradelot.files.tables import text_rows

    columns = list(dict.fromkeys([*labels, *_ON_A_TERMINAL, *more]))
    headers, cells, numeric = text_rows(columns, list(rows))
    print_table(headers, cells, right=numeric)


class Tally:
    """Counts results by status as they pass, and keeps the first few complaints."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._counts: Counter[str] = Counter()
        self._complaints: list[str] = []

    def counted(self, results: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        for result in results:
            self._counts[result["status"]] += 1
            is_fault = result["status"] == "invalid" or result["message"].startswith("row ")
            if is_fault and len(self._complaints) < _MESSAGES_SHOWN:
                self._complaints.append(f"{self._source}, {result['message']}")
            yield result

    def close(self) -> int:
        """Print the count, and return the exit code."""
        from tradelot.runners.results.result import HAS_POLICY

        warn(*self._complaints)
        total = self._counts.total()
        parts = ", ".join(f"{count:,} {status}" for status, count in self._counts.most_common())
        note(f"{total:,} row{'' if total == 1 else 's'}{': ' if parts else ''}{parts}")
        return 0 if all(status in HAS_POLICY for status in self._counts) else 1
