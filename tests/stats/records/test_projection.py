import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.command.metres import choose_frame, load_pyproj

OFFSETS = np.random.default_rng(0).uniform(-0.5, 0.5, (40, 2))


@pytest.mark.parametrize("centre", [(10, 55), (245, 27), (180, -17), (-71, -33), (0, 89.2)])
def test_degrees_become_geodesic_metres(centre):
    lonlat = OFFSETS + centre
    if centre[0] == 180:
        lonlat[:, 0] = (lonlat[:, 0] + 180) % 360 - 180
    frame = choose_frame(lonlat, "EPSG:4326")
    geodesic = load_pyproj().Geod(ellps="WGS84").inv(*lonlat[:-1].T, *lonlat[1:].T)[2]
    np.testing.assert_allclose(
        np.hypot(*np.diff(frame.to_metres(lonlat), axis=0).T), geodesic, rtol=1e-4
    )
    assert "aeqd" in frame.note
    assert frame.warnings == ()


def test_a_faithful_crs_is_kept():
    xy = OFFSETS * 1e4 + (6e5, 6e6)
    frame = choose_frame(xy, "EPSG:32632")
    np.testing.assert_array_equal(frame.to_metres(xy), xy)
    assert "UTM zone 32N" in frame.wkt


@pytest.mark.parametrize(
    ("crs", "centre", "scale"),
    [("EPSG:2263", (1e6, 2e5), 0.3048), ("EPSG:3857", (1e6, 8399738), 0.5)],
)
def test_feet_and_web_mercator_are_converted(crs, centre, scale):
    xy = OFFSETS * 1e3 + centre
    assert np.ptp(choose_frame(xy, crs).to_metres(xy)[:, 1]) / np.ptp(xy[:, 1]) == pytest.approx(
        scale, rel=0.01
    )


@pytest.mark.parametrize(
    ("xy", "crs", "warning"),
    [
        (OFFSETS, None, "no CRS"),
        (OFFSETS + np.array([10, 55]), "EPSG:32632", "look like longitude and latitude"),
        (OFFSETS * 100, "EPSG:4326", "so much of the globe"),
    ],
)
def test_warnings(xy, crs, warning):
    assert warning in choose_frame(xy, crs).warnings[0]


@pytest.mark.parametrize(
    ("crs", "cause"), [("EPSG:4326", "CRS is probably wrong"), ("utm", "not a known CRS")]
)
def test_refusals(crs, cause):
    with pytest.raises(TransectaError, match=cause):
        choose_frame(OFFSETS + 5e5, crs)
