"""Kriging and variograms of Murray ln(As) against gstat; gstat_reference.R prints the values."""

import numpy as np
import pytest
from shapely.geometry import box
from support.real import murray

from transectstats import Covariance, Kriging, Model, Trend, area_means, cross_validate
from transectstats.explore import explore
from transectstats.kriging.block import block_mean

ISOTROPIC = Covariance(nugget=0.9, partial_sill=1.88, scale=286.74)
ANISOTROPIC = Covariance("exponential", 0.9, 1.88, 500, anisotropy_ratio=0.4, anisotropy_bearing=30)
TARGETS = np.array([[1005.0, 3005], [2005, 4005], [3005, 3505], [4005, 5005]])
BLOCKS = {
    "constant": [
        (3.247977396, 0.519275247),
        (4.894573207, 0.101163999),
        (4.237976054, 0.100145253),
    ],
    "linear": [(3.539621421, 0.616660742), (4.915947067, 0.101831002), (4.236003726, 0.100186271)],
}


@pytest.mark.parametrize(
    ("model", "means", "variances"),
    [
        (
            Model(ISOTROPIC),
            [3.20810125, 4.60149979, 4.19900992, 3.47348509],
            [2.69797809, 1.54450830, 2.02133756, 2.73770434],
        ),
        (
            Model(ANISOTROPIC),
            [3.293504659, 4.582396229, 4.032359050],
            [2.681726113, 1.537687334, 1.948735837],
        ),
        (
            Model(ISOTROPIC, trend=Trend("linear")),
            [3.513652656, 4.611438324, 4.195795267],
            [2.804903057, 1.544675312, 2.021432438],
        ),
        (
            Model(ISOTROPIC, trend=Trend(covariates=("lead",))),
            [2.710213351, 4.572644955, 5.202353453],
            [2.700213554, 1.544515806, 2.030415834],
        ),
    ],
)
def test_point_kriging(data, model, means, variances):
    covariates = {"lead": np.log([200, 900, 4000])}
    found = Kriging(model, murray(data)).predict(TARGETS[: len(means)], covariates)
    assert found.mean == pytest.approx(means, abs=1e-8)
    assert found.standard_error**2 == pytest.approx(variances, abs=1e-8)


def test_leave_one_out(data):
    score = cross_validate(murray(data), Model(ISOTROPIC)).chosen
    assert (score.rmse, score.msdr) == pytest.approx((1.361005, 0.983997), abs=1e-6)


@pytest.mark.parametrize("surface", BLOCKS)
def test_block_kriging(data, surface):
    survey, model = murray(data), Model(ISOTROPIC, trend=Trend(surface))
    offsets = (
        np.array(np.meshgrid(np.arange(-395, 400, 10), np.arange(-295, 300, 10))).reshape(2, -1).T
    )
    for (x, y), (mean, variance) in zip(TARGETS, BLOCKS[surface]):
        # gstat holds its block weights in single precision.
        same_nodes = block_mean(Kriging(model, survey), offsets + np.array([x, y]))
        assert (same_nodes.mean, same_nodes.standard_error**2) == pytest.approx(
            (mean, variance), abs=1e-6
        )
        own_nodes = area_means(survey, model, [box(x - 400, y - 300, x + 400, y + 300)]).overall
        assert own_nodes.mean == pytest.approx(mean, abs=0.02 * np.sqrt(variance))
        assert own_nodes.mean_se == pytest.approx(np.sqrt(variance), rel=0.01)


def test_variograms_and_autocorrelation(data):
    found = explore(murray(data), cutoff=1500, classes=5)
    assert found.classical.pairs.tolist() == [874, 2051, 2837, 3271, 3520]
    assert found.classical.distance[[0, -1]] == pytest.approx([197.058091981, 1350.385163610])
    classical = [1.934188950, 2.672410019, 2.785685818, 2.927281002, 2.920826623]
    assert found.classical.semivariance == pytest.approx(classical)
    robust = [1.486360106, 2.352568384, 2.658149916, 2.780944846, 2.884111100]
    assert found.robust.semivariance == pytest.approx(robust)
    north_east = [1.833254528, 2.784232232, 3.130247281, 3.380549606, 3.660332300]
    assert found.directional[45].semivariance == pytest.approx(north_east)
    assert found.serial.acf[:4] == pytest.approx(
        [0.119344417, 0.162065925, 0.012286825, 0.053446859]
    )
    assert found.serial.pacf[:4] == pytest.approx(
        [0.119344417, 0.149958710, -0.022884351, 0.031367846]
    )
