"""The names by which a table's header row is recognised, and what to say if none is found."""

from collections.abc import Sequence

from tradelot.formulations import MODELS
from tradelot.formulations.inputs.errors import InputError, unknown_name

from .account import FileKind
from .column_map import ColumnMap, header_texts
from .headers import (
    SPECIAL,
    InputColumn,
    ModelClass,
    count_known,
    inputs_of,
    key,
    match_input,
    split_header,
)
from .hints import hint_for
from .validity import VALIDITY
from .values import Cell

FROM_QUANTITY = InputColumn("from_quantity", "units", counts_units=True)
LABELS = ("sku", "supplier", *VALIDITY)  # they describe a row, so a note may stand under them
NO_INPUTS = (*SPECIAL, *LABELS, FROM_QUANTITY.name)


class Vocabulary:
    """The names by which the header of a table of items is recognised.

    These are the inputs of the `default` model and of the built-in ones, the user's own headers in
    `columns`, and `keys` such as sku. A name in `columns` that is no input raises InputError. The
    file's `kind` decides which flags are proposed if no header is known.
    """

    def __init__(
        self,
        default: ModelClass,
        columns: ColumnMap,
        keys: Sequence[str] = (),
        kind: FileKind = "items",
    ) -> None:
        self.default, self._kind = default, kind
        self.models = list(dict.fromkeys([default, *MODELS.values()]))
        self.columns = columns.known_to(self._input_in)
        self._own = {key(header) or header for header in [*self.columns.headers, *keys]} - {""}
        given: dict[str, str] = {}
        for spelt in self.columns.choices:
            if (other := given.setdefault(name := self._input_in(spelt), spelt)) != spelt:
                raise InputError(f"--column gives {name} twice, as {other} and {spelt}: keep one")

    def _input_in(self, spelt: str) -> str:
        """The input that the left side of a `--column` names, as in "lead_time (days)"."""
        if label := next((name for name in NO_INPUTS if key(name) == key(spelt)), None):
            return label
        for model in self.models:
            if column := match_input(spelt, model):
                return column.name
        column, _ = split_header(spelt, self.default)
        if column and "(" in spelt:
            raise InputError(
                f"--column: the unit in {spelt!r} is not understood for {column.name}: write one "
                "like lead_time (days), demand (monthly) or holding_rate (%), or leave it out"
            )
        known = [*self.default.describe(), *NO_INPUTS]
        raise InputError(f"--column INPUT=HEADER: {unknown_name('input', spelt, known)}")

    def count(self, cells: Sequence[Cell]) -> int:
        """How many known names these cells hold."""
        if not self._own:
            return count_known(cells, self.default)
        keys = [key(text) or text for text in header_texts(cells)]
        others = (cell for cell, name in zip(cells, keys, strict=True) if name not in self._own)
        return len(self._own.intersection(keys)) + count_known(others, self.default)

    def cure(self, cells: Sequence[Cell]) -> str:
        """What to do about a table that starts with these cells, with flags for look-alikes."""
        needed = [name for name, info in self.default.describe().items() if info.required]
        cure = f"add a row of input names, such as {', '.join(needed or inputs_of(self.default))}"
        if not cells:
            return cure
        others = [FROM_QUANTITY.name, *LABELS] if self._kind == "joined table" else []
        hints = (
            (text, hint_for(text, [self.default], (), self._kind, others))
            for text in header_texts(cells)
        )
        lines = [f"column {text!r} {hint}" for text, hint in hints if hint]
        return "\n".join([f"{cure}, or name its columns with --column INPUT=HEADER", *lines])
