import os
import signal
import subprocess
import sys
import warnings

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import tradelot
from tradelot.runners.batch.workers import Workers

ITEM = tradelot.example("two-stage-credit")


@pytest.fixture(scope="module")
def client():
    shape = {"n_workers": 2, "threads_per_worker": 1}
    with (
        LocalCluster(**shape, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_the_command_line_takes_a_schedulers_address(client, cli, tmp_path):
    table = tmp_path / "items.csv"
    table.write_text(cli("example", "vendor-buyer", "--csv").out)
    there = cli("batch", table, "--scheduler", client.scheduler.address)
    assert (there.code, there.out) == (0, cli("batch", table).out)
    assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_run_survives_the_loss_of_a_worker(client):
    doomed = list(client.run(os.getpid).values())[:1]

    def kill_one(done, _total):
        if done >= 25 and doomed:
            os.kill(doomed.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    there = tradelot.sweep(ITEM, order_cost=range(1, 501), client=client, progress=kill_one)
    assert not doomed
    here = tradelot.sweep(ITEM, order_cost=range(1, 501), workers=1)
    pd.testing.assert_frame_equal(there, here, check_exact=True)


def test_a_worker_with_another_version_is_refused(client):
    def set_version(version):
        import tradelot

        tradelot.__version__ = version

    client.wait_for_workers(2, timeout=30)
    client.run(set_version, "0.0.9")
    try:
        with pytest.raises(tradelot.InputError, match=r"has tradelot 0\.0\.9"):
            tradelot.sweep(ITEM, order_cost=[1, 2], client=client)
    finally:
        client.run(set_version, tradelot.__version__)


@pytest.mark.parametrize(("fault", "words"), [(MemoryError, "out of memory"), (KeyError, "mine")])
def test_a_workers_own_error_is_not_blamed_on_the_scheduler(client, fault, words):
    def work(_chunk):
        raise fault("mine")

    with Workers(1, client=client) as workers, pytest.raises(fault, match=words):
        list(workers.map(work, [1]))


def test_only_workers_with_idle_threads_draw_a_warning(client):
    with warnings.catch_warnings(action="error", category=UserWarning):
        tradelot.sweep(ITEM, order_cost=[1, 2], client=client)
    shape = {"n_workers": 1, "threads_per_worker": 3, "processes": False}
    with (
        Client(**shape, dashboard_address=None, set_as_default=False) as threaded,
        pytest.warns(UserWarning, match="--nworkers 3 --nthreads 1"),
    ):
        tradelot.sweep(ITEM, order_cost=[1, 2], client=threaded)


def test_a_cluster_with_no_workers_says_so_and_one_that_goes_away_leaves_no_traceback():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        sweep = ["sweep", "ramp-demand", "--vary", "order_cost=1,2"]
        command = [
            sys.executable,
            "-m",
            "tradelot",
            *sweep,
            "--scheduler",
            cluster.scheduler_address,
        ]
        process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        assert "has no workers" in process.stderr.readline()
    _, errors = process.communicate(timeout=90)
    assert process.returncode == 2
    assert errors.startswith("error: the cluster failed") and len(errors.splitlines()) == 1
