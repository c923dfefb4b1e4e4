"""`tradelot solve`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from . import options
from .console import note, print_json, print_table, progress_bar, say, warn

if TYPE_CHECKING:
    from tradelot.runners.results.result import Result

_CASES_SHOWN = 5
_USUAL_TERM = re.compile("^freight|^flat freight|^unit cost|credit |^early discount")


def solve(
    scenario: options.ScenarioArgument,
    solving: options.Solving,
    changes: options.Set = None,
    model: options.OwnModel = None,
    compare: options.Compare = False,
    as_json: options.AsJson = False,
    report: options.Report = None,
) -> None:
    """Find the best price and order for one item."""
    from tradelot.files.destination import check_destination
    from tradelot.formulations import Retail
    from tradelot.runners.solve import solve as solve_inputs

    stated = options.scenario(scenario, changes, model)
    if report:
        check_destination(report, Path(scenario), options.PAGES)
    with progress_bar("Solving cases") as progress:
        result = solve_inputs(
            stated.inputs,
            constraints=[*stated.constraints, *(solving.constraints or ())],
            solver=solving.solver or "ipopt",
            solver_options=solving.solver_options,
            certify=solving.certify,
            time_limit=solving.time_limit,
            compare=compare or isinstance(stated.inputs, Retail),
            progress=progress,
        )
    if as_json:
        print_json(result.to_dict())
    else:
        _show(result)
    warn(*result.warnings)
    if report:
        from tradelot.reports.item_page import write_report

        write_report(result, report)
        note(f"Wrote {report}")
    raise typer.Exit(0 if result.has_policy else 1)


def _show(result: "Result") -> None:
    from tradelot.formulations.inputs.display import money, or_blank
    from tradelot.formulations.pieces.profit import is_cost_only

    say(f"{result.model}: {result.status} ({result.solver})", style="bold")
    if not result.has_policy:
        say("There is no policy.", *(["That is certified."] if result.certified else []))
        return
    sign, total, worse = (
        (-1, "cost", "more") if is_cost_only(result.values) else (1, "profit", "less")
    )
    say("", *result.advice(), f"Terms: {result.case}.")
    if other := result.runner_up:
        ours = result.case.split("; ")
        terms = "; ".join(t for t in other["case"].split("; ") if t not in ours) or other["case"]
        say(f"Runner-up, {money(other['cost'])} a year {worse}: {terms}.")
    if result.certified is not None:
        bound = (
            "no bound" if result.bound is None else f"no policy beats {money(sign * result.bound)}"
        )
        gap = "" if result.gap is None else f" (gap {result.gap:.4%})"
        say(f"{'Certified' if result.certified else 'Not certified'}: {bound}{gap}.")

    amounts = [(k, v) for k, v in result.breakdown.items() if v or sign > 0]
    rows = [(k.replace("_", " "), money(sign * v)) for k, v in (*amounts, (total, result.profit))]
    print_table(["Breakdown", "A year"], rows, right=[1])
    if result.constraints:
        added = [
            (
                row.constraint,
                "yes" if row.binding else "no",
                *(or_blank(money, amount) for amount in (row.shadow_price, row.cost)),
            )
            for row in result.constraints
        ]
        headers = ["Constraint", "Binds", "A year, per unit eased", "A year, without it"]
        print_table(headers, added, right=[2, 3])
    _show_cases(result, sign)


def _show_cases(result: "Result", sign: int) -> None:
    """The usual terms of a case stand as numbers, and only a model's own as words."""
    from tradelot.formulations.inputs.display import days, in_words, money, or_blank, unit_price

    best = [case for case in result._cases if case.values][:_CASES_SHOWN]
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "freight_paid": ("Freight", in_words),
        "unit_cost_paid": ("Cost", in_words),
        "pay_after_days": ("Credit", days),
        "shipments": ("Shipments", in_words),
        **{name: (name, in_words) for name in result._decisions},
        "price": ("Price", unit_price),
        "cycle_days": ("Days", days),
        "quantity": ("Units", in_words),
        "profit": ("Profit" if sign > 0 else "A year", lambda profit: money(sign * profit)),
    }
    columns = {
        header: [or_blank(show, case.values.get(name)) for case in best]
        for name, (header, show) in shown.items()
        if any(case.values.get(name) for case in best)
    }
    numeric = range(len(columns))
    terms = [[t for t in case.case.split("; ") if not _USUAL_TERM.search(t)] for case in best]
    if len({tuple(t for t in own if "payment is due" not in t) for own in terms}) > 1:
        columns["Terms"] = [
            "; ".join(t for t in own if any(t not in o for o in terms)) for own in terms
        ]
    say("", f"Best {len(best)} of {len(result._cases)} cases, with credit in days:")
    print_table(list(columns), zip(*columns.values(), strict=True), right=numeric)
