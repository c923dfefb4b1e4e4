"""The main commands, run as a user would run them, to check a fresh install."""

import shlex
import subprocess
import tempfile
from collections.abc import Mapping, Sequence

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
    "plan shop.toml -o plan.xlsx --report plan.html --export odoo=odoo.csv": "Meadow Foods",
    "backtest shop.toml --weeks 4 --workers 2": "wins",
    "forecast sales.csv --column 'units=Qty Sold' --plot forecast.png": "16 items",
    "fit sales.csv --column 'units=Qty Sold' --column 'price=Net Price' --control promotion"
    " -o demand.xlsx --plot demand.png": "16 items",
    f"batch {SHOP} --compare --workers 2 -o advice.xlsx --report advice.html": "15 optimal",
    "batch advice.xlsx --set order_cost=30 -o again.parquet": "15 optimal",
    "batch again.parquet --set order_cost=30": "15 optimal",
    f"portfolio {SHOP} --budget 15000": "items: optimal",
    f"orders {SHOP} --suppliers suppliers.csv -o orders.xlsx": "3 suppliers: optimal",
    "reproduce two-stage-credit": "9 reproduced",
}


def count_failures(python: Sequence[object], commands: Mapping[str, str] = COMMANDS) -> int:
    """Run the commands in an empty folder, with the command line that starts this Python."""
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for command, words in commands.items():
            arguments = [*map(str, python), "-m", "tradelot", *shlex.split(command)]
            run = subprocess.run(arguments, cwd=folder, capture_output=True, encoding="utf-8")
            works = run.returncode == 0 and words in run.stdout + run.stderr
            print("ok    " if works else "FAILED", command, flush=True)
            if not works:
                print(run.stdout, run.stderr, flush=True)
                failures += 1
    return failures
