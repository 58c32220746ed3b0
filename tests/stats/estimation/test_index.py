"""The index at fixed sites, against other fits, and its verdicts on simulated programmes."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import programmes

from transectstats import TransectaError
from transectstats.estimation.comparison import compare_groups, make_groups
from transectstats.estimation.comparison.multiplicity import false_discovery, holm
from transectstats.estimation.comparison.site_table import sites_in
from transectstats.estimation.comparison.swings import Swings
from transectstats.report.comparison_words import comparison_sentences

VISITS = programmes.rotating(30, 6, 4)


def counts(seed=0, visits=VISITS, **truth):
    return programmes.site_counts(np.random.default_rng(seed), visits, **truth)


def only(columns, kept):
    return {name: column[kept] for name, column in columns.items()}


def of_table(table, **options):
    site, year = np.nonzero(np.isfinite(table))
    columns = {"values": table[site, year], "group": 2001 + year, "site": site}
    return programmes.at_sites(columns, **options)


def dummies(columns):
    site, year = (np.unique(columns[key], return_inverse=True)[1] for key in ("site", "group"))
    return np.hstack([np.eye(site.max() + 1)[site], np.eye(year.max() + 1)[year][:, 1:]])


def poisson_years(columns):
    """The logarithms of the index, from a general optimiser on the whole design matrix."""
    x, y = dummies(columns), columns["values"]
    fit = optimize.minimize(
        lambda b: (np.exp(x @ b).sum() - y @ x @ b, x.T @ (np.exp(x @ b) - y)),
        np.zeros(x.shape[1]),
        jac=True,
        hess=lambda b: x.T * np.exp(x @ b) @ x,
        method="trust-exact",
    )
    return fit.x[-5:]


def test_the_index_is_the_poisson_fit_and_its_error_the_jackknife_over_sites():
    columns = counts(slope=0.1)
    found = [each.contrast.ratio for each in programmes.at_sites(columns).results[1:]]
    assert np.log([each.value for each in found]) == pytest.approx(poisson_years(columns), abs=1e-6)
    left = [poisson_years(only(columns, columns["site"] != site)) for site in range(30)]
    errors = np.sqrt(29 * np.var(left, axis=0))
    assert [each.standard_error for each in found] == pytest.approx(errors, rel=0.1)


def test_values_of_either_sign_get_the_least_squares_fit():
    columns = counts()
    columns["values"] = columns["values"] - 9.0
    years = np.linalg.lstsq(dummies(columns), columns["values"], rcond=None)[0][-5:]
    found = programmes.at_sites(columns)
    assert [x.contrast.difference.value for x in found.results[1:]] == pytest.approx(years)
    assert not found.trend.is_relative and found.trend.verdict == "uncertain"


def test_with_no_gaps_a_change_is_the_paired_t_test():
    table = np.random.default_rng(1).gamma(2, size=(9, 1)) * np.random.default_rng(2).gamma(
        9, size=(9, 4)
    )
    found = of_table(table).outputs()
    assert found["P_VALUE"] == pytest.approx(stats.ttest_rel(table[:, 3], table[:, 0]).pvalue)
    assert found["RATIO"] == pytest.approx(table[:, 3].mean() / table[:, 0].mean())


def test_the_order_of_the_rows_changes_nothing():
    columns = counts()
    shuffled = only(columns, np.random.default_rng(0).permutation(len(columns["site"])))
    assert programmes.at_sites(shuffled).outputs() == pytest.approx(
        programmes.at_sites(columns).outputs()
    )


def test_sites_that_come_and_go_are_found_by_position():
    columns, places = counts(), np.random.default_rng(0).uniform(0, 9e4, (30, 2))
    xy = places[columns["site"]] + np.random.default_rng(1).normal(0, 5, (len(columns["site"]), 2))
    found = compare_groups(make_groups(xy, columns["values"], columns["group"]))
    assert found.trend.value == pytest.approx(programmes.at_sites(columns).trend.value)


def test_a_transect_that_joins_a_site_does_not_raise_it():
    site, line, year = (each.ravel() for each in np.indices((6, 3, 4)))
    values, kept = (1.0 + site) * np.where(line == 2, 9, 1), (line < 2) | (year > 1)
    columns = {"values": values, "group": 2001 + year, "site": site, "transect": line}
    found = programmes.at_sites(only(columns, kept))
    assert found.outputs()["RATIO"] == pytest.approx(1)
    assert [each.trend.value for each in sites_in(found)] == pytest.approx([0] * 6, abs=1e-9)


@pytest.mark.parametrize(
    ("slope", "noise", "verdict"),
    [(0.1, 0.05, "increase"), (-0.1, 0.05, "decline"), (0, 0.05, "stable"), (0, 1.5, "uncertain")],
)
def test_the_verdict_has_four_classes(slope, noise, verdict):
    table = np.exp(slope * np.arange(10) + np.random.default_rng(4).normal(0, noise, (8, 10)))
    assert of_table(table).outputs()["VERDICT"] == verdict


def test_thin_empty_and_unlinked_years_are_named_and_block_nothing():
    table = np.full((8, 6), np.nan)
    table[:5, 1:4], table[0, 0] = np.outer([3, 5, 4, 8, 6], [4, 2, 1]), 70
    table[5:, 5] = 50, 60, 70
    site, year = (each.ravel() for each in np.indices(table.shape))
    found = programmes.at_sites({"values": table.ravel(), "group": 2001 + year, "site": site})
    assert found.outputs()["RATIO"] == pytest.approx(0.25)
    assert [each[-5:-1] for each in found.warnings] == ["2005", "2001", "2006"]
    with pytest.raises(TransectaError, match=r"2001.* Choose another group"):
        of_table(table, reference="2001")


def test_a_stock_that_vanishes_has_the_slope_of_a_poisson_regression():
    levels = np.array([8, 5, 4, 1, 0, 0.0])
    found = of_table(np.outer([1, 2, 3, 2.5], levels))
    fitted = np.exp(np.log1p(found.trend.value) * np.arange(6))
    assert np.average(range(6), weights=fitted) == pytest.approx(
        np.average(range(6), weights=levels)
    )


@pytest.mark.parametrize("finds", [[], [(0, 2)], [(0, 1), (0, 2), (0, 3)]])
def test_a_species_of_one_site_or_none_has_no_trend(finds):
    table = np.zeros((6, 5))
    for cell in finds:
        table[cell] = 2
    found = of_table(table)
    assert found.trend is None and "too few finds" in " ".join(comparison_sentences(found))


def test_one_site_has_a_trend_from_its_years_alone():
    levels = np.array([[9, 7, 8, 5, 6, 3, 4.0]])
    trend, line = (
        of_table(levels, year_correlation=0).trend,
        stats.linregress(range(7), np.log(levels[0])),
    )
    assert trend.p_value == pytest.approx(line.pvalue, rel=1e-2) and trend.period is None


def test_a_known_correlation_gives_the_generalised_variance():
    times, levels = np.arange(9.0), np.random.default_rng(0).normal(size=9)
    x, matrix = np.column_stack([np.ones(9), times]), 0.6 ** np.abs(np.subtract.outer(times, times))
    inverse, weights = np.linalg.inv(matrix), np.linalg.pinv(x)[1]
    residuals = levels - x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ levels)
    variance = residuals @ inverse @ residuals / 7 * (weights @ matrix @ weights)
    (error,), (freedom,) = Swings(times, times, 0.6).slope_error(weights, levels[:, None], 0, 0)
    assert (error, freedom) == pytest.approx((variance**0.5, 7), rel=1e-3)


@pytest.mark.parametrize(
    ("truth", "rate"), [({}, 0.05), ({"swing": 0.4, "correlation": 0.5}, 0.08)]
)
def test_steady_stocks_raise_few_false_alarms(truth, rate):
    trends = [programmes.at_sites(counts(seed, **truth)).trend for seed in range(100)]
    assert sum(each.p_value < 0.05 for each in trends) <= stats.binom.ppf(0.99, 100, rate)


def test_each_part_has_its_own_trend_or_its_reason():
    columns = counts(visits=np.ones((9, 6), dtype=bool))
    part = np.array(list("aaaabbbbc"))[columns["site"]]
    kept = (part != "c") | (columns["group"] == 2001)
    parts = programmes.at_sites(only({**columns, "by": part}, kept)).parts
    assert parts["b"].trend == programmes.at_sites(only(columns, part == "b")).trend
    assert "All the samples are in the group '2001'" in parts["c"]


def test_adjusted_p_values_are_those_of_r():
    """p.adjust(c(0.04, 0.01, 0.03, 0.5))"""
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert false_discovery([0.04, 0.01, 0.03, 0.5]) == pytest.approx(
        [0.16 / 3, 0.04, 0.16 / 3, 0.5]
    )
