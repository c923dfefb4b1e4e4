"""A waterfall from revenue to profit."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from tradelot.formulations.inputs.display import money
from tradelot.runners.results.goal import Goal
from tradelot.runners.results.landscape import NoPictureError, policy_of
from tradelot.runners.results.result import Result

from .canvas import BLUE, GREY, INK, ORANGE, SMALL, WIDTH, Picture, dress
from .lettering import literal, shorten, signed_money, text_width


@dataclass(frozen=True)
class Steps:
    """The named amounts that are not zero, and last their sum. A cost model's count upward."""

    amounts: list[tuple[str, float]]
    goal: Goal


def waterfall(result: Result) -> Figure:
    """Draw each named amount in turn, from revenue down to profit, or up to the total cost.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib figure, to save with `savefig`.

    Raises:
        InputError: If the result has no policy, or if its model was built without `add_profit`
            or `add_cost`.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("ramp-demand"))
        >>> tradelot.plots.waterfall(result).axes[0].get_xlabel()
        'Money a year'
    """
    return draw(measure(result))


def measure(result: Result) -> Steps:
    """Work out the picture's numbers, which can then be drawn at any width."""
    profit, goal = policy_of(result)["profit"], result._goal
    if list(result.breakdown) == ["profit"]:
        raise NoPictureError("the model does not break its profit down: use add_profit in it")
    amounts = [(name, amount) for name, amount in result.breakdown.items() if amount]
    size = sum(abs(amount) for _, amount in amounts)
    rest = profit - sum(amount for _, amount in amounts)  # an edit of `model.profit` leaves this
    amounts = [*amounts, ("other", rest)]
    amounts = [pair for pair in amounts if abs(pair[1]) > 1e-12 * size]
    total = "total cost" if goal.name == "cost" else goal.name
    return Steps([(name, goal.sign * amount) for name, amount in (*amounts, (total, profit))], goal)


def draw(steps: Steps, width: float = WIDTH) -> Figure:
    """Draw a bar for each amount, at this width in inches. Gains are blue, and losses orange."""
    amounts, gain = steps.amounts, steps.goal.sign
    names, sizes = [name for name, _ in amounts], np.array([size for _, size in amounts])
    ends = np.append(np.cumsum(sizes[:-1]), sizes[-1])
    rows = np.arange(len(amounts))
    picture = Picture(width, 0.6 + 0.28 * len(rows))
    axes = picture.subplots()
    dress(axes, f"Money {steps.goal.per}", None, width=width - 2.5)
    colours = [*(BLUE if gain * size > 0 else ORANGE for size in sizes[:-1]), INK]
    # The edge keeps a tiny amount visible.
    axes.barh(rows, sizes, 0.66, ends - sizes, color=colours, edgecolor=colours, linewidth=0.8)
    axes.vlines(ends[:-1], rows[:-1] + 0.33, rows[1:] - 0.33, color=GREY, linewidth=0.7)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.02)
    axes.set_yticks(rows, [literal(shorten(name.replace("_", " "), 24)) for name in names])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)

    figures = axes.secondary_yaxis("right")
    total = money(sizes[-1]).replace("-", "\N{MINUS SIGN}")
    labels = [*map(signed_money, sizes[:-1]), total]
    figures.set_yticks(rows, labels, ha="right")
    figures.tick_params(
        length=0, labelsize=SMALL, pad=6 + max(text_width(t, SMALL) for t in labels)
    )
    figures.spines["right"].set_visible(False)
    return picture.finish(f"From {shorten(names[0].replace('_', ' '), 24)} to {names[-1]}")
