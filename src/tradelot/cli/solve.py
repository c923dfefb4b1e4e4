"""`tradelot solve`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import note, print_json, print_table, progress_bar, say, warn
from .options import Text, option
from .pictures import PICTURES, save_picture

if TYPE_CHECKING:
    from tradelot.runners.results.result import Result

_PLOT_HELP = "Draw the objective over two decisions, as a .png, .svg or .pdf."
_OVER_HELP = "The two decisions for --plot, such as cycle,stock_out."
_CASES_SHOWN = 5
# The terms that the table of cases shows as numbers.
_USUAL_TERM = re.compile("^freight|^flat freight|^unit cost|credit |^early discount")


def solve(
    scenario: options.ScenarioArgument,
    solving: options.Solving,
    changes: options.Set = None,
    model: options.OwnModel = None,
    compare: options.Compare = False,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: Annotated[Path | None, option("--plot", "FILE", _PLOT_HELP)] = None,
    over: Annotated[Text, option("--over", "X,Y", _OVER_HELP)] = None,
) -> None:
    """Find the best price and order for one item."""
    from tradelot.files.destination import check_destination, written_to
    from tradelot.formulations import Retail
    from tradelot.runners.solve import solve as solve_inputs

    stated = options.scenario(scenario, changes, model)
    if report:
        check_destination(report, Path(scenario), options.PAGES)
    if plot:
        check_destination(plot, Path(scenario), PICTURES)
    axes = [name.strip() for name in over.split(",")] if over else []
    if over and not (plot and len(axes) == 2):
        cure = "name two decisions and a file, as --over cycle,stock_out --plot surface.png"
        raise typer.BadParameter(cure, param_hint="--over")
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
        note(f"Wrote {written_to(report)}")
    if plot and result.has_policy:
        from tradelot.plots import profit_surface

        save_picture(profit_surface(result, *axes), plot)
    raise typer.Exit(0 if result.has_policy else 1)


def _show(result: "Result") -> None:
    say(f"{result.model}: {result.status} ({result.solver})", style="bold")
    if not result.has_policy:
        say("There is no policy.", *(["That is certified."] if result.certified else []))
        return
    say("", *result.advice(), f"Terms: {result.case}.")
    if other := result.runner_up:
        ours = result.case.split("; ")
        terms = "; ".join(t for t in other["case"].split("; ") if t not in ours) or other["case"]
        say(f"Runner-up, {result._goal.worse_by(other['cost'])}: {terms}.")
    if result.certified is not None:
        _show_certificate(result)
    _show_breakdown(result)
    if result.constraints:
        _show_constraints(result)
    if len(result._cases) > 1:
        _show_cases(result)


def _show_certificate(result: "Result") -> None:
    from tradelot.formulations.inputs.display import money

    # A bound is on the objective, which is shown as a cost only where it is minus that cost.
    sign = result._goal.sign if result.objective == result.profit else 1
    bound = "no bound" if result.bound is None else f"no policy beats {money(sign * result.bound)}"
    gap = "" if result.gap is None else f" (gap {result.gap:.4%})"
    say(f"{'Certified' if result.certified else 'Not certified'}: {bound}{gap}.")


def _show_breakdown(result: "Result") -> None:
    from tradelot.formulations.inputs.display import money

    goal = result._goal
    if list(result.breakdown) == ["profit"]:
        return
    amounts = [(name, size) for name, size in result.breakdown.items() if size or goal.sign > 0]
    rows = [
        (name.replace("_", " "), money(goal.sign * size))
        for name, size in (*amounts, (goal.name, result.profit))
    ]
    title = "Breakdown of the exact optimum" if result._is_rounded else "Breakdown"
    print_table([title, goal.heading], rows, right=[1])


def _show_constraints(result: "Result") -> None:
    from tradelot.formulations.inputs.display import money, or_blank

    rows = [
        (
            added.constraint,
            "yes" if added.binding else "no",
            or_blank(money, added.shadow_price),
            or_blank(money, added.cost),
        )
        for added in result.constraints
    ]
    per = result._goal.heading
    headers = ["Constraint", "Binds", f"{per}, per unit eased", f"{per}, without it"]
    print_table(headers, rows, right=[2, 3])


def _show_cases(result: "Result") -> None:
    """List the best cases. Their usual terms stand as numbers, and a model's own as words."""
    from tradelot.formulations.inputs.display import days, in_words, money, or_blank, unit_price

    goal, best = result._goal, [case for case in result._cases if case.values][:_CASES_SHOWN]
    total = goal.heading if goal.name == "cost" else goal.name.capitalize()  # "Cost" is a unit's
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "freight_paid": ("Freight", in_words),
        "unit_cost_paid": ("Cost", in_words),
        "pay_after_days": ("Credit", days),
        "shipments": ("Shipments", in_words),
        **{name: (name, in_words) for name in result._decisions},
        "price": ("Price", unit_price),
        "cycle_days": ("Days", days),
        "quantity": ("Units", in_words),
        "profit": (total, lambda profit: money(goal.sign * profit)),
    }
    columns = {
        header: [or_blank(show, case.values.get(name)) for case in best]
        for name, (header, show) in shown.items()
        if name == "profit" or any(case.values.get(name) for case in best)
    }
    numeric = range(len(columns))
    terms = [[t for t in case.case.split("; ") if not _USUAL_TERM.search(t)] for case in best]
    if len({tuple(t for t in own if "payment is due" not in t) for own in terms}) > 1:
        columns["Terms"] = [
            "; ".join(t for t in own if any(t not in other for other in terms)) for own in terms
        ]
    credit = ", with credit in days" if "Credit" in columns else ""
    say("", f"Best {len(best)} of {len(result._cases)} cases{credit}:")
    print_table(list(columns), zip(*columns.values(), strict=True), right=numeric)
