"""What a survey's design is taken to be, and that the estimate honours it."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support.grounds import SQUARE, even_lines, lines_at, shoal, shoal_survey, true_mean

from transectstats import TotalOptions, area_totals, make_survey
from transectstats.notices import code_of
from transectstats.report.sampling import design_line
from transectstats.sampling.design import Sampling

SOUTH, NORTH = box(0, 0, 1000, 500), box(0, 500, 1000, 1000)
BY_DESIGN = TotalOptions("design")


def codes(found):
    return [code_of(warning) for warning in found.warnings]


def dives(count):
    """Sites, each with tapes T0 to T2 of five quadrats, and a level of its own."""
    generator = np.random.default_rng(count)
    site, tape, quadrat = np.indices((count, 3, 5)).reshape(3, -1)
    corners = np.column_stack(np.divmod(generator.permutation(25)[:count], 5)) * 200.0 + 90
    xy = corners[site] + np.column_stack([4 * tape, 3 * quadrat])
    values = generator.gamma(3, 4, count)[site] + generator.random(len(site))
    return xy, values, [f"T{each}" for each in tape], site


def test_tapes_that_share_names_are_told_apart_and_their_sites_are_the_replicates():
    xy, values, tape, site = dives(8)
    means = values.reshape(8, -1).mean(axis=1)
    for declared, line in ((site, "8 sites"), (None, "8 sites (found by position)")):
        found = area_totals(make_survey(xy, values, None, tape, site=declared), [SQUARE], 1.0)
        assert design_line(found.sampling) == f"{line}, 24 transects, 120 samples"
        assert found.overall.mean.standard_error == pytest.approx(means.std(ddof=1) / 8**0.5)
        assert not found.warnings


def test_a_few_groups_of_transects_are_asked_about_and_the_answer_widens_the_interval():
    xy, values, tape, site = dives(3)
    asked, told = (
        area_totals(make_survey(xy, values, None, tape, site=each), [SQUARE], 1.0)
        for each in (None, site)
    )
    assert "maybe_sites" in codes(asked) and "maybe_sites" not in codes(told)
    assert (asked.overall.units, told.overall.units) == (9, 3)
    assert told.overall.mean.upper > asked.overall.mean.upper


def test_a_stratum_with_enough_units_takes_nothing_from_the_values_of_another():
    survey = shoal_survey()
    is_south = survey.sites.xy[:, 1] < 500
    sparse = np.where(is_south, np.arange(len(survey)) % 50 == 0, 100 * survey.values)
    south, _ = area_totals(replace(survey, values=sparse), [SOUTH, NORTH], 1.0).areas
    assert south.mean.value == pytest.approx(sparse[is_south].mean(), rel=0.1)


def test_stratified_hauls_have_the_textbooks_variance_and_draw_no_warning():
    generator = np.random.default_rng(1)
    xy = np.vstack(
        [generator.random((n, 2)) * [1000, 500] + [0, y] for n, y in ((8, 0), (40, 500))]
    )
    values = shoal(xy) + generator.gamma(2, 1, 48)
    found = area_totals(make_survey(xy, values), [SOUTH, NORTH], 1.0)
    parts = values[:8], values[8:]
    error = np.sqrt(sum(each.var(ddof=1) / len(each) for each in parts)) / 2
    assert found.overall.design.value == pytest.approx((parts[0].mean() + parts[1].mean()) / 2)
    assert found.overall.mean.standard_error == pytest.approx(error)
    assert found.overall.design_total.value == pytest.approx(
        sum(each.design_total.value for each in found.areas)
    )
    assert not found.warnings


def test_polygons_that_share_a_name_are_one_stratum():
    quarters = [box(x, y, x + 500, y + 500) for x in (0, 500) for y in (0, 500)]
    named = area_totals(shoal_survey(), quarters, 1.0, names=["south", "north"] * 2)
    halves = area_totals(shoal_survey(), [SOUTH, NORTH], 1.0, BY_DESIGN)
    assert [each.name for each in named.areas] == ["south", "north"]
    for ours, theirs in zip(named.areas, halves.areas):
        assert vars(ours.design) == pytest.approx(vars(theirs.mean))


def test_only_a_polygon_with_too_few_units_borrows_and_it_is_named():
    strip, rest = box(0, 700, 1000, 800), SQUARE.difference(box(0, 700, 1000, 800))
    found = area_totals(shoal_survey(), [strip, rest], 1.0, names=["reef", "sand"])
    (warning,) = found.warnings
    assert (warning.code, warning.facts["names"]) == ("borrowed", ["reef"])
    assert found.areas[0].mean.holds(true_mean(shoal, strip))


def test_short_lines_added_on_the_shoal_do_not_raise_the_total():
    xy, line = even_lines(6)
    extra, extra_line = lines_at(range(660, 860, 25))
    is_on_shoal = np.abs(extra[:, 0] - 400) < 120
    xy, line = np.vstack([xy, extra[is_on_shoal]]), np.append(line, 6 + extra_line[is_on_shoal])
    survey = shoal_survey((xy, line), roughness=0.2)
    assert survey.values.mean() > 2 * true_mean(shoal)
    found = area_totals(survey, [SQUARE], 1.0).overall.mean
    assert found.value == pytest.approx(true_mean(shoal), rel=0.06)


def test_ground_beyond_the_ends_is_measured_and_clipping_it_ends_the_warning():
    survey = shoal_survey()
    wide = area_totals(survey, [box(0, 0, 1500, 1000)], 1.0)
    assert codes(wide)[-1] == "beyond_ends"
    assert wide.warnings[-1].facts["share"] == pytest.approx(1 / 3, abs=0.02)
    assert not area_totals(survey, [SQUARE], 1.0).warnings


def test_the_weights_give_the_mean():
    found = area_totals(shoal_survey(), [SOUTH, NORTH], 1.0)
    assert found.weights.sum() == pytest.approx(1)
    assert found.weights @ shoal_survey().values == pytest.approx(found.overall.mean.value)


def test_each_period_has_its_own_lines_over_the_same_outline():
    (few, few_lines), (many, many_lines) = even_lines(4), even_lines(8)
    xy, year = np.vstack([few, many]), [2020] * len(few) + [2021] * len(many)
    survey = make_survey(xy, shoal(xy), None, np.append(few_lines, many_lines), period=year)
    first, second = Sampling(survey).periods.values()
    assert (first.lines.count, second.lines.count) == (4, 8)
    assert first.whole.area == second.whole.area


def test_hauls_that_crowd_into_loose_groups_have_no_ends_to_stop_short():
    kinds = set()
    for seed in range(30):
        generator = np.random.default_rng(seed)
        xy = generator.permutation(generator.random((60, 2)) * np.repeat([[300], [1000]], 30, 0))
        sampling = Sampling(make_survey(xy, shoal(xy)), SQUARE)
        kinds.add(sampling.lines.kind)
        assert sampling.coverage(sampling.whole).beyond_ends == 0
    assert kinds > {"samples"}
