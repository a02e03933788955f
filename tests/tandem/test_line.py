import math
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise

import mpmath
import numpy as np
import pytest
from scipy import linalg, special, stats

from queueing import ModelError, TandemQueue, TooLargeError, lattice_path_count, simulate_transient
from queueing.markov import transient_distribution
from tests.oracles import close, covers, explore

LINE = TandemQueue(arrival_rate=1, service_rates=[1.5, 0.7])


def equal_rates(nodes, rate=1):
    return TandemQueue(arrival_rate=rate, service_rates=[rate] * nodes)


def there_and_back(line, t, **options):
    ones = [1] * len(line.service_rates)
    return line.zero_avoiding_series(start=ones, end=ones, t=t, **options)


@pytest.mark.parametrize("method", ["auto", "determinant", "bessel"])
@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        (2, [0.74094169553, 0.227802966816, 0.0584364672676]),
        (4, [0.606530710257, 0.0821063758534, 0.00679417457386]),
        (6, [0.496585303801, 0.0301974302313, 0.000912062899003]),
    ],
)
def test_the_papers_table(nodes, expected, method):
    assert there_and_back(equal_rates(nodes, 0.1), [1, 5, 10], method=method).probability == close(expected, 1e-11)


def test_independent_reference_values():
    assert LINE.zero_avoiding_probability(start=[2, 3], end=[4, 1], t=2) == close(0.00600067348591092, 1e-14)
    assert LINE.survival_probability(start=[2, 3], t=2) == close(0.446074605473219, 1e-12)
    assert LINE.transition_probability(start=[2, 3], end=[4, 1], t=2) == close(0.00752478711884241, 1e-12)
    assert LINE.transition_probability(start=[2, 3], end=[0, 0], t=2) == close(0.00159820221096353, 1e-12)
    for nodes, t, expected in [
        (5, 500, 8.21642867330935e-46),
        (8, 100, 8.04010485862968e-69),
        (20, 20, 7.01781353776094e-148),
    ]:
        assert there_and_back(equal_rates(nodes), t).probability == close(expected, 1e-14)
    assert there_and_back(equal_rates(5), 500, method="bessel").probability == close(8.21642867330935e-46, 1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(("nodes", "t"), [(1, 1000), (12, 1e-9), (30, 40), (50, 1000)])
def test_large_lines_against_the_hook_length_formula(nodes, t):
    with mpmath.workdps(40):
        log_factorial = cache(lambda k: mpmath.loggamma(k + 1))
        logs = (
            (nodes + 1) * (n * mpmath.log(t) - t)
            + mpmath.fsum(log_factorial(i) - log_factorial(n + i) for i in range(nodes + 1))
            for n in range(1400)
        )
        expected = mpmath.fsum(map(mpmath.exp, logs))
        result = there_and_back(equal_rates(nodes), t, method="determinant")
        assert result.log_probability == close(float(mpmath.log(expected)), 1e-15)
    assert result.probability == close(float(expected), 1e-15)
    error = abs(result.probability - expected) / expected
    assert result.tail_bound + result.rounding_bound - error < 1e-16


@pytest.mark.parametrize("start", [(1, 1, 1), (5, 1, 1), (2, 1, 2), (1, 3, 1)])
def test_the_polynomial_shortcut(start):
    line = TandemQueue(arrival_rate=1, service_rates=[2, 0.5, 1])
    for end in [(1, 1, 1), (9, 2, 4), (1, 6, 1)]:
        quick, plain = (
            line.zero_avoiding_probability(start=start, end=end, t=[0.1, 300], method=m)
            for m in ("auto", "determinant")
        )
        assert quick == close(plain, 1e-15)


def test_one_node_is_a_difference_of_bessel_functions():
    times = np.array([[0.1, 3], [40, 900]])
    found = TandemQueue(arrival_rate=1, service_rates=[1]).zero_avoiding_probability(start=[30], end=[22], t=times)
    assert found == close(special.ive(8, 2 * times) - special.ive(52, 2 * times), 1e-12)


def dense_chain(rates, start, t, most, absorbing):
    def moves(state):
        if not (absorbing and 0 in state):
            yield (state[0] + 1, *state[1:]), rates[0] * (sum(state) < most)
            for i in np.flatnonzero(state):
                yield tuple(n - (j == i) + (j == i + 1) for j, n in enumerate(state)), rates[i + 1]

    states, matrix = explore(start, moves)
    return dict(zip(states, linalg.expm(t * (matrix - np.diag(matrix.sum(axis=1))))[0]))


@pytest.mark.parametrize(
    ("rates", "start", "most"),
    [
        ((0.02, 2, 1, 3), (2, 1, 3), 13),
        ((0, 1, 2, 1, 3), (3, 2, 2, 2), 9),
        ((1, 0, 2), (1, 3), 22),
        ((1, 3, 0), (3, 1), 22),
        ((2, 1), (4,), 30),
    ],
)
def test_against_a_dense_chain(rates, start, most):
    line = TandemQueue(arrival_rate=rates[0], service_rates=rates[1:])
    free, stopped = (dense_chain(rates, start, 0.8, most, absorbing) for absorbing in (False, True))
    assert line.survival_probability(start=start, t=0.8) == close(
        sum(p for end, p in stopped.items() if 0 not in end), 1e-11
    )
    for end in sorted(free, key=free.get, reverse=True)[:12]:
        assert line.transition_probability(start=start, end=end, t=0.8) == close(free[end], 1e-11)
        for method in ("auto", "bessel"):
            expected = 0 if 0 in end else stopped[end]
            assert line.zero_avoiding_probability(start=start, end=end, t=0.8, method=method) == close(expected, 1e-11)


def test_tiny_probabilities_and_large_stocks_keep_their_digits():
    draining = TandemQueue(arrival_rate=0, service_rates=[1])
    assert draining.survival_probability(start=[3], t=[1, 200]) == close(stats.poisson([1, 200]).cdf(2), 1e-11)
    far = {"start": [500, 400], "end": [540, 390], "t": 1}
    assert LINE.transition_probability(**far) == close(LINE.zero_avoiding_probability(**far), 1e-11)


def test_four_nodes_and_the_long_run():
    survival = equal_rates(4).survival_probability(start=[3] * 4, t=4)
    assert covers(simulate_transient(equal_rates(4), start=[3] * 4, t=4).survival_probability, survival)
    light = TandemQueue(arrival_rate=0.2, service_rates=[1, 2])
    assert light.transition_probability(start=[3, 0], end=[1, 1], t=200) == close(0.8 * 0.2 * 0.9 * 0.1, 1e-11)


def test_simulation():
    found = simulate_transient(LINE, start=[2, 3], t=2)
    assert covers(found.zero_avoiding_probability([4, 1]), 0.0060006735)
    assert covers(found.transition_probability([4, 1]), 0.0075247871)
    assert found.transition_probability([20, 1]).high == close(3e-5, 0.01)


def test_edges():
    assert (
        LINE.zero_avoiding_probability(start=[2, 3], end=[2, 3], t=0)
        == LINE.survival_probability(start=[2, 3], t=0)
        == 1
    )
    assert (
        LINE.zero_avoiding_probability(start=[2, 3], end=[3, 2], t=0)
        == LINE.survival_probability(start=[0, 3], t=1)
        == 0
    )
    assert LINE.transition_probability(start=[0, 0], end=[0, 1], t=[0]).tolist() == [0]
    assert LINE.log_zero_avoiding_probability(start=[0, 3], end=[1, 1], t=1) == -math.inf
    assert LINE.zero_avoiding_probability(start=[1, 1], end=[1, 1], t=[]).shape == (0,)
    assert type(LINE.zero_avoiding_probability(start=[1, 1], end=[1, 1], t=1)) is float


def test_path_counts_against_recursion():
    @cache
    def count(start, end):
        if any(b < a for a, b in zip(start, end)) or any(x < y for x, y in pairwise(end)):
            return 0
        return int(start == end) + sum(count(start, (*end[:i], end[i] - 1, *end[i + 1 :])) for i in range(len(end)))

    points = list(combinations_with_replacement([6, 3, 2, 0, -1], 3))
    assert all(lattice_path_count(start=a, end=b) == count(a, b) for a in points for b in points)
    assert lattice_path_count(start=[0, 1], end=[3, 3]) == 0


def test_the_terms_are_log_concave_as_the_tail_bound_needs():
    random = np.random.default_rng(0)
    for _ in range(30):
        start, end = -np.sort(-random.integers(0, 12, (2, 4)))
        terms = [
            Fraction(lattice_path_count(start=start, end=end + n), math.factorial(max(0, (end + n - start).sum())))
            for n in range(20)
        ]
        assert all(b * b >= a * c for a, b, c in zip(terms, terms[1:], terms[2:]))


def test_uniformization_against_the_matrix_exponential():
    rates = np.random.default_rng(0).random((6, 6)) * 30
    generator = rates - np.diag(rates.sum(axis=1))
    expected = [linalg.expm(generator * t)[0] for t in (0, 0.01, 50)]
    assert transient_distribution(generator, np.eye(6)[0], [0, 0.01, 50]) == close(np.array(expected), 1e-11)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: TandemQueue(arrival_rate=-1, service_rates=[1]), ModelError, "arrival_rate is -1"),
        (lambda: TandemQueue(arrival_rate=1, service_rates=[1, -2]), ModelError, r"service_rates\[1\]"),
        (lambda: LINE.survival_probability(start=[1, 1], t=[1, -1]), ModelError, r"t\[1\] is -1"),
        (lambda: LINE.zero_avoiding_probability(start=[1, -1], end=[1, 1], t=1), ModelError, r"start\[1\]"),
        (lambda: LINE.transition_probability(start=[1, 1], end=[1], t=1), ModelError, "end has length 1"),
        (lambda: there_and_back(equal_rates(12), 1, method="bessel"), TooLargeError, "Bessel"),
        (lambda: there_and_back(equal_rates(2), 1e300), TooLargeError, "limit"),
        (lambda: equal_rates(12).survival_probability(start=[5] * 12, t=100), TooLargeError, "simulate_transient"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
