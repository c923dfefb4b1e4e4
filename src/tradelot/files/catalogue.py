"""A table's rows as items to solve, and those rows again with their results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.runners.batch.job import Fields, Item, result_columns

from .tables import Table


class Catalogue:
    """`defaults` hold for each row that leaves the cell empty. `extra` are more result columns."""

    def __init__(
        self,
        table: Table,
        model: type[Formulation],
        defaults: Mapping[str, Any] | None = None,
        extra: Sequence[str] = (),
    ) -> None:
        self.table, self.models = table, table.models or [model]
        self._defaults = self._read_defaults(defaults or {})
        self._check_columns()
        if {"price", "cycle", "status", "profit"} <= set(table.columns):
            table.warnings.append(
                f"{table.name} looks like earlier results: its price and cycle cells fix each "
                "policy. Empty those columns to have them chosen again"
            )
        results = result_columns(self.models)
        self.results = [*results[:-2], *extra, *results[-2:]]
        # A column of the user's own must not be overwritten by a result of the same name.
        self.renamed: dict[str, str] = {}
        for name in set(table.passed_through).intersection(self.results):
            self.renamed[name] = f"input_{name}"
            while self.renamed[name] in table.columns:
                self.renamed[name] = f"input_{self.renamed[name]}"
        kept = [self.renamed.get(name, name) for name in table.columns]
        self.labels = [self.renamed.get(name, name) for name in table.passed_through[:2]]
        self.columns = list(dict.fromkeys([*kept, *self.results]))

    def _read_defaults(self, defaults: Mapping[str, Any]) -> dict[type[Formulation], Fields]:
        known = dict.fromkeys(name for model in self.models for name in model.describe())
        for name in defaults.keys() - known.keys():
            raise InputError(unknown_name("input", name, known))
        return {
            model: {k: model.read(k, v) for k, v in defaults.items() if k in model.model_fields}
            for model in self.models
        }

    def _check_columns(self) -> None:
        for model, defaults in self._defaults.items():
            given = [*self.table.columns, *(k for k, v in defaults.items() if v is not None)]
            if lacking := model.missing(given):
                fault = (
                    f"{self.table.name} has no column for {', '.join(lacking)}, which {model.name} "
                    "needs: add it, give it for all rows with --set, or choose another --model"
                )
                raise InputError("\n".join([fault, *self.table.warnings]))

    def items(self, *, with_rows: bool = False) -> Iterator[Item]:
        for row in self.table.rows():
            inputs = row.model.merged(self._defaults[row.model], row.inputs) if row.model else {}
            cells = row.cells if with_rows else None
            yield Item(row.number, row.model, inputs, row.constraints, row.fault, cells)

    def rows(self, results: Iterable[Fields]) -> Iterator[Fields]:
        """A result fills the `price` and `cycle` cells; without a policy they stay as typed."""
        for row, result in zip(self.table.rows(), results, strict=False):
            yield {self.renamed.get(name, name): cell for name, cell in row.cells.items()} | result
