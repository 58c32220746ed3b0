import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from support.surveys import KELP, simulate, simulated_survey, transect_sites

from transectstats import (
    Cancelled,
    Covariance,
    FitOptions,
    Sites,
    TransectaError,
    Trend,
    fit,
    load_model,
    make_survey,
    save_model,
)
from transectstats.choices import KERNELS
from transectstats.ess import sites_ess
from transectstats.fitting import climb
from transectstats.fitting.transforms import estimate_transform

SPATIAL = Covariance(nugget=0.2, partial_sill=1.0, scale=60.0)
SCATTER = Sites.in_order(np.random.default_rng(5).uniform(0, 1000, (300, 2)))


def scattered(covariance, seed=0, **columns):
    return make_survey(SCATTER.xy, simulate(covariance, SCATTER, seed), **columns)


def dense_loglik(covariance, survey):
    matrix = covariance.matrix(survey.sites)
    weights = np.linalg.solve(matrix, np.ones(len(survey)))
    residuals = survey.values - weights @ survey.values / weights.sum()
    return (
        -(np.linalg.slogdet(2 * np.pi * matrix)[1] + residuals @ np.linalg.solve(matrix, residuals))
        / 2
    )


def test_plc_is_the_fixed_point_of_the_papers_algorithm():
    survey = simulated_survey(sites=transect_sites(14, 16), seed=3)
    model = fit(survey, FitOptions("exponential", method="plc"))
    found, sites = model.covariance, survey.sites
    distance, lag = cdist(sites.xy, sites.xy), np.abs(np.subtract.outer(sites.rank, sites.rank))
    parts = [np.eye(len(sites)), np.exp(-distance / found.scale), found.rho**lag]
    inverse = np.linalg.inv(found.matrix(sites))
    dual = inverse @ (survey.values - model.outputs()["MEAN"])
    left = [[np.sum((inverse @ a) * (b @ inverse)) for a in parts] for b in parts]
    variances = np.linalg.solve(left, [dual @ part @ dual for part in parts])  # equation 15
    assert variances == pytest.approx(
        [found.nugget, found.partial_sill, found.serial_variance], rel=1e-3
    )
    for change in (parts[1] * distance, parts[2] * lag):  # equations 16 and 17
        assert dual @ change @ dual == pytest.approx(np.sum(inverse * change), rel=1e-3)


@pytest.mark.parametrize("kernel", KERNELS)
def test_no_nearby_covariance_is_likelier(kernel):
    truth = Covariance.from_range(kernel, 250, 0.2)
    survey = scattered(truth).take(np.arange(150))
    model = fit(survey, FitOptions(kernel))

    def deviance(logs):
        nugget, sill, scale = np.exp(logs)
        return -dense_loglik(
            replace(model.covariance, nugget=nugget, partial_sill=sill, scale=scale), survey
        )

    rival = minimize(
        deviance, np.log([0.2, 0.8, truth.scale]), method="Nelder-Mead", options={"xatol": 1e-2}
    )
    assert model.estimate.converged
    assert model.estimate.loglik == pytest.approx(dense_loglik(model.covariance, survey), abs=1e-3)
    assert model.estimate.loglik > -rival.fun - 1e-3


def test_standard_errors_match_the_numerical_hessian():
    survey = scattered(SPATIAL, seed=1)
    model, names = fit(survey), ("nugget", "partial_sill", "scale")
    centre = np.array([getattr(model.covariance, name) for name in names])
    steps = np.diag(centre * 1e-3)

    def at(offset):
        return dense_loglik(replace(model.covariance, **dict(zip(names, centre + offset))), survey)

    hessian = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]
    expected = np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / 4))) * steps.diagonal()
    assert [model.estimate.standard_errors[name] for name in names] == pytest.approx(
        expected, rel=0.15
    )


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        (
            replace(SPATIAL, scale=150, anisotropy_ratio=0.25, anisotropy_bearing=60),
            FitOptions(anisotropic=True),
        ),
        (Covariance("matern", 0.01, 1.0, 50.0, 1.8), FitOptions("matern")),
        (
            replace(SPATIAL, serial_variance=1.5, ar=(0.9, -0.5)),
            FitOptions(serial="arma", ar_order=2, ma_order=0),
        ),
        (replace(SPATIAL, serial_variance=1.5, ar=(-0.7,)), FitOptions(serial="arma", ma_order=0)),
    ],
)
def test_the_truth_is_within_three_standard_errors(truth, options):
    survey = scattered(truth, seed=2)
    model = fit(survey, options)
    assert model.estimate.loglik >= dense_loglik(truth, survey)
    errors = model.estimate.standard_errors
    for name in {"anisotropy_bearing", "anisotropy_ratio", "smoothness", "rho"} & set(errors):
        assert getattr(model.covariance, name) == pytest.approx(
            getattr(truth, name), abs=3 * errors[name]
        )
    assert len(errors) > 4


def test_elapsed_time_beats_rank_when_the_survey_pauses():
    times = np.cumsum(np.where(np.arange(300) % 5, 60.0, 6000.0))
    truth = Covariance(
        nugget=0.05,
        partial_sill=0.2,
        scale=80,
        serial_variance=1,
        ar=(0.9,),
        lag="time",
        time_step=60,
    )
    values = simulate(truth, replace(SCATTER, elapsed=times))
    survey = make_survey(SCATTER.xy, values, times, np.arange(300) // 5)
    by_time, restarted = fit(survey, FitOptions(lag="time")), fit(survey, FitOptions(restart=True))
    assert by_time.covariance.time_step == 60
    assert by_time.covariance.rho == pytest.approx(0.9, abs=0.1)
    assert (
        min(by_time.estimate.loglik, restarted.estimate.loglik) > fit(survey).estimate.loglik + 10
    )


def test_the_serial_test_tells_a_serial_part_from_none():
    order = np.arange(300)
    assert (
        fit(
            scattered(replace(SPATIAL, serial_variance=0.5, ar=(0.8,)), order=order)
        ).estimate.serial_p_value
        < 1e-4
    )
    assert fit(scattered(SPATIAL, order=order)).estimate.serial_p_value > 0.05


def test_trend_coefficients_are_in_the_covariates_units():
    depth = np.random.default_rng(1).uniform(0, 2000, 300)
    values = simulate(SPATIAL, SCATTER) + 0.003 * depth + 0.01 * SCATTER.xy[:, 0]
    survey = make_survey(SCATTER.xy, values, covariates={"depth": depth})
    terms = {
        c.term: c
        for c in fit(survey, FitOptions(trend=Trend("linear", ("depth",)))).estimate.coefficients
    }
    for term, truth in (("depth", 0.003), ("x", 0.01), ("y", 0.0)):
        assert terms[term].value == pytest.approx(truth, abs=3 * terms[term].standard_error)
        assert terms[term].standard_error < 1e-3
    assert not fit(survey).identified


@pytest.mark.parametrize("method", ["ols", "wls"])
def test_variogram_fits_find_the_true_curve(method):
    sites = Sites.in_order(np.random.default_rng(0).uniform(0, 1000, (900, 2)))
    covariance = fit(
        make_survey(sites.xy, simulate(SPATIAL, sites, 4)), FitOptions(method=method)
    ).covariance
    distances = np.array([25.0, 60, 120, 300])
    assert covariance.semivariance(distances) == pytest.approx(
        SPATIAL.semivariance(distances), rel=0.2
    )


def test_auto_takes_the_lowest_aic():
    model = fit(
        scattered(Covariance("gaussian", 0.001, 1, 150)).take(np.arange(100)), FitOptions("auto")
    )
    table = model.estimate.candidates
    assert {row.kernel for row in table} == set(KERNELS)
    assert model.estimate.aic == min(row.aic for row in table)
    assert model.covariance.kernel == "gaussian"


@pytest.mark.parametrize(
    "fixed",
    [
        {"nugget": 0.0},
        {"scale": 50.0},
        {"rho": 0.5},
        {"partial_sill": 0.0},
        {"serial_variance": 0.02},
    ],
)
def test_a_held_parameter_stays_and_costs_likelihood(fixed):
    survey = simulated_survey(seed=3)
    held, free = fit(survey, FitOptions(fixed=fixed)), fit(survey)
    assert {name: getattr(held.covariance, name) for name in fixed} == fixed
    assert held.estimate.loglik <= free.estimate.loglik + 1e-3
    assert len(held.estimate.free) < len(free.estimate.free)


def test_with_everything_held_only_the_mean_is_estimated():
    survey = scattered(SPATIAL)
    model = fit(survey, FitOptions(fixed={"nugget": 0.2, "partial_sill": 1.0, "scale": 60.0}))
    assert model.estimate.loglik == pytest.approx(dense_loglik(SPATIAL, survey))


@pytest.mark.parametrize("seed", range(3))
def test_position_units_and_row_order_change_nothing(seed):
    survey, generator = simulated_survey(seed=seed), np.random.default_rng(seed)
    angle, shuffle = generator.uniform(0, 6), generator.permutation(len(survey))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    xy, unit = survey.sites.xy @ turn * 3.28 + 1e5, 10.0 ** generator.choice([-9, 9])
    changed = make_survey(xy[shuffle], unit * survey.values[shuffle], survey.sites.rank[shuffle])
    expected = sites_ess(fit(survey).covariance, survey.sites)
    assert sites_ess(fit(changed).covariance, changed.sites) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_pure_noise_has_no_correlation(seed):
    survey = simulated_survey(Covariance(nugget=1, partial_sill=0), seed=seed)
    model = fit(survey)
    assert "no correlation found" in model.warnings[0]
    assert model.covariance.sill == model.covariance.nugget == pytest.approx(survey.values.var())
    assert model.estimate.loglik == pytest.approx(dense_loglik(model.covariance, survey))


def test_transforms_recover_their_parameters():
    normal = stats.norm.ppf((np.arange(300) + 0.5) / 300)
    shifted = make_survey(SCATTER.xy, np.exp(1 + normal) - 2.586)
    assert estimate_transform(shifted, "log").shift == pytest.approx(2.586, rel=1e-3)
    squares = make_survey(SCATTER.xy, (4 + normal) ** 2)
    expected = stats.boxcox(squares.values)[1]
    assert estimate_transform(squares, "boxcox", shift=0).power == pytest.approx(expected, abs=1e-3)


def test_warnings_for_a_single_line_and_for_a_climb_cut_short(monkeypatch):
    survey = simulated_survey(sites=transect_sites(1, 150))
    assert any("cannot be told apart" in warning for warning in fit(survey).warnings)
    monkeypatch.setattr(climb, "_MOST_STEPS", 1)
    model = fit(scattered(SPATIAL))
    assert not model.estimate.converged
    assert "did not converge" in model.warnings[0]


@pytest.mark.parametrize(
    ("xy", "values", "options", "cause"),
    [
        (SCATTER.xy[:9], np.arange(9), FitOptions(), "at least 10"),
        (SCATTER.xy, np.ones(300), FitOptions(), "constant"),
        (np.ones((20, 2)), np.arange(20), FitOptions(), "one place"),
        (
            SCATTER.xy[np.arange(20) // 2],
            np.arange(20),
            FitOptions(fixed={"nugget": 0}),
            "repeat the position",
        ),
        (SCATTER.xy, np.arange(300), FitOptions(transform="log", shift=0), "shift above 0"),
        (SCATTER.xy, np.arange(300), FitOptions(serial="ar1", restart=True), "transect field"),
        (SCATTER.xy, np.arange(300), FitOptions(serial="ar1", lag="time"), "elapsed time"),
        (SCATTER.xy[:, 0], np.arange(300), FitOptions(anisotropic=True), "two coordinates"),
        (SCATTER.xy, SCATTER.xy[:, 0], FitOptions(trend=Trend("linear")), "explains the values"),
    ],
)
def test_refusals_name_the_cause(xy, values, options, cause):
    with pytest.raises(TransectaError, match=cause):
        fit(make_survey(xy, values), options)


def test_a_fit_can_be_cancelled():
    def cancel_halfway(fraction):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        fit(simulated_survey(KELP), progress=cancel_halfway)


def test_a_copied_row_does_not_collapse_the_nugget():
    survey = scattered(Covariance(nugget=0.5, partial_sill=0.5, scale=100))
    rows = np.append(np.arange(300), 4)
    copied = fit(make_survey(survey.sites.xy[rows], survey.values[rows]))
    assert copied.covariance.nugget == pytest.approx(fit(survey).covariance.nugget)
    assert "1 sample(s) repeat both" in copied.warnings[0]


def test_an_outlier_and_an_idle_option_are_named():
    values = simulate(SPATIAL, SCATTER)
    values[40] = -40
    warnings = " ".join(fit(make_survey(SCATTER.xy, values), FitOptions(shift=1)).warnings)
    assert "The value -40 lies far" in warnings
    assert "shift has no effect" in warnings


def test_short_transects_along_a_coast_are_not_one_line():
    warnings = fit(simulated_survey(sites=transect_sites(10, 15, gap=1000))).warnings
    assert not any("single straight" in warning for warning in warnings)


def test_a_fitted_file_that_was_edited_is_refused(tmp_path):
    path = tmp_path / "model.json"
    save_model(fit(simulated_survey()), path)
    text = path.read_text()
    for part, name, value in (
        ("covariance", "nugget", 1),
        ("estimate", "free", ["x"]),
        ("estimate", "working_covariance", []),
    ):
        content = json.loads(text)
        content[part][name] = value
        path.write_text(json.dumps(content))
        with pytest.raises(TransectaError, match=f"entry '{part}"):
            load_model(path)
