"""A combine's log, whose flow drops at each turn: the likelihood is tempted by a runaway drift."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import MultiPoint
from support.real import gartner

from transectstats import FitOptions, area_totals, cross_validate, fit, map_survey
from transectstats.design.outlook import Outlook
from transectstats.ess import sites_ess
from transectstats.numerics.dense import Cholesky
from transectstats.numerics.solver import ExactSolver
from transectstats.sites import memo


@pytest.fixture(scope="module")
def flow(data):
    return gartner(data, "mass", slice(500, 1400))


@pytest.fixture(scope="module")
def model(flow):
    return fit(flow)


def test_a_field_harvested_whole_has_a_mean_surer_than_one_sample(flow):
    mean = area_totals(flow, [MultiPoint(flow.sites.xy).convex_hull]).overall.mean
    assert mean.value == pytest.approx(flow.values.mean(), rel=0.02)
    assert mean.standard_error < flow.values.std() / 2


def test_the_map_leaves_the_drift_out_and_says_so(flow, model):
    assert model.has_runaway_drift
    surface = map_survey(flow, model)
    beside = surface.predict(flow.sites.xy + 0.5)
    assert np.std(beside.mean - flow.values) < flow.values.std() / 2
    assert np.median(beside.standard_error) < flow.values.std()
    assert any("cannot be told from the ground" in note for note in surface.notes)
    assert cross_validate(flow, model).chosen.rmse < 0.8 * flow.values.std()


def test_a_plan_rests_on_the_samples_mean_and_on_no_drift(flow, model):
    outlook = Outlook.of(model)
    assert outlook.mean == pytest.approx(flow.values.mean())
    assert not outlook.covariance.serial_variance


@pytest.fixture(scope="module")
def large(data):
    survey = gartner(data, "moist", slice(1000, 2550))
    return survey, fit(survey)


def test_a_large_fit_spares_the_ess_its_factorisation_and_changes_nothing(large, monkeypatch):
    survey, found = large
    afresh = ExactSolver(found.covariance, replace(survey.sites))
    monkeypatch.setattr(Cholesky, "stable", lambda *_: pytest.fail("factorised again"))
    assert (ExactSolver(found.covariance, survey.sites).factor.lower == afresh.factor.lower).all()
    assert "factor" not in memo(survey.sites)


def test_a_large_survey_is_finished_at_the_exact_peak(large):
    survey, found = large
    covariance = found.covariance
    named = fit(survey, FitOptions(covariance.kernel, anisotropic=covariance.anisotropy_ratio < 1))
    assert named.covariance.form == covariance.form
    assert found.estimate.loglik == pytest.approx(named.estimate.loglik, abs=0.01)
    assert sites_ess(covariance, survey.sites) == pytest.approx(
        sites_ess(named.covariance, survey.take(np.arange(len(survey))).sites), rel=0.02
    )
