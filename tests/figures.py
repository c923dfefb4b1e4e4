"""Ways to look into a matplotlib figure."""

from itertools import combinations

from matplotlib.text import Text

BAD_MATH = r"$\nope{$"  # drawing this as mathtext raises


def parts(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def words(figure):
    figure.draw_without_rendering()
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def assert_tidy(figure):
    """No text lies on other text or off the picture."""
    figure.draw_without_rendering()
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for axes in figure.axes:
        texts += [*axes.texts, axes.xaxis.label, axes.yaxis.label]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=False)
            texts += [label for label, place in ticks if low <= place <= high]
    boxes = [(t.get_text(), t.get_window_extent().padded(-1.5)) for t in texts if t.get_text()]
    for text, box in boxes:
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1), text
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)
