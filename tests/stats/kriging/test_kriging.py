from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import box
from support.surveys import KELP, UTM_ORIGIN, simulate, simulated_survey, transect_sites

from transectstats import (
    Covariance,
    Kriging,
    Model,
    Sites,
    TransectaError,
    Transform,
    Trend,
    area_means,
    cross_validate,
)
from transectstats.kriging.block import block_mean

_LINES = transect_sites(6, 12)
SURVEY = simulated_survey(
    sites=replace(_LINES, xy=_LINES.xy + np.random.default_rng(0).normal(size=(72, 2)))
)
TARGETS = UTM_ORIGIN + np.random.default_rng(1).uniform(0, [110, 500], (30, 2))
SKEWED = replace(KELP, nugget=0.1, partial_sill=0.9, serial_variance=0.2)


def bordered_solution(covariance, survey, shared):
    """Ordinary kriging as textbooks write it, for (samples, targets) covariances."""
    ones = np.ones((len(survey), 1))
    system = np.block([[covariance.matrix(survey.sites), ones], [ones.T, np.zeros((1, 1))]])
    right = np.vstack([shared, np.ones(shared.shape[1])])
    return np.linalg.solve(system, right), right


@pytest.mark.parametrize("treatment", ["nearest", "filter"])
def test_against_the_bordered_system(treatment):
    distance = cdist(SURVEY.sites.xy, TARGETS)
    shared = 0.017 * np.exp(-distance / 86.87)
    if treatment == "nearest":
        shared += 0.025 * 0.86 ** np.abs(np.arange(72)[:, None] - distance.argmin(axis=0))
    weights, right = bordered_solution(KELP, SURVEY, shared)
    found = Kriging(KELP, SURVEY, treatment).predict(TARGETS)
    assert found.mean == pytest.approx(SURVEY.values @ weights[:-1])
    assert found.standard_error**2 == pytest.approx(KELP.sill - (weights * right).sum(axis=0))


@pytest.mark.parametrize("transform", [Transform("log", 1.0), Transform("boxcox", 1.0, 0.3)])
def test_maps_are_means_on_the_original_scale(transform):
    survey = replace(SURVEY, values=transform.inverse(SURVEY.values))
    found = Kriging(Model(SKEWED, transform), survey).predict(TARGETS[:3])
    noise = np.random.default_rng(0).standard_normal((400_000, 1))
    draws = transform.inverse(found.transformed_mean + noise * np.sqrt(found.transformed_variance))
    assert found.mean == pytest.approx(draws.mean(axis=0), rel=0.01)
    assert found.standard_error == pytest.approx(draws.std(axis=0), rel=0.02)
    assert found.exceedance(3.0) == pytest.approx((draws > 3).mean(axis=0), abs=0.004)
    assert found.exceedance(-5.0).tolist() == [1, 1, 1]


@pytest.mark.parametrize("folds", ["point", "transect"])
@pytest.mark.parametrize("treatment", ["nearest", "filter"])
def test_cross_validation_equals_kriging_without_the_fold(folds, treatment):
    model = Model(KELP, trend=Trend("linear"))
    score = cross_validate(SURVEY, model, folds, treatment).chosen
    fold = SURVEY.sites.transect if folds == "transect" else np.arange(72)
    for code in np.unique(fold):
        held = fold == code
        found = Kriging(model, SURVEY.take(np.flatnonzero(~held)), treatment).predict(
            SURVEY.sites.xy[held]
        )
        assert score.prediction.mean[held] == pytest.approx(found.mean)
        assert score.prediction.standard_error[held] == pytest.approx(found.standard_error)


def test_cross_validation_tells_drift_from_nothing():
    sites = transect_sites(20, 20, gap=15.0)
    drifting = Covariance(nugget=0.05, scale=80, serial_variance=1.0, ar=(0.9,))
    result = cross_validate(
        simulated_survey(drifting, sites), Model(drifting), "transect", "filter"
    )
    assert result.best.treatment == "filter"
    assert result.chosen.msdr == pytest.approx(1, abs=0.35)
    assert result.chosen.coverage == pytest.approx(0.95, abs=0.04)
    with pytest.raises(TransectaError, match="transect field"):
        cross_validate(
            replace(SURVEY, sites=Sites.in_order(SURVEY.sites.xy)), Model(KELP), "transect"
        )


@pytest.mark.parametrize("transform", [Transform("log", 1.0), Transform("boxcox", 1.0, 0.3)])
def test_block_mean_after_a_transform_matches_conditional_simulation(transform):
    values = simulate(SKEWED, SURVEY.sites, mean=2.0)
    survey = replace(SURVEY, values=transform.inverse(values))
    nodes = UTM_ORIGIN + np.random.default_rng(2).uniform(0, [300, 500], (150, 2))
    found = block_mean(Kriging(Model(SKEWED, transform), survey, "filter"), nodes, plots=150)

    weights, right = bordered_solution(SKEWED, survey, SKEWED.spatial(survey.sites.xy, nodes))
    errors = SKEWED.spatial(nodes, nodes) - weights.T @ right + 0.3 * np.eye(150)
    draws = np.random.default_rng(3).multivariate_normal(values @ weights[:-1], errors, 60_000)
    means = transform.inverse(draws).mean(axis=1)
    assert found.mean == pytest.approx(means.mean(), rel=0.005)
    assert found.standard_error == pytest.approx(means.std(), rel=0.02)
    assert np.mean((found.lower < means) & (means < found.upper)) == pytest.approx(0.95, abs=0.015)


def test_totals_scale_with_the_sample_area_and_add_up():
    x, y = UTM_ORIGIN
    halves = [box(x - 5, y - 9, x + 115, y + 250), box(x - 5, y + 250, x + 115, y + 509)]
    result = area_means(SURVEY, Model(KELP), halves, sample_area=20.0)
    first, second = result.stocks
    assert first.samples == 36
    assert first.total == pytest.approx(first.mean * halves[0].area / 20)
    assert result.overall.total == pytest.approx(first.total + second.total, rel=1e-3)
    assert (
        np.hypot(first.total_se, second.total_se)
        < result.overall.total_se
        < first.total_se + second.total_se
    )
    for covariance in (KELP, replace(KELP, partial_sill=0), replace(KELP, scale=1e5)):
        far = area_means(
            SURVEY, Model(covariance), [*halves, box(x + 5000, y, x + 5100, y + 100)], 20.0
        )
        assert [stock.unseen for stock in far.stocks] == [0, 0, 1]
        assert "1 of the 3 polygon(s)" in far.warnings[0]


@pytest.mark.parametrize("unit", [1.0, 1e-18])
def test_a_large_map_equals_its_cells_one_by_one(unit):
    covariance = Covariance(nugget=0.3 * unit, partial_sill=unit, scale=5.0)
    cells = UTM_ORIGIN + np.random.default_rng(4).uniform(0, [110, 500], (30_000, 2))
    kriging = Kriging(covariance, SURVEY)
    whole, few = kriging.predict(cells), kriging.predict(cells[-50:])
    assert whole.mean[-50:] == pytest.approx(few.mean, rel=1e-12)
    assert whole.standard_error[-50:] == pytest.approx(few.standard_error, rel=1e-6, abs=0)
