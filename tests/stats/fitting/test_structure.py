"""What the adaptive kernel adds to the exponential, and what it leaves out."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.surveys import KELP, simulate, simulated_survey, transect_sites

from transectstats import Covariance, FitOptions, Sites, effective_sample_size, fit, make_survey
from transectstats.ess import EssOptions, sites_ess
from transectstats.estimation.worth import stock_worth
from transectstats.fitting import structure
from transectstats.fitting.climb import climb
from transectstats.fitting.search import Problem, objective
from transectstats.fitting.specification import specify
from transectstats.progress import silent
from transectstats.transform import Transform
from transectstats.trend import Trend

LINES = transect_sites(14, 30, spacing=10.0, gap=25.0)
NESTED = Covariance(nugget=0.01, scale=200, nested_share=0.3, nested_ratio=0.05)


def test_a_nested_covariance_is_the_sum_of_its_structures():
    distance = cdist(LINES.xy, LINES.xy)
    expected = 0.7 * np.exp(-distance / 200) + 0.3 * np.exp(-distance / 10) + 0.01 * (distance == 0)
    assert NESTED.matrix(LINES) == pytest.approx(expected)
    assert NESTED.structure_ranges == pytest.approx((30, 600))
    assert NESTED.shape.correlation(np.array([NESTED.practical_range / 200])) == pytest.approx(
        np.exp(-3)
    )


def test_the_approximate_route_sums_both_structures():
    sites = transect_sites(30, 150, spacing=2.0, gap=12.0)
    exact, approximate = (sites_ess(NESTED, sites, route) for route in ("exact", "approximate"))
    assert approximate == pytest.approx(exact, rel=0.005)


def test_an_exponential_field_keeps_the_exponential_fit():
    survey = simulated_survey(Covariance(nugget=0.1, scale=40), LINES, seed=1)
    plain = fit(survey, FitOptions("exponential", "none"))
    assert fit(survey, FitOptions(serial="none")).covariance == plain.covariance


def test_smoothness_and_direction_are_found_and_not_taken_for_drift():
    truth = Covariance("matern32", 0.002, 1.0, 60.0, None, 0.4, 60.0)
    survey = simulated_survey(truth, LINES, seed=2)
    assert fit(survey, FitOptions("exponential")).estimate.serial_p_value < 0.001
    model = fit(survey)
    found = model.covariance
    assert found.kernel == "matern32"
    assert found.anisotropy_ratio == pytest.approx(0.4, abs=0.08)
    assert found.anisotropy_bearing == pytest.approx(60, abs=8)
    assert model.estimate.serial_p_value > 0.05


def test_patches_within_a_gradient_get_two_ranges():
    sites = Sites.in_order(transect_sites(12, 120, spacing=3.0, gap=30.0).xy)
    truth = Covariance("matern32", 0.01, 1.0, 60.0, nested_share=0.3, nested_ratio=0.05)
    found = fit(make_survey(sites.xy, simulate(truth, sites))).covariance
    assert found.form == "matern32, two ranges"
    assert found.structure_ranges == pytest.approx(truth.structure_ranges, rel=0.4)


def test_real_drift_is_still_found():
    fits = [fit(simulated_survey(KELP, LINES, seed)).outputs() for seed in range(6)]
    assert sum(each["SERIAL_P_VALUE"] < 0.05 for each in fits) >= 5
    assert np.median([each["RHO"] for each in fits]) == pytest.approx(KELP.rho, abs=0.1)


def test_extreme_values_that_line_up_are_no_direction():
    for seed in range(5):
        generator = np.random.default_rng(seed)
        hauls = make_survey(generator.uniform(0, 1e4, (230, 2)), generator.lognormal(0, 2, 230))
        assert "directional" not in fit(hauls).covariance.form


@pytest.mark.parametrize(
    "options",
    [FitOptions(fixed={"nugget": 0.01}), FitOptions(method="wls"), FitOptions("exponential")],
)
def test_held_values_variogram_methods_and_named_kernels_keep_their_form(options):
    survey = simulated_survey(Covariance("matern52", 0.01, 1.0, 30.0), LINES)
    model = fit(survey, replace(options, serial="none"))
    assert (model.covariance.form, model.is_adaptive) == ("exponential", False)


def test_a_step_onto_the_bound_of_the_ratio_does_not_round_past_it():
    for seed in range(12):
        survey = simulated_survey(
            Covariance(nugget=0.05, scale=40), transect_sites(8, 12, gap=15), seed
        )
        assert fit(survey, FitOptions("exponential", "none", anisotropic=True)).estimate.converged


def test_the_ess_of_each_rival_is_given_and_the_interval_spans_the_plausible_on_request():
    survey = simulated_survey(sites=LINES, seed=4)
    model = fit(survey)
    result = effective_sample_size(survey, model, EssOptions("rivals", for_stock=False))
    usual = effective_sample_size(survey, model, EssOptions(for_stock=False)).interval
    assert result.interval.lower < usual.lower < usual.upper <= result.interval.upper
    sizes = {c.covariance.form: c.covariance for c in model.estimate.candidates}
    assert len(result.rivals) > 2
    for rival in result.rivals:
        correlation = sizes[rival.form].matrix(LINES) / sizes[rival.form].sill
        assert rival.ess == pytest.approx(np.linalg.inv(correlation).sum(), rel=1e-3)
        assert rival.aic_excess > 3.8 or result.interval.lower <= rival.ess <= result.interval.upper


def test_a_climb_from_the_wrong_direction_passes_through_isotropy():
    truth = Covariance(nugget=0.05, scale=80, anisotropy_ratio=0.3, anisotropy_bearing=90)
    survey = simulated_survey(truth, LINES, seed=2)
    problem = Problem(survey, Transform(), Trend(), False, "auto", False)
    space = specify(problem, "exponential", (0, 0), FitOptions(anisotropic=True))
    likelihood = objective(problem.likelihood, space, silent)
    stuck = replace(truth, anisotropy_ratio=1.0, anisotropy_bearing=0.0)
    found, best = (climb(likelihood, space, space.vector(c), 1e-6).at for c in (stuck, truth))
    assert found.value == pytest.approx(best.value, abs=1e-3)


def test_a_total_takes_over_the_search_of_a_fit_and_gives_what_it_would_alone(monkeypatch):
    survey, fresh = (simulated_survey(KELP, replace(LINES), seed=3) for _ in range(2))
    fit(survey)
    alone = stock_worth(fresh)
    monkeypatch.setattr(structure, "climb", lambda *_, **__: pytest.fail("searched again"))
    assert stock_worth(survey).mean == alone.mean


def test_other_values_or_options_at_the_same_sites_get_a_search_of_their_own():
    first, second = (simulated_survey(KELP, seed=seed) for seed in (3, 4))
    for values, options in (
        (second.values, FitOptions()),
        (first.values, FitOptions(restart=True)),
    ):
        fit(first)
        after = fit(replace(first, values=values), options)
        alone = fit(replace(first, values=values, sites=replace(first.sites)), options)
        assert after.estimate.candidates == alone.estimate.candidates
