"""The ratio estimator and its variances, against their formulas written out."""

import numpy as np
import pytest
from scipy.stats import t
from shapely.geometry import box
from support.grounds import SQUARE, even_lines, lines_at, shoal_survey

from transectstats import TotalOptions, TransectaError, area_totals, make_survey

XY, LINE = even_lines(8, 20)
_GENERATOR = np.random.default_rng(0)
EFFORT = _GENERATOR.uniform(0.5, 2, 160)
COUNTS = _GENERATOR.poisson(EFFORT * (1 + LINE)) * (_GENERATOR.random(160) < 0.4)
SOUTH, NORTH = box(0, 0, 1000, 375), box(0, 375, 1000, 1000)


def by_design(survey, areas=(SQUARE,), variance="auto"):
    return area_totals(survey, list(areas), 100.0, TotalOptions("design", variance))


def formulas(kept):
    """The density, Jolly and Hampton's variance, Fewster's O2, and the number of lines."""
    line = LINE[kept] - LINE[kept].min()
    effort = np.bincount(line, EFFORT[kept])
    each, k = np.bincount(line, COUNTS[kept]) / effort, len(effort)
    density, factor = effort @ each / effort.sum(), k / (k - 1) / effort.sum() ** 2
    pairs = effort[1:] * effort[:-1] / (effort[1:] + effort[:-1])
    random = factor * np.sum(effort**2 * (each - density) ** 2)
    return density, random, 2 * factor * np.sum(pairs**2 * np.diff(each) ** 2), k


@pytest.mark.parametrize(("variance", "place"), [("random", 1), ("systematic", 2), ("auto", 2)])
def test_lines_are_ordered_in_space_whatever_their_labels_and_rows(variance, place):
    rows, labels = _GENERATOR.permutation(160), np.array(list("daghcbfe"))[LINE]
    survey = make_survey(XY[rows], COUNTS[rows], transect=labels[rows], effort=EFFORT[rows])
    found, expected = by_design(survey, variance=variance).overall, formulas(LINE >= 0)
    assert found.total.value == pytest.approx(1e4 * expected[0])
    assert found.mean.standard_error**2 == pytest.approx(expected[place])
    factor = np.exp(t.ppf(0.975, 7) * np.sqrt(np.log1p(expected[place] / expected[0] ** 2)))
    assert (found.mean.lower, found.mean.upper) == pytest.approx(
        expected[0] * factor ** np.array([-1, 1])
    )


def test_strata_add_by_area_with_satterthwaites_freedom():
    survey = make_survey(XY, COUNTS, transect=LINE, effort=EFFORT)
    found = by_design(survey, [SOUTH, NORTH], "random").overall.mean
    density, variance, _, lines = np.array([formulas(LINE < 3), formulas(LINE >= 3)]).T
    parts = np.array([0.375, 0.625]) ** 2 * variance
    freedom = parts.sum() ** 2 / np.sum(parts**2 / (lines - 1))
    assert (found.value, found.standard_error**2) == pytest.approx(
        (density @ [0.375, 0.625], parts.sum())
    )
    assert np.log(found.upper / found.value) == pytest.approx(
        t.ppf(0.975, freedom) * np.sqrt(np.log1p(found.cv**2))
    )


def test_cutting_the_lines_into_strata_does_not_shrink_the_error():
    survey = make_survey(XY, 5.0 + LINE % 3, transect=LINE)
    strips = [box(x, 0, x + 200, 1000) for x in range(0, 1000, 200)]
    assert by_design(survey, strips).overall.mean.cv == pytest.approx(
        by_design(survey).overall.mean.cv
    )


def test_scattered_hauls_have_the_error_of_a_random_sample():
    catch = np.random.default_rng(1).exponential(5, 90)
    found = by_design(
        make_survey(np.random.default_rng(2).uniform(0, 1000, (90, 2)), catch)
    ).overall
    assert (found.units, found.design_variance) == (90, "random")
    assert found.mean.standard_error == pytest.approx(catch.std(ddof=1) / np.sqrt(90))


def test_irregular_lines_get_the_random_variance():
    survey = shoal_survey(lines_at([30, 60, 260, 300, 520, 560, 790, 950]))
    assert by_design(survey).overall.design_variance == "random"


def test_crowding_the_shoal_fails_the_design_based_estimate_and_strata_mend_it():
    survey = shoal_survey(lines_at([62, 187, 312, 437, *range(525, 1000, 50)]))
    whole = by_design(survey)
    assert whole.overall.is_uneven and not whole.passed
    assert "too uneven" in " ".join(whole.warnings)
    halves = by_design(survey, [box(0, 0, 1000, 500), box(0, 500, 1000, 1000)])
    assert halves.passed and not halves.warnings
    assert halves.overall.mean.value == pytest.approx(whole.overall.by_area.value, rel=0.05)


def test_a_stratum_of_zeros_has_an_upper_limit_and_one_with_no_lines_an_estimate():
    areas = [box(0, 0, 1000, 400), box(0, 400, 1000, 960), box(0, 960, 1000, 1000)]
    found = by_design(shoal_survey(), areas)
    empty, _, unsampled = found.areas
    assert empty.mean.value == empty.mean.lower == 0 < empty.mean.upper
    assert [area.estimator for area in found.areas] == ["design", "design", "auto"]
    assert unsampled.mean.upper > unsampled.mean.value > 0
    assert found.overall.total.value == pytest.approx(sum(area.total.value for area in found.areas))
    assert "fewer than two lines" in found.warnings[-1]


def test_samples_on_the_outline_count():
    xy, line = lines_at([0, 250, 500, 750, 1000])
    assert by_design(make_survey(xy, xy[:, 0], transect=line)).overall.samples == 200


def test_samples_without_effort_are_dropped_and_counted():
    survey = make_survey(XY, COUNTS, effort=[0, None, -1, *EFFORT[3:]])
    assert "3 of 160 samples have no effort above zero" in survey.warnings[0]
    with pytest.raises(TransectaError, match="No sample is left"):
        make_survey(XY, COUNTS, effort=np.zeros(160))
