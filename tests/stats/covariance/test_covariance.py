from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gamma, kv
from support.surveys import KELP, transect_sites

from transectstats import Covariance, Sites, TransectaError, Transform
from transectstats.choices import KERNELS
from transectstats.covariance import arma, make_kernel
from transectstats.covariance.parameters import all_names, from_vector, to_vector

U = np.geomspace(1e-4, 30, 400)


@pytest.mark.parametrize("kappa", [0.05, 0.35, 1.0, 3.7, 20.0])
def test_matern_is_the_bessel_formula(kappa):
    expected = U**kappa * kv(kappa, U) / (2 ** (kappa - 1) * gamma(kappa))
    assert make_kernel("matern", kappa).correlation(U) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "kappa"), [("exponential", 0.5), ("matern32", 1.5), ("matern52", 2.5)]
)
def test_half_integer_materns(name, kappa):
    general = make_kernel("matern", kappa).correlation(U)
    assert make_kernel(name).correlation(U) == pytest.approx(general, abs=1e-10)


@pytest.mark.parametrize("name", KERNELS)
def test_slope_and_practical_range(name):
    kernel, step = make_kernel(name), 1e-6
    numerical = (kernel.correlation(U * np.exp(-step)) - kernel.correlation(U * np.exp(step))) / (
        2 * step
    )
    assert kernel.slope(U) == pytest.approx(numerical, abs=1e-7)
    ends = kernel.correlation(np.array([0.0, kernel.practical_range]))
    assert ends == pytest.approx([1, 0 if kernel.compact else np.exp(-3)], abs=1e-10)


def test_arma_autocorrelation_is_that_of_r():
    expected = [1, 0.592559787422, 0.050841452613, -0.201948627104, -0.116226749336, 0.002471213463]
    found = arma.autocorrelation(np.array([0.5, -0.3]), np.array([0.4, 0.2, -0.1]), 6)
    assert found == pytest.approx(expected, abs=1e-11)


def test_any_working_vector_is_stationary_and_invertible_and_comes_back():
    base = replace(KELP, kernel="matern", ar=(0, 0, 0), ma=(0, 0), anisotropy_ratio=0.5)
    names, generator = all_names(base), np.random.default_rng(0)
    for _ in range(20):
        vector = generator.uniform(-1.5, 1.5, len(names))
        vector[[0, 4, 5]] = np.abs(vector[[0, 4, 5]]) * [1, -1, 1]  # nugget, ratio, bearing
        assert to_vector(from_vector(base, names, vector), names) == pytest.approx(vector)


def test_matrix_is_the_sum_of_its_three_parts():
    sites = Sites(
        np.array([[0.0, 0], [30, 40], [0, 100]]), np.array([0, 1, 4]), np.array([0, 0, 1])
    )
    matrix = KELP.matrix(sites)
    assert matrix[0, 0] == pytest.approx(0.046)
    assert matrix[0, 1] == pytest.approx(0.017 * np.exp(-50 / 86.87) + 0.025 * 0.86)
    assert matrix[0, 2] == pytest.approx(0.017 * np.exp(-100 / 86.87) + 0.025 * 0.86**4)
    assert replace(KELP, restart=True).matrix(sites)[0, 2] == pytest.approx(
        0.017 * np.exp(-100 / 86.87)
    )
    timed = replace(sites, elapsed=np.array([0.0, 150, 9000]))
    by_time = replace(KELP, lag="time", time_step=300).serial(timed, timed)
    assert by_time[0] == pytest.approx(0.025 * 0.86 ** np.array([0, 0.5, 30]))


def test_the_longest_range_lies_along_the_bearing():
    covariance = Covariance(scale=100, anisotropy_ratio=0.25, anisotropy_bearing=90)
    found = covariance.spatial(np.zeros((1, 2)), np.array([[100.0, 0], [0, 25]]))
    assert found[0] == pytest.approx([np.exp(-1)] * 2)


def test_paired_is_the_matrix_row_by_row():
    covariance, sites = replace(KELP, restart=True, anisotropy_ratio=0.5), transect_sites(3, 5)
    first, second = np.triu_indices(len(sites), 1)
    paired = covariance.paired(sites.take(first), sites.take(second))
    assert paired == pytest.approx(covariance.matrix(sites)[first, second])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"nugget": -1}, "nugget"),
        ({"partial_sill": 0}, "no usable variance"),
        ({"scale": 0}, "scale"),
        ({"ar": (1.0,)}, "rho"),
        ({"ar": (0.6, 0.6)}, "stationary"),
        ({"ma": (1.5,)}, "invertible"),
        ({"kernel": "linear"}, "exponential, gaussian"),
        ({"kernel": "matern", "smoothness": 0}, "smoothness"),
        ({"lag": "time", "ma": (0.3,)}, "elapsed time"),
    ],
)
def test_impossible_parameters_are_refused(settings, cause):
    with pytest.raises(TransectaError, match=cause):
        Covariance(**settings)


def test_back_transformed_moments_match_closed_forms():
    mean, variance = np.float64(6.0), np.float64(0.3)
    # With a power of 1/2 the value is (1 + z/2)^2 - shift, the square of a normal.
    centre, spread = 1 + mean / 2, variance / 4
    expected = (centre**2 + spread - 2, 4 * centre**2 * spread + 2 * spread**2)
    assert Transform("boxcox", 2, 0.5).moments(mean, variance) == pytest.approx(expected)
    log = Transform("log", 2)
    nearly_log = Transform("boxcox", 2, 1e-9).moments(mean, variance)
    assert nearly_log == pytest.approx(log.moments(mean, variance), rel=1e-6)
    terms = log.hermite(mean, variance, 16)[:, 0]
    assert (terms[0], (terms[1:] ** 2).sum(axis=0)) == pytest.approx(log.moments(mean, variance))
