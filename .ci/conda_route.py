"""Build environment.yml as it is written, and run the main commands and the solver suite in it.

It uses the first of micromamba, mamba and conda that it finds, or the one that --tool names.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from main_commands import count_failures

ROOT = Path(__file__).resolve().parent.parent
TOOLS = ("micromamba", "mamba", "conda")
EXAMPLES = sorted(path.stem for path in (ROOT / "data" / "examples").glob("*.toml"))
# The solver suite skips a solver that is absent, so those that this route promises are run here.
SOLVES = {
    f"solve {example} --solver {solver} --json": '"status": "optimal"'
    for solver in ("ipopt", "cyipopt", "pyomo:ipopt", "scip")
    for example in EXAMPLES
}


def build(tool: str, prefix: Path) -> list[str]:
    """Create the environment, add pytest, and return the command line that starts its Python."""
    # Not every version of each tool takes --yes for `env create`.
    environment = os.environ | {"CONDA_ALWAYS_YES": "true", "MAMBA_ALWAYS_YES": "true"}
    for arguments in (
        ["env", "create", "--file", "environment.yml"],
        ["install", "--override-channels", "--channel", "conda-forge", "pytest"],
    ):
        command = [tool, *arguments, "--quiet", "--prefix", str(prefix)]
        subprocess.run(command, cwd=ROOT, env=environment, check=True)
    return [tool, "run", "--prefix", str(prefix), "python"]


def check(python: list[str], prefix: Path) -> int:
    """Return the number of checks that fail in the environment."""
    old_metis = list(prefix.rglob("*coinmetis*"))  # which only CasADi's wheel would bring
    print("FAILED" if old_metis else "ok    ", "no METIS 4", *old_metis, flush=True)
    failures = bool(old_metis) + count_failures(python) + count_failures(python, SOLVES)
    suite = subprocess.run([*python, "-m", "pytest", "-q", "tests/runners/solvers"], cwd=ROOT)
    return failures + (suite.returncode != 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", help="micromamba, mamba or conda, or a path to one")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the environment")
    asked = parser.parse_args()
    names = [asked.tool] if asked.tool else TOOLS
    if not (tool := next(filter(None, map(shutil.which, names)), None)):
        sys.exit(f"found no {' or '.join(names)} on PATH: install one, for example with Miniforge")
    with tempfile.TemporaryDirectory() as folder:
        prefix = (asked.keep or Path(folder, "env")).resolve()
        return check(build(tool, prefix), prefix)


if __name__ == "__main__":
    sys.exit(main())
