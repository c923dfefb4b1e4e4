"""Time and peak memory from 5,000 to 50,000 rows, in CSV and in Parquet."""

import tempfile
from pathlib import Path

import pandas as pd
from harness import TRADELOT, finish, jittered_rows, target, watch_command

with tempfile.TemporaryDirectory() as folder:
    for suffix in ("csv", "parquet"):
        table, output, runs = Path(folder, f"in.{suffix}"), Path(folder, f"out.{suffix}"), []
        for count in (5_000, 50_000):
            frame = pd.DataFrame(jittered_rows("ramp-demand", count))
            getattr(frame, f"to_{suffix}")(table, index=False)
            runs.append(
                watch_command(*TRADELOT, "batch", table, "--model", "ramp-demand", "-o", output)
            )
            print(f"{suffix}, {count:,} rows: {runs[-1][0]:.1f} s, {runs[-1][1]:.0f} MB")
        target(f"{suffix} time for ten times the rows", runs[1][0] / runs[0][0], most=11)
        target(f"{suffix} memory for ten times the rows", runs[1][1] / runs[0][1], most=1.25)
finish()
