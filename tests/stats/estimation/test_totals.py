"""The default estimator, and its check against the samples."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support import grounds
from support.grounds import SQUARE, even_lines, lines_at, shoal, shoal_survey, true_mean

from transectstats import (
    Covariance,
    FitOptions,
    Model,
    TotalOptions,
    TransectaError,
    Transform,
    Trend,
    area_means,
    area_totals,
    effective_sample_size,
    fit,
    make_survey,
)
from transectstats.ess import EssOptions, thin
from transectstats.estimation import Figure
from transectstats.estimation.checks import interval_faults
from transectstats.estimation.figures import Bounds
from transectstats.report.areas import area_sentence

WEST, EAST = box(0, 0, 500, 1000), box(500, 0, 1000, 1000)


def test_a_patchy_stock_is_bounded_and_its_parts_add_up():
    quarters = [box(x, y, x + 500, y + 500) for x in (0, 500) for y in (0, 500)]
    found = area_totals(shoal_survey(), quarters, 25.0)
    assert found.passed and not found.warnings
    for area, estimate in zip([*quarters, SQUARE], [*found.areas, found.overall]):
        assert estimate.mean.lower >= 0
        # No line in the south meets more than the shoal's fringe, so none can tell of it.
        assert estimate.mean.holds(true_mean(shoal, area)) or area.bounds[3] == 500
    whole = found.overall
    assert whole.total.value == pytest.approx(sum(area.total.value for area in found.areas))
    assert whole.total.upper - whole.total.value > whole.total.value - whole.total.lower
    assert whole.ess == pytest.approx(
        shoal_survey().values.var(ddof=1) / whole.mean.standard_error**2
    )


def test_overlapping_areas_are_not_counted_twice():
    found = area_totals(shoal_survey(), [SQUARE, WEST], 1.0)
    assert found.overall.total.value == pytest.approx(found.areas[0].total.value, rel=1e-3)


def test_crowding_the_shoal_does_not_inflate_the_stock():
    survey = shoal_survey(lines_at([62, 187, 312, 437, *range(525, 1000, 50)]), roughness=0.3)
    found = area_totals(survey, [SQUARE], 1.0)
    assert survey.values.mean() > 1.3 * true_mean(shoal)
    assert found.overall.mean.value == pytest.approx(true_mean(shoal), rel=0.06)
    assert found.passed and "too uneven" in found.warnings[0]


def test_the_zones_of_a_logged_field_keep_their_difference():
    held = []
    for seed in range(40):
        zones = area_totals(grounds.logged_field(seed), [WEST, EAST], 1.0).areas
        for zone, truth in zip(zones, (20.5, 23.5)):
            assert zone.mean.value == pytest.approx(zone.plain_mean, abs=0.3)
            held.append(zone.mean.holds(truth))
    assert np.mean(held) >= 0.85  # four lines and strong drift: about 0.9 in the long run


def test_zones_that_a_model_flattens_fail_though_they_are_off_by_under_a_tenth():
    flattening = Model(Covariance(nugget=0.01, partial_sill=0.01, serial_variance=5, ar=(0.95,)))
    found = area_totals(
        grounds.logged_field(0), [WEST, EAST], 1.0, TotalOptions("kriging"), flattening
    )
    assert all(abs(zone.mean.value / zone.plain_mean - 1) < 0.1 for zone in found.areas)
    assert "fail their check" in area_sentence(found, "ec")


def test_the_error_does_not_depend_on_the_unit():
    survey = shoal_survey()
    totals = [
        area_totals(replace(survey, values=survey.values * unit), [SQUARE], unit).overall.total
        for unit in (1.0, 1e4, 1e6)
    ]
    for total in totals[1:]:
        assert vars(total) == pytest.approx(vars(totals[0]), rel=1e-4)


def test_drift_widens_the_interval():
    xy, line = even_lines()
    generator = np.random.default_rng(0)
    steady = 50 + xy[:, 0] / 50 + generator.normal(0, 1, 400)
    drift = np.convolve(generator.normal(0, 1, 439), np.ones(40) / 3, "valid")
    errors = [
        area_totals(make_survey(xy, values, range(400), line), [SQUARE]).overall.mean.standard_error
        for values in (steady, steady + drift)
    ]
    # The mean of a moving sum of 40 shocks, over 400 samples, has an error near 40 / 3 / 20.
    assert errors[0] < 0.2 and 0.4 < errors[1] < 1.2


def test_the_farther_a_polygon_is_from_the_lines_the_wider_its_interval():
    xy, line = even_lines()
    rolling = 50 + 9 * np.sin(xy[:, 0] / 90) * np.cos(xy[:, 1] / 120)
    plots = [box(400, south, 460, south + 60) for south in (420, 470, 1500)]
    found = area_totals(make_survey(xy, rolling, transect=line), plots, 1.0)
    assert [area.units for area in found.areas] == [1, 0, 0]
    on_line, between, beyond = (area.mean.standard_error for area in found.areas)
    assert on_line < between < beyond > 0.7 * rolling.std()
    assert "1 of the 3 polygon(s) lie largely beyond" in found.warnings[0]


def test_cover_stays_between_0_and_100():
    bare, full = area_totals(
        grounds.cover_survey(), [box(0, 0, 200, 1000), box(800, 0, 1000, 1000)]
    ).areas
    assert 0 <= bare.mean.lower < bare.mean.upper < 10
    assert 90 < full.mean.lower < full.mean.upper <= 100


def test_depths_below_zero_mirror_depths_above_it():
    survey = shoal_survey()
    up, down = (
        area_totals(replace(survey, values=sign * survey.values), [SQUARE]).overall.mean
        for sign in (1, -1)
    )
    assert (down.value, down.lower, down.upper) == pytest.approx(
        (-up.value, -up.upper, -up.lower), rel=1e-4
    )


def test_a_covariate_carries_the_estimate_to_unsampled_depths():
    xy, line = lines_at(range(50, 600, 60))
    depth = xy[:, 1] / 100 + np.sin(xy[:, 0] / 70)
    values = 10 + 2 * depth + np.random.default_rng(0).normal(0, 0.3, len(xy))
    survey = make_survey(xy, values, transect=line, covariates={"depth": depth})

    def depth_at(places):
        return {"depth": places[:, 1] / 100 + np.sin(places[:, 0] / 70)}

    options = TotalOptions(trend=Trend(covariates=("depth",)))
    found = area_totals(survey, [SQUARE], 1.0, options, covariates_at=depth_at).overall.mean
    assert found.value == pytest.approx(10 + 2 * true_mean(lambda p: depth_at(p)["depth"]), abs=0.1)


@pytest.mark.parametrize("layout", [(12, 2000), (150, 150)])
def test_many_samples_are_pooled_without_moving_the_mean(layout):
    found = area_totals(shoal_survey(even_lines(*layout)), [SQUARE], 1.0)
    assert "were pooled into" in found.notes[1]
    assert found.overall.mean.value == pytest.approx(true_mean(shoal), rel=0.03)
    assert found.overall.mean.holds(true_mean(shoal))


def test_kriging_keeps_its_numbers_and_its_headline_disowns_a_wrong_one():
    survey = shoal_survey()
    model = Model(Covariance(nugget=25, partial_sill=20, scale=200), Transform("log", 1e-4))
    found = area_totals(survey, [SQUARE], 20.0, TotalOptions("kriging"), model)
    stock = area_means(survey, model, [SQUARE], 20.0).overall
    assert vars(found.overall.total) == pytest.approx(
        {
            "value": stock.total,
            "standard_error": stock.total_se,
            "lower": stock.total_lower,
            "upper": stock.total_upper,
        }
    )
    assert not found.passed
    assert area_sentence(found, "fish").startswith("This estimate of fish fails its check")
    assert "Leave the estimator on auto" in found.warnings[-1]
    with pytest.raises(TransectaError, match="needs a model"):
        area_totals(survey, [SQUARE], 20.0, TotalOptions("kriging"))


def test_a_total_in_an_unknown_unit_is_not_the_headline():
    with_unit, without = (area_totals(shoal_survey(), [SQUARE], unit) for unit in (1.0, None))
    assert "totals" in area_sentence(with_unit, "fish")
    assert "total" not in area_sentence(without, "fish")


def test_an_estimate_outside_its_own_interval_is_a_fault():
    assert "outside its own interval" in interval_faults(Figure(4.4e6, 1e6, 6e5, 1.1e6))[0]
    assert not interval_faults(Figure(9e5, 1e5, 6e5, 1.1e6))


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("count", [0, 3, 87], Bounds(0)),
        ("v", [0, 3, 100], Bounds(0, 100)),
        ("Cover", [0, 3, 60], Bounds(0, 100)),
        ("present", [0, 1, 1], Bounds(0, 1)),
        ("height", [96, 98, 99], Bounds(0)),
        ("depth", [-9, -3, 0], Bounds(upper=0)),
        ("anomaly", [-1, 0, 2], Bounds()),
    ],
)
def test_bounds_are_read_from_the_values(name, values, expected):
    assert Bounds.of(make_survey(np.eye(3, 2), values, name=name)) == expected


def test_bounds_that_the_samples_break_are_refused():
    with pytest.raises(TransectaError, match="outside the bounds 'share'"):
        area_totals(shoal_survey(), [SQUARE], options=TotalOptions(bounds="share"))


def test_the_ess_of_the_stock_is_that_of_the_total_whatever_the_transform():
    survey, options = shoal_survey(), EssOptions("none")
    expected = area_totals(survey, [WEST]).overall.ess
    for transform in ("none", "log"):
        model = fit(survey, FitOptions(transform=transform))
        result = effective_sample_size(survey, model, options, area=WEST)
        assert result.outputs()["AREA_ESS"] == pytest.approx(expected)
        assert f"for the stock of the area, quote {expected:,.0f} (CV" in result.advice


def test_a_back_transformed_mean_above_every_sample_takes_the_headline():
    model = Model(Covariance(nugget=25, partial_sill=20, scale=200), Transform("log", 1e-4))
    result = effective_sample_size(shoal_survey(), model)
    assert "fails its check" in result.sentence and "Use no transform" in result.warnings[-1]


def test_dense_samples_have_their_pools_as_a_rival():
    survey = grounds.pings()
    result = effective_sample_size(survey, fit(survey))
    pooled = result.rivals[-1]
    assert pooled.aic_excess is None and result.interval.lower < pooled.ess


def test_thinning_goes_by_the_stock_when_it_has_an_area():
    survey = shoal_survey(even_lines(12, 30), roughness=0.1)
    model = fit(survey, FitOptions("exponential", "none"))
    by_stock = thin(survey, model, 3, 3, area=SQUARE)
    assert by_stock.rows[0].stock_cv == pytest.approx(area_totals(survey, [SQUARE]).overall.mean.cv)
    assert by_stock.recommended.stock_kept >= 0.9
    # Every third line, against block kriging of those lines alone.
    row = next(row for row in by_stock.rows if (row.transect_step, row.station_step) == (3, 1))
    thinned = survey.take(np.flatnonzero(survey.sites.transect % 3 == 0))
    errors = [area_means(each, model, [SQUARE]).overall.mean_se for each in (survey, thinned)]
    assert row.stock_cv / by_stock.rows[0].stock_cv == pytest.approx(errors[1] / errors[0], rel=0.1)


def test_a_rare_species_at_sites_with_one_fix_each_gets_a_total():
    site = np.arange(180) // 30
    xy = np.column_stack([site % 3, site // 3]) * [333.0, 500.0] + [167, 250]
    found = area_totals(make_survey(xy, np.isin(range(180), [3, 70]) * 9.0), [SQUARE], 1.0).overall
    assert (found.units, found.plain_mean) == (6, pytest.approx(0.1))
    assert 0 < found.mean.lower < 0.1 < found.mean.upper


def test_one_animal_on_a_stub_of_a_segment_does_not_swell_the_error():
    xy, line = even_lines(10, 10)
    counts, effort = np.random.default_rng(0).poisson(4, 100), np.ones(100)
    counts[9], effort[9] = 1, 0.002
    found = area_totals(make_survey(xy, counts, None, line, effort=effort), [SQUARE], 1.0).overall
    assert found.mean.cv == pytest.approx(found.design.cv, rel=0.3)
