"""Checks a layout with shapely, which shares no geometry with the optimiser. Needs no QGIS."""

from itertools import combinations

import numpy as np
from shapely.geometry import LineString


def turns(xy):
    """Signed changes of course, in degrees."""
    return (np.diff(np.degrees(np.arctan2(*np.diff(xy, axis=0).T))) + 180) % 360 - 180


def assert_valid(paths, area, spacing, gap=0.0, max_turn=180.0, tolerance=1e-9):
    """``paths`` are the (m, 2) stations of each transect."""
    lines = [LineString(xy) for xy in paths if len(xy) > 1]
    assert all(area.contains(line) and line.is_simple for line in lines)
    assert all(first.distance(second) > gap for first, second in combinations(lines, 2))
    for xy in paths:
        np.testing.assert_allclose(np.hypot(*np.diff(xy, axis=0).T), spacing, rtol=tolerance)
        assert np.abs(turns(xy)).max(initial=0) <= max_turn + 1e-5
