"""Scores of any design, against closed forms and dense algebra."""

import math

import numpy as np
import pytest

from transectstats import Covariance, Sites, TransectaError
from transectstats.design import Layout, score_design, scores

MODEL = Covariance(nugget=0.5, partial_sill=2, scale=3, serial_variance=1, ar=(0.5,))
SITES = Sites.in_order(np.random.default_rng(0).uniform(0, 20, (70, 2)))


def test_a_straight_exponential_transect_is_an_ar1():
    n, rho = 1200, math.exp(-1 / 4)
    sites = Layout.along([[(0, 0), (n - 1, 0)]], 1.0).sites
    found = score_design(Covariance(partial_sill=9, scale=4), sites)
    assert found.log_det == pytest.approx((n - 1) * math.log(1 - rho**2))
    assert found.ess == pytest.approx(1 + (n - 1) * (1 - rho) / (1 + rho))
    assert found.mean_se == pytest.approx(3 / math.sqrt(found.ess))
    assert not found.warnings


def test_the_determinant_by_blocks_is_the_dense_one(monkeypatch):
    monkeypatch.setattr(scores, "_BLOCK", 16)
    dense = np.linalg.slogdet(MODEL.matrix(SITES) / MODEL.sill)[1]
    assert score_design(MODEL, SITES).log_det == pytest.approx(dense)


def test_a_huge_design_is_scored_without_its_determinant(monkeypatch):
    monkeypatch.setattr(scores, "MOST_FOR_A_DETERMINANT", 50)
    found = score_design(MODEL, SITES)
    assert math.isnan(found.log_det) and found.ess > 1
    assert "left out" in found.warnings[0]


def test_far_from_all_stations_the_variance_is_the_sill_plus_that_of_the_mean():
    found = score_design(MODEL, SITES, np.array([[1e4, 0.0]]))
    assert found.mean_variance == pytest.approx(MODEL.sill + found.mean_se**2)


def test_existing_samples_share_no_serial_part_with_new_ones():
    serial = Covariance(partial_sill=0, serial_variance=1, ar=(0.9,))
    found = score_design(serial, SITES, existing=Sites.in_order(SITES.xy + 1))
    assert found.combined_ess == pytest.approx(2 * found.ess)


def test_stations_follow_a_line_around_its_corners():
    (transect,) = Layout.along([[(0, 0), (15, 0), (15, 0), (15, 19)]], 10).transects
    assert transect.stations.tolist() == [[0, 0], [10, 0], [15, 5], [15, 15]]
    with pytest.raises(TransectaError, match="wider spacing"):
        Layout.along([[(0, 0), (1e5, 0)]], 1e-3)
