"""Install the lowest version of each dependency afresh, and run the main commands."""

import shlex
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHOP = "items.csv --join demand.xlsx --join price-list.csv --set order_cost=30"
SHOP += " --set holding_rate=25%"
# Each command, and something that it must print.
COMMANDS = {
    "--help": "portfolio",
    "models retail": "unit_cost",
    "solve freight-discount --certify --report item.html": "8,821.13",
    "solve ramp-demand --solver slsqp": "688.59",
    "sweep ramp-demand --sensitivity 20% --plot tornado.png -o table.parquet": "optimal",
    "example shop": "sales.csv",
    "fit sales.csv --column 'units=Qty Sold' --column 'price=Net Price' --control promotion"
    " -o demand.xlsx --plot demand.png": "12 items",
    f"batch {SHOP} --compare --workers 2 -o advice.xlsx --report advice.html": "12 optimal",
    "batch advice.xlsx --set order_cost=30 -o again.parquet": "12 optimal",
    "batch again.parquet --set order_cost=30": "12 optimal",
    f"portfolio {SHOP} --budget 15000": "12 items: optimal",
    f"orders {SHOP} --suppliers suppliers.csv -o orders.xlsx": "3 suppliers: optimal",
    "reproduce two-stage-credit": "9 reproduced",
}


def main() -> int:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [need.replace(">=", "==") for need in needs]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder, "env"), with_pip=True)
        python = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin", "python")
        subprocess.run([python, "-m", "pip", "install", "-q", *pins, "-e", ROOT], check=True)
        failures = 0
        for command, words in COMMANDS.items():
            arguments = [python, "-m", "tradelot", *shlex.split(command)]
            run = subprocess.run(arguments, cwd=folder, capture_output=True, encoding="utf-8")
            works = run.returncode == 0 and words in run.stdout + run.stderr
            print("ok    " if works else "FAILED", command, "" if works else f"\n{run.stderr}")
            failures += not works
    return failures


if __name__ == "__main__":
    sys.exit(main())
