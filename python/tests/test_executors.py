import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import metastable


def test_an_executor_gives_the_local_result():
    instance = metastable.generate(60)
    calls = [
        lambda **where: metastable.entropy(beta=[0, 1, 2], tolerance=1e-3, **where),
        lambda **where: metastable.rsb(beta=2, x=[0.2, 0.3], sweeps=4, tolerance=1e-2, **where),
        lambda **where: metastable.count(instance, method="monte-carlo", **where),
        lambda **where: metastable.count(instance.terms, objective="ising", method="monte-carlo", **where),
    ]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        for call in calls:
            assert call(executor=executor, shards=3) == call()


def test_a_dask_cluster_outlives_a_killed_worker():
    job = {"beta": "1:3:0.25", "tolerance": 1e-4}
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        pids, killed, ended = client.run(os.getpid), [], threading.Event()

        def kill_a_busy_worker():
            while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
                if ended.wait(0.01):
                    return
            os.kill(pids[busy[0]], signal.SIGKILL)
            killed.append(busy[0])

        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        spread = metastable.entropy(**job, executor=client, threads=1)
        ended.set()
    assert killed and spread == metastable.entropy(**job)


@pytest.mark.parametrize("kind", ["threads", "dask"])
def test_an_interrupt_frees_the_workers(kind):
    # A test run in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    endless = {"beta": [2, 3], "sweeps": 10**6, "shards": 2, "threads": 1}
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        ThreadPoolExecutor(1)
        if kind == "threads"
        else Client(n_workers=1, threads_per_worker=1, **local) as workers
    ):
        workers.submit(metastable.entropy, beta=0).result()
        threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            metastable.entropy(**endless, executor=workers)
        assert workers.submit(abs, -1).result(60) == 1


def test_a_time_limit_holds_for_shards_and_their_merge():
    with ThreadPoolExecutor(2) as executor, pytest.warns(metastable.ResultWarning, match="time limit"):
        curve = metastable.entropy(beta=[1, 2], couplings="gaussian", executor=executor, time_limit=1e-9)
    assert not curve.complete
