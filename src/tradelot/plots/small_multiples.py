"""Pages with a small chart for each item of a catalogue."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from tradelot.files.destination import written_whole

from .canvas import Picture

_ON_A_PAGE, _MOST_PAGES = 12, 10


def save_pages(
    path: Path, ranked: Sequence[int], draw: Callable[[Sequence[int], int], Picture]
) -> int:
    """Write the first page of items, or up to ten pages to a PDF.

    Args:
        path: A .png, .svg or .pdf file.
        ranked: The items, most important first.
        draw: Makes a page, given its items and the number of those before them.

    Returns:
        How many items were drawn.
    """
    is_pdf = path.suffix.lower() == ".pdf"
    ranked = ranked[: _ON_A_PAGE * (_MOST_PAGES if is_pdf else 1)]
    pages = (draw(ranked[at : at + _ON_A_PAGE], at) for at in range(0, len(ranked), _ON_A_PAGE))
    with written_whole(path) as file:
        if is_pdf:
            with PdfPages(file) as document:
                for page in pages:
                    document.savefig(page)
        else:
            next(pages).savefig(file, format=path.suffix[1:].lower())
    return len(ranked)
