"""The forecast's error four and thirteen weeks ahead, beside an 8-week average and AutoETS.

    python benchmarks/bench_forecast.py [SALES ...]

With no file it runs on synthetic histories. The error is the weighted absolute percentage error of
each item's total over the time ahead, from eight origins in the later part of the history.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import ROOT, finish, run_command, target
from shops import KINDS, history

from tradelot.files.sales.reading import read_sales
from tradelot.history.forecast.catalogue import forecast_panel
from tradelot.history.panel import as_panel

ORIGINS, MOST_ITEMS, WEEKS_AHEAD = 8, 100, (4, 13)
AUTO_ETS = """
import json, sys, warnings
import numpy as np
from statsforecast.models import AutoETS
warnings.simplefilter("ignore")
def forecast(sold, season, ahead):
    sold = np.array(sold)
    if len(sold) < 8 or not sold.any():  # too short for its search
        return [sold.mean() if len(sold) else 0.0] * ahead
    model = AutoETS(season_length=season if len(sold) >= 2 * season else 1)
    return model.forecast(sold, ahead)["mean"].clip(0).tolist()
print(json.dumps([forecast(*task) for task in json.load(sys.stdin)]))
"""


def rival_python():
    """statsforecast holds pandas below 3, so it gets an environment of its own."""
    folder = ROOT / ".venv" / "statsforecast"
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not (folder / "installed").exists():
        run_command(sys.executable, "-m", "venv", folder)
        run_command(python, "-m", "pip", "install", "-q", "statsforecast")
        (folder / "installed").touch()
    return python


def errors(sales):
    """For each method, its error at each time ahead."""
    every = "week" if as_panel(sales).noun == "day" else None
    whole = as_panel(sales, every=every)
    spans = [max(round(7 * weeks / whole.days), 1) for weeks in WEEKS_AHEAD]
    year, periods = round(365.25 / whole.days), whole.units.shape[1]
    first = max(periods // 2, periods - 2 * year)
    missed, sold, skus = {}, np.zeros(2), whole.skus[:MOST_ITEMS]
    for origin in np.unique(np.linspace(first, periods - spans[1] - 1, ORIGINS).astype(int)):
        cut = whole.numbers[origin] if whole.edges is None else whole.edges[origin]
        panel = as_panel(replace(sales, frame=sales.frame[sales.frame.when < cut]), every=every)
        known = [sku for sku in skus if sku in panel.skus]
        rows = [whole.skus.index(sku) for sku in known]
        past = [own[~np.isnan(own)] for own in whole.units[rows, :origin]]
        tasks = json.dumps([(own.tolist(), year, spans[1]) for own in past])
        eight_weeks = max(round(56 / whole.days), 1)
        late = origin - panel.units.shape[1]  # periods with no record just before the origin
        ours = forecast_panel(panel, (late + spans[1]) * whole.days).units[:, late:]
        forecasts = {
            "ours": ours[[panel.skus.index(sku) for sku in known]],
            "average": np.array([[own[-eight_weeks:].mean() if len(own) else 0] for own in past]),
            "AutoETS": np.array(json.loads(run_command(RIVAL, "-c", AUTO_ETS, input=tasks)[1])),
        }
        for at, span in enumerate(spans):
            actual = whole.units[rows, origin : origin + span]
            sold[at] += np.nansum(actual)
            for name, units in forecasts.items():
                error = np.abs(np.nansum(units[:, :span] - actual, axis=1)).sum()
                missed.setdefault(name, np.zeros(2))[at] += error
    return {name: error / sold for name, error in missed.items()}


RIVAL = rival_python()
sources = {Path(name).name: name for name in sys.argv[1:]}
for name, source in (sources or {kind: history(kind, 20, 130) for kind in KINDS}).items():
    found = errors(read_sales(source))
    for at, weeks in enumerate(WEEKS_AHEAD):
        shown = ", ".join(f"{method} {error[at]:.1%}" for method, error in found.items())
        best_rival = min(found["average"][at], found["AutoETS"][at])
        words = f"{name}, {weeks} weeks ahead ({shown}): ours over the better rival's"
        target(words, found["ours"][at] / best_rival, most=1)
finish()
