"""`tradelot solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .console import note, print_json, print_table, terminal, warn
from .options import option

if TYPE_CHECKING:
    from tradelot.runners.results.result import Result

_CASES_SHOWN = 5


def solve(
    scenario: options.ScenarioArgument,
    solving: options.Solving,
    changes: options.Set = None,
    certify: Annotated[bool, option("--certify", None, "Prove the optimum, to 0.01%.")] = False,
    time_limit: Annotated[float, option("--time-limit", "SECONDS", "For --certify.")] = 60,
    as_json: options.AsJson = False,
    report: Annotated[Path | None, option("--report", "FILE.html", "Write a page.")] = None,
) -> None:
    """Find the best price and order for one item."""
    from tradelot.files.destination import check_destination
    from tradelot.files.scenario import read_scenario
    from tradelot.runners.solve import solve as solve_inputs

    stated = read_scenario(scenario, options.pairs(changes, "--set"))
    if report:
        check_destination(report, Path(scenario), (".html", ".htm"))
    result = solve_inputs(
        stated.inputs,
        constraints=[*stated.constraints, *(solving.constraints or ())],
        solver=solving.solver or "ipopt",
        solver_options=solving.solver_options,
        certify=certify,
        time_limit=time_limit,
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

    console, fields = terminal(), result.to_dict()
    console.print(f"{result.model}: {result.status} ({result.solver})", style="bold")
    if not result.has_policy:
        console.print("There is no policy.")
        return
    console.print("", *result.advice(), f"Terms: {result.case}.", sep="\n", soft_wrap=True)
    if other := result.runner_up:
        cost = f"{money(other['cost'])} a year less"
        console.print(f"Runner-up, {cost}: {other['case']}.", soft_wrap=True)
    if result.certified is not None:
        verdict = "Certified" if result.certified else "Not certified"
        bound = "no bound" if result.bound is None else f"no policy beats {money(result.bound)}"
        gap = "" if result.gap is None else f" (gap {result.gap:.4%})"
        console.print(f"{verdict}: {bound}{gap}.")

    terms = [*result.breakdown.items(), ("profit", result.profit)]
    rows = [(name.replace("_", " "), money(amount)) for name, amount in terms]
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
    _show_cases(fields["cases"])


def _show_cases(cases: list[dict[str, Any]]) -> None:
    from tradelot.formulations.inputs.display import days, in_words, money, or_blank, unit_price
    from tradelot.formulations.inputs.units import DAYS_A_YEAR

    best = [case for case in cases if case["profit"] is not None][:_CASES_SHOWN]
    rows = [
        (
            case["case"],
            or_blank(unit_price, case["price"]),
            days(DAYS_A_YEAR * case["cycle"]),
            in_words(case["quantity"]),
            money(case["profit"]),
        )
        for case in best
    ]
    headers = [f"Best {len(best)} of {len(cases)} cases", "Price", "Days", "Units", "Profit"]
    print_table(headers, rows, right=range(1, 5))
