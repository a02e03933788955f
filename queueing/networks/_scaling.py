"""The scale that keeps convolution inside the range of a float.

Multiplying a chain's demands by a constant changes no probability. Choose the constants so that, if the stations
were independent, each chain's mean population would be its actual one. Then every station's factor is a
probability distribution, their convolution is one too, and it is large exactly where it is needed.
The constants minimise a convex function, the sum of the stations' log normalizers less N · log(scale).
"""

import numpy as np

from queueing._types import Floats
from queueing.networks._closed import Station


def balancing_scales(stations: list[Station], demands: Floats, populations: list[int]) -> Floats:
    """A factor for each chain, by Newton's method. It need only be roughly right."""
    queue = np.array([station.speeds is not None for station in stations])
    lists = [np.array(station.speeds, dtype=float) for station in stations if station.speeds is not None]
    last = np.array([speeds[-1] for speeds in lists])
    # One row per station, ending at the count from which its weights are geometric.
    width = max(map(len, lists), default=1)
    counts, log_weights = np.zeros((len(lists), width)), np.full((len(lists), width), -np.inf)
    for i, speeds in enumerate(lists):
        counts[i, -len(speeds) :] = np.arange(len(speeds))
        log_weights[i, -len(speeds) :] = np.append(0, -np.cumsum(np.log(speeds[:-1])))

    def evaluate(logs: Floats) -> tuple[float, Floats, Floats]:
        loads = demands * np.exp(logs)
        total = np.maximum(loads.sum(axis=1), 1e-300)
        ratio = total[queue] / last
        if np.any(ratio >= 1):
            return np.inf, logs, logs
        terms = log_weights + counts * np.log(total[queue])[:, None]
        terms[:, -1] -= np.log1p(-ratio)
        normalizer = np.logaddexp.reduce(terms, axis=1)
        chances, present = np.exp(terms - normalizer[:, None]), counts.copy()
        present[:, -1] += ratio / (1 - ratio)
        mean, variance = total.copy(), total.copy()
        mean[queue] = (chances * present).sum(axis=1)
        variance[queue] = (chances * (present - mean[queue, None]) ** 2).sum(axis=1)
        variance[queue] += chances[:, -1] * ratio / (1 - ratio) ** 2
        shares = loads / total[:, None]
        hessian = np.diag(mean @ shares + 1e-6) + shares.T * (variance - mean) @ shares
        return normalizer.sum() + total[~queue].sum() - logs @ populations, mean @ shares - populations, hessian

    busiest = (demands[queue] / last[:, None]).max(axis=0, initial=0)
    logs = -np.log(np.maximum(2 * len(populations) * busiest, demands.sum(axis=0) / populations))
    value, gradient, hessian = evaluate(logs)
    for _ in range(200):
        step = -np.linalg.solve(hessian, gradient)
        if -gradient @ step < 0.25:
            break
        step /= max(1, np.abs(step).max() / 4)
        while (trial := evaluate(logs + step))[0] > value + 0.25 * (gradient @ step) and np.abs(step).max() > 1e-15:
            step /= 2
        if trial[0] < value:
            logs, (value, gradient, hessian) = logs + step, trial
        else:
            break
    return np.asarray(np.exp(logs))
