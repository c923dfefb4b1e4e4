"""What the pages share: their templates, and writing one whole or not at all."""

import base64
import hashlib
import os
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2

from tradelot import __version__
from tradelot.files.destination import written_whole
from tradelot.formulations.inputs.display import days, in_words, money, or_blank
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.runners.results.advice import shelf_price

from .listing import counted, shown, total

_TEMPLATES = Path(__file__).parent


class Script(NamedTuple):
    """A page's only script. The page's security policy names its hash, so no other can run."""

    text: str
    hash: str


def script(*names: str) -> Script:
    """One script, from these files beside the templates."""
    text = "".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names)
    return Script(text, base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def write_html(
    path: str | os.PathLike[str], template: str, context: Callable[[], dict[str, object]]
) -> None:
    """Render a template into a file, whole or not at all. Users' text is escaped.

    Args:
        path: The file to write.
        template: The name of a template in this folder.
        context: Returns the template's variables. It may be slow, so the path is checked first.

    Raises:
        InputError: The file cannot be written.
    """
    path = Path(path)
    try:
        with written_whole(path, (".html", path.suffix.lower())) as file:
            variables = context() | {"version": __version__, "made_on": date.today()}
            page = _environment().get_template(template).render(variables)
            file.write(page.encode("utf-8", errors="replace"))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}: choose another place") from None


def _environment() -> jinja2.Environment:
    """Jinja, with the functions and filters that every template may use."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"shown": shown, "counted": counted, "total": total}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # and keys in order
    environment.filters |= {
        "money": partial(or_blank, money),
        "price": partial(or_blank, shelf_price),
        "number": partial(or_blank, in_words),
        "days": partial(or_blank, lambda years: days(DAYS_A_YEAR * years)),
    }
    return environment
