"""SciPy's distributions as durations, against moments that are found without the package."""

import math
import warnings
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.stats._distr_params import distcont, distdiscrete  # SciPy's own list of laws, with valid parameters

from queueing import MG1, Deterministic, ModelError, Network, PhaseType, TokenRing, UnstableError, simulate
from tests.oracles import close, covers

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this SciPy lacks the newer distributions")


def ring(rate, service):
    return TokenRing(arrival_rates=[rate], service=[service], switch=[Deterministic(0)], walk=[Deterministic(0.1)])


def assert_moments(law, mean, second, tolerance=1e-9):
    """Through M/G/1, and through a ring of one station, which is M/G/1 with vacations of 0.1."""
    if mean == math.inf:
        with pytest.raises(ModelError, match="no finite mean"):
            MG1(arrival_rate=0.1, service=law)
        return
    rate = 0.6 / (mean + 0.1)
    station = MG1(arrival_rate=rate, service=law)
    assert station.service.mean == close(mean, tolerance)
    if second == math.inf:
        for model in station, ring(rate, station.service):
            with pytest.raises(ModelError, match="variance"):
                model.solve()
        return
    assert station.solve().mean_waiting_time == close(rate * second / (2 * (1 - rate * mean)), tolerance)
    result = ring(rate, station.service).solve()
    assert result.load == close(0.6, tolerance)
    assert result.mean_waiting_time == close([rate * (second + 0.2 * mean + 0.01) / 0.8 + 0.05], tolerance)


CATALOGUE = [
    pytest.param(getattr(stats, name), shapes, id=name)
    for name, shapes in distcont + distdiscrete
    if isinstance(name, str) and getattr(stats, name).support(*shapes)[0] > -math.inf
]
#: With the catalogue's parameters, the first have tails like x^(-1) or heavier, and the others between that and x^(-2).
NO_MEAN, NO_VARIANCE = {"alpha", "foldcauchy", "halfcauchy", "kappa3", "levy"}, {"dpareto_lognorm", "lomax"}


def reference_moments(law):
    """About the lowest value: by summing, or by QUADPACK on the survival function or the density."""
    lowest, highest = law.support()
    if law.dist.name in NO_MEAN:
        return math.inf, math.inf
    if law.dist.name == "kstwobign":  # QUADPACK misses these by 1e-9
        return math.sqrt(math.pi / 2) * math.log(2), math.pi**2 / 12
    if hasattr(law.dist, "pmf"):
        values = np.arange(lowest, min(highest, 10**6) + 1.0)
        return [law.pmf(values) @ (values - lowest) ** k for k in (1, 2)]
    # SciPy's density of kstwo is a numerical derivative, with kinks at the multiples of 1/20.
    by_survival = law.dist.name == "kstwo"
    edges = np.linspace(lowest, highest, 20) if by_survival else [lowest, *law.ppf([0.1, 0.5, 0.9]), highest]

    def moment(k):
        def integrand(x):
            return k * (x - lowest) ** (k - 1) * law.sf(x) if by_survival else (x - lowest) ** k * law.pdf(x)

        return sum(integrate.quad(integrand, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in pairwise(edges))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return moment(1), math.inf if law.dist.name in NO_VARIANCE else moment(2)


@pytest.mark.slow
@pytest.mark.parametrize(("family", "shapes"), CATALOGUE)
def test_the_whole_catalogue_shifted_and_scaled(family, shapes):
    first, second = reference_moments(family(*shapes))
    scale, start = 1 if hasattr(family, "pmf") else 1.7, 0.1
    law = family(*shapes, loc=start - scale * family.support(*shapes)[0], **({} if scale == 1 else {"scale": scale}))
    assert_moments(law, start + scale * first, start**2 + 2 * start * scale * first + scale**2 * second)


def test_shifted_discrete_laws_keep_their_atoms():
    result = ring(0.2, stats.randint(1, 5, loc=0.1)).solve()
    assert [result.load, *result.mean_waiting_time] == close([0.54, 877 / 460], 1e-13)
    assert ring(0.2, stats.poisson(2, loc=0.1)).solve().mean_waiting_time == close([89 / 70], 1e-13)
    assert_moments(stats.rv_discrete(values=([0.1, 2.5], [0.5, 0.5]))(0.3), 1.6, 4)
    with pytest.raises(UnstableError, match="load 1.2"):
        ring(1.2, stats.bernoulli(0.5, loc=0.4)).solve()


@pytest.mark.slow
@pytest.mark.parametrize("law", [stats.poisson(2, loc=0.5), stats.poisson(2, 0.5), stats.poisson(mu=2, loc=0.5)])
def test_a_simulation_keeps_the_shift(law):
    station = simulate(MG1(arrival_rate=0.2, service=law), horizon=30_000)
    assert covers(station.utilization, 0.5)
    assert covers(station.mean_waiting_time, 1.65)
    assert covers(simulate(Network(service_times=[law], customers=1), horizon=2000).throughput, [0.4])


@pytest.mark.parametrize("seed", range(20))
def test_histograms(seed):
    random = np.random.default_rng(seed)
    counts = [2, 5, 0, 2] if seed == 0 else [1, *random.integers(0, 6, 3000 if seed == 1 else seed % 6 + 1).tolist()]
    offset = 10**6 * (seed == 2)  # far from 0, where SciPy's variance is negative
    edges = [offset + i for i in range(len(counts) + 1)]
    mean, second = (
        float(sum(Fraction(n * ((a + 1) ** k - a**k), k * sum(counts)) for n, a in zip(counts, edges))) for k in (2, 3)
    )
    assert_moments(stats.rv_histogram((counts, np.array(edges, dtype=float)), density=False), mean, second, 1e-12)


def own(**methods):
    """A user's subclass, with only these methods."""
    kind = stats.rv_discrete if {"_pmf", "_logpmf"} & set(methods) else stats.rv_continuous
    return type("Own", (kind,), methods)


def gamma_moments(shape):
    return shape, shape * (shape + 1)


AWKWARD = {
    "tiny hyperexponential": (
        own(_pdf=lambda _, x: 2.7e5 * np.exp(-3e5 * x) + 1e4 / 7 * np.exp(-1e5 * x / 7))(a=0),
        1e-5,
        1e-9,
    ),
    "wide uniform": (own(_pmf=lambda _, k: np.full(np.shape(k), 1 / 5000))(a=1, b=5000), 2500.5, 5001 * 10001 / 6),
    "only a cdf": (own(_cdf=lambda _, x: 1 - np.exp(-1e4 * x))(a=0), 1e-4, 2e-8),
    "one point at a time": (own(_pdf=lambda _, x: 1 / 3 if x < 3 else 0.0)(a=0), 1.5, 3),
    "infinite at both ends": (own(_pdf=lambda _, x: 1 / np.pi / np.sqrt(x * (1 - x)))(a=0, b=1), 0.5, 0.375),
    "narrow peak": (own(_pdf=lambda _, x: (np.exp(-x) + stats.norm.pdf(x, 1000, 0.5)) / 2)(a=0), 500.5, 500_001.125),
    "rare and huge": (own(_pdf=lambda _, x: np.exp(-x) + 1e-21 * np.exp(-x / 1e9))(a=0), 1.001, 2_000_002),
    "written with math": (own(_pdf=lambda _, x: 2 * x * math.exp(-x * x))(a=0), math.sqrt(math.pi) / 2, 1),
    "discrete, with math": (own(_pmf=lambda _, k: math.exp(-3) * 3.0**k / math.gamma(k + 1))(a=0), 3, 12),
    "only a survival function": (own(_sf=lambda _, x: (1 + x) ** -3.0)(a=0), 0.5, 1),
    "only quantiles": (own(_ppf=lambda _, q: -np.log1p(-q))(a=0), 1, 2),
    "only a logarithm": (own(_logpdf=lambda _, x: -x)(a=0), 1, 2),
    "a borrowed name": (own(_pdf=lambda _, x: x * np.exp(-x))(a=0, name="expon"), 2, 6),
    "a far atom": (
        own(_pmf=lambda _, k: (k == 1) * (1 - 5e-9) + (k == 10**6) * 5e-9)(a=0),
        1.004999995,
        5000.999999995,
    ),
    "overflowing formulas": (stats.recipinvgauss(0.001), 1001, 1002 + 1001**2),
    "a faint tail": (stats.alpha(40), math.inf, math.inf),
    "gamma 0.03": (stats.gamma(0.03), *gamma_moments(0.03)),
    "gamma 0.001": (stats.gamma(0.001), *gamma_moments(0.001)),
    "gamma 1e6": (stats.gamma(1e6), *gamma_moments(1e6)),
    "beta": (stats.beta(0.5, 0.1), 5 / 6, 25 / 32),
    "lognormal": (stats.lognorm(6), math.exp(18), math.exp(72)),
    "barely a variance": (stats.pareto(2.01), 2.01 / 1.01, 201),
    "barely none": (stats.pareto(2), 2, math.inf),
    "a negative formula": (stats.invweibull(1.5), special.gamma(1 / 3), math.inf),
    "invweibull 0.45": (stats.invweibull(0.45), math.inf, math.inf),
    "invweibull 0.4": (stats.invweibull(0.4), math.inf, math.inf),
    "gengamma": (stats.gengamma(1, -0.4), math.inf, math.inf),
    "zipf": (stats.zipf(3.5), special.zeta(2.5) / special.zeta(3.5), special.zeta(1.5) / special.zeta(3.5)),
    "zipf 2.5": (stats.zipf(2.5), special.zeta(1.5) / special.zeta(2.5), math.inf),
    "zipf 1.5": (stats.zipf(1.5), math.inf, math.inf),
    "long geometric": (stats.geom(1e-5), 1e5, 2e10 - 1e5),
    "large Poisson": (stats.poisson(5e5), 5e5, 25e10 + 5e5),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_laws(name):
    assert_moments(*AWKWARD[name])


def test_a_discrete_law_that_scipy_cannot_sample():
    law = own(_logpmf=lambda _, k: k * math.log(0.5))(a=1)(loc=0.5)
    draws = MG1(arrival_rate=0.1, service=law).service.sample(np.random.default_rng(0), 100_000)
    assert [np.mean(draws == value) for value in (1.5, 2.5, 3.5)] == close([1 / 2, 1 / 4, 1 / 8], 0.03)


def test_a_moderate_tail_from_a_cdf_alone():
    law = own(_cdf=lambda _, x: 1 - (1 + x) ** -4.0)(a=0)
    assert MG1(arrival_rate=0.1, service=law).solve().mean_waiting_time == close(1 / 58, 1e-8)


def test_a_law_with_only_a_sampler_and_moments():
    def draw(_, size=None, random_state=None):
        return random_state.exponential(size=size)

    law = own(_rvs=draw, _stats=lambda _: (1, 1, None, None))(a=0)(scale=2)
    station = MG1(arrival_rate=0.25, service=law)
    assert station.solve().mean_waiting_time == 2
    assert covers(simulate(station).utilization, 0.5)
    with pytest.raises(ModelError, match="use simulate"):
        ring(0.1, law).solve()


@newer
def test_the_lightest_part_of_a_mixture_counts():
    law = stats.Mixture([stats.Uniform(a=0, b=1), stats.exp(stats.Normal(mu=25, sigma=0.001))], weights=[1, 1e-15])
    assert_moments(law, 0.5 + 1e-15 * math.exp(25 + 5e-7), 1 / 3 + 1e-15 * math.exp(50 + 2e-6))


def test_a_law_with_only_a_density_is_sampled_by_inversion():
    law = own(_pdf=lambda _, x: 1e4 * np.exp(-1e4 * x))(a=0)(loc=1e-5, scale=2)
    draws = MG1(arrival_rate=1, service=law).service.sample(np.random.default_rng(0), 500)
    assert draws == close(1e-5 - 2e-4 * np.log1p(-np.random.default_rng(0).uniform(size=500)), 1e-9)


@pytest.mark.slow
@newer
@pytest.mark.parametrize(
    ("make", "mean", "second"),
    [
        (lambda: stats.Uniform(a=0.0, b=2.0), 1, 4 / 3),
        (lambda: stats.Binomial(n=5, p=0.3), 1.5, 3.3),
        (lambda: stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=3, b=4)], weights=[0.3, 0.7]), 2.6, 131 / 15),
        (lambda: stats.make_distribution(stats.gamma)(a=0.03) * 3 + 0.1, 0.19, 0.27 + 0.19**2),
        (lambda: stats.make_distribution(stats.poisson)(mu=2.0), 2, 6),
        (lambda: stats.make_distribution(stats.invweibull)(c=0.45), math.inf, math.inf),
        (lambda: stats.exp(stats.Normal()), math.exp(0.5), math.exp(2)),
        (lambda: stats.truncate(stats.Normal(), lb=0), math.sqrt(2 / math.pi), 1),
    ],
)
def test_the_newer_distributions(make, mean, second):
    assert_moments(make(), mean, second)
    if mean < math.inf:
        assert covers(simulate(MG1(arrival_rate=0.3 / mean, service=make()), horizon=5000 * mean).utilization, 0.3)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (own(_pdf=lambda _, x: 0.999 * np.exp(-x))(a=0), "add up to 0.999;"),
        (own(_pdf=lambda _, x: (1 - 1e-6) * np.exp(-x))(a=0), "add up to 0.999999;"),
        (own(_pmf=lambda _, k: np.full(np.shape(k), 0.3))(a=1, b=3), "add up to 0.9;"),
        (stats.rv_discrete(values=([1, 2], [0.5, 0.499995])), "add up to 0.999995;"),
        (own(_cdf=lambda _, x: 1 - (1 + x) ** -2.5)(a=0), "variance of service cannot be integrated"),
        (own(_pdf=lambda _, x: np.exp(-x))(), "a=0"),
        (own(_pdf=lambda _, x: (1 - 5e-9) * np.exp(-x) + 5e-9 * stats.norm.pdf(x, 1e6, 1))(a=0), "0.999999995;"),
        (own(_pdf=lambda _, x: 1.0009 * np.exp(-x), _stats=lambda _: (1.0008, 1.0017, None, None))(a=0), "1.0009;"),
        (own(_pmf=lambda _, k: k % 2 * k**-3.0 / (0.875 * special.zeta(3)))(a=1), "cannot be integrated"),
        (own(_cdf=lambda _, x: 1 - (1 - 1e-8) * np.exp(-x) - 1e-8 * (1 + x) ** -1.9)(a=0), "cannot be integrated"),
        (own()(a=0), "no density"),
        (stats.uniform(-1, 3), "loc="),
        (stats.gamma, "not frozen"),
        (stats.gamma(-1), "invalid parameters"),
        (stats.gamma(1, scale=[1, 2]), "invalid parameters"),
    ],
)
def test_refusals(law, cause):
    with pytest.raises(ModelError, match=cause):
        MG1(arrival_rate=0.1, service=law).solve()


@pytest.mark.parametrize(("mean", "deviation"), [(4, 1), (0.7, 0.3), (1.1, 0.7), (2.3, 1.9)])
def test_the_advice_for_a_normal_law_works(mean, deviation):
    with pytest.raises(ModelError, match="truncate it at 0") as refusal:
        MG1(arrival_rate=0.1, service=stats.norm(mean, deviation))
    advised = eval(str(refusal.value).split("with scipy.")[1])
    expected = mean + deviation * stats.norm.pdf(mean / deviation) / stats.norm.cdf(mean / deviation)
    assert MG1(arrival_rate=0.1, service=advised).service.mean == close(expected, 1e-12)


@pytest.mark.parametrize(
    "law",
    [stats.gamma(1), stats.weibull_min(1), stats.chi2(2, scale=0.5), PhaseType([1, 0], [[-3, 2], [0, -1]])],
)
def test_an_exponential_law_under_another_name_has_a_product_form(law):
    assert Network(service_times=[law, 1], visits=[1, 1], customers=2).solve().mean_customers == close([1, 1], 1e-12)


def test_a_law_with_the_moments_of_an_exponential_has_none():
    with pytest.raises(ModelError, match="not exponential"):
        Network(service_times=[stats.lognorm(math.sqrt(math.log(2))), 1], customers=2).solve()
