"""The variogram model behind the lmr variant."""

import numpy as np
import pytest

from transectstats import Covariance, Sites
from transectstats.association.bins import Bins, largest_distance
from transectstats.association.correlogram import Classes
from transectstats.association.lmr import Regionalisation, _VariogramErrors
from transectstats.association.pairs import exact_sums, standardised
from transectstats.association.variants import Autocorrelation

XY = np.indices((15, 15), dtype=float).reshape(2, -1).T
BINS = Bins(largest_distance(XY), 13)
TRUTH = Covariance("spherical", 0.5, 0.5, 4.0)


def draws(count):
    root = np.linalg.cholesky(TRUTH.matrix(Sites.in_order(XY)))
    return np.random.default_rng(0).standard_normal((count, len(XY))) @ root.T


def classes_of(values):
    return Classes(exact_sums(XY, values, BINS), BINS.half_classes())


def test_the_weights_are_the_covariance_of_simulated_variograms():
    classes, used = classes_of(draws(3000)), np.arange(8)
    simulated = np.cov(classes.mean(classes.sums.squares - classes.sums.products)[:, used].T)
    errors = _VariogramErrors(classes, used).covariance(4.0, np.array([0.5, 0.5]), np.ones(8))
    assert errors == pytest.approx(simulated, rel=0.1)


@pytest.mark.parametrize("parts", [{4.0: 0.7}, {4.0: 0.4, 100.0: 2.0}])
def test_a_variogram_without_noise_is_recovered(parts):
    bins = Bins(399.0, 13)
    sums = exact_sums(np.arange(400.0)[:, None], np.ones((1, 400)), bins)
    classes = Classes(sums, bins.split_first(bins.half_classes()))
    distances = classes.sums.distances
    curve = 0.1 + sum(
        sill * (1 - TRUTH.shape.correlation(distances / reach)) for reach, sill in parts.items()
    )
    semivariances = classes.mean(classes.sums.counts * curve)
    model = Regionalisation(classes).fit(semivariances)
    # Candidate ranges are 5% apart for one part, and 16% apart for two.
    assert model.ranges == pytest.approx(tuple(parts), rel=0.16 if len(parts) == 2 else 0.05)
    expected = 1 - curve / (0.1 + sum(parts.values()))
    assert model.correlation(distances) == pytest.approx(expected, abs=0.03)


def test_the_mean_effective_size_is_near_that_of_table_2():
    estimate = Autocorrelation(exact_sums(XY, standardised(draws(400)), BINS), "lmr")
    sizes = [estimate.ess(row, row + 200) for row in range(200)]
    assert np.mean(sizes) == pytest.approx(133.8, rel=0.05)
