"""What the commands that take a shop file share."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .console import note, print_table, say, warn
from .options import Texts, pairs

if TYPE_CHECKING:
    from tradelot.files.shop_file import ShopFile
    from tradelot.planning.exports import Exports
    from tradelot.reports.listing import Listing

ShopArgument = Annotated[
    Path, typer.Argument(metavar="SHOP.toml", help="The shop file, as `tradelot init` writes it.")
]
_WARNINGS_SHOWN = 10


def read_shop(path: Path, changes: Texts) -> "ShopFile":
    """The shop file, with the inputs from `--set` in its [set] table. NAME= removes one."""
    from tradelot.files.shop_file import read_shop_file

    shop = read_shop_file(path)
    inputs = {**shop.set, **pairs(changes, "--set")}
    return replace(shop, set={name: value for name, value in inputs.items() if value is not None})


def check_outputs(shop: "ShopFile", outputs: Sequence[tuple[Path, Sequence[str] | None]]) -> None:
    """Before any work, refuse an output that cannot be written, or would replace another file.

    Args:
        shop: Its sources must not be written over.
        outputs: Each file with the endings that it may have, or None for those of any table.
    """
    from tradelot.files import destination, tables
    from tradelot.formulations.inputs.errors import InputError

    seen = set()
    for path, suffixes in outputs:
        for source in shop.sources:
            if suffixes is None:
                tables.check_destination(path, source)
            else:
                destination.check_destination(path, source, suffixes)
        if (real := os.path.normcase(os.path.realpath(path))) in seen:
            raise InputError(f"cannot write {path} twice: give each output its own name")
        seen.add(real)


def tell_what_was_read(exports: "Exports") -> None:
    """Print one line for each of the shop's files."""
    from tradelot.files.shop_file import in_shop_terms

    for account in exports.accounts:
        note(in_shop_terms(account.summary()))


def print_listing(listing: "Listing", most: int | None = None) -> None:
    """Print a table, or its first `most` rows and the count of the others."""
    from tradelot.reports.listing import shown

    columns = listing.columns
    cells = ([shown(c.kind, row.get(c.key)) for c in columns] for row in listing.rows[:most])
    numeric = [at for at, column in enumerate(columns) if column.kind != "text"]
    print_table([column.heading for column in columns], cells, right=numeric)
    if most is not None and len(listing.rows) > most:
        say(f"and {len(listing.rows) - most:,} more")


def warn_briefly(warnings: Sequence[str]) -> None:
    """Print the first few warnings, and count the others."""
    warn(*warnings[:_WARNINGS_SHOWN])
    if more := len(warnings[_WARNINGS_SHOWN:]):
        warn(f"and {more:,} more, which --json and --report give")
