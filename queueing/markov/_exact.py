"""A chain of Fractions or symbols, held as an object array. The methods are those for floats, without the guards."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import is_symbolic
from queueing._types import Array, Booleans, Expression, Number
from queueing.markov import _limits
from queueing.markov._elimination import eliminate


def stationary(matrix: Array) -> Array:
    """The stationary vector of an irreducible P or Q."""
    numbers, rates = _working(matrix)
    _require_work(matrix, _updates(rates))
    return numbers.to_result_array(eliminate(rates))


def mean_rewards(matrix: Array, is_inside: Booleans, is_hit: Booleans | None) -> Array:
    """From each state inside, the chance of leaving for a hit; or, with no `is_hit`, the mean time until leaving.

    The equations are those of `_hitting`. Column 0 holds the rewards and column 1 the exits, so that removing a state
    passes them on along with its moves.
    """
    numbers, rows = _working(matrix[is_inside])
    zero, size = numbers.to_working(0), len(rows)
    rewards = np.full(size, numbers.to_working(1)) if is_hit is None else rows[:, is_hit].sum(axis=1, initial=zero)
    table = np.column_stack([rewards, rows[:, ~is_inside].sum(axis=1, initial=zero), rows[:, is_inside]])
    _require_work(matrix, _updates(table[:, 2:]))

    for k in range(size - 1, -1, -1):
        sources, targets = np.flatnonzero(table[:k, k + 2]), np.flatnonzero(table[k, : k + 2])
        table[k, targets] /= table[k, targets[targets > 0]].sum()
        table[np.ix_(sources, targets)] += np.outer(table[sources, k + 2], table[k, targets])
    means = table[:, 0]
    for k in range(1, size):
        means[k] += sum(table[k, j + 2] * means[j] for j in np.flatnonzero(table[k, 2 : k + 2]))
    return numbers.to_result_array(means)


def after_steps(matrix: Array, initial: Array, steps: Sequence[int]) -> Array:
    """A row p(0) Pⁿ for each number of steps n."""
    numbers, table = _working(np.vstack([initial, matrix]))
    vector, transitions = table[0] / table[0].sum(), table[1:]  # floats such as 1/3 and 2/3 miss 1 by rounding
    sources, targets = np.nonzero(transitions)
    chances, most = transitions[sources, targets], max(steps, default=0)
    _require_work(matrix, most * len(chances))
    if not _is_rational(matrix):
        _limits.SYMBOL_STEPS.check(most)
    else:
        denominator = math.lcm(*(Fraction(str(entry)).denominator for entry in matrix[sources, targets]))
        _limits.EXACT_DIGITS.check(most * math.log10(denominator))

    rows, taken = np.empty((len(steps), len(vector)), dtype=object), 0
    for row in sorted(range(len(steps)), key=steps.__getitem__):
        for _ in range(steps[row] - taken):
            flows, vector = vector[sources] * chances, np.full(len(vector), numbers.to_working(0))
            np.add.at(vector, targets, flows)
        rows[row], taken = numbers.to_result_array(vector), steps[row]
    return rows


def after_times(matrix: Array, initial: Array, times: Sequence[Number]) -> Array:
    """A row p(0) e^(Qt) for each time t. A formula for the eigenvalues x₀, x₁, ... is short only for a few states.

    e^(Qt) is the polynomial in Q that agrees with f(x) = e^(xt) at the eigenvalues. In Newton's form it is

        f[x₀] I + f[x₀, x₁] (Q − x₀ I) + f[x₀, x₁, x₂] (Q − x₀ I)(Q − x₁ I).

    SymPy's own exponential looks for eigenvectors, and may not finish for three states.
    """
    import sympy

    size = len(matrix)
    _limits.EXPONENTIAL_STATES.check(size)
    vector, generator = (sympy.nsimplify(sympy.Matrix(part), rational=True) for part in ([initial], matrix))
    generator -= sympy.diag(*(generator * sympy.ones(size, 1)))  # the rounding in a diagonal of floats
    x, t = sympy.Dummy("x"), sympy.Dummy("t")
    roots = sympy.roots(sympy.cancel((x * sympy.eye(size) - generator).det(method="berkowitz") / x), x)
    roots[sympy.S.Zero] = roots.get(0, 0) + 1  # every generator has this one
    eigenvalues = [root for root in reversed(roots) for _ in range(roots[root])]

    formula = sympy.zeros(1, size)
    for k, eigenvalue in enumerate(eigenvalues):
        formula += _divided_difference(eigenvalues[: k + 1], t) * vector
        vector = (vector * generator - eigenvalue * vector).expand()
    if size == 2:  # with more states, simplifying is slow and gains little
        formula = formula.applyfunc(sympy.simplify)
    rows = [list(formula.subs(t, sympy.nsimplify(time, rational=True))) for time in times]
    return np.array(rows, dtype=object).reshape(len(times), size)


def _divided_difference(points: list[Expression], t: Expression) -> Expression:
    """f[x₀, ..., x_k] for f(x) = e^(xt). Equal points must stand together; at those it is a derivative."""
    import sympy

    if points[0] == points[-1]:
        order = len(points) - 1
        return t**order * sympy.exp(points[0] * t) / math.factorial(order)
    return (_divided_difference(points[1:], t) - _divided_difference(points[:-1], t)) / (points[-1] - points[0])


def _working(matrix: Array) -> tuple[Arithmetic, Array]:
    """The kind of number, and the matrix in working numbers. Its many zeros are converted once."""
    places = np.nonzero(matrix)
    numbers = Arithmetic([matrix[0, 0], *matrix[places]])  # a zero is exact too, and there may be nothing else
    working = np.full(matrix.shape, numbers.to_working(0), dtype=object)
    working[places] = numbers.to_working_array(matrix[places])
    return numbers, working


def _updates(rates: Array) -> int:
    """How many entries elimination will change, found by a dry run on the places of the entries."""
    is_move, count = rates.astype(bool), 0
    for k in range(len(rates) - 1, 0, -1):
        is_move[np.flatnonzero(is_move[:k, k]), :k] |= is_move[k, :k]
        count += int(is_move[:k, k].sum() * is_move[k, :k].sum())
    return count


def _is_rational(matrix: Array) -> bool:
    return all(entry.is_Rational for entry in matrix[np.nonzero(matrix)] if is_symbolic(entry))


def _count_symbols(matrix: Array) -> int:
    return len({symbol for entry in matrix[np.nonzero(matrix)] if is_symbolic(entry) for symbol in entry.free_symbols})


def _require_work(matrix: Array, operations: int) -> None:
    if _is_rational(matrix):
        _limits.FRACTION_WORK.check(operations)
    else:
        _limits.SYMBOL_WORK.check(operations * max(_count_symbols(matrix), 1) ** 2)
