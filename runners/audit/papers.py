"""Audit one paper, or all four."""

from collections.abc import Iterator
from typing import Any

from tradelot.formulations import find_model
from tradelot.formulations.inputs.errors import InputError

from ..batch.workers import Progress
from . import jaggi as two_stage_credit
from . import sanas as vendor_buyer
from . import shinn as freight_discount
from . import tripathi as ramp_demand
from .comparison import AuditedRow, Source, judge
from .printed import read_cells

SOURCES = (
    two_stage_credit.TABLE,
    freight_discount.TABLES,
    vendor_buyer.TABLES,
    ramp_demand.TABLE,
    ramp_demand.WORKED_EXAMPLES,
)


def reproduce(
    model: str | None = None, *, progress: Progress | None = None
) -> list[dict[str, Any]]:
    """Recompute every row that the papers print, or those of one model's paper.

    Each dict has `model`, `table`, `row`, `printed`, `recomputed`, `optimum`, `verdict` and
    `note`. `progress(done, total)` is called before the first row and after each.
    """
    return [finding.to_dict() for finding in audit(model, progress)]


def audit(model: str | None, progress: Progress | None) -> Iterator[AuditedRow]:
    rows = [(source, cells) for source in _sources(model) for cells in read_cells(source.file)]
    report = progress or (lambda done, total: None)
    report(0, len(rows))
    for done, (source, cells) in enumerate(rows, 1):
        yield judge(source, cells)
        report(done, len(rows))


def _sources(model: str | None) -> list[Source]:
    if model is None:
        return list(SOURCES)
    name = find_model(model).name
    if sources := [source for source in SOURCES if source.model == name]:
        return sources
    papers = ", ".join(dict.fromkeys(source.model for source in SOURCES))
    raise InputError(f"{name} has no paper to audit: name one of {papers}, or none for all")
