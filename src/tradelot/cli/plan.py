"""The command `tradelot plan`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tradelot.files.destination import written_to

from . import options
from .console import note, print_json, say, warn
from .delivery import save, workers_for
from .options import PAGES, option
from .shop import (
    ShopArgument,
    check_outputs,
    print_listing,
    read_shop,
    tell_what_was_read,
    warn_briefly,
)

if TYPE_CHECKING:
    from tradelot.planning.findings import Findings
    from tradelot.reports.erp import Erp
    from tradelot.reports.week import Week

# Rows of each part on the terminal, so that the largest shop fits on a few screens.
_ORDERS_SHOWN, _LINES_SHOWN, _ITEMS_SHOWN, _WEEKS_SHOWN, _REMARKS_SHOWN = 20, 25, 10, 14, 3
_OUTPUT_HELP = "The workbook (.xlsx), or all orders as a table (.csv, .parquet and others)."
_EXPORT_HELP = "The orders to send, for an ERP to import: odoo=FILE.csv or erpnext=FILE.csv."


def plan(
    shop: ShopArgument,
    running: options.Running,
    today: Annotated[
        options.Text, option("--today", "DATE", "Plan as on this day, such as 2027-01-31.")
    ] = None,
    output: Annotated[Path | None, option("-o --output", "FILE", _OUTPUT_HELP)] = None,
    report: options.Report = None,
    export: Annotated[options.Texts, option("--export", "ERP=FILE", _EXPORT_HELP)] = None,
    changes: options.Set = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan a shop's purchase orders from a forecast of its sales.

    Says what to send before the next review, what runs out, what needs a look, and when the bills
    fall due. Later orders are an outlook.

    Exit 1: some item could not be planned. The others still are, and the files are written.
    """
    from tradelot.api.weekly import WORTH_A_POOL, WeeklyPlan, open_shop, supplier_count
    from tradelot.planning.exports import speaking_of_keys
    from tradelot.planning.findings import FAULTS, plan_shop
    from tradelot.reports.erp import SUFFIXES, export_settings, write_export
    from tradelot.reports.week import Week

    erp_files, shop_file = [_erp_file(text) for text in export or ()], read_shop(shop, changes)
    settings = export_settings(shop_file)
    outputs = [(output, None), (report, PAGES), *((path, SUFFIXES) for _, path in erp_files)]
    check_outputs(shop_file, [(path, suffixes) for path, suffixes in outputs if path])
    exports, day = open_shop(shop_file, today)
    tell_what_was_read(exports)
    size = supplier_count(exports)
    with (
        speaking_of_keys(),
        workers_for(size, running, "Planning suppliers", worth_a_pool=WORTH_A_POOL) as pool,
    ):
        findings = plan_shop(exports, day, pool)

    # The files come first, so that a pipe that closes early cannot lose them.
    _write(findings, output, report)
    cautions = []
    for erp, path in erp_files:
        cautions += write_export(path, erp, findings, settings)
        note(f"Wrote {written_to(path)}")
    if as_json:
        print_json(WeeklyPlan(findings).to_dict())
    else:
        _show(Week(findings))
        if not (output or report):
            say("", "For every line and its reason, add --report plan.html or -o plan.xlsx.")
    warn_briefly(findings.warnings)
    warn(*cautions)
    if faults := sum(item["status"] in FAULTS for item in findings.items):
        warn(f"{faults:,} of {len(findings.items):,} items could not be planned")
        raise typer.Exit(1)


def _erp_file(text: str) -> tuple["Erp", Path]:
    """The system and the file of one `--export`."""
    from tradelot.formulations.inputs.errors import InputError, unknown_name
    from tradelot.reports.erp import ERPS

    name, _, file = (part.strip() for part in text.partition("="))
    if not file:
        raise InputError(f"--export {text}: write odoo=FILE.csv or erpnext=FILE.csv")
    if name.lower() not in ERPS:
        raise InputError(f"--export: {unknown_name('system', name, ERPS)}")
    return ERPS[name.lower()], Path(file).expanduser()  # a shell leaves a ~ after an = as it is


def _write(findings: "Findings", output: Path | None, report: Path | None) -> None:
    """Write the table or the workbook, and the page, if they were asked for."""
    if output:
        from tradelot.reports.plan_workbook import ORDER_COLUMNS, write_plan_workbook

        if output.suffix.lower() == ".xlsx":
            write_plan_workbook(output, findings)
            note(f"Wrote {written_to(output)}")
        else:
            save(output, ORDER_COLUMNS, lambda: findings.orders)
    if report:
        from tradelot.reports.plan_page import write_plan_page

        write_plan_page(report, findings)
        note(f"Wrote {written_to(report)}")


def _show(week: "Week") -> None:
    """Print what to do until the next review, and then the bills and the outlook."""
    from tradelot.reports.listing import counted

    say(f"{week.title}: {week.subtitle}")
    _heading(week.headline)
    if week.due:
        print_listing(week.orders(week.due), _ORDERS_SHOWN)
        if len((lines := week.lines(week.due)).rows) <= _LINES_SHOWN:
            keys = ("supplier", "item", "quantity", "packs", "value")
            print_listing(replace(lines, columns=[c for c in lines.columns if c.key in keys]))
    if short := len(week.running_out.rows):
        _heading(f"Running out before a delivery can come: {counted(short, 'item')}")
        print_listing(week.running_out, _ITEMS_SHOWN)
    if week.repriced.rows:
        _heading("New selling prices, which the orders count on")
        print_listing(week.repriced, _ITEMS_SHOWN)
    if remarks := week.remarks():
        _heading(f"Needing a look: {counted(len(week.attention.rows), 'item')}")
        for concern, own in remarks.items():
            say(f"{concern} ({sum(len(remark.items) for remark in own):,})")
            say(*(f"- {remark.names}. {remark.words}" for remark in own[:_REMARKS_SHOWN]))
            if others := sum(len(remark.items) for remark in own[_REMARKS_SHOWN:]):
                say(f"- and {others:,} more")
    if (bills := week.bills()).rows:
        _heading("Bills by week, without those of orders that were sent before")
        print_listing(bills, _WEEKS_SHOWN)
    say("", week.outlook)


def _heading(text: str) -> None:
    say("", text, style="bold")
