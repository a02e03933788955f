"""Each function solves the problem of its name in another way than the key does."""

import numpy as np
from scipy import optimize, stats


def helpline_trace(first, second, fourth, patience):
    """Caller by caller, with no event list. The number present is then read off every half minute."""
    arrivals = np.array([0, 2, 3, 6, 7, 11])
    free, waits, gone = 0, [], []
    for arrival, service in zip(arrivals, [first, second, 5, fourth, 4, 3]):
        start = max(free, arrival)
        if start - arrival < patience:
            waits.append(start - arrival)
            free = start + service
            gone.append(free)
        else:
            gone.append(arrival + patience)
    moments = np.arange(0.25, max(gone), 0.5)[:, None]
    present = ((arrivals < moments) & (moments < gone)).sum(axis=1)
    return {"wait_of_the_answered": np.mean(waits), "mean_on_the_line": present.mean()}


def two_layouts(old, gains):
    """By SciPy's paired and unpaired tests, whose statistics are the gain divided by its standard error."""
    new = np.subtract(old, gains)
    paired, unpaired = stats.ttest_rel(old, new), stats.ttest_ind(old, new)
    # The written part says that the gain is clear, and yet that the two layouts' own intervals overlap.
    assert paired.confidence_interval().low > 0
    assert stats.ttest_1samp(old, 0).confidence_interval().low < stats.ttest_1samp(new, 0).confidence_interval().high
    return {
        "margin_of_the_gain": 2.776 * np.mean(gains) / paired.statistic,
        "times_as_many_runs": (paired.statistic / unpaired.statistic) ** 2,
    }


def pilot_run(deviation, of_batches, margin, early):
    """Searches for the numbers of independent waits and batches, and a bias that falls like 1/n."""
    worth_of_a_batch = optimize.brentq(lambda n: deviation / np.sqrt(n) - of_batches, 1, 10_000)
    batches = optimize.brentq(lambda m: 1.96 * of_batches / np.sqrt(m) - margin, 1, 10_000)
    _, without_bias = np.polyfit([1 / 300, 1 / 900], [early, early + 0.24], 1)
    return {
        "customers_per_observation": 10_000 / worth_of_a_batch,
        "millions_needed": batches * 10_000 / 1e6,
        "mean_without_bias": without_bias,
    }


def some_ask_twice(load, share, seconds):
    """Follow the distribution at one server until it settles. A careful job takes the shorter of every pair."""
    jobs = np.arange(40)
    shorter = np.minimum.outer(jobs, jobs).ravel()
    pi = np.eye(40)[0]
    for _ in range(3000):
        careful_finds = np.bincount(shorter, np.outer(pi, pi).ravel()) / pi.sum()
        net_up = load * (share * careful_finds + (1 - share) * pi)[:-1] - pi[1:]
        pi = pi - 0.4 * np.diff(net_up, prepend=0, append=0)
        if np.abs(net_up).max() < 1e-11:
            break
    return {
        "share_with_exactly_two": pi[2],
        "careless_response": seconds * pi @ (jobs + 1),
        "careful_response": seconds * careful_finds @ (jobs + 1),
    }
