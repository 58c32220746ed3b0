"""Surveys whose places differ only by chance keep the textbook weights, at a level of 25%."""

import numpy as np
import pytest
from support import monitoring

from transectstats import make_survey


def is_plain(surveys):
    plain = surveys[1].values.mean() - surveys[0].values.mean()
    return monitoring.contrast(surveys).difference.value == pytest.approx(plain)


def test_a_few_random_sites():
    assert sum(is_plain(monitoring.sites(np.random.default_rng(k))) for k in range(20)) >= 0.75 * 20


def test_twenty_random_hauls():
    def hauls(random):
        return [make_survey(random.uniform(0, 1e4, (20, 2)), random.gamma(9, 1, 20)) for _ in "ab"]

    assert sum(is_plain(hauls(np.random.default_rng(k))) for k in range(20)) >= 0.75 * 20


def test_even_lines_from_two_starts_on_ground_with_a_rich_edge():
    grid = np.indices((16, 16)).reshape(2, -1).T * 3.0
    surveys = [
        make_survey(xy, 10 + 20 * (xy.min(axis=1) < 1), transect=xy[:, 0])
        for xy in (grid, grid + 2)
    ]
    assert is_plain(surveys)
