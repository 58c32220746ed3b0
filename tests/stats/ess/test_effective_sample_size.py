from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power
from support.surveys import KELP, simulate, simulated_survey, transect_sites

from transectstats import (
    Covariance,
    EssOptions,
    FitOptions,
    Model,
    Sites,
    Survey,
    TransectaError,
    Transform,
    Trend,
    effective_sample_size,
    fit,
    make_survey,
)
from transectstats.choices import KERNELS
from transectstats.ess import ar1_ess, sites_ess, thin, weighted_ess

ONES = np.ones(160)
SURVEY = simulated_survey(seed=3)


def correlation(covariance, sites=SURVEY.sites):
    return covariance.matrix(sites) / covariance.sill


def test_acostas_table_3_on_a_regular_geometry():
    assert sites_ess(KELP, transect_sites(21, 16)) == pytest.approx(23.1, abs=0.05)


def test_closed_forms_in_one_dimension_and_no_correlation_in_five():
    line = Sites.in_order(np.arange(253.0))
    assert sites_ess(Covariance(scale=-1 / np.log(0.49363)), line) == pytest.approx(
        86.43, abs=0.005
    )
    serial = Covariance(partial_sill=0, serial_variance=2, ar=(-0.3,))
    assert sites_ess(serial, line) == pytest.approx(ar1_ess(253, -0.3))
    assert sites_ess(Covariance("spherical", scale=1), Sites.in_order(np.eye(5))) == pytest.approx(
        5
    )


@pytest.mark.parametrize("seed", range(18))
def test_invariants(seed):
    generator = np.random.default_rng(seed)
    spatial = Covariance.from_range(
        KERNELS[seed % 9], generator.uniform(5, 200), generator.uniform(0.01, 0.9)
    )
    covariance = replace(spatial, serial_variance=seed % 2, ar=(generator.uniform(-0.9, 0.9),))
    sites = Sites.in_order(generator.uniform(0, 100, (25, 2)))
    growing = [sites_ess(covariance, sites.take(slice(count))) for count in range(1, 26)]
    assert growing[0] == pytest.approx(1)
    assert np.diff(growing).min() > -1e-9
    assert sites_ess(replace(spatial, partial_sill=0), sites) == pytest.approx(25)

    turn = np.linalg.qr(generator.normal(size=(2, 2)))[0]
    moved = replace(sites, xy=sites.xy @ turn * 1000 + 5e6).take(generator.permutation(25))
    in_millimetres = replace(covariance, scale=covariance.scale * 1000)
    assert sites_ess(in_millimetres, moved) == pytest.approx(growing[-1])


def test_mean_and_other_measures_against_their_formulas():
    result = effective_sample_size(SURVEY, Model(KELP))
    weights = np.linalg.solve(correlation(KELP), ONES)
    assert result.ess == pytest.approx(weights.sum())
    assert result.mean == pytest.approx(weights @ SURVEY.values / weights.sum())
    assert result.mean_se == pytest.approx(np.sqrt(KELP.sill / result.ess))
    assert result.naive_se == pytest.approx(SURVEY.values.std(ddof=1) / np.sqrt(160))
    matrix = KELP.matrix(SURVEY.sites)
    assert result.outputs()["ESS_GRIFFITH"] == pytest.approx(160 * matrix.trace() / matrix.sum())
    assert result.integral_range == pytest.approx(
        150 * 900 / (2 * np.pi * 86.87**2 * 0.017 / 0.046)
    )
    assert result.without_serial == pytest.approx(
        sites_ess(replace(KELP, serial_variance=0), SURVEY.sites)
    )
    assert result.interval is None


def test_original_scale_after_a_log():
    covariance = replace(KELP, nugget=0.2, partial_sill=0.8, serial_variance=0.5)
    result = effective_sample_size(
        replace(SURVEY, values=np.exp(SURVEY.values)), Model(covariance, Transform("log"))
    )
    matrix = covariance.matrix(SURVEY.sites)
    series = (matrix, matrix + matrix**2 / 2, np.expm1(matrix))
    assert result.lognormal == pytest.approx(
        [np.linalg.solve(s / s[0, 0], ONES).sum() for s in series]
    )
    assert result.original_mean == pytest.approx(np.exp(result.mean + 0.75))
    assert result.original_mean_se == pytest.approx(result.original_mean * result.mean_se, rel=1e-3)


def test_regression_ess_is_n_without_correlation():
    model = Model(Covariance(nugget=1, partial_sill=0), trend=Trend("quadratic"))
    assert effective_sample_size(SURVEY, model).regression == pytest.approx(160)
    columns = np.column_stack(
        [ONES, (SURVEY.sites.xy - SURVEY.sites.xy.mean(0)) / SURVEY.sites.xy.std(0)]
    )
    expected = np.trace(columns.T @ np.linalg.solve(correlation(KELP), columns)) / 3
    assert effective_sample_size(
        SURVEY, Model(KELP, trend=Trend("linear"))
    ).regression == pytest.approx(expected)


def test_a_gaussian_kernel_without_nugget_is_stable_and_says_so():
    model, shuffle = (
        Model(Covariance("gaussian", scale=150)),
        np.random.default_rng(0).permutation(160),
    )
    first, second = (
        effective_sample_size(Survey(s), model) for s in (SURVEY.sites, SURVEY.sites.take(shuffle))
    )
    assert first.ess == pytest.approx(second.ess, rel=1e-5)
    assert "jitter" in first.warnings[0]


@pytest.mark.parametrize(("method", "seed"), [("ml", 3), ("ml", 4), ("reml", 5)])
def test_profile_limits_match_a_grid_search(method, seed):
    truth = replace(KELP, scale=25.0, ar=(0.6,), nugget=0.01)
    survey = simulated_survey(truth, transect_sites(12, 12, gap=25.0), seed)
    model = fit(survey, FitOptions("exponential", "none", method))
    interval = effective_sample_size(survey, model).interval

    # The deviance, with the sill profiled out, and the ESS over a fine grid of the other two.
    shares, deviances, sizes = np.linspace(0, 1, 600)[:, None] ** 3, [], []
    freedom = 144 - (method == "reml")
    for scale in np.geomspace(5, 300, 200):
        strengths, axes = np.linalg.eigh(Covariance(scale=scale).matrix(survey.sites))
        spectrum, ones, values = (
            shares + (1 - shares) * strengths,
            axes.sum(axis=0),
            survey.values @ axes,
        )
        ess, cross, square = (
            (a * b / spectrum).sum(axis=1)
            for a, b in ((ones, ones), (ones, values), (values, values))
        )
        deviance = np.log(spectrum).sum(axis=1) + freedom * np.log(square - cross**2 / ess)
        deviances.append(deviance + (method == "reml") * np.log(ess))
        sizes.append(ess)
    allowed = np.array(sizes)[np.array(deviances) <= np.min(deviances) + 3.8415]
    assert (interval.lower, interval.upper) == pytest.approx(
        (allowed.min(), allowed.max()), rel=0.03
    )


def test_each_interval_surrounds_the_estimate_and_is_repeatable():
    survey = simulated_survey(Covariance(nugget=0.3, scale=20), transect_sites(16, 14, gap=30), 1)
    model = fit(survey, FitOptions(serial="none"))
    profile = effective_sample_size(survey, model).interval
    for given, name, method in (
        (survey, "bootstrap", "bootstrap"),
        (survey, "block", "block"),
        (replace(survey, values=None), "profile", "delta"),
    ):
        result, again = (
            effective_sample_size(given, model, EssOptions(name, replicates=40)) for _ in range(2)
        )
        assert result.interval == again.interval
        assert result.interval.method == method
        assert result.interval.lower < result.ess < result.interval.upper
        assert 1 / 3 < result.interval.upper / profile.upper < 3
    narrow = effective_sample_size(survey, model, EssOptions(level=0.5)).interval
    assert profile.lower < narrow.lower < narrow.upper < profile.upper


def test_the_delta_interval_uses_the_true_gradient():
    model = fit(SURVEY, FitOptions(serial="none", fixed={"nugget": 0.004, "partial_sill": 0.04}))
    result = effective_sample_size(replace(SURVEY, values=None), model)
    scale, step = model.covariance.scale, 1e-4
    slope = (
        np.log(
            sites_ess(replace(model.covariance, scale=scale * (1 + step)), SURVEY.sites)
            / result.ess
        )
        / step
    )
    expected = 1.96 * abs(slope) * model.estimate.standard_errors["scale"] / scale
    assert np.log(result.interval.upper / result.ess) == pytest.approx(expected, rel=0.02)


def test_noise_is_worth_n_but_the_interval_admits_less():
    survey = simulated_survey(Covariance(nugget=1, partial_sill=0))
    result = effective_sample_size(survey, fit(survey))
    assert [result.ess, result.interval.upper] == pytest.approx([160, 160])
    assert 5 < result.interval.lower < 140


def test_weighted_ess_is_equation_8():
    other = Covariance(nugget=0.5, partial_sill=2.0, scale=30)
    second = replace(SURVEY, values=simulate(other, SURVEY.sites, 9) + 5 * SURVEY.values)
    result = weighted_ess([SURVEY, second], [Model(KELP), Model(other)], [0.8, 0.2])
    x, y = (fractional_matrix_power(correlation(c), -0.5).real @ ONES for c in (KELP, other))
    a, b, r = (
        0.8 * np.sqrt(KELP.sill),
        0.2 * np.sqrt(other.sill),
        np.corrcoef(SURVEY.values, second.values)[0, 1],
    )
    expected = (a * a * x @ x + b * b * y @ y + 2 * a * b * r * x @ y) / (
        a * a + b * b + 2 * a * b * r
    )
    assert result.ess == pytest.approx(expected)
    approximate = weighted_ess(
        [SURVEY, second], [Model(KELP), Model(other)], [0.8, 0.2], "approximate"
    )
    assert approximate.ess == pytest.approx(expected, rel=1e-3)
    with pytest.raises(TransectaError, match="one for each"):
        weighted_ess([SURVEY, second], [Model(KELP), Model(other)], [1.0])


def test_thinning_keeps_every_kth_transect_and_jth_station():
    labels = [f"T{9 - line}" for line in SURVEY.sites.transect]  # visited in reverse label order
    result = thin(
        make_survey(SURVEY.sites.xy, SURVEY.values, SURVEY.sites.rank, labels), Model(KELP)
    )
    row = next(row for row in result.rows if (row.transect_step, row.station_step) == (2, 3))
    kept = np.arange(160).reshape(10, 16)[::2, ::3].ravel()
    assert (row.transects, row.n, row.effort_saved) == (5, 30, 1 - 30 / 160)
    assert row.variance == pytest.approx(SURVEY.values[kept].var(ddof=1))
    assert row.ess == pytest.approx(np.linalg.inv(correlation(KELP)[np.ix_(kept, kept)]).sum())
    assert result.recommended.n == min(row.n for row in result.rows if row.ess_kept >= 0.9) < 160
    assert "carried from each sample to the next" in result.warnings[0]


def test_a_model_from_another_survey_says_so():
    result = effective_sample_size(replace(SURVEY, values=4 * SURVEY.values), fit(SURVEY))
    assert "not to these values" in result.warnings[0]
    assert "far above the model's total sill" in result.warnings[-1]
    timed = Model(replace(KELP, lag="time", time_step=60.0))
    assert "same units" in effective_sample_size(SURVEY, timed).warnings[0]


def test_the_weighted_formula_is_checked_against_a_fit_to_the_sum():
    noise = np.random.default_rng(0).normal(0, 0.6, 160)
    pair = [replace(SURVEY, values=SURVEY.values + sign * noise) for sign in (1, -1)]
    assert "weighted sum itself" in weighted_ess(pair, [fit(each) for each in pair]).warnings[-1]


def test_the_approximate_profile_is_close_to_the_exact_one():
    survey = simulated_survey(Covariance(nugget=0.3, scale=40), transect_sites(30, 25, gap=20), 2)
    model = fit(survey, FitOptions("exponential", "none"))
    exact, rough = (
        effective_sample_size(survey, model, EssOptions(route=route, for_stock=False)).interval
        for route in ("exact", "approximate")
    )
    assert rough.method == "profile"
    assert (rough.lower, rough.upper) == pytest.approx((exact.lower, exact.upper), rel=0.1)
