"""Sweeps on a real Dask cluster of separate processes, on the loopback interface."""

import socket
import subprocess
import sys

import distributed
import numpy as np
import pytest

import swipt
from swipt.experiments import _cluster, _folder

pytestmark = pytest.mark.usefixtures("small_chunks", "no_plots")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def run(**arguments):
    vary = {"min_harvest": ["100 uW", "400 uW"]}
    schemes = ["optimal", "suboptimal"]
    return swipt.sweep(
        swipt.Scenario(), vary, schemes=schemes, trials=100, progress=False, **arguments
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the processes of the scheduler and its two workers."""
    folder = tmp_path_factory.mktemp("cluster")
    shared = [*LOOPBACK, "--scheduler-file", str(folder / "scheduler.json")]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(folder)]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *shared], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        with distributed.Client(scheduler_file=shared[-1], timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def kill_at_the_third_chunk(process, monkeypatch):
    def kill(_, outcome):
        if (outcome.chunk.point_index, outcome.chunk.drops.start) == (0, 16):
            process.kill()
            process.wait()

    monkeypatch.setattr(_folder.SweepFolder, "keep_drops", kill)


def test_a_client_gives_the_local_numbers_and_drops(cluster, tmp_path):
    client, _ = cluster
    remote = run(scheduler=client, out=tmp_path / "remote", keep_drops=True)
    local = run(out=tmp_path / "local", keep_drops=True)
    np.testing.assert_equal(remote.table, local.table)
    for got, expected in zip(remote.drops(1), local.drops(1), strict=True):
        np.testing.assert_array_equal(got.power, expected.power)
    assert client.status == "running"


def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(swipt, "__version__", "0.0")
    with pytest.raises(ConnectionError, match=r"a worker has swipt .* with swipt 0\.0"):
        run(scheduler=cluster[0])


def test_a_worker_killed_midway_changes_nothing(cluster, tmp_path, monkeypatch):
    client, (_, worker, _) = cluster
    kill_at_the_third_chunk(worker, monkeypatch)
    remote = run(scheduler=client.scheduler.address, out=tmp_path)
    assert worker.returncode is not None
    np.testing.assert_equal(remote.table, run().table)


def test_an_address_with_no_scheduler_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            run(scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
