"""A table's rows as items to solve, and those rows again with their results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.runners.batch.job import Fields, Item
from tradelot.runners.decisions import fixing_all
from tradelot.runners.results.result import POLICY_FIELDS

from .tables import Table
from .tables.column_map import flag_for

_ABOUT_A_FIT = ("periods", "note")  # these columns pass through, and name no item


class Catalogue:
    """A table whose rows are to be solved, and the columns of its results.

    Args:
        table: The opened table.
        model: The model to assume if the table has no rows.
        defaults: Inputs for each row that leaves their cell empty. One that names a decision, such
            as `quantity`, fixes it in every row.
        extra: Result columns besides those of the models.

    Attributes:
        results: The names of the result columns.
        columns: All columns of the output: the table's, and then the results.
        renamed: The output's name for each of the user's columns that has a result's name.
        labels: One or two columns that name an item, for a short listing.

    Raises:
        InputError: If a default is no valid input, or a required input is given nowhere.
    """

    def __init__(
        self,
        table: Table,
        model: type[Formulation],
        defaults: Mapping[str, object] | None = None,
        extra: Sequence[str] = (),
    ) -> None:
        self.table, self.models = table, table.models or [model]
        self._defaults = self._read_defaults(defaults or {})
        self._fixed = self._fixed_decisions(defaults or {})
        self._check_columns()
        self._warn_of_fixed_policies()
        fields = (
            name for model in self.models for name in model._result_fields(self._given(model))
        )
        results = ["model", "status", *POLICY_FIELDS, *fields, *extra, "solver", "message"]
        self.results = list(dict.fromkeys(results))
        # A column of the user's own must not be overwritten by a result of the same name.
        self.renamed: dict[str, str] = {}
        for name in set(table.own_headers).intersection(self.results):
            self.renamed[name] = f"input_{name}"
            while self.renamed[name] in table.columns:
                self.renamed[name] = f"input_{self.renamed[name]}"
        kept = [self.renamed.get(name, name) for name in table.columns]
        labels = sorted(table.passed_through, key=lambda name: name != table.column_for("sku"))
        labels[1:] = [name for name in labels[1:] if name not in _ABOUT_A_FIT]
        self.labels = [self.renamed.get(name, name) for name in labels[:2]]
        self.columns = list(dict.fromkeys([*kept, *self.results]))

    def _read_defaults(self, defaults: Mapping[str, object]) -> dict[type[Formulation], Fields]:
        return {
            model: {k: model.read(k, v) for k, v in defaults.items() if k in model.model_fields}
            for model in self.models
        }

    def _fixed_decisions(
        self, defaults: Mapping[str, object]
    ) -> dict[type[Formulation] | None, tuple[str, ...]]:
        """For each model, the constraints that stand for the defaults that are no inputs."""
        known = dict.fromkeys(name for model in self.models for name in model.describe())
        if not (others := {name: defaults[name] for name in defaults if name not in known}):
            return {}
        # A model's decisions are known only once it is built, which takes a valid row.
        samples: dict[type[Formulation] | None, Formulation] = {}
        for row in self.table.rows():
            if row.model and row.model not in samples:
                with suppress(InputError):
                    inputs = row.model.merged(self._defaults[row.model], row.inputs)
                    samples[row.model] = row.model(**inputs)
            if len(samples) == len(self.models):
                break
        if not samples:
            raise InputError(unknown_name("input", next(iter(others)), known))
        return {model: fixing_all(inputs, others) for model, inputs in samples.items()}

    def _given(self, model: type[Formulation]) -> list[str]:
        """The names of the inputs that the table or the defaults give for a model."""
        defaults = (name for name, value in self._defaults[model].items() if value is not None)
        return [*self.table.inputs, *defaults]

    def _warn_of_fixed_policies(self) -> None:
        table = self.table
        if {"price", "cycle", "status", "profit"} <= set(table.columns):
            table.warnings.append(
                f"{table.name} looks like earlier results: its price and cycle cells fix each "
                "policy. Empty those columns to have them chosen again"
            )
        else:
            self._warn_of_fixed_prices()

    def _warn_of_fixed_prices(self) -> None:
        """Warn of a `price` beside an elasticity: it was most likely meant as `reference_price`."""
        models = [
            model
            for model in self.models
            if "reference_price" in model.model_fields and "elasticity" in self._given(model)
        ]
        if not models or "price" not in self.table.inputs:
            return
        for row in self.table.rows():
            inputs = self._defaults[row.model] | row.inputs if row.model in models else {}
            if row.inputs.get("price") and inputs.get("elasticity"):
                header = self.table.column_for("price") or "price"
                self.table.warnings.append(
                    f"{self.table.name}: column {header!r} fixes the price, so no better one is "
                    "sought, though there is an elasticity: if it is today's price, give "
                    f"{flag_for('reference_price', header)}"
                )
                return

    def _check_columns(self) -> None:
        for model in self.models:
            if lacking := model.missing(self._given(model)):
                fault = (
                    f"{self.table.name} has no column for {', '.join(lacking)}, which {model.name} "
                    "needs: add it, name its column with --column, give it for all rows with "
                    "--set, or choose another --model"
                )
                raise InputError("\n".join([fault, *self.table.warnings]))

    def items(self, *, with_rows: bool = False) -> Iterator[Item]:
        """Each row as an item to solve. `with_rows` adds its cells, which a callback may read."""
        for row in self.table.rows():
            inputs = row.model.merged(self._defaults[row.model], row.inputs) if row.model else {}
            cells = row.cells if with_rows else None
            constraints = (*row.constraints, *self._fixed.get(row.model, ()))
            yield Item(row.number, row.model, inputs, constraints, row.fault, cells)

    def rows(self, results: Iterable[Fields]) -> Iterator[Fields]:
        """The table's rows, each with its result.

        A result fills the `price` and `cycle` cells. In a row with no policy, they stay as typed.
        """
        for row, result in zip(self.table.rows(), results, strict=False):
            yield {self.renamed.get(name, name): cell for name, cell in row.cells.items()} | result
