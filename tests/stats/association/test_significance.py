"""The modified tests against dense matrices, Dutilleul's tables and scipy's ordinary tests."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist
from support.surveys import KELP, simulate, transect_sites

from transectstats import Cancelled, Covariance, Sites, TransectaError, make_survey
from transectstats.association import (
    correlation_test,
    theoretical_correlation_test,
    theoretical_ess,
)
from transectstats.choices import TEST_VARIANTS

PATCHY = Covariance("spherical", nugget=0.3, partial_sill=0.7, scale=30)
XY = np.random.default_rng(0).uniform(0, 100, (200, 2))
Y, A, B = (simulate(PATCHY, Sites.in_order(XY), seed) for seed in range(3))


def survey_of(xy=XY, y=Y, **predictors):
    return make_survey(xy, y, covariates=predictors or {"a": A}, name="y")


def dense_ess(first, second):
    centring = np.eye(len(first)) - 1 / len(first)
    u, v = centring @ first, centring @ second
    return 1 + np.trace(u) * np.trace(v) / np.trace(u @ v)


def dense_moran(xy, values, classes=13):
    distances = cdist(xy, xy)
    labels = np.maximum(np.ceil(distances / distances.max() * classes - 1e-9), 1)
    np.fill_diagonal(labels, 0)
    products = np.outer(stats.zscore(values), stats.zscore(values))
    matrix = np.empty_like(products)
    for label in np.unique(labels):
        matrix[labels == label] = products[labels == label].mean()
    return matrix


@pytest.mark.parametrize(
    ("side", "printed"),
    [
        (15, [225.0, 204.4, 164.0, 129.3, 103.5, 85.2]),
        (20, [400.0, 362.4, 288.3, 223.9, 175.9, 141.4]),
    ],
)
def test_theoretical_rows_of_table_1(side, printed):
    sites = Sites.in_order(np.indices((side, side)).reshape(2, -1).T)
    models = [Covariance("spherical", 0.5, 0.5, reach) for reach in range(1, 7)]
    assert [theoretical_ess(sites, m, m) for m in models] == pytest.approx(printed, abs=0.1)


def test_the_theoretical_test_takes_serial_parts():
    sites = transect_sites(12, 16)
    y, a = simulate(KELP, sites, 1), simulate(PATCHY, sites, 2)
    test = theoretical_correlation_test(survey_of(sites.xy, y, a=a), KELP, PATCHY)
    ess, r = dense_ess(KELP.matrix(sites), PATCHY.matrix(sites)), np.corrcoef(y, a)[0, 1]
    assert test.ess == pytest.approx(ess)
    assert test.p == pytest.approx(
        2 * stats.t.sf(abs(r) * np.sqrt((ess - 2) / (1 - r**2)), ess - 2)
    )


@pytest.mark.parametrize("classes", [2, 13, 40])
@pytest.mark.parametrize(
    "xy",
    [XY, XY.round(-1), np.arange(200.0)[:, None] % 131, np.column_stack([XY, A])],
    ids=["scattered", "repeated", "on class edges", "three coordinates"],
)
def test_moran_matches_dense_matrices(xy, classes):
    test = correlation_test(survey_of(xy), "moran", classes=classes)
    expected = dense_ess(dense_moran(xy, Y, classes), dense_moran(xy, A, classes))
    assert test.modified.ess == pytest.approx(expected)
    assert (test.r, test.naive.p) == pytest.approx(tuple(stats.pearsonr(Y, A)))


def test_the_regression_has_an_intercept():
    design = np.column_stack([np.ones(200), A + 50, B - 7])
    fitted = design @ np.linalg.lstsq(design, Y, rcond=None)[0]
    test = correlation_test(survey_of(a=A + 50, b=B - 7), "moran")
    ess, r = dense_ess(dense_moran(XY, Y), dense_moran(XY, fitted)), np.corrcoef(Y, fitted)[0, 1]
    assert (test.r, test.modified.ess) == pytest.approx((r, ess))
    assert test.modified.p == pytest.approx(
        stats.f.sf(r**2 / 2 / (1 - r**2) * (ess - 3), 2, ess - 3)
    )


@pytest.mark.parametrize("variant", ["matheron", "geary"])
def test_variogram_variants_match_dense_matrices(variant):
    test = correlation_test(survey_of(), variant)
    upper = np.triu_indices(200, 1)
    nearest_first = np.argsort(cdist(XY, XY)[upper])
    classes = np.split(nearest_first, np.cumsum(test.correlogram.pairs).astype(int)[:-1])
    matrices = []
    for values, reported in zip((Y, A), test.correlogram.correlations):
        halves = (np.subtract.outer(values, values)[upper] ** 2 / 2) / values.var(ddof=1)
        tail = np.flatnonzero(reported == reported[-1])[0]
        entries = np.empty(len(halves))
        for members in [*classes[:tail], np.concatenate(classes[tail:])]:
            entries[members] = 1 - halves[members].mean()
        matrix = np.zeros((200, 200))
        matrix[upper] = entries
        matrices.append(matrix + matrix.T + np.eye(200))
    assert test.modified.ess == pytest.approx(dense_ess(*matrices))


@pytest.mark.parametrize("variant", TEST_VARIANTS)
def test_position_units_and_row_order_change_nothing(variant):
    order, turn = np.random.default_rng(1).permutation(200), np.array([[0.6, 0.8], [-0.8, 0.6]])
    moved = survey_of((XY @ turn * 3.3 + 6e6)[order], Y[order] * 1e-9, a=A[order] * 1e9 + 1e12)
    first, second = correlation_test(survey_of(), variant), correlation_test(moved, variant)
    assert second.modified.ess == pytest.approx(first.modified.ess, rel=1e-6)
    assert second.modified.p == pytest.approx(first.modified.p, rel=1e-6)


@pytest.mark.parametrize("variant", TEST_VARIANTS)
def test_noise_keeps_its_sample_size(variant):
    y, a = np.random.default_rng(2).standard_normal((2, 200))
    test = correlation_test(survey_of(XY, y, a=a), variant)
    assert test.modified.ess == pytest.approx(200, rel=0.1)
    assert not test.warnings


def test_opposite_autocorrelations_give_more_than_n():
    sites = Sites.in_order(np.arange(150))
    y, a = (
        simulate(Covariance(partial_sill=0, serial_variance=1, ar=(rho,)), sites, seed)
        for seed, rho in enumerate((0.6, -0.6))
    )
    assert correlation_test(survey_of(sites.xy, y, a=a), "matheron").modified.ess > 200


def test_classes_too_wide_for_the_patches_draw_a_warning():
    sites = Sites.in_order(np.arange(1000))
    model = Covariance(scale=4)
    survey = survey_of(sites.xy, simulate(model, sites), a=simulate(model, sites, 1))
    test = correlation_test(survey, "moran")
    assert test.fine.ess == pytest.approx(theoretical_ess(sites, model, model), rel=0.2)
    assert test.overstated
    assert "Use the variant fine" in test.warnings[0]
    default = correlation_test(survey)
    assert (default.modified, default.warnings) == (test.fine, ())


def test_the_default_holds_its_level_where_equal_classes_do_not():
    sites, model = Sites.in_order(np.arange(150)), Covariance(scale=1)
    nulls = [
        survey_of(sites.xy, simulate(model, sites, 2 * k), a=simulate(model, sites, 2 * k + 1))
        for k in range(500)
    ]
    default = np.mean([correlation_test(survey).modified.p < 0.05 for survey in nulls])
    moran = np.mean([correlation_test(survey, "moran").modified.p < 0.05 for survey in nulls])
    assert default < 0.07 < moran


def test_a_perfect_correlation_stays_finite():
    test = correlation_test(survey_of(a=3 - 2 * Y))
    assert test.r == pytest.approx(-1)
    assert np.isfinite(test.modified.f)
    assert "worked out exactly" in test.warnings[-1]


def test_the_exact_route_holds_no_square_matrix():
    rng = np.random.default_rng(3)
    survey = survey_of(rng.random((4000, 2)), rng.random(4000), a=rng.random(4000))
    tracemalloc.start()
    correlation_test(survey, route="exact")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000**2


@pytest.mark.parametrize("route", ["exact", "approximate"])
def test_cancel(route):
    def cancel(fraction):
        if fraction > 0.04:
            raise Cancelled

    with pytest.raises(Cancelled):
        correlation_test(survey_of(), route=route, progress=cancel)


def test_too_small_an_effective_size_is_refused():
    line = np.linspace(0, 1, 200)
    powers = {f"x{power}": line**power for power in range(1, 7)}
    with pytest.raises(TransectaError, match=r"worth only .* needs more than 7"):
        correlation_test(survey_of(line, line + 0.01 * Y, **powers))


@pytest.mark.parametrize(
    ("survey", "options", "message"),
    [
        (make_survey(XY, Y), {}, "at least one predictor"),
        (survey_of(y=np.ones(200)), {}, "'y' is constant"),
        (survey_of(a=np.full(200, 0.1)), {}, "'a' is constant"),
        (survey_of(a=A, b=B, c=A - B), {}, "'c' can be worked out"),
        (survey_of(XY[:9], Y[:9], a=A[:9]), {}, "at least 10"),
        (survey_of(XY[:12], Y[:12], a=A[:12]), {"variant": "lmr"}, "Use the variant moran"),
        (survey_of(np.ones((200, 2))), {}, "one place"),
        (survey_of(), {"classes": 1}, "from 2 to 200"),
        (survey_of(), {"variant": "pearson"}, "not a known variant"),
    ],
)
def test_refusals(survey, options, message):
    with pytest.raises(TransectaError, match=message):
        correlation_test(survey, **options)


def test_awkward_small_surveys_give_finite_results_or_a_refusal():
    rng, answered = np.random.default_rng(4), 0
    for trial in range(240):
        n = rng.integers(10, 70)
        xy = rng.integers(0, rng.choice([2, 5, 1000]), (n, 2)) ** rng.integers(1, 4)
        y, a = rng.poisson(rng.choice([0.1, 5]), (2, n)) * (trial % 3 > 0) + xy.T * (trial % 5 < 2)
        try:
            test = correlation_test(
                survey_of(xy, y, a=a), TEST_VARIANTS[trial % len(TEST_VARIANTS)]
            )
        except TransectaError:
            continue
        assert np.isfinite([test.modified.ess, test.modified.f, test.fine.ess]).all()
        assert 0 <= test.modified.p <= 1
        answered += 1
    assert answered > 120
