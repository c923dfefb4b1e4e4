"""What the benchmarks share. Each target is a ratio or a count, measured within one run."""

import csv
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parent.parent
TRADELOT = (sys.executable, "-m", "tradelot")
_JITTERED = ("demand", "demand_scale", "order_cost", "holding_rate", "holding_cost")
_missed: list[str] = []

sys.path.insert(0, str(ROOT / "tests"))  # for the reference rows and the random scenarios


def target(
    name: str, value: float, *, least: float | None = None, most: float | None = None
) -> None:
    is_met = (least is None or value >= least) and (most is None or value <= most)
    goal = f"at least {least:g}" if most is None else f"at most {most:g}"
    print(f"{name}: {value:.4g} ({goal}){'' if is_met else '  MISSED'}", flush=True)
    if not is_met:
        _missed.append(name)


def finish() -> None:
    sys.exit(f"missed: {'; '.join(_missed)}" if _missed else 0)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def run_command(*command: Any, to: Path = Path(os.devnull)) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the process and its children together."""
    began, peak = time.perf_counter(), 0
    with to.open("wb") as output:
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.PIPE)
    while True:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(True))))
            code = process.wait(0.01 if time.perf_counter() - began < 3 else 0.2)
            break
        except (psutil.TimeoutExpired, psutil.NoSuchProcess):
            continue
    if code:
        sys.exit(f"{command} failed: {process.stderr.read().decode()}")
    return time.perf_counter() - began, peak / 1e6


def jittered_rows(model: str, count: int) -> list[dict[str, Any]]:
    """The reference rows over and over, with demand and costs moved by up to 10%."""
    with (ROOT / "tests" / "reference" / f"{model}.csv").open(encoding="utf-8") as file:
        rows = [
            {
                name: cell or None
                for name, cell in row.items()
                if not name.startswith(("expected", "item"))
            }
            for row in csv.DictReader(file)
        ]
    rng = random.Random(0)
    return [
        row
        | {name: float(row[name]) * rng.uniform(0.9, 1.1) for name in _JITTERED if row.get(name)}
        for row in (rows[at % len(rows)] for at in range(count))
    ]
