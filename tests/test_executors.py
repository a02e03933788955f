"""Replications, sweeps and the graph search on other processes."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from operator import methodcaller

import numpy as np
import pytest
from distributed import Client

from queueing import MMc, ModelError, Network, OverflowNetwork, TandemQueue, search_rivals, simulate, sweep

RING, CYCLE = OverflowNetwork.ring(4), Network.cyclic(service_rates=[1, 2], servers=[2, 1], customers=1)


def everything(executor):
    return [
        simulate(RING, horizon=200, seed=5, executor=executor).loss_probability.high,
        *(result.throughput[0] for result in sweep(CYCLE, "customers", range(1, 9), executor=executor)),
        *search_rivals(5, [0.5, 2], executor=executor).rival_loss,
    ]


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
