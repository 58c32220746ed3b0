import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.fieldpack import make_routes
from transectstats.fieldpack.labels import place_labels
from transectstats.fieldpack.pages import ROWS, plan_pages


def routes_of(counts, step=0.001, latitude=50):
    labels = [str(line + 1) for line, count in enumerate(counts) for _ in range(count)]
    steps = step * np.arange(len(labels))
    return make_routes(np.column_stack([steps, np.full(len(steps), latitude)]), labels)


def test_every_waypoint_is_listed_once_and_the_overview_finds_its_page():
    routes = routes_of([3, 40, 41, 130, *[1] * 45])
    pages = plan_pages(routes)
    assert max(len(page.rows) for page in pages) == ROWS
    assert [page.heading for page in pages[:5]] == [
        *("Overview", "Overview", "T01", "T02", "T03, part 1 of 2")
    ]
    listed = [row[1] for page in pages[2:] for row in page.rows]
    assert listed == [waypoint.name for route in routes for waypoint in route.waypoints]
    index = [*pages[0].rows, *pages[1].rows]
    assert len(index) == len(routes)
    for number, name, *_ in index:
        assert pages[int(number) - 1].rows[0][1] == f"{name}-001"


def test_a_part_maps_the_station_that_its_last_row_leads_to():
    first = plan_pages(routes_of([50]))[1]
    assert (len(first.rows), list(first.labels.values())[-1]) == (25, "26")
    assert first.summary.endswith("leads to T01-26.")


def test_stations_a_metre_apart_get_distinct_positions():
    rows = plan_pages(routes_of([20], step=1.4e-5))[1].rows
    assert len({row[3] for row in rows}) == 20


def test_refusals():
    with pytest.raises(TransectaError, match="513 pages"):
        plan_pages(routes_of([1] * 500))
    with pytest.raises(TransectaError, match="pole"):
        plan_pages(routes_of([2], latitude=-89.5))
    with pytest.raises(TransectaError, match="120 degrees of longitude"):
        plan_pages(routes_of([2], step=120))


@pytest.mark.parametrize("bearing", range(0, 180, 20))
@pytest.mark.parametrize("swing", [0, 3])
def test_each_label_is_nearest_its_own_station_and_clear_of_the_others(bearing, swing):
    place = np.arange(ROWS)
    line = (3.2 * (place - ROWS / 2) + 1j * swing * (place % 2)) * np.exp(1j * np.radians(bearing))
    stations = np.column_stack([line.real, line.imag]) + 78
    size = np.array([3.9, 2.6])
    centres = place_labels(stations, np.tile(size, (ROWS, 1)), [stations], np.array([156, 156]))
    nearest = np.linalg.norm(centres[:, np.newaxis] - stations, axis=-1).argmin(axis=1)
    assert np.array_equal(nearest, place)
    assert (np.abs(centres[:, np.newaxis] - centres) < size).all(axis=-1).sum() == ROWS
