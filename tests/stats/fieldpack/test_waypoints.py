import re

import numpy as np
import pytest
from pyproj import Geod

from transectstats import TransectaError
from transectstats.fieldpack import make_routes, write_gpx
from transectstats.fieldpack.sailing import course_text, legs, position_text
from transectstats.fieldpack.waypoints import name_warnings


def northwards(count):
    return np.column_stack([np.full(count, 10.0), 50 + 0.001 * np.arange(count)])


def names(routes):
    return [waypoint.name for route in routes for waypoint in route.waypoints]


@pytest.mark.parametrize("metres", [10, 1000, 50_000])
def test_legs_agree_with_geodesics(metres):
    random, ellipsoid = np.random.default_rng(0), Geod(ellps="WGS84")
    for longitude in (-180, -71, 0, 179.99999):
        for latitude, azimuth in random.uniform((-75, 0), (75, 360), (25, 2)):
            *end, _ = ellipsoid.fwd(longitude, latitude, azimuth, metres)
            back = ellipsoid.fwd(longitude, latitude, azimuth, metres / 2)[2]
            course, distance = legs(np.array([(longitude, latitude), end]))
            assert distance[0] == pytest.approx(metres, rel=2e-4)
            assert (course[0] - back) % 360 == pytest.approx(180, abs=0.02)


def test_positions_and_courses_carry_when_rounded():
    assert position_text(-71.5, -32.725) == ("32°43.500'S", "071°30.000'W")
    assert position_text(9.9999999, 0.0001, 4) == ("00°00.0060'N", "010°00.0000'E")
    assert [course_text(course) for course in (359.7, 5.2, None)] == ["000°", "005°", ""]


def test_routes_follow_the_transects_and_a_resumed_one_counts_on():
    routes = make_routes(northwards(6), ["2", "2", "10", "10", "2", "Bay"])
    assert [route.name for route in routes] == ["T02", "T10", "T02 from 3", "Bay"]
    assert names(routes) == ["T02-01", "T02-02", "T10-01", "T10-02", "T02-03", "Bay-01"]
    assert (routes[0].length, routes[0].transit) == pytest.approx((111.23, 111.23), abs=0.01)
    assert routes[-1].waypoints[-1][-2:] == (None, None)


def test_names_are_distinct_whatever_the_labels():
    labels = ["1", "01", "T01", "t01", "", "Unnamed"]
    assert len({name.casefold() for name in names(make_routes(northwards(6), labels))}) == 6


def test_a_repeated_position_has_no_course():
    first = make_routes(np.array([(10, 50), (10, 50)]))[0].waypoints[0]
    assert (first.course, first.distance) == (None, 0)


def test_longitudes_are_those_of_gpx():
    route = make_routes(np.array([(180, 0), (179.9999999999, 1), (250, 2)]))[0]
    assert [waypoint.longitude for waypoint in route.waypoints] == [-180, -180, -110]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((northwards(2), None, ["a", "A"]), "Several stations are named 'a'"),
        ((northwards(2), None, ["a", ""]), "has no name"),
        ((northwards(2), ["1"]), "each of the 2 stations"),
        ((np.array([(np.nan, 0)]),), "in degrees"),
        ((np.array([(5e5, 6e6)]),), "in degrees"),
        ((np.empty((0, 2)),), "in degrees"),
        ((np.zeros((100_001, 2)),), "limit of 100,000"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(TransectaError, match=message):
        make_routes(*arguments)


def test_a_long_route_is_split_for_older_plotters(tmp_path):
    (route,) = make_routes(northwards(600))
    write_gpx([route], tmp_path / "trip.gpx")
    parts = [
        re.findall("<name>(.*?)</name>", text)
        for text in (tmp_path / "trip.gpx").read_text().split("<rte>")[1:]
    ]
    assert [(part[0], len(part) - 1) for part in parts] == [
        ("1/3 T01", 250),
        ("2/3 T01", 250),
        ("3/3 T01", 102),
    ]
    assert [parts[0][1], *(name for part in parts for name in part[2:])] == names([route])


def test_long_labels_give_names_that_stay_distinct_in_ten_characters():
    labels = ["North reef 12", "North reef 13", "Choked Pass East", "Choked Pass Edge", "North12"]
    routes = make_routes(northwards(5), labels)
    assert [route.name for route in routes] == labels
    assert names(routes) == ["North~2-01", "North13-01", "ChokedE-01", "Choke~2-01", "North12-01"]
    assert "2 waypoint names" in name_warnings(labels[:2])[0]
    assert not name_warnings(names(routes))
