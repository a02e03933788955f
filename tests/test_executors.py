"""Replications, sweeps and the graph search on other processes."""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from operator import methodcaller
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

from queueing import (
    MMc,
    ModelError,
    Network,
    OverflowNetwork,
    TandemQueue,
    UnstableError,
    search_rivals,
    simulate,
    sweep,
)

RING, CYCLE = OverflowNetwork.ring(4), Network.cyclic(service_rates=[1, 2], servers=[2, 1], customers=1)


def everything(executor):
    return [
        simulate(RING, horizon=200, seed=5, executor=executor).loss_probability.high,
        *(result.throughput[0] for result in sweep(CYCLE, "customers", range(1, 9), executor=executor)),
        *search_rivals(5, [0.5, 2], executor=executor).rival_loss,
    ]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_results_even_when_a_worker_dies():
    long_run = {"horizon": 3000, "replications": 12, "seed": 1}
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert everything(client.get_executor()) == everything(None)

        victim, process = next(iter(client.run(os.getpid).items()))
        with ThreadPoolExecutor(1) as background:
            running = background.submit(simulate, RING, **long_run, executor=client.get_executor())
            while not (client.processing().get(victim) or running.done()):
                time.sleep(0.005)
            assert not running.done()
            os.kill(process, 9)
            assert repr(running.result(timeout=300)) == repr(simulate(RING, **long_run))
        assert victim not in client.nthreads()


@pytest.fixture(scope="module")
def dask_executor():
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with Client(**settings, set_as_default=False) as client:
        yield client.get_executor()


@pytest.mark.slow
def test_on_dask_a_sweep_that_raised_does_not_cancel_the_next(dask_executor):
    station, rates = MMc(arrival_rate=1, service_rate=50), range(1, 30)
    for _ in range(5):
        with pytest.raises(UnstableError):
            sweep(station, "arrival_rate", [60, *rates], executor=dask_executor)
        found = sweep(station, "arrival_rate", rates, executor=dask_executor)
        assert [result.throughput for result in found] == pytest.approx(rates)


def test_on_dask_equal_random_tasks_are_each_run(dask_executor):
    draws = sweep(RING, "load", [1] * 6, call=lambda model: os.urandom(16), executor=dask_executor)
    assert len(set(draws)) == 6


def test_work_is_cancelled_when_the_rest_cannot_be_submitted():
    accepted = []

    class Full(Executor):
        def submit(self, *call):
            if len(accepted) == 2:
                raise RuntimeError("no room")
            accepted.append(Future())
            return accepted[-1]

    with pytest.raises(RuntimeError, match="no room"):
        sweep(RING, "load", [1, 2, 3], executor=Full())
    assert all(future.cancelled() for future in accepted)


@pytest.mark.slow
def test_the_manuals_cluster_example_runs_as_a_script(tmp_path):
    page = (Path(__file__).parents[1] / "book/reference/clusters.md").read_text(encoding="utf-8")
    script, printed = re.search(r"```python\n([^`]*)```\s+```text\n(.*?)```", page, re.DOTALL).groups()
    assert 'host="127.0.0.1"' in script
    (tmp_path / "search.py").write_text(script, encoding="utf-8")
    done = subprocess.run([sys.executable, "search.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stdout) == (0, printed), done.stderr[-3000:]
    assert len((tmp_path / "rivals.jsonl").read_text().splitlines()) > 1


def test_a_sweep_with_its_own_call_on_threads():
    line, times = TandemQueue(arrival_rate=1, service_rates=[1, 2]), np.linspace(1, 90, 20)
    call = methodcaller("zero_avoiding_probability", start=[3, 3], end=[2, 2], t=times)
    with ThreadPoolExecutor(4) as threads:
        found = sweep(line, "arrival_rate", [1, 2, 3, 4], call=call, executor=threads)
    assert np.array_equal(found, [call(TandemQueue(arrival_rate=rate, service_rates=[1, 2])) for rate in (1, 2, 3, 4)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("rate", [1]), "parameter is 'rate'"), (("servers", [1, 0]), "servers is 0"), (("servers", 2), "values is 2")],
)
def test_bad_sweeps(arguments, cause):
    with pytest.raises(ModelError, match=cause):
        sweep(MMc(arrival_rate=1, service_rate=2), *arguments)
