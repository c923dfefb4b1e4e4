"""What the benchmarks share. Each target is a ratio or a count, measured within one run."""

import atexit
import compileall
import csv
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parent.parent
TRADELOT = (sys.executable, "-m", "tradelot")
_JITTERED = ("demand", "demand_scale", "order_cost", "holding_rate", "holding_cost")
_missed: list[str] = []

sys.path.insert(0, str(ROOT / "tests"))  # for the reference rows and the random scenarios
for part in ("src", "formulations", "runners"):  # as an install does, whatever the environment says
    compileall.compile_dir(ROOT / part, quiet=1)


def target(
    name: str, value: float, *, least: float | None = None, most: float | None = None
) -> None:
    """Print a figure beside its target, and remember a miss for `finish`."""
    is_met = (least is None or value >= least) and (most is None or value <= most)
    goal = f"at least {least:g}" if most is None else f"at most {most:g}"
    print(f"{name}: {value:.4g} ({goal}){'' if is_met else '  MISSED'}", flush=True)
    if not is_met:
        _missed.append(name)


def finish() -> None:
    """Exit, with an error if any target was missed."""
    sys.exit(f"missed: {'; '.join(_missed)}" if _missed else 0)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the seconds that `work` takes by the clock, and its result."""
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def cpu_timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the CPU seconds that `work` takes in this process, and its result."""
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def run_command(
    *command: Any, allowed: tuple[int, ...] = (0,), **options: Any
) -> tuple[float, str]:
    """Return a command's seconds and standard output. The options are `subprocess.run`'s."""
    seconds, done = timed(
        lambda: subprocess.run(map(str, command), capture_output=True, text=True, **options)
    )
    if done.returncode not in allowed:
        sys.exit(f"{command} failed: {done.stderr}")
    return seconds, done.stdout


@dataclass(frozen=True)
class Measurement:
    """What a finished command cost, and what it printed.

    `cpu` counts its worker processes too. Windows does not report that, and gives `wall` for both.
    """

    cpu: float
    wall: float
    stdout: str


@dataclass(frozen=True)
class Version:
    """tradelot at a commit of this repository, or with None as it stands in the working tree.

    Every version runs on this interpreter and its libraries, so only our own code differs.
    """

    commit: str | None

    def tradelot(self, *arguments: Any, **options: Any) -> Measurement:
        """Run the command line. The options are those of `python`."""
        return self.python("-m", "tradelot", *arguments, **options)

    def python(
        self, *arguments: Any, allowed: tuple[int, ...] = (0,), cwd: Path | None = None
    ) -> Measurement:
        """Run a script, or `-c CODE`, in which `import tradelot` gives this version."""
        environment = dict(os.environ)
        if self.commit:
            paths = [str(_checked_out(self.commit)), os.environ.get("PYTHONPATH")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        before = _cpu_of_children()
        wall, stdout = run_command(
            sys.executable, *arguments, allowed=allowed, cwd=cwd, env=environment
        )
        return Measurement(_cpu_of_children() - before or wall, wall, stdout)


CURRENT, LAST_RELEASE, FIRST_RELEASE = Version(None), Version("2c6de3d"), Version("da66737")


def in_turns(run: Callable[[Version], Any], pairs: int) -> tuple[list[Any], list[Any]]:
    """Return the results of `run` for the working tree, and those for the last release.

    The two take turns, so that a slow minute on a shared machine falls on both alike.
    """
    runs = [(run(CURRENT), run(LAST_RELEASE)) for _ in range(pairs)]
    return [ours for ours, _ in runs], [theirs for _, theirs in runs]


def _cpu_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


@cache
def _checked_out(commit: str) -> Path:
    """Lay a commit out as an install would, and return the folder to import it from."""
    folder = Path(tempfile.mkdtemp(prefix=f"tradelot-{commit}-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive, package = folder / "release.zip", folder / "src" / "tradelot"
    run_command("git", "-C", ROOT, "archive", "-o", archive, commit)
    shutil.unpack_archive(archive, folder)
    for part in ("formulations", "runners", "data"):
        (folder / part).rename(package / part)
    compileall.compile_dir(package, quiet=1)
    return package.parent


def _memory(process: psutil.Process) -> int:
    """Forked workers share pages, which PSS counts once. Only Linux has it."""
    info = process.memory_full_info() if psutil.LINUX else process.memory_info()
    return int(getattr(info, "pss", info.rss))


def watch_command(*command: Any) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the process and its children together."""
    peak = 0
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(run_command, *command)
        while not run.done():
            with suppress(psutil.NoSuchProcess):
                processes = psutil.Process().children(recursive=True)
                peak = max(peak, sum(map(_memory, processes)))
            time.sleep(0.05)
    return run.result()[0], peak / 1e6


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
