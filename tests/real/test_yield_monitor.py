"""A combine's log, whose flow drops at each turn: the likelihood is tempted by a runaway drift."""

import numpy as np
import pytest
from shapely.geometry import MultiPoint
from support.real import gartner

from transectstats import area_totals, map_survey


@pytest.fixture(scope="module")
def flow(data):
    return gartner(data, "mass", slice(500, 1400))


def test_a_field_harvested_whole_has_a_mean_surer_than_one_sample(flow):
    mean = area_totals(flow, [MultiPoint(flow.sites.xy).convex_hull]).overall.mean
    assert mean.value == pytest.approx(flow.values.mean(), rel=0.02)
    assert mean.standard_error < flow.values.std() / 2


def test_its_map_beats_the_plain_mean_and_has_errors_of_the_values_size(flow):
    held = np.arange(len(flow)) % 12 == 5
    mapped = map_survey(flow.take(np.flatnonzero(~held))).predict(flow.sites.xy[held])
    assert np.std(mapped.mean - flow.values[held]) < 0.8 * flow.values[held].std()
    assert np.median(mapped.standard_error) < 1.5 * flow.values.std()
