"""Local workers, both where Python forks them and where it does not."""

import multiprocessing
import os
import subprocess
import sys

import pandas as pd
import psutil
import pytest

import tradelot
from tradelot.runners.batch import processes
from tradelot.runners.batch.workers import Workers

START_METHODS = sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
UNGUARDED = """
import multiprocessing
import pyomo.environ as pyo
import tradelot
from tradelot.runners.solvers.plugin import IpoptPlugin

multiprocessing.set_start_method("spawn", force=True)
print("the script ran")

@pyo.SolverFactory.register("mine")
class Mine(IpoptPlugin):
    pass

item = tradelot.example("ramp-demand")
tradelot.sweep(item, order_cost=range(1, 5), solver="mine", workers=2).to_pickle("out.pickle")
"""
ABANDONING = """
import multiprocessing, os, sys, time
from tradelot.runners.batch.processes import process_pool

multiprocessing.set_start_method(sys.argv[1])
pool = process_pool(1)
print(pool.submit(os.getpid).result(), flush=True)
time.sleep(600)
"""


def test_a_script_with_no_main_guard_runs_once_and_quietly_on_spawned_workers(tmp_path):
    (tmp_path / "run.py").write_text(UNGUARDED)
    run = subprocess.run([sys.executable, "run.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "the script ran\n", "")
    item = tradelot.example("ramp-demand")
    here = tradelot.sweep(item, order_cost=range(1, 5), solver="pyomo:tradelot.ipopt", workers=1)
    there = pd.read_pickle(tmp_path / "out.pickle")
    pd.testing.assert_frame_equal(there, here.assign(solver="mine"), check_exact=True)


@pytest.mark.parametrize("method", START_METHODS)
def test_a_worker_does_not_outlive_a_killed_parent(method):
    command = [sys.executable, "-c", ABANDONING, method]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        try:
            parent.communicate(timeout=120)  # the pipe ends only when the worker has let go of it
        except subprocess.TimeoutExpired:
            worker.kill()
            raise


@pytest.mark.parametrize("method", START_METHODS)
def test_a_worker_that_dies_is_reported(method, monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: method)
    with Workers(2, 2) as workers, pytest.raises(ChildProcessError, match="worker process died"):
        list(workers.map(lambda _chunk: os._exit(1), [1, 2]))


@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("linux", 128)])
@pytest.mark.parametrize("asked", [None, 128])
def test_windows_gets_no_more_workers_than_it_can_wait_for(platform, count, asked, monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 128)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        found = processes.process_count(asked)
    assert found == count
