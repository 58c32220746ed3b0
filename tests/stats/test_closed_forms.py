"""The formulas against dense solves, the paper's figures and numerical Fisher information."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import toeplitz

from transectstats import TransectaError
from transectstats.ess.closed_forms import (
    ar1_ess,
    intraclass_ess,
    jacobi_ess,
    matrix_ess,
    power_exponential_factor,
    student_t_factor,
)


def solved(matrix):
    return np.linalg.solve(matrix, np.ones(len(matrix))).sum()


def test_published_figures():
    assert intraclass_ess(100, 0.1) == pytest.approx(9.17, abs=0.005)
    assert intraclass_ess(100, 0.5) == pytest.approx(1.98, abs=0.005)
    assert ar1_ess(253, 0.49363) == pytest.approx(86.43, abs=0.005)


@pytest.mark.parametrize("rho", [-0.08, 0.0, 0.3, 0.95])
def test_formulas_match_dense_solves(rho):
    equal = np.full((12, 12), rho) + (1 - rho) * np.eye(12)
    serial = toeplitz(rho ** np.arange(12))
    assert intraclass_ess(12, rho) == pytest.approx(solved(equal))
    assert ar1_ess(12, rho) == pytest.approx(solved(serial))
    assert matrix_ess(serial) == pytest.approx(solved(serial))


def test_jacobi_matches_a_dense_solve():
    rho = np.random.default_rng(0).uniform(-0.9, 0.9, 9)
    matrix = [[rho[min(i, j) : max(i, j)].prod() for j in range(10)] for i in range(10)]
    assert jacobi_ess(rho) == pytest.approx(solved(np.array(matrix)))
    assert jacobi_ess([]) == 1


def test_copies_count_once():
    rows = [0, 1, 1, 2, 3, 3, 3, 4]
    copied = toeplitz(0.6 ** np.arange(5))[np.ix_(rows, rows)]
    assert matrix_ess(copied) == pytest.approx(ar1_ess(5, 0.6))
    assert matrix_ess(np.ones((7, 7))) == pytest.approx(1)
    assert intraclass_ess(7, 1) == ar1_ess(7, 1) == 1


def test_a_mean_known_exactly_has_infinite_ess():
    assert matrix_ess([[1, -1], [-1, 1]]) == math.inf


def test_a_numerically_singular_matrix_gives_a_finite_ess():
    gaussian = toeplitz(np.exp(-((np.arange(200) / 20) ** 2)))
    assert solved(gaussian + 1e-6 * np.eye(200)) < matrix_ess(gaussian) < 10


def radial_information(n, log_generator):
    """Fisher information about the location for each sample, from the density alone."""

    def density(r):
        return r ** (n - 1) * math.exp(log_generator(r * r))

    def score(r):
        return (log_generator((r * 1.00001) ** 2) - log_generator((r * 0.99999) ** 2)) / (2e-5 * r)

    information = quad(lambda r: density(r) * score(r) ** 2, 0, math.inf)[0]
    return information / quad(density, 0, math.inf)[0] / n


@pytest.mark.parametrize("n", [1, 2, 7])
def test_elliptical_factors_are_the_fisher_information(n):
    for shape in (0.5, 0.8, 1.0, 2.0):
        expected = radial_information(n, lambda u, shape=shape: -(u**shape) / 2)
        assert power_exponential_factor(n, shape) == pytest.approx(expected, rel=1e-5)
    expected = radial_information(n, lambda u: -(4 + n) / 2 * math.log1p(u / 4))
    assert student_t_factor(n, 4) == pytest.approx(expected, rel=1e-5)


def test_the_normal_distribution_has_factor_one_at_any_size():
    assert power_exponential_factor(1_000_000, 1) == pytest.approx(1)
    assert student_t_factor(50, math.inf) == 1


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (intraclass_ess, (11, -0.1), "above -0.1"),
        (ar1_ess, (0, 0.5), "whole number"),
        (ar1_ess, (5, -1), "above -1"),
        (jacobi_ess, ([0.2, math.nan],), "finite"),
        (matrix_ess, (np.ones((2, 3)),), "square"),
        (matrix_ess, (2 * np.eye(2),), "covariances"),
        (matrix_ess, (toeplitz([1, 0.9, -0.9]),), "negative eigenvalue"),
        (student_t_factor, (5, 0), "above zero"),
        (power_exponential_factor, (1, 0.2), "above 0.25"),
    ],
)
def test_refusals(function, arguments, message):
    with pytest.raises(TransectaError, match=message):
        function(*arguments)
