"""Mean value analysis of a closed network: exact, and Schweitzer's approximation."""

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._progress import progress
from queueing._types import Array
from queueing.errors import ConvergenceError, ModelError
from queueing.networks._closed import Solution, Station, speed
from queueing.networks._convolution import solve_by_convolution
from queueing.networks._lattice import Lattice, require_affordable

_ACCURACY = 1e-10
_TOLERANCE = 1e-13
_ROUNDING = 1e-15
_LARGEST_ERROR = 1e-8
_MOST_ITERATIONS = 1_000_000
_LEVEL_COST = 5000  # the fixed cost of one step in the population, in multiplications


def solve_by_mva(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> Solution:
    """The textbook recursion. Where a speed varies it subtracts, so in floats its answer is checked."""
    varying = [i for i, station in enumerate(stations) if station.varies]
    overhead = _LEVEL_COST if numbers.in_floats and len(populations) == 1 else 0
    require_affordable(
        stations, populations, len(populations) * (len(stations) + len(varying) * sum(populations)) + overhead, numbers
    )
    with np.errstate(all="ignore"):
        solution = _recursion(numbers, stations, populations, varying)
    if varying and numbers.in_floats:
        reference = solve_by_convolution(numbers, stations, populations)
        ours, right = (np.append(part.means, part.throughputs).astype(float) for part in (solution, reference))
        if not np.allclose(ours, right, rtol=_ACCURACY, atol=0):
            raise ModelError(
                f'method is "mva", which cannot hold {_ACCURACY:.0e} on this network: with several servers it '
                'finds a tiny probability by subtraction; use method="convolution"'
            )
        return solution._replace(marginals=reference.marginals)  # its small ones are noise even when the means hold
    return solution


def _recursion(numbers: Arithmetic, stations: list[Station], populations: list[int], varying: list[int]) -> Solution:
    lattice, dtype = Lattice(populations), float if numbers.in_floats else object

    def inverse_speeds(i: int, most: int) -> Array:
        return np.array([numbers.to_working(1) / speed(stations[i].speeds, j) for j in range(1, most + 1)], dtype=dtype)

    demands = np.array([station.demands for station in stations], dtype=dtype).T
    single = np.concatenate([inverse_speeds(i, 1) for i in range(len(stations))])
    queues = np.array([station.speeds is not None for station in stations]).astype(int).astype(dtype)
    slowness = {i: inverse_speeds(i, lattice.top) for i in varying}
    # On the previous level: each point's place, its mean numbers, and its distributions where speeds vary.
    place, present = np.zeros(lattice.size + 1, dtype=np.int32), np.zeros((1, len(stations)), dtype=dtype)
    chances = {i: np.ones((1, 1), dtype=dtype) for i in varying}
    constant, path = numbers.to_working(1), 0
    chains_in_turn = np.repeat(np.arange(len(populations)), populations)
    for total, (points, before) in enumerate(progress(lattice.levels, "populations"), start=1):
        # The arrival theorem: a customer finds the network as it would be without that customer.
        stretch = (1 + present * queues) * single
        for i in varying:
            stretch[:, i] = chances[i] @ (np.arange(1, total + 1).astype(dtype) * slowness[i][:total])
        seen = place[before]
        residence = demands[:, None] * stretch[seen]
        counts = (points // lattice.strides[:, None] % np.array(lattice.shape)[:, None]).astype(dtype)
        throughputs = counts / residence.sum(axis=2)
        means = throughputs[:, :, None] * residence
        for i in varying:
            busy = ((throughputs * demands[:, i, None])[:, :, None] * chances[i][seen]).sum(axis=0) * slowness[i][
                :total
            ]
            chances[i] = np.column_stack([1 - busy.sum(axis=1), busy])
        present, place[points] = means.sum(axis=0), np.arange(len(points))
        r = chains_in_turn[total - 1]
        path += lattice.strides[r]
        step = throughputs[r, place[path]]
        if numbers.in_floats:
            step = numbers.to_working(step if 0 < step < np.inf else 1)  # a spoilt recursion is refused by the caller
        constant /= step
    lift = numbers.to_working_array if numbers.in_floats else np.asarray
    return Solution(lift(throughputs[:, 0]), lift(means[:, 0].T), {i: lift(chances[i][0]) for i in varying}, constant)


def solve_by_schweitzer(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> Solution:
    """Assume that removing a customer shrinks its own chain's queues in proportion, and iterate.

    Where the speed varies, an arrival is served at the speed for the *mean* number that it finds.
    """
    if not numbers.in_floats:
        raise ModelError('method is "schweitzer", an iteration that needs floats; use method="convolution"')
    demands, counts = np.array([station.demands for station in stations], dtype=float), np.array(populations, float)
    queues = np.array([station.speeds is not None for station in stations])[:, None]
    speeds = np.array([[float(speed(station.speeds, 1))] * len(counts) for station in stations])
    varying = {i: np.array(station.speeds, dtype=float) for i, station in enumerate(stations) if station.varies}
    if any(np.any(np.diff(listed) < 0) for listed in varying.values()):
        raise ModelError('method is "schweitzer", which needs speeds that do not fall; use method="convolution"')
    means = demands / demands.sum(axis=0) * counts
    for iterations in progress(range(1, _MOST_ITERATIONS + 1), "iterations"):
        seen = means.sum(axis=1, keepdims=True) - means / counts
        for i, listed in varying.items():
            speeds[i] = np.interp(seen[i], np.arange(len(listed)), listed)
        residence = demands * (1 + queues * seen) / speeds
        throughputs = counts / residence.sum(axis=0)
        previous, means = means, throughputs * residence
        residual = float(np.max(np.abs(means - previous) / np.maximum(means, 1e-300)))
        # Between two long queues, a step moves only about one part in the shorter one's length of what is amiss.
        second_longest = np.sort(np.append(0, (queues * means).sum(axis=1)))[-2]
        if residual <= _ROUNDING or (residual <= _TOLERANCE and residual * second_longest <= _LARGEST_ERROR):
            return Solution(
                numbers.to_working_array(throughputs), numbers.to_working_array(means), {}, None, iterations, residual
            )
    raise ConvergenceError(
        f"the residual is {residual:.1e} after {iterations} iterations; "
        f"it must be {_TOLERANCE}, and less where two queues are very long"
    )
