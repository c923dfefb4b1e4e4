"""Print the CPU seconds an item that Pyomo's gdpopt takes, on the same Ipopt as tradelot.

Arguments: a model's name, and a JSON file of rows. It uses only released names, so that it runs
on any version's models.
"""

import json
import logging
import sys
import time
from pathlib import Path

import pyomo.environ as pyo

from tradelot.formulations import MODELS

logging.disable(logging.WARNING)
model, rows = MODELS[sys.argv[1]], json.loads(Path(sys.argv[2]).read_text(encoding="utf-8"))


def solve(row: dict[str, object]) -> None:
    # Ipopt cannot keep packs whole, so gdpopt gets the easier problem without them.
    built = model(**{name: cell for name, cell in row.items() if name != "pack_size"}).build()
    pyo.SolverFactory("gdpopt.enumerate").solve(
        built, nlp_solver="tradelot.ipopt", mip_solver="tradelot.ipopt"
    )


solve(rows[0])  # so that loading its libraries is not counted against it
began = time.process_time()
for row in rows:
    solve(row)
print((time.process_time() - began) / len(rows))
