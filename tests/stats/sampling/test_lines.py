import numpy as np
import pytest
from support.surveys import transect_sites

from transectstats import Sites, make_survey
from transectstats.sampling.lines import find_lines
from transectstats.sampling.pools import pooled, stretches_of


def to_and_fro(lines=8, stations=60, spacing=5.0, gap=100.0):
    line, station = np.divmod(np.arange(lines * stations), stations)
    along = np.where(line % 2, stations - 1 - station, station)
    return np.column_stack([along * spacing, line * gap]), line


def share_grouped_alike(codes, truth):
    """The share of samples in the unit that holds most of their true line, if units are as many."""
    assert codes.max() == truth.max()
    return sum(np.bincount(codes[truth == line]).max() for line in set(truth)) / len(truth)


def test_given_transects_are_the_units():
    sites = transect_sites(7, 12)
    lines = find_lines(sites)
    assert (lines.kind, lines.codes.tolist()) == ("transects", sites.transect.tolist())
    assert lines.gap == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize("waver", [0.0, 4.0])
@pytest.mark.parametrize("spacing", [5.0, 100.0])
def test_lines_are_found_from_the_turns_of_a_track(waver, spacing):
    xy, line = to_and_fro(spacing=spacing)
    xy += np.random.default_rng(0).normal(0, waver, xy.shape)
    lines = find_lines(Sites.in_order(xy))
    assert lines.kind == "legs"
    assert share_grouped_alike(lines.codes, line) > 0.95


def test_the_legs_of_a_zigzag_are_its_lines():
    leg, step = np.divmod(np.arange(900), 100)
    xy = np.column_stack([np.arange(900.0), 5.0 * np.where(leg % 2, 100 - step, step)])
    assert share_grouped_alike(find_lines(Sites.in_order(xy)).codes, leg) > 0.98


def test_two_ships_on_one_clock_keep_their_own_lines():
    xy, line = to_and_fro()
    by_clock = np.argsort(np.arange(480) % 240 // 6, kind="stable")
    codes = find_lines(Sites.in_order(xy[by_clock])).codes
    assert share_grouped_alike(codes, line[by_clock]) > 0.95


def test_shuffled_rows_of_lines_do_not_pass_as_scattered_hauls():
    xy, line = to_and_fro()
    order = np.random.default_rng(0).permutation(len(xy))
    assert share_grouped_alike(find_lines(Sites.in_order(xy[order])).codes, line[order]) == 1


def test_hauls_are_their_own_units_and_quadrats_go_with_their_site():
    generator = np.random.default_rng(0)
    hauls = generator.uniform(0, 1e4, (120, 2))
    assert find_lines(Sites.in_order(hauls[np.argsort(hauls[:, 0])])).count == 120
    sites = transect_sites(3, 4, 900.0, 1100.0).xy
    quadrats = np.repeat(sites, 10, axis=0) + generator.normal(0, 5, (120, 2))
    assert (
        share_grouped_alike(find_lines(Sites.in_order(quadrats)).codes, np.arange(120) // 10) == 1
    )


def test_a_single_line_is_cut_into_blocks():
    lines = find_lines(transect_sites(1, 100))
    assert (lines.kind, np.bincount(lines.codes).tolist()) == ("blocks", [10] * 10)


def test_pools_keep_the_total_the_effort_and_the_variance():
    xy, line = to_and_fro()
    counts, effort = np.random.default_rng(1).poisson(3, 480), 1.0 + np.arange(480) % 3
    survey = make_survey(xy, counts, transect=line, effort=effort)
    lines = find_lines(survey.sites)
    along = pooled(survey, stretches_of(xy, lines, 50.0), 50.0, lines.codes)
    squares = np.unique(np.floor(xy / 150) @ [1, 1j], return_inverse=True)[1]
    assert np.bincount(along.home).tolist() == [10] * 48
    assert along.survey.sites.transect.tolist() == np.repeat(range(8), 6).tolist()
    for pools in (along, pooled(survey, squares, 150.0, None)):
        means = pools.survey
        assert means.values @ means.effort == pytest.approx(counts.sum())
        squares = (means.values**2 + pools.scatter) @ means.effort
        assert squares == pytest.approx((counts**2 / effort).sum())


def test_a_lost_fix_does_not_move_the_gap():
    xy, _ = to_and_fro()
    xy[200] = -5e5, -6e6
    assert find_lines(Sites.in_order(xy)).gap == pytest.approx(100, rel=0.02)
