import json
import logging
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest
from education import Education

from setai import InputError, Scenario, run_ensemble
from setai.studies import cluster as dask_runs
from setai.studies.ensemble import run_plans
from setai.studies.scenario import Plan


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback."""
    import distributed

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        process = subprocess.Popen(
            [*command, "--dashboard-address", "127.0.0.1:0"], cwd=tmp_path, stderr=subprocess.DEVNULL
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        file = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", file)
        for _ in range(600):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(cluster):
    address, workers = cluster
    scenario = Scenario(persons=2000, to=2050, runs=12, extra_stages=[Education])  # The workers lack its file.
    here, finished = run_ensemble(scenario), []

    def kill_one_midway():
        finished.append(True)
        if len(finished) == 3:
            workers[0].kill()

    (there,) = run_plans({"": Plan(scenario)}, scheduler=address, finished=kill_one_midway)
    assert workers[0].wait(10) != 0
    pd.testing.assert_frame_equal(there.yearly(), here.yearly(), check_exact=True)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(dask_runs, "CONNECTION_SECONDS", 1)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_ensemble(Scenario(persons=10, to=2021), scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_a_worker_of_another_version_is_refused(cluster):
    import distributed

    with distributed.Client(cluster[0]) as client:
        client.run(exec, "import setai; setai.__version__ = '0.0.1'", {}, workers=list(client.nthreads())[:1])
    with pytest.raises(InputError, match=r"worker tcp://.* has Setai 0\.0\.1"):
        run_ensemble(Scenario(persons=10, to=2021), scheduler=cluster[0])


def test_waiting_for_workers_is_said(caplog):
    import distributed

    class AddWorker(logging.Handler):
        def emit(self, record):
            empty.scale(1)

    settings = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **settings) as empty:
        logging.getLogger("setai").addHandler(handler := AddWorker())
        runs = run_ensemble(Scenario(persons=10, to=2021), scheduler=empty.scheduler_address)
        logging.getLogger("setai").removeHandler(handler)
    assert "Waiting for workers" in caplog.text
    assert list(runs.results) == [0]
