"""The command `tradelot backtest`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from tradelot.files.destination import written_to

from . import options
from .console import note, print_json, progress_bar, say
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
    from tradelot.planning.backtesting import Backtested

_ITEMS_SHOWN = 10  # on a terminal; a pipe or a file gets all
_COVER_HELP = "The rule's safety cover, as 4w. By default, the least that reaches the plan's fill."


def backtest(
    shop: ShopArgument,
    running: options.Running,
    weeks: Annotated[int, option("--weeks", "N", "Replay the last N weeks of sales.")] = 26,
    cover: Annotated[options.Text, option("--cover", "TIME", _COVER_HELP)] = None,
    report: options.Report = None,
    changes: options.Set = None,
    as_json: options.AsJson = False,
) -> None:
    """Replay a shop's last weeks through the plan, beside a rule of thumb.

    At each review the plan sees only earlier sales. The rule keeps some weeks of recent sales in
    stock. Shows the service, fill, stock and cost of both, and says which wins.

    Exit 1: some item could not be planned. The others are still replayed.
    """
    from tradelot.api.weekly import Backtest, check_backtest, open_shop, supplier_count
    from tradelot.planning.backtesting import backtest_shop
    from tradelot.planning.exports import speaking_of_keys
    from tradelot.runners.batch.workers import Workers

    weeks_of_cover, shop_file = check_backtest(weeks, cover), read_shop(shop, changes)
    check_outputs(shop_file, [(report, PAGES)] if report else [])
    exports, _ = open_shop(shop_file, None)
    tell_what_was_read(exports)
    with (
        speaking_of_keys(),
        progress_bar("Replaying reviews") as bar,
        Workers(supplier_count(exports), running.workers, running.scheduler, None, 1) as pool,
    ):
        comparison = backtest_shop(exports, weeks, weeks_of_cover, pool, bar)

    if report:
        from tradelot.reports.backtest_page import write_backtest_page

        write_backtest_page(report, comparison)
        note(f"Wrote {written_to(report)}")
    if as_json:
        print_json(Backtest(comparison).to_dict())
    else:
        _show(comparison)
    warn_briefly(comparison.warnings)
    raise typer.Exit(1 if comparison.faults else 0)


def _show(comparison: "Backtested") -> None:
    """Print the verdict, the figures in all and by item, and what a replay cannot know."""
    from tradelot.reports.contest import COSTS_NOTE, MEANINGS, Contest

    contest = Contest(comparison)
    say(f"Back-test: {contest.subtitle}", "")
    say(comparison.verdict, style="bold")
    print_listing(contest.figures())
    say("", MEANINGS, "", contest.rule)
    say("", "The cost a year, in its parts", style="bold")
    print_listing(contest.costs())
    say(COSTS_NOTE)
    say("", "By item, with the largest difference in cost first", style="bold")
    most = _ITEMS_SHOWN if sys.stdout.isatty() else len(comparison.items)
    print_listing(contest.items_by_way(most))
    if others := len(comparison.items[most:]):
        say(f"and {others:,} more, which --report and --json give")
    say("", "What a replay cannot know", style="bold")
    say(*(f"- {limit}" for limit in comparison.limits))
