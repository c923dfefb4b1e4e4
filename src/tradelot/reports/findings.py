"""The findings of `reproduce`, laid out for the terminal, for a table and for a page."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from tradelot.runners.audit.comparison import VERDICTS, Finding, Heading

_NOTHING = "-"
_MEANINGS = {
    "reproduced": "We get every printed figure, and find no better policy.",
    "explained": "We get the printed figures only with the change that the note names.",
    "unexplained": "We do not get the printed figures, and cannot say why.",
    "not_optimal": "The printed policy earns what is printed, and we find a better one.",
    "miscalculated": "For the printed policy we get other figures than are printed.",
    "infeasible": "The printed policy breaks the conditions of the model, as it is stated here.",
    "undecided": "Our solver or our search limits leave the question open.",
}


@dataclass(frozen=True)
class FindingText:
    """One finding as text. Each list of figures follows its heading's `shown`."""

    table: str
    label: str
    printed: list[str]
    recomputed: list[str]
    optimum: list[str]
    verdict: str
    notes: list[str]


def by_table(findings: Sequence[Finding]) -> list[tuple[Heading, str, list[FindingText]]]:
    """Each printed table's heading, the count of its verdicts, and its rows as text."""
    groups = (list(group) for _, group in groupby(findings, lambda one: one.heading.title))
    return [(group[0].heading, counts(group), list(map(_as_text, group))) for group in groups]


def counts(findings: Sequence[Finding]) -> str:
    """A sentence such as "7 rows: 6 reproduced, 1 not_optimal."."""
    tally = Counter(finding.verdict for finding in findings)
    verdicts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in VERDICTS if tally[verdict])
    return f"{len(findings)} row{'s' if findings[1:] else ''}: {verdicts}."


def _as_text(finding: Finding) -> FindingText:
    shown, printed = finding.heading.shown, finding.row.printed

    def ours(numbers: Mapping[str, Any], name: str) -> str:
        if (number := numbers.get(name)) is None:
            return _NOTHING
        figure = printed.get(name)
        scale, unit = (figure.scale, figure.unit) if figure else (1, "")
        return f"{number / scale:z.{0 if isinstance(number, int) else shown[name]}f}{unit}"

    return FindingText(
        finding.row.table,
        finding.row.label,
        [str(printed.get(name, _NOTHING)) for name in shown],
        [ours(finding.recomputed, name) for name in shown],
        [ours(finding.optimum, name) for name in shown],
        finding.verdict,
        [finding.note, *(f"Optimum: {text}" for text in finding.optimum["warnings"])],
    )


def flat_rows(findings: Sequence[Finding]) -> tuple[list[str], list[dict[str, object]]]:
    """The columns and rows of a table. Printed figures stay text, to keep their digits."""
    names = dict.fromkeys(
        name for one in findings for name in (*one.recomputed, *one.heading.shown)
    )
    rows = []
    for finding in findings:
        row, optimum = finding.row, finding.optimum
        fields: dict[str, object] = {"model": row.inputs.name, "table": row.table, "row": row.label}
        fields |= {name: cell for name, cell in row.cells.items() if name not in fields}
        fields["verdict"] = finding.verdict
        for name in names:
            fields[f"printed_{name}"] = str(row.printed[name]) if name in row.printed else None
            fields[f"recomputed_{name}"] = finding.recomputed.get(name)
            fields[f"optimum_{name}"] = optimum.get(name)
        fields["optimum_status"] = optimum["status"]
        fields["optimum_certified"] = optimum.get("certified", False)
        fields["verdict_note"] = " ".join(_as_text(finding).notes)
        rows.append(fields)
    return list(dict.fromkeys(name for row in rows for name in row)), rows


def write_findings_page(findings: Sequence[Finding], path: str | os.PathLike[str]) -> None:
    """Write one HTML page that opens offline."""
    from .templating import write_html

    given = {finding.verdict for finding in findings}
    context = {
        "tables": by_table(findings),
        "counts": counts(findings),
        "meanings": {verdict: _MEANINGS[verdict] for verdict in VERDICTS if verdict in given},
    }
    write_html(path, "findings_page.html.jinja", lambda: dict(context))
