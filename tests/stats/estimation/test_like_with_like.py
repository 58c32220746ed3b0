"""Surveys that cover different ground, or spread their effort differently."""

import numpy as np
import pytest
from scipy import stats
from support import programmes

from transectstats import TransectaError
from transectstats.estimation.comparison import compare_groups, make_groups


@pytest.mark.parametrize("area", [None, programmes.STRATA])
@pytest.mark.parametrize("coverage", list(programmes.COVERAGES)[:-1])
def test_a_change_of_coverage_is_no_change_of_the_stock(coverage, area):
    found = (programmes.resurveyed(np.random.default_rng(k), coverage, area) for k in range(8))
    contrasts = [each.results[1].contrast for each in found]
    assert sum(each.is_clear for each in contrasts) <= stats.binom.ppf(0.995, 8, 0.05)
    assert np.mean([each.ratio.value for each in contrasts]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("coverage", "area", "said"),
    [
        ("the same lines, half as long", None, "left out 150 samples of 2001, and 0 of 2002"),
        ("lines over 40% of the area", None, "on the ground that both cover"),
        ("hauls that miss a stratum", programmes.STRATA, "fewer than two units: c."),
    ],
)
def test_what_was_left_out_is_said(coverage, area, said):
    assert said in " ".join(programmes.resurveyed(np.random.default_rng(0), coverage, area).notes)


def test_a_year_on_other_ground_is_set_aside():
    random = np.random.default_rng(0)
    xy, year = random.uniform(0, 1000, (90, 2)), np.repeat([2001, 2002, 2003], 30)
    xy[year == 2003] += 5000
    values = random.gamma(9, size=90) * np.where(year == 2003, 9, 1)
    found = compare_groups(make_groups(xy, values, year))
    assert found.results[found.last].label == "2002" and "share no ground" in found.warnings[0]
    with pytest.raises(TransectaError, match="share no ground"):
        compare_groups(make_groups(xy[30:], values[30:], year[30:]))


def test_fixed_sites_count_for_the_areas_of_their_strata():
    x = np.array([100, 300, 500, 600, 700, 900, 1200, 1700, 2300, 2800.0])
    site, year = (each.ravel() for each in np.indices((10, 3)))
    values = np.where(x[site] < 1000, 2.0**year, 1) * (1 + 0.1 * (-1) ** site)
    groups = make_groups(np.column_stack([x, x / 2 + 9])[site], values, year + 2001, site=site)
    assert compare_groups(groups, area=programmes.STRATA).outputs()["RATIO"] == pytest.approx(2)
    assert compare_groups(groups).outputs()["RATIO"] == pytest.approx(2.8)
