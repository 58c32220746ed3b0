import numpy as np
import pytest
from scipy.spatial import cKDTree
from shapely.affinity import rotate
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

from transectstats import Cancelled, TransectaError
from transectstats.design.hexagons import hexagonal_sample
from transectstats.geometry import contains

HOLED = box(0, 0, 900, 600).difference(Point(300, 300).buffer(150)).union(box(2000, 0, 2200, 300))


@pytest.mark.parametrize("bearing", [0, 17, 90, -200])
def test_the_sample_is_every_lattice_point_in_the_area(bearing):
    sample = hexagonal_sample(HOLED, 80, bearing)
    angles = np.radians([bearing, bearing + 60])
    basis = sample.spacing * np.column_stack([np.sin(angles), np.cos(angles)])
    lattice = sample.xy[0] + np.mgrid[-60:60, -60:60].reshape(2, -1).T @ basis
    expected = lattice[contains(HOLED, lattice)]
    assert len(expected) == len(sample.xy)
    assert cKDTree(sample.xy).query(expected)[0].max() < 1e-6


def test_cells_are_equal_and_tile_without_gap_or_overlap():
    sample = hexagonal_sample(box(0, 0, 1000, 1000), 50, bearing=25)
    cells = [Polygon(ring) for ring in sample.cells()]
    assert [cell.area for cell in cells] == pytest.approx([1e6 / 50] * len(cells))
    assert sample.cell_area == pytest.approx(1.5 * 3**0.5 * sample.radius**2)
    union = unary_union([cell.buffer(1e-6) for cell in cells])
    assert union.area == pytest.approx(len(cells) * sample.cell_area)
    assert union.contains(box(200, 200, 800, 800))


def test_every_place_is_equally_likely_and_the_count_is_right_on_average():
    samples = [hexagonal_sample(HOLED, 12, seed=seed).xy for seed in range(400)]
    for part in (HOLED, box(2000, 0, 2200, 300), box(0, 0, 60, 60)):
        counts = np.array([contains(part, xy).sum() for xy in samples])
        expected = 12 * part.area / HOLED.area
        assert counts.mean() == pytest.approx(expected, abs=3.5 * counts.std() / 20)


def test_one_seed_gives_one_sample():
    first, again, other = (hexagonal_sample(HOLED, 30, seed=seed).xy for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.allclose(first[0], other[0])


def test_the_order_never_jumps_across_a_plain_area():
    sample = hexagonal_sample(box(0, 0, 1000, 1000), 100)
    assert np.hypot(*np.diff(sample.xy, axis=0).T) == pytest.approx(sample.spacing)


def test_the_order_goes_round_an_island_rather_than_across_it():
    shore = Point(0, 0).buffer(1000).difference(Point(0, 0).buffer(800))
    sample = hexagonal_sample(shore, 100)
    assert np.hypot(*np.diff(sample.xy, axis=0).T).mean() < 1.15 * sample.spacing


def test_a_count_of_one_never_gives_an_empty_sample():
    assert all(len(hexagonal_sample(HOLED, 1, seed=seed).xy) for seed in range(30))


def test_far_islands_and_slanting_strips_cost_nothing_for_their_empty_space():
    islands = MultiPolygon([box(0, 0, 100, 100), box(1e6, 1e6, 1e6 + 100, 1e6 + 100)])
    strip = rotate(box(0, 0, 20, 10_000), 41)
    for area in (islands, strip):
        assert len(hexagonal_sample(area, 2000).xy) == pytest.approx(2000, rel=0.05)


def test_a_strip_along_the_rows_draws_a_warning_that_a_bearing_cures():
    strip = box(0, 0, 20, 10_000)
    assert "another bearing" in hexagonal_sample(strip, 20).warnings[0]
    assert not hexagonal_sample(strip, 20, bearing=20).warnings


@pytest.mark.parametrize(
    ("area", "count", "message"),
    [
        (HOLED, 0, "from 1 to"),
        (HOLED, 10**7, "from 1 to"),
        (Polygon(), 5, "valid polygon"),
        (Polygon([(0, 0), (2, 2), (2, 0), (0, 1)]), 5, "valid polygon"),
        (box(0, 0, 1e6, 1e-9), 5, "too narrow"),
        (box(0, 0, 1e-9, 1e6), 5, "too narrow"),
    ],
)
def test_refusals(area, count, message):
    with pytest.raises(TransectaError, match=message):
        hexagonal_sample(area, count)


def test_cancel():
    def cancel(fraction):
        if fraction > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        hexagonal_sample(HOLED, 500, progress=cancel)
