"""Small seeded parts of the census and design trials: real ground whose truth is known."""

from itertools import chain

import numpy as np
import pytest
from support import census
from support.census import Census, draw_surveys
from support.designs import draw_designs, over_censuses, score_design

from transectstats import FitOptions, fit

pytestmark = pytest.mark.skipif(
    not census.FOLDER.is_dir(), reason="no censuses: name their folder in TRANSECTA_CENSUS"
)
GROUNDS = ("salish_depth", "volcano", "walker_u", "bei")


@pytest.mark.parametrize(
    ("drift", "most_error", "most_score"), [(False, 1.0, 0.8), (True, 1.1, 1.0)]
)
def test_totals_beat_the_plain_mean_and_its_interval(drift, most_error, most_score):
    table = np.array(
        [census.score_totals(draw_surveys(Census.read(name), 6, drift)) for name in GROUNDS]
    )
    assert table[:, 0].mean() >= 0.9
    assert (np.exp(np.log(table[:, 1:]).mean(axis=0)) <= [most_error, most_score]).all()


def design_scores(design, count):
    surveys = (draw_designs(Census.read(name), design, count) for name in GROUNDS)
    return over_censuses(list(map(score_design, surveys)))


@pytest.mark.parametrize("design", ["hauls", "spaced_lines", "hotspots", "sites"])
def test_other_designs_have_no_bias_and_intervals_that_hold(design):
    """The limits allow for chance in 20 surveys, which are too few to compare errors by."""
    found = design_scores(design, 5)
    assert found["covered"] >= 0.85 and found["strata covered"] >= 0.85
    # The textbook has no bias, so its mean error is the luck of these surveys.
    assert abs(found["bias"] - found["textbook bias"]) < 0.08
    assert found["warned"] > 0.75 if design == "hotspots" else found["warned"] <= 0.1


def test_ground_beyond_short_tapes_is_never_missed_in_silence():
    assert design_scores("short_tapes", 2)["warned"] == 1


@pytest.mark.parametrize("drift", [False, True])
def test_maps_match_plain_kriging_with_errors_that_hold(drift):
    covered, error = np.transpose(
        [census.score_maps(draw_surveys(Census.read(name), 3, drift)) for name in GROUNDS]
    )
    assert 0.92 <= covered.mean() <= 0.98
    assert error.mean() <= 1.0 and error.max() <= 1.06


def test_still_ground_is_seldom_taken_for_drift():
    drawn = chain.from_iterable(
        draw_surveys(Census.read(name), 5) for name in ("volcano", "walker_v")
    )
    found = np.array(
        [
            [
                fit(survey, FitOptions(kernel)).estimate.serial_p_value < 0.05
                for kernel in ("exponential", "adaptive")
            ]
            for _, survey in drawn
        ]
    )
    assert found[:, 0].sum() > 5 and found[:, 1].sum() <= 2
