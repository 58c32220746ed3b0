"""Codes for no data, lost fixes, long tables and lists of sightings."""

import numpy as np
import pytest

from transectstats import make_survey
from transectstats.grid import bounds_around
from transectstats.records.codes import find_codes
from transectstats.records.fixes import without_lost_fixes
from transectstats.records.projection import choose_local_crs

RNG = np.random.default_rng(0)
XY = RNG.uniform(0, 100, (60, 2))
LONLAT = XY / 500 + (-70.2, 20.0)
WARM = RNG.normal(7, 0.5, 40).round(1)


@pytest.mark.parametrize(
    ("others", "codes", "is_certain"),
    [
        (WARM, [-9] * 20, True),
        (RNG.uniform(0.5, 19, 40), [-9] * 300, True),
        (WARM, [-99, -99, -9, -9], True),
        (WARM, [999] * 3, True),
        (WARM, [-7.77] * 3, False),
        (WARM, [88] * 3, False),
        (WARM + 28, [0] * 5, False),
        (RNG.poisson(2, 40), [-1] * 4, False),
    ],
)
def test_any_repeated_value_that_stands_apart_is_found(others, codes, is_certain):
    found = find_codes(np.append(others, codes).astype(float))
    assert {code.value: code.count for code in found} == {c: codes.count(c) for c in codes}
    assert {code.is_certain for code in found} == {is_certain}


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(0, 3, 80).round(),
        lambda rng: rng.poisson(0.5, 80),
        lambda rng: rng.integers(0, 2, 80),
        lambda rng: rng.choice([0, 1, 5, 25, 50, 75, 100], 80),
        lambda rng: rng.lognormal(3, 1, 80) * (rng.random(80) < 0.5),
        lambda rng: rng.negative_binomial(0.2, 0.02, 80),
    ],
)
def test_true_values_are_seldom_suspected_and_never_dropped(draw):
    found = [find_codes(1.0 * draw(np.random.default_rng(seed))) for seed in range(200)]
    assert np.mean(list(map(bool, found))) <= 0.02
    assert not any(code.is_certain for codes in found for code in codes)


def test_a_certain_code_is_left_out_and_a_doubtful_one_is_kept():
    survey = make_survey(XY, [*WARM, *[-9] * 20], name="temp")
    assert survey.values.tolist() == WARM.tolist()
    assert "-9 in 20 sample" in survey.warnings[0]
    survey = make_survey(XY, [*WARM, *[88] * 20])
    assert len(survey) == 60
    assert "preparesamples" in survey.warnings[0]


@pytest.mark.parametrize("code", [(999, 999), (0, 0), (-9, -9), (181, 91), (0, 20.1), (-70.1, 99)])
@pytest.mark.parametrize("count", [1, 12, 45])
def test_lost_fixes_are_counted(code, count):
    xy = LONLAT.copy()
    xy[:count] = code
    kept, (warning,) = without_lost_fixes(xy, in_degrees=True)
    assert np.isnan(kept[:count]).all()
    assert np.array_equal(kept[count:], LONLAT[count:])
    assert warning.startswith(f"{count} of 60 rows")


@pytest.mark.parametrize(
    ("xy", "in_degrees"),
    [
        (np.mgrid[:8, :8].reshape(2, -1).T * 1.0, False),
        (np.mgrid[-3:4, -3:4].reshape(2, -1).T * 1.0, True),
        (np.vstack([XY, np.tile([5000.0, 3000.0], (10, 1))]), False),
        (XY * 1000 + 5e5, True),
    ],
    ids=["a plot from its corner", "a grid of degrees", "a distant site", "metres as degrees"],
)
def test_true_positions_are_kept(xy, in_degrees):
    assert without_lost_fixes(xy, in_degrees)[1] == []


@pytest.mark.parametrize("slip", [(70.1, 20.1), (-70.1, -20.1), (20.1, -70.1)])
def test_a_lost_sign_or_a_swap_is_dropped(slip):
    kept, (warning,) = without_lost_fixes(np.vstack([LONLAT, slip]), in_degrees=True)
    assert np.isnan(kept).any(axis=1).tolist() == [False] * 60 + [True]
    assert "row 61" in warning


@pytest.mark.parametrize("stray", [(-71.9, 20.1), (-7.01, 20.1), (110.0, -20.0)])
def test_one_stray_does_not_move_the_working_crs(stray):
    clean, moved = (
        choose_local_crs(xy, "EPSG:4326", True, np.asarray)
        for xy in (LONLAT, np.vstack([LONLAT, stray]))
    )
    assert moved == clean


def test_a_stray_does_not_widen_the_default_map():
    assert bounds_around(np.vstack([XY, [3e5, 1e6]])) == bounds_around(XY)


@pytest.mark.parametrize("order", [None, np.arange(240), np.repeat(np.arange(60), 4)])
def test_a_long_table_is_noticed(order):
    survey = make_survey(np.repeat(XY, 4, axis=0), RNG.random(240), order)
    assert "has 4 rows" in survey.warnings[0]


def test_revisits_are_no_long_table():
    dates = np.repeat(["2030-05-01", "2031-05-01"], 60)
    assert make_survey(np.tile(XY, (2, 1)), RNG.random(120), dates).warnings == ()


def test_counts_with_no_zeros_are_taken_for_sightings():
    counts = RNG.poisson(1.5, 60)
    assert "(segments)" in make_survey(XY[counts > 0], counts[counts > 0]).warnings[0]
    assert make_survey(XY, counts).warnings == ()
    assert make_survey(XY, counts + 8).warnings == ()


def test_whole_numbers_with_a_floor_of_one_are_no_list_of_sightings():
    depths = np.maximum(np.random.default_rng(0).normal(40, 90, 200).round(), 1)
    assert not make_survey(np.random.default_rng(1).random((200, 2)), depths).warnings


def test_site_names_that_differ_only_in_spelling_are_asked_about():
    (warning,) = make_survey(XY, site=["reef.", *["Reef"] * 29, *["Bay"] * 30]).warnings
    assert "'Reef'" in warning and "'reef.'" in warning and "Bay" not in warning
