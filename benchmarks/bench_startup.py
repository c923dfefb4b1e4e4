"""The whole `solve` command, against merely importing Pyomo and CasADi."""

import sys
from statistics import median

from harness import TRADELOT, finish, run_command, target, watch_command

imports, solves = [], []
for _ in range(7):
    imports.append(run_command(sys.executable, "-c", "import pyomo.environ, casadi"))
    solves.append(run_command(*TRADELOT, "solve", "freight-discount"))
import_time, solve_time = (median(seconds for seconds, _ in runs) for runs in (imports, solves))
print(f"imports {import_time:.2f} s, solve {solve_time:.2f} s")
target("solve / imports", solve_time / import_time, most=4)
target("peak MB", watch_command(*TRADELOT, "solve", "freight-discount")[1], most=300)
finish()
