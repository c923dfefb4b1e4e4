"""Items sorted by supplier, with each supplier's terms from its own table or from the items."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError, closest
from tradelot.formulations.inputs.units import Pairs
from tradelot.runners.batch.job import Fields, Item
from tradelot.runners.orders.suppliers import ORDER_TERMS, Supplier, row_model

from .catalogue import Catalogue
from .tables import Table, open_table
from .tables.column_map import ColumnMap
from .tables.formats import open_source
from .tables.join_keys import Given
from .tables.layout import Vocabulary

_NOT_THE_ITEMS = (*ORDER_TERMS, "supplier", "weight", "line_cost")


@dataclass
class _Gathered:
    name: str
    terms: list[Fields] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    weights: list[float | None] = field(default_factory=list)
    places: list[int] = field(default_factory=list)


def _key(name: object) -> str:
    return " ".join(str(name or "").casefold().split())


def open_tables(
    items: Given, suppliers: "Given | None", model: type[Formulation], reading: Mapping[str, Any]
) -> tuple[Table, Table | None]:
    """Each pair of `columns` serves whichever of the tables has its header."""
    reader, columns = row_model(model), dict(reading["columns"] or {})
    if suppliers is None:
        return open_table(items, reader, **reading), None
    mapping = ColumnMap(columns)

    def found_in(source: Given, sheet: str | None) -> dict[str, int]:
        vocabulary = Vocabulary(reader, mapping, [])
        return mapping.places(open_source(source, vocabulary, reading["encoding"], sheet))

    theirs = {name: mapping.pairs[name] for name in found_in(suppliers, None)}
    ours = found_in(items, reading["sheet"])
    own = {k: header for k, header in mapping.pairs.items() if k in ours or k not in theirs}
    plain = {"decimal": reading["decimal"], "encoding": reading["encoding"]}
    listed = open_table(suppliers, reader, columns=theirs, **plain)
    return open_table(items, reader, **{**reading, "columns": own}), listed


class SupplierTerms:
    """`items` has each row's line, or its fault. `model` solves the lines."""

    def __init__(
        self,
        catalogue: Catalogue,
        table: Table | None,
        model: type[Formulation],
        constraints: tuple[str, ...],
    ) -> None:
        self._table, self._model, self._reader = table, model, catalogue.models[0]
        self._listed = self._read_suppliers(table) if table else {}
        self._disagreeing: dict[str, dict[str, None]] = {}
        self.items: list[Item] = []
        self._rows: list[tuple[str, Fields, float | None]] = []
        for item, row in zip(catalogue.items(with_rows=True), catalogue.table.rows(), strict=True):
            item = item._replace(constraints=(*constraints, *item.constraints))
            try:
                self.items.append(self._line(item, row.inputs))
            except InputError as error:
                self.items.append(item._replace(fault=str(error)))
                self._rows.append(("", {}, None))

    def _read_suppliers(self, table: Table) -> dict[str, Fields | str]:
        """Each supplier's inputs, or what is wrong with its row."""
        if "supplier" not in table.inputs:
            raise InputError(
                f"{table.name} has no column for supplier: add it, or name it with --column"
            )
        listed: dict[str, Fields | str] = {}
        for row in table.rows():
            key, place = _key(row.inputs.get("supplier")), f"{table.name}, row {row.number}"
            if not key:
                raise InputError(f"{place}: supplier is empty: name it, or delete the row")
            try:
                if row.fault or key in listed:
                    raise InputError(row.fault or "its supplier has an earlier row: keep one")
                listed[key] = row.inputs | self._read_terms(row.inputs)
            except InputError as error:
                listed[key] = f"{place}: {error}"
        return listed

    def _read_terms(self, inputs: Mapping[str, object]) -> Fields:
        return {name: self._reader.read(name, inputs.get(name)) for name in ORDER_TERMS}

    def _line(self, item: Item, cells: Mapping[str, object]) -> Item:
        if item.fault or item.model is not self._reader:
            raise InputError(item.fault or "model: orders take one model: choose it with --model")
        inputs, name = dict(item.inputs), str(item.inputs.get("supplier") or "").strip()
        if not name:
            raise InputError("supplier is missing: name who sells the item")
        line_cost = cells.get("line_cost")
        if self._table is None:
            terms = self._read_terms(inputs)
            if terms["order_cost"] is None:
                raise InputError(
                    "order_cost is missing: add the cost of an order, or give --suppliers"
                )
        else:
            terms = self._listed_terms(name)
            defaults = {k: v for k, v in terms.items() if k not in (*ORDER_TERMS, "supplier")}
            inputs = self._reader.merged(self._reader.merged(inputs, defaults), cells)
            shared = {
                k: inputs.get(k) for k in ("freight_basis", "min_order_value") if k not in cells
            }
            terms = {k: terms[k] if terms[k] is not None else shared.get(k) for k in ORDER_TERMS}
            line_cost = cells.get("order_cost") if line_cost is None else line_cost
        costs = (
            line_cost,
            inputs.get("line_cost"),
            inputs.get("order_cost") if self._table else None,
        )
        own = {k: v for k, v in inputs.items() if k not in _NOT_THE_ITEMS}
        own["order_cost"] = next((cost for cost in costs if cost is not None), 0.0)
        if "freight" in self._model.missing(own):  # it is paid once, on the order
            own["freight"] = ((math.inf, 0.0),)
        weight = self._reader.read("weight", inputs.get("weight"))
        if weight is None and terms["freight"] and terms["freight_basis"] == "weight":
            raise InputError("weight is missing, and the supplier's freight goes by it: add it")
        self._rows.append((name, terms, weight))
        return item._replace(model=self._model, inputs=own)

    def _listed_terms(self, name: str) -> Fields:
        assert self._table
        if (terms := self._listed.get(_key(name))) is None:
            match = closest(_key(name), self._listed, 0.8)
            hint = f" (did you mean {match}?)" if match else ""
            raise InputError(
                f"supplier {name!r} is not in {self._table.name}{hint}: add a row for it"
            )
        if isinstance(terms, str):
            raise InputError(f"its supplier's terms cannot be read: {terms}")
        return terms

    def suppliers(self, places: Sequence[int]) -> list[tuple[Supplier, list[int]]]:
        """The suppliers of these rows, each with the places of its items."""
        gathered: dict[str, _Gathered] = {}
        for at in places:
            name, terms, weight = self._rows[at]
            if name:
                one = gathered.setdefault(_key(name), _Gathered(name))
                one.terms.append(terms)
                one.items.append(self.items[at])
                one.weights.append(weight)
                one.places.append(at)
        return [(self._supplier(one), one.places) for one in gathered.values()]

    def warnings(self) -> Iterator[str]:
        for name, suppliers in self._disagreeing.items():
            names = list(suppliers)
            more = f" and {len(names) - 3:,} more" if names[3:] else ""
            taken = "first" if name == "freight_basis" else "dearest"
            yield (
                f"the rows of {'; '.join(names[:3])}{more} differ in {name}, so the {taken} is "
                "taken: give one value for each supplier, as with --suppliers"
            )

    def _supplier(self, one: _Gathered) -> Supplier:
        given = {
            name: list(dict.fromkeys(t[name] for t in one.terms if t[name] not in (None, ())))
            for name in ORDER_TERMS
        }
        for name, values in given.items():
            if values[1:]:
                self._disagreeing.setdefault(name, {})[one.name] = None
        return Supplier(
            one.name,
            one.items,
            [weight or 0.0 for weight in one.weights],
            max(given["order_cost"], default=0.0),
            _dearest(given["freight"]),
            next(iter(given["freight_basis"]), "value"),
            max(given["min_order_value"], default=0.0),
        )


def _dearest(schedules: Sequence[Pairs]) -> Pairs:
    """The highest charge for each load, up to the lowest cap."""
    cap = min((pairs[-1][0] for pairs in schedules), default=0)
    tops = sorted({top for pairs in schedules for top, _ in pairs if top <= cap})
    return tuple(
        (top, max(next(fee for end, fee in pairs if top <= end) for pairs in schedules))
        for top in tops
    )
