"""The tables of the four papers whose models are bundled."""

from collections.abc import Callable
from functools import partial

from tradelot.formulations import find_model
from tradelot.formulations.inputs.errors import InputError

from . import jaggi as two_stage_credit
from . import sanas as vendor_buyer
from . import shinn as freight_discount
from . import tripathi as ramp_demand
from .comparison import Finding, PaperTable, judge
from .printed import read_cells

SOURCES = (
    two_stage_credit.TABLE,
    freight_discount.TABLES,
    vendor_buyer.TABLES,
    ramp_demand.TABLE,
    ramp_demand.WORKED_EXAMPLES,
)


def paper_rows(model: str | None) -> list[Callable[[], Finding]]:
    """For each row that one model's paper prints, or that any prints, a call that judges it."""
    return [
        partial(judge, source, cells)
        for source in _sources(model)
        for cells in read_cells(source.file)
    ]


def _sources(model: str | None) -> list[PaperTable]:
    if model is None:
        return list(SOURCES)
    name = find_model(model).name
    if sources := [source for source in SOURCES if source.model == name]:
        return sources
    papers = ", ".join(dict.fromkeys(source.model for source in SOURCES))
    raise InputError(
        f"{name} has no paper to audit: give its table with --printed, or name one of {papers}"
    )
