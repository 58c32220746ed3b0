"""Reserves and impacts: one scale, many years, and both levels."""

import numpy as np
import pytest
from scipy import stats
from support import programmes

from transectstats import TransectaError
from transectstats.report.comparison_words import comparison_sentences


def reserve(seed=0, **truth):
    return programmes.reserve(np.random.default_rng(seed), **truth)


def table(columns, zone):
    own = columns["values"][columns["impact"] == zone]
    return own.reshape(-1, len(set(columns["group"])))


@pytest.mark.parametrize("years", [2, 8])
def test_the_verdict_the_interval_and_the_p_value_agree(years):
    clear = []
    for seed in range(30):
        columns = reserve(seed, years=years, effect=1.7)
        result = programmes.at_sites(columns, impact_date=str(2001 + years // 2))
        found, sentence = result.outputs(), comparison_sentences(result)[0]
        clear.append(found["P_VALUE"] < 0.05)
        assert clear[-1] == (not found["RATIO_LOWER"] < 1 < found["RATIO_UPPER"])
        assert clear[-1] == ("no clear" not in sentence)
    assert 0 < sum(clear) < 30


def test_many_years_give_the_four_levels_and_their_ratio():
    columns = reserve(years=8, effect=3)
    found = programmes.at_sites(columns, impact_date="2004").outputs()
    sides = (table(columns, zone) for zone in ("reserve", "fished"))
    levels = [part.mean() for each in sides for part in (each[:, :3], each[:, 3:])]
    names = ("BEFORE", "AFTER", "CONTROL_BEFORE", "CONTROL_AFTER")
    assert [found[name] for name in names] == pytest.approx(levels)
    assert found["RATIO"] == pytest.approx(levels[1] / levels[0] / levels[3] * levels[2])


def test_the_level_inside_against_outside_is_welchs_test_of_the_sites_means():
    columns = reserve(years=6, effect=3)
    means = [table(columns, zone).mean(axis=1) for zone in ("reserve", "fished")]
    level = programmes.at_sites(columns).level
    assert level.p_value == pytest.approx(stats.ttest_ind(*means, equal_var=False).pvalue)
    assert level.ratio.value == pytest.approx(means[0].mean() / means[1].mean())


def test_one_site_of_each_gives_the_t_test_of_the_yearly_differences():
    """That of Stewart-Oaten, Murdoch and Parker (1986)."""
    columns = reserve(years=10, sites=1)
    columns["values"] = np.log(columns["values"]) - 5
    found = programmes.at_sites(columns, impact_date="2006", year_correlation=0).outputs()
    gaps = (table(columns, "reserve") - table(columns, "fished"))[0]
    assert found["P_VALUE"] == pytest.approx(stats.ttest_ind(gaps[5:], gaps[:5]).pvalue, rel=1e-2)


def test_a_year_that_lacks_the_control_is_set_aside():
    columns = reserve(years=4)
    kept = (columns["group"] != 2002) | (columns["impact"] == "reserve")
    found = programmes.at_sites({name: each[kept] for name, each in columns.items()})
    assert "set aside: 2002" in found.warnings[0] and found.trend.surveys == 3


@pytest.mark.parametrize(("date", "cause"), [("1990", "lies before"), ("soon", "cannot be placed")])
def test_a_date_that_parts_nothing_is_refused(date, cause):
    with pytest.raises(TransectaError, match=cause):
        programmes.at_sites(reserve(years=4), impact_date=date)
