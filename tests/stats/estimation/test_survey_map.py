"""Default maps, and the check of any map against its samples."""

from dataclasses import replace

import numpy as np
import pytest
from support import grounds
from support.grounds import SQUARE, even_lines, shoal, shoal_survey
from support.surveys import simulated_survey

from transectstats import (
    Covariance,
    FitOptions,
    Kriging,
    MapOptions,
    Model,
    area_totals,
    cross_validate,
    fit,
    make_survey,
    map_survey,
)
from transectstats.grid import Grid
from transectstats.kriging import krige_maps
from transectstats.report.kriging import map_sentence

GRID = Grid.covering(SQUARE.bounds, 20.0)
CELLS = GRID.centres()


def faults_of(surface):
    return surface.faults(krige_maps(surface, GRID))


def error_of(mapped):
    return np.sqrt(np.mean((mapped.mean - shoal(CELLS)) ** 2))


def test_a_named_kernel_with_no_serial_part_is_plain_kriging():
    survey, options = shoal_survey(), FitOptions("exponential", "none")
    found, plain = (
        map_survey(survey, options).predict(CELLS),
        Kriging(fit(survey, options), survey).predict(CELLS),
    )
    assert plain.mean.min() < 0
    assert np.array_equal(found.mean, plain.mean)
    assert np.array_equal(found.standard_error, plain.standard_error)


def test_a_fitted_serial_part_is_averaged_with_the_fit_that_lacks_it():
    survey = simulated_survey()
    model, places = fit(survey, FitOptions("exponential")), survey.sites.xy[:20] + 30
    members = [
        Kriging(each, survey, "filter").predict(places) for each in (model, model.spatial_only())
    ]
    means, variances = np.array([(each.mean, each.standard_error**2) for each in members]).swapaxes(
        0, 1
    )
    found = map_survey(survey, model).predict(places)
    assert found.mean == pytest.approx(means.mean(axis=0))
    assert found.standard_error**2 == pytest.approx(variances.mean(axis=0) + means.var(axis=0))
    scores = {score.treatment: score for score in cross_validate(survey, model, "transect").scores}
    halfway = (scores["filter"].residuals + scores["spatial only"].residuals) / 2
    assert scores["auto"].residuals == pytest.approx(halfway)


def test_cover_stays_between_0_and_100_unless_told_otherwise():
    survey = grounds.cover_survey()
    bounded = map_survey(survey).predict(CELLS)
    assert bounded.mean.min() >= 0 and bounded.mean.max() <= 100
    assert not bounded.exceedance(100).any() and bounded.exceedance(-1).all()
    assert map_survey(survey, options=MapOptions(bounds="none")).predict(CELLS).mean.max() > 100


@pytest.mark.parametrize("transform", ["none", "log", "boxcox"])
def test_the_map_agrees_with_the_total(transform):
    survey = shoal_survey(roughness=1.0)
    surface = map_survey(survey, FitOptions(transform=transform), area=SQUARE)
    mapped, total = surface.predict(CELLS).mean, area_totals(survey, [SQUARE]).overall.mean
    assert mapped.min() >= 0
    assert mapped.mean() == pytest.approx(total.value, rel=0.08)
    assert not faults_of(surface)


def test_errors_are_larger_in_the_shoal_than_on_empty_ground():
    errors = map_survey(shoal_survey()).predict([[400, 700], [800, 200]]).standard_error
    assert errors[0] > 2 * errors[1]


def test_dense_spiky_samples_are_pooled_which_shows_the_shoal():
    survey = grounds.pings()
    model = fit(survey)
    pooled, unpooled = (
        map_survey(survey, model, MapOptions(pooling=how)) for how in ("auto", "none")
    )
    assert "pooled into" in pooled.notes[1] and not unpooled.pools.length
    found = pooled.predict(CELLS)
    assert error_of(found) < 0.6 * error_of(unpooled.predict(CELLS))
    assert np.allclose(map_survey(survey).predict(CELLS).mean, found.mean)
    chance = found.exceedance(20)
    assert chance[shoal(CELLS) > 50].mean() > 5 * chance[shoal(CELLS) == 0].mean()


def test_dense_smooth_samples_are_not_pooled():
    assert not map_survey(shoal_survey(even_lines(6, 150), roughness=0.01)).pools.length


def test_a_flat_map_of_a_plain_pattern_fails_and_one_of_noise_does_not():
    survey, short = shoal_survey(), Model(Covariance(nugget=100, partial_sill=400, scale=3))
    assert "nearly flat" in faults_of(map_survey(survey, short))[0]
    noise = replace(survey, values=np.random.default_rng(0).exponential(size=400))
    assert not faults_of(map_survey(noise))


def test_a_map_far_outside_its_samples_says_so_first_and_the_remedy_works():
    generator = np.random.default_rng(0)
    xy = generator.uniform(0, 1000, (120, 2))
    survey = make_survey(xy, 100 + 15 * np.sin(xy @ [0.003, 0.002]) + generator.normal(0, 0.5, 120))
    surface = map_survey(survey, Model(Covariance("gaussian", 0.0, 100.0, 300.0)))
    maps = krige_maps(surface, GRID)
    sentence = map_sentence(maps, "height", surface.faults(maps))
    assert sentence.startswith("This map of height fails its check") and "far outside" in sentence
    assert "defaults" in surface.remedy
    assert not faults_of(map_survey(survey))
