"""Comparisons against textbook tests, and their level on simulated surveys."""

import numpy as np
import pytest
from scipy import stats
from support import monitoring

from transectstats import TransectaError
from transectstats.estimation.comparison import compare_groups, make_groups
from transectstats.estimation.comparison.change_map import ChangeMap
from transectstats.report.comparison_words import comparison_sentences


def lines_of(means, x, stations=10):
    """Coordinates, values and labels of lines whose samples scatter about these exact means."""
    xy = np.column_stack([np.repeat(x, stations), np.tile(np.arange(stations) * 30.0, len(x))])
    scatter = np.tile(np.linspace(0.5, 1.5, stations), len(x))
    return xy, np.repeat(means, stations) * scatter, xy[:, 0]


def compared(*years, labels=None, impact=None, **options):
    xy, values, line = (np.concatenate(each) for each in zip(*years))
    sizes = [len(each[1]) for each in years]
    group = np.repeat(labels or 2020 + np.arange(len(years)), sizes)
    impact = impact and np.repeat(impact, sizes)
    return compare_groups(make_groups(xy, values, group, transect=line, impact=impact), **options)


X = np.arange(8) * 100.0
BEFORE = np.array([9, 14, 30, 22, 5, 17, 12, 25.0])
AFTER = np.array([5, 10, 17, 16, 2, 9, 9, 14.0])


def test_revisited_lines_give_the_paired_t_test_and_fiellers_limits():
    result = compared(lines_of(BEFORE, X), lines_of(AFTER, X))
    found = result.results[1].contrast
    assert found.revisited == 8
    assert found.p_value == pytest.approx(stats.ttest_rel(AFTER, BEFORE).pvalue)
    (aa, ab), (_, bb) = np.cov(BEFORE, AFTER) / 8 * stats.t.ppf(0.975, 7) ** 2
    a, b = BEFORE.mean(), AFTER.mean()
    limits = np.sort(np.roots([a * a - aa, -2 * (a * b - ab), b * b - bb]))
    assert [found.ratio.lower, found.ratio.upper] == pytest.approx(limits)
    assert comparison_sentences(result)[0].startswith(
        f"Value fell by 39% ({1 - limits[1]:.0%} to {1 - limits[0]:.0%}; p = 0.0019) from 2020"
    )


def test_strips_give_welchs_test_however_many_samples_they_hold():
    expected = stats.ttest_ind(BEFORE[:4], AFTER[:4], equal_var=False).pvalue
    for stations in (10, 200):
        strips = lines_of(BEFORE[:4], X[::2], stations), lines_of(AFTER[:4], X[1::2], stations)
        result = compared(*strips, labels=["plain", "treated"])
        assert result.results[1].contrast.p_value == pytest.approx(expected)
        answer, missed, _ = comparison_sentences(result)
        assert "no clear difference" in answer and "could have been missed" in missed


def test_a_line_run_three_times_in_a_year_is_one_line():
    def thrice(means, year):
        runs = [lines_of(means, X + 0.5 * run) for run in range(3)]
        xy, values, line = map(np.concatenate, zip(*runs))
        return xy, values, line + 1000 * year

    found = compared(thrice(BEFORE, 0), thrice(AFTER, 1)).results[1].contrast
    assert found.p_value == pytest.approx(stats.ttest_rel(AFTER, BEFORE).pvalue)


def test_an_impact_is_judged_against_the_controls_change():
    def tried(after):
        means = zip((BEFORE, AFTER, BEFORE[::-1], after), (X, X, X + 5000, X + 5000))
        arms = ["outside", "outside", "inside", "inside"]
        return compared(*(lines_of(*each) for each in means), labels=[1, 2, 1, 2], impact=arms)

    assert tried(AFTER[::-1]).outputs()["P_VALUE"] == 1
    found = tried(2 * AFTER[::-1])
    assert found.arms == ("outside", "inside")
    assert found.outputs()["RATIO"] == pytest.approx(2)
    assert found.outputs()["DIFFERENCE"] == pytest.approx(AFTER.mean())
    assert "at inside against outside" in comparison_sentences(found)[0]


def test_a_trend_is_the_regression_of_the_logarithms_on_uneven_years():
    years, levels = [2010, 2011, 2014, 2015, 2018], np.array([1, 1.1, 0.6, 0.7, 0.4])
    surveys = [lines_of(level * BEFORE, X) for level in levels]
    trend = compared(*surveys, labels=years, year_correlation=0).trend
    line = stats.linregress(years, np.log(levels))
    assert (trend.value, trend.p_value) == pytest.approx(
        (np.expm1(line.slope), line.pvalue), rel=1e-3
    )
    assert compared(*surveys, labels=years).trend.p_value > trend.p_value


def test_a_year_of_zeros_has_limits():
    found = compared(lines_of(BEFORE, X), lines_of(0 * AFTER, X)).outputs()
    assert found["RATIO"] == 0 and 0 < found["RATIO_UPPER"] < 1
    backwards = compared(lines_of(BEFORE, X), lines_of(0 * AFTER, X), reference="2021").outputs()
    assert backwards["RATIO"] is None and backwards["DIFFERENCE"] == pytest.approx(BEFORE.mean())


def test_two_places_are_compared_as_places():
    result = compared(lines_of(BEFORE, X), lines_of(AFTER, X + 9000), labels=["bay", "reserve"])
    assert "compares those places" in result.warnings[0]
    assert not ChangeMap(result).has_common_ground


@pytest.mark.parametrize(
    ("years", "options", "cause"),
    [
        ([(BEFORE, X)], {}, "All the samples are in the group '2020'"),
        ([(BEFORE[:1], X[:1]), (AFTER[:1], X[1:2])], {}, "no replicates"),
        ([(BEFORE, X), (AFTER, X)], {"reference": "1999"}, "Give one of: 2020, 2021"),
    ],
)
def test_what_cannot_be_compared_is_refused(years, options, cause):
    with pytest.raises(TransectaError, match=cause):
        compared(*(lines_of(*each) for each in years), **options)


def test_the_map_marks_a_patch_that_was_lost_and_little_else():
    random = np.random.default_rng(0)
    xy, _, line = lines_of(np.ones(12), np.arange(12) * 100.0, 40)
    lasting, is_lost = 20 + 5 * np.sin(xy / 90).sum(axis=1), (xy < 450).all(axis=1)
    years = [(xy, lasting - 8 * k * is_lost + random.normal(0, 1, 480), line) for k in (0, 1)]
    found = ChangeMap(compared(*years)).surfaces(xy + np.array([50, 0]))
    inside, outside = (xy < 300).all(axis=1), (xy > 600).any(axis=1)
    assert found["change"][inside].mean() == pytest.approx(-8, abs=0.5)
    assert found["clear"][inside].mean() < -0.9 and np.abs(found["clear"][outside]).mean() < 0.02


@pytest.mark.parametrize("design", monitoring.DESIGNS)
def test_simulated_designs_raise_few_false_alarms(design):
    drawn = (monitoring.DESIGNS[design](np.random.default_rng(seed)) for seed in range(40))
    alarms = sum(monitoring.contrast(surveys).is_clear for surveys in drawn)
    assert alarms <= stats.binom.ppf(0.99, 40, 0.05)
