"""What the pages share: their templates, and writing one whole or not at all."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jinja2

from tradelot import __version__
from tradelot.files.destination import check_destination, written_whole
from tradelot.formulations.inputs.display import days, in_words, money, or_blank
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.runners.results.advice import shelf_price

from .listing import counted, shown


def write_html(
    path: str | os.PathLike[str], template: str, context: Callable[[], dict[str, object]]
) -> None:
    """`context` is called once the path has passed, since it may be slow."""
    path = Path(path)
    check_destination(path, None, (".html", path.suffix.lower()))
    page = _environment().get_template(template).render(context(), version=__version__)
    try:
        with written_whole(path) as file:
            file.write(page.encode("utf-8", errors="replace"))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}: choose another place") from None


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"shown": shown, "counted": counted}
    environment.filters |= {
        "money": partial(or_blank, money),
        "price": partial(or_blank, shelf_price),
        "number": partial(or_blank, in_words),
        "days": partial(or_blank, lambda years: days(DAYS_A_YEAR * years)),
    }
    return environment
