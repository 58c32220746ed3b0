"""The approximate route against the exact one, at sizes where both run."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support.surveys import KELP, UTM_ORIGIN, simulated_survey, transect_sites

from transectstats import (
    Covariance,
    EssOptions,
    FitOptions,
    Kriging,
    Model,
    Sites,
    Survey,
    TransectaError,
    Transform,
    Trend,
    area_means,
    cross_validate,
    effective_sample_size,
    fit,
)
from transectstats.ess import ar1_ess, sites_ess
from transectstats.numerics import products

_GENERATOR = np.random.default_rng(0)
LINES = transect_sites(16, 100, gap=60.0)
DIVES = Sites.in_order(
    np.vstack(_GENERATOR.normal(size=(4, 1, 2)) * 3e4 + _GENERATOR.normal(size=(4, 400, 2)) * 80)
)
REPEATS = Sites.in_order(_GENERATOR.uniform(0, 900, (400, 2))[np.arange(1600) // 4])
SURVEY = simulated_survey(KELP, LINES)


@pytest.fixture(autouse=True)
def always_fast_sums(monkeypatch):
    monkeypatch.setattr(products, "_MOST_DIRECT_POINTS", 0)


@pytest.mark.parametrize(
    ("sites", "covariance"),
    [
        (LINES, Covariance.from_range("exponential", 400, 0.6)),
        (LINES, Covariance.from_range("exponential", 400, 0.98)),
        (LINES, Covariance.from_range("exponential", 25, 0.1)),
        (LINES, Covariance.from_range("gaussian", 300, 0.001)),
        (LINES, Covariance.from_range("cauchy", 900, 0.3)),
        (
            LINES,
            replace(
                KELP, kernel="spherical", anisotropy_ratio=0.3, anisotropy_bearing=20, restart=True
            ),
        ),
        (LINES, replace(KELP, ar=(0.7, 0.2), ma=(0.3,), restart=True)),
        (replace(LINES, elapsed=np.arange(1600.0) // 2 * 3), replace(KELP, lag="time")),
        (DIVES, Covariance.from_range("gaussian", 200, 0.01)),
        (REPEATS, Covariance.from_range("matern", 300, 0.4)),
    ],
)
def test_ess_is_right_and_its_error_estimate_holds(sites, covariance):
    exact = sites_ess(covariance, sites, "exact")
    result = effective_sample_size(
        Survey(sites), Model(covariance), EssOptions(route="approximate")
    )
    assert not result.exact
    assert abs(result.ess - exact) <= result.error + 1e-5 * exact
    assert result.error < 0.005 * exact


def test_ess_of_a_long_line_matches_the_closed_form():
    sites = Sites.in_order(np.arange(40_000.0))
    assert sites_ess(Covariance(scale=200), sites) == pytest.approx(
        ar1_ess(40_000, np.exp(-1 / 200)), rel=1e-3
    )


def test_vecchia_estimates_are_within_a_fraction_of_a_standard_error():
    exact, approximate = fit(SURVEY), fit(SURVEY, FitOptions(route="approximate"))
    assert "Vecchia" in approximate.route_note
    for name in ("nugget", "partial_sill", "scale", "serial_variance", "rho"):
        error = exact.estimate.standard_errors[name]
        assert getattr(approximate.covariance, name) == pytest.approx(
            getattr(exact.covariance, name), abs=error / 2
        )
        assert approximate.estimate.standard_errors[name] == pytest.approx(error, rel=0.25)
    unmeasured = replace(SURVEY, values=None)
    intervals = [
        effective_sample_size(unmeasured, exact, EssOptions(route=r)).interval
        for r in ("exact", "approximate")
    ]
    assert intervals[1].lower == pytest.approx(intervals[0].lower, rel=0.01)


def test_a_released_solver_is_freed_and_comes_back_when_needed():
    kriging, targets = Kriging(KELP, SURVEY, route="approximate"), SURVEY.sites.xy[:5] + 7
    before, solver = kriging.predict(targets).mean, weakref.ref(kriging.solver)
    kriging.release_solver()
    assert solver() is None
    assert kriging.predict(targets).mean == pytest.approx(before)
    assert kriging.solver.solve(kriging.basis.matrix) == pytest.approx(kriging.trend.weights)


@pytest.mark.parametrize("treatment", ["nearest", "filter"])
def test_local_kriging_agrees_with_global(treatment):
    model, targets = (
        Model(KELP, trend=Trend("linear")),
        UTM_ORIGIN + _GENERATOR.uniform(-100, 1100, (1500, 2)),
    )
    exact, local = (
        Kriging(model, SURVEY, treatment, r).predict(targets) for r in ("exact", "approximate")
    )
    assert np.sqrt(np.mean(((local.mean - exact.mean) / exact.standard_error) ** 2)) < 0.06
    assert local.standard_error == pytest.approx(exact.standard_error, rel=0.02)


def test_local_kriging_has_no_seams():
    path = UTM_ORIGIN + np.linspace([-50, 28], [1050, 32], 20_000)
    exact, local = (Kriging(KELP, SURVEY, "filter", neighbours=k).predict(path) for k in (None, 8))
    assert (
        np.abs(local.mean - exact.mean).max() > 20 * np.abs(np.diff(local.mean - exact.mean)).max()
    )
    assert (
        np.abs(np.diff(local.standard_error)).max()
        < 3 * np.abs(np.diff(exact.standard_error)).max()
    )


@pytest.mark.parametrize("folds", ["point", "transect"])
def test_cross_validation(folds):
    exact, local = (
        cross_validate(SURVEY, Model(KELP), folds, route=r) for r in ("exact", "approximate")
    )
    for expected, found in zip(exact.scores, local.scores):
        assert (found.rmse, found.msdr) == pytest.approx((expected.rmse, expected.msdr), rel=0.02)


@pytest.mark.parametrize("transform", [Transform(), Transform("log")])
def test_area_means(transform):
    survey, area = (
        replace(SURVEY, values=transform.inverse(SURVEY.values)),
        box(*UTM_ORIGIN + 99, *UTM_ORIGIN + 700),
    )
    exact, found = (
        area_means(survey, Model(KELP, transform), [area], route=r).overall
        for r in ("exact", "approximate")
    )
    assert found.mean == pytest.approx(exact.mean, abs=0.1 * exact.mean_se)
    assert found.mean_se == pytest.approx(exact.mean_se, rel=0.02)


def test_exact_computation_past_the_memory_limit_is_refused_at_once():
    with pytest.raises(TransectaError, match="GB of memory"):
        sites_ess(KELP, transect_sites(500, 100), "exact")
