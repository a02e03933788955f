import math

import ciw
import numpy as np
import pytest
from scipy import stats

from queueing import MG1, Deterministic, Erlang, LossNetwork, MMc, Network, PhaseType, UnstableError, simulate
from tests.oracles import covers

UNEVEN = PhaseType([0.8, 0.2], [[-4, 0], [0, -2 / 3]])
SWITCHING = np.zeros((2, 2, 2, 2))
SWITCHING[0, 0, :, 1], SWITCHING[0, 1, 0, 0], SWITCHING[1, 1, 0, 0] = (0.3, 0.7), 1, 1
MODELS = {
    "finite room": MMc(arrival_rate=3, service_rate=2, servers=2, capacity=5),
    "finite population": MMc(arrival_rate=0.4, service_rate=1, servers=2, capacity=4, population=6),
    "no arrivals": MMc(arrival_rate=0, service_rate=1),
    "M/G/1": MG1(arrival_rate=1, service=stats.uniform(0.2, 0.5)),
    "loss": LossNetwork(capacities=[4, 5], routes=[[1, 0], [0, 1], [1, 2], [2, 2]], offered_loads=[1.5, 2, 0.7, 0]),
    "cycle": Network.cyclic(service_rates=[1, 0.5, 2], servers=[2, 3, 1], speeds={2: [0.5, 2]}, customers=5),
    "insensitive": Network(
        service_times=[[UNEVEN, Deterministic(1), 0.5], [0.3, stats.lognorm(0.5), Erlang(4, 0.4)]],
        visits=[[1, 1, 1], [1, 2, 0.5]],
        servers=[1, math.inf, 2],
        discipline=["lcfs-pr", "fcfs", "ps"],
        customers=[2, 0],
        arrival_rates=[0, 0.8],
    ),
    "switching": Network(service_times=[[0.5, 1], [0, 0.2]], routing=SWITCHING, discipline="ps", customers=[2, 1]),
    "routes": Network(service_rates=[[5, 4], [5, 4]], routes=[[0, 1, 0], [1]], arrival_rates=[0.8, 0.8]),
    "discouraged": Network(
        service_rates=[2, 3], routing=[[0, 1], [0.2, 0]], arrival_rates=[1, 0], arrival_speeds=[3, 2, 0.5]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_measure_agrees_with_the_solver(model):
    exact, simulated = model.solve(), simulate(model, horizon=1500)
    names = [name for name, _ in exact._rows() if name != "log_normalizing_constant"]
    assert [name for name in names if not covers(getattr(simulated, name), getattr(exact, name))] == []
    if isinstance(model, Network):
        assert covers(simulated.marginal(1)[:3], exact.marginal(1)[:3])
    if isinstance(model, MMc):
        assert covers(simulated.probability(2), exact.probability(2))


def test_joint_probability():
    model = MODELS["cycle"]
    assert covers(simulate(model, horizon=1000).probability([2, 2, 1]), model.solve().probability([2, 2, 1]))


def test_an_overloaded_model_is_not_simulated():
    with pytest.raises(UnstableError):
        simulate(Network(service_rates=[1], visits=[1], arrival_rates=2))


@pytest.mark.slow
def test_a_network_without_product_form_agrees_with_ciw():
    routing = [[0.0, 0.8], [0.3, 0.0]]
    ours = simulate(
        Network(
            service_times=[Deterministic(1), Erlang(3, 0.6)], servers=[2, 1], routing=routing, arrival_rates=[1, 0]
        ),
        horizon=2000,
    )
    theirs = []
    for seed in range(10):
        ciw.seed(seed)
        run = ciw.Simulation(
            ciw.create_network(
                arrival_distributions=[ciw.dists.Exponential(1), None],
                service_distributions=[ciw.dists.Deterministic(1), ciw.dists.Gamma(3, 0.2)],
                number_of_servers=[2, 1],
                routing=routing,
            )
        )
        run.simulate_until_max_time(2200)
        visits = [visit for visit in run.get_all_records() if visit.arrival_date > 200]
        theirs.append([np.mean([v.exit_date - v.arrival_date for v in visits if v.node == node]) for node in (1, 2)])
    margin = np.hypot(2.26 * stats.sem(theirs), ours.mean_response_time.high - ours.mean_response_time.mean)
    assert np.all(np.abs(np.mean(theirs, axis=0) - ours.mean_response_time.mean) < 1.5 * margin)
    assert np.all(margin < 0.08)
