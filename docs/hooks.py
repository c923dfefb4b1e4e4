"""What mkdocs needs beyond the pages: the package as one tree, and the linked examples."""

import shutil
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent


def on_startup(**_: object) -> None:
    """mkdocstrings reads source, and imports nothing. So lay the folders out as an install does."""
    package = ROOT / "build" / "manual" / "tradelot"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(ROOT / "src" / "tradelot", package)
    for part in ("formulations", "runners"):
        shutil.copytree(ROOT / part, package / part)


def on_files(files: list[File], config: object) -> None:
    """Add the examples to the site."""
    for path in (ROOT / "examples").rglob("*.*"):
        if path.suffix in (".py", ".csv"):
            name = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, name, abs_src_path=str(path)))


def on_page_markdown(markdown: str, **_: object) -> str:
    """In a clone the examples lie beside `docs`, and on the site inside it."""
    markdown = markdown.replace("[examples/gallery](../examples/gallery)", "`examples/gallery`")
    return markdown.replace("](../examples/", "](examples/")
