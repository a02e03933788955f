"""The series is right to 1e-15 and within its stated bounds, whatever happens to FLINT's precision, or it raises."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import mpmath
import pytest
from flint import ctx

from queueing import ConvergenceError, TandemQueue
from queueing.tandem import _balls, _determinants, _series

METHODS = ["auto", "determinant", "bessel"]


@pytest.fixture(autouse=True)
def _usual_precision():
    with ctx.workprec(53):
        yield


def one_node(t, method="auto", *, rates=(1, 1), customers=2):
    line = TandemQueue(arrival_rate=rates[0], service_rates=[rates[1]])
    return line.zero_avoiding_series(start=[customers], end=[customers], t=t, method=method)


def reflected(t, *, rates=(1, 1), customers=2, digits=60):
    """The same probability by the reflection principle."""
    with mpmath.workdps(digits):
        up, down = (mpmath.mpf(rate) * t for rate in rates)
        x = 2 * mpmath.sqrt(up * down)
        return mpmath.exp(-up - down) * (mpmath.besseli(0, x) - mpmath.besseli(2 * customers, x))


def assert_certified(result, exact):
    with mpmath.workdps(700):
        error = abs(result.probability / exact - 1)
        assert error <= mpmath.mpf(result.tail_bound) + result.rounding_bound
        assert abs(result.log_probability / mpmath.log(exact) - 1) < 1e-15
    if exact >= sys.float_info.min:
        assert result.tail_bound + result.rounding_bound < 1e-15


@contextmanager
def interference(bits, when):
    """Set the precision, as another thread might, before each line of the series whose number passes `when`."""
    lines, before = count(), sys.gettrace()

    def trace(frame, event, argument):
        if frame.f_code.co_filename not in (_series.__file__, _determinants.__file__, _balls.__file__):
            return None
        if event == "line" and when(next(lines)):
            ctx.prec = bits
        return trace

    sys.settrace(trace)
    try:
        yield lines
    finally:
        sys.settrace(before)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("t", [1e-300, 1e-60, 1e-9, 5e-5, 1e-3, 0.3, 1, 7, 300])
def test_the_bounds_cover_the_float_and_a_logarithm_near_0_keeps_its_digits(t, method):
    assert_certified(one_node(t, method), reflected(t, digits=700 if t < 1 else 60))


@pytest.mark.parametrize("t", [700, 720, 735, 744, 746, 1e6, 1e300])
def test_the_bounds_cover_subnormal_values_and_those_that_round_to_0(t):
    result = one_node(t, rates=(0, 1))
    assert_certified(result, reflected(t, rates=(0, 1), digits=400))
    assert (result.rounding_bound == 1) == (result.probability == 0)


def test_when_nothing_can_happen_the_answer_is_exact():
    for result in (one_node(0), one_node(5, rates=(0, 0))):
        assert (result.probability, result.log_probability, result.tail_bound, result.rounding_bound) == (1, 0, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bits", [2, 53])
def test_one_change_of_precision_at_any_moment_is_survived(bits, method):
    exact = reflected(3)
    with interference(bits, lambda line: False) as lines:
        one_node(3, method)
    total = next(lines)
    for moment in range(0, total, math.ceil(total / 150)):
        ctx.prec = 53
        with interference(bits, moment.__eq__):
            result = one_node(3, method)
        assert_certified(result, exact)


@pytest.mark.parametrize("method", METHODS)
def test_endless_changes_raise(method):
    with interference(53, lambda line: True), pytest.raises(ConvergenceError, match="another thread"):
        one_node(300, method)


def test_another_threads_precision_is_not_undone():
    with ThreadPoolExecutor(1) as other:
        _balls.at_precision(192, lambda: other.submit(setattr, ctx, "prec", 300).result())
    assert ctx.prec == 300
    one_node(3)
    assert ctx.prec == 300
