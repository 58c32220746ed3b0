"""Every analytic gradient of the layout optimiser against central differences."""

from dataclasses import replace

import numpy as np
import pytest

from transectstats import Covariance, Sites
from transectstats.choices import KERNELS
from transectstats.design.chains import Chains, template
from transectstats.design.clearance import Blocked, Clearance
from transectstats.design.criteria import Criterion, followed_by
from transectstats.design.descent import objective
from transectstats.design.plane import as_xy
from transectstats.kriging import Kriging

MODEL = Covariance(
    nugget=0.2,
    partial_sill=2.0,
    scale=3.0,
    anisotropy_ratio=0.6,
    anisotropy_bearing=25,
    serial_variance=0.5,
    ar=(0.7,),
)
EXISTING = Sites.in_order(np.random.default_rng(1).uniform(-3, 6, (5, 2)))
TARGETS = np.random.default_rng(2).uniform(-3, 6, (40, 2))
WALLS = np.array([[-9 - 1.3j, 9 - 1.1j]])


def wavy_rows(chains, turns=4):
    bends = np.random.default_rng(0).uniform(-0.4, 0.4, (2, turns))
    return np.hstack([[[0, 0, 0.05], [0.4, 1.6, 0.1]], chains.shape(bends)])


def assert_matches(evaluate, rows):
    numerical = np.zeros(rows.shape)
    for index in np.ndindex(rows.shape):
        step = np.zeros(rows.shape)
        step[index] = 1e-6
        numerical[index] = (evaluate(rows + step)[0] - evaluate(rows - step)[0]) / 2e-6
    assert np.abs(numerical).max() > 1e-3
    np.testing.assert_allclose(evaluate(rows)[1](), numerical, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("targets", [None, TARGETS], ids=["d_optimal", "mean_variance"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_criteria(kernel, targets):
    chains = Chains(1.0, 2.0, None)
    criterion = Criterion(replace(MODEL, kernel=kernel), (2, 6), EXISTING, targets)
    assert_matches(objective(chains, criterion, lambda points: (0, 0)), wavy_rows(chains))


@pytest.mark.parametrize("signs", [None, template("zigzag", 6), template("meander", 6)])
@pytest.mark.parametrize(("by_chord", "lead_in"), [(False, False), (True, False), (True, True)])
def test_chains_with_the_barrier(signs, by_chord, lead_in):
    chains = Chains(1.0, 0.8, signs, by_chord, lead_in)
    clearance, rows = Clearance(1.0, 2.0, 0.3, WALLS, 0.01), wavy_rows(chains)
    assert clearance(chains.trace(rows)[0])[0] > 0.01
    assert_matches(objective(chains, Criterion(MODEL, (2, 6 + lead_in)), clearance), rows)


def test_losses_are_the_reported_scores():
    chains = Chains(1.0, 2.0, None)
    points = chains.trace(wavy_rows(chains))[0]
    sites = followed_by(EXISTING, Sites.in_order(as_xy(points.ravel())))
    log_det = np.linalg.slogdet(MODEL.matrix(sites) / MODEL.sill)[1]
    variance = Kriging(MODEL, sites, "filter").variance(TARGETS).mean() / MODEL.sill
    assert Criterion(MODEL, (2, 6), EXISTING)(points)[0] == pytest.approx(-log_det)
    loss = Criterion(MODEL, (2, 6), EXISTING, TARGETS)(points)[0]
    assert loss == pytest.approx(12 * np.log(variance))


def test_the_barrier_names_the_transects_that_cross():
    points = np.array([[0, 1], [0.5 - 0.5j, 0.5 + 0.5j], [5, 6], [8 - 0.5j, 8 - 1.5j]])
    with pytest.raises(Blocked) as blocked:
        Clearance(1.0, 0.1, 0.01, WALLS, 0.001)(points)
    assert blocked.value.rows.tolist() == [True, True, False, True]
