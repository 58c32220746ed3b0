"""CAR and SAR against dense matrices, and neighbours against shapely's own predicates."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import Delaunay
from shapely.affinity import rotate, translate
from shapely.geometry import MultiPolygon, Point, Polygon, box

from transectstats import Cancelled, TransectaError
from transectstats.ess.contiguity import polygon_neighbours
from transectstats.ess.lattice import lattice_ess


def cells(side, inset=0.0):
    corners = np.indices((side, side)).reshape(2, -1).T
    return [box(x + inset, y + inset, x + 1 - inset, y + 1 - inset) for x, y in corners]


def links(polygons, *options, **named):
    return polygon_neighbours(polygons, *options, **named).toarray()


POINTS = np.random.default_rng(0).random((90, 2))
TRIANGLES = [Polygon(corners) for corners in POINTS[Delaunay(POINTS).simplices]]
WEB = links(TRIANGLES)


def dense_covariance(neighbours, rho, model):
    degrees = neighbours.sum(axis=1)
    if model == "car":
        return np.linalg.inv(np.diag(degrees) - rho * neighbours)
    spread = np.linalg.inv(np.eye(len(degrees)) - rho * neighbours / degrees[:, None])
    return spread @ spread.T


def dense_ess(neighbours, rho, model):
    covariance = dense_covariance(neighbours, rho, model)
    deviations = np.sqrt(covariance.diagonal())
    return np.linalg.inv(covariance / np.outer(deviations, deviations)).sum()


def dense_log_likelihood(values, rho, model):
    covariance = dense_covariance(WEB, rho, model)
    weights = np.linalg.solve(covariance, np.ones(len(values)))
    residuals = values - weights @ values / weights.sum()
    variance = residuals @ np.linalg.solve(covariance, residuals) / len(values)
    return stats.multivariate_normal.logpdf(residuals, cov=variance * covariance)


def simulated(rho, model):
    noise = np.random.default_rng(1).standard_normal(len(WEB))
    return 20 + np.linalg.cholesky(dense_covariance(WEB, rho, model)) @ noise


def test_the_papers_three_by_three_lattice():
    assert lattice_ess(links(cells(3), "rook"), rho=0.5).ess == pytest.approx(5.0962, abs=5e-5)


@pytest.mark.parametrize("model", ["car", "sar"])
@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.6, 0.999])
def test_ess_matches_dense_matrices(model, rho):
    assert lattice_ess(WEB, rho=rho, model=model).ess == pytest.approx(dense_ess(WEB, rho, model))


@pytest.mark.parametrize("model", ["car", "sar"])
def test_a_sea_around_the_land_and_a_separate_group(model):
    sea = box(-1, -1, 17, 17).difference(box(0, 0, 16, 16))
    neighbours = links([sea, *cells(16), *(translate(cell, 50) for cell in cells(2))])
    assert neighbours[0].sum() == 60
    found = lattice_ess(neighbours, rho=0.8, model=model)
    assert found.ess == pytest.approx(dense_ess(neighbours, 0.8, model))


@pytest.mark.parametrize("model", ["car", "sar"])
def test_the_estimate_and_its_interval_follow_the_dense_likelihood(model):
    values = simulated(0.8, model)
    found = lattice_ess(WEB, values, model=model)
    peak = dense_log_likelihood(values, found.rho, model)
    assert found.log_likelihood == pytest.approx(peak)
    for step in (-0.002, 0.002):
        assert dense_log_likelihood(values, found.rho + step, model) < peak
    for end, ess in zip(found.rho_interval, found.ess_interval[::-1]):
        assert 2 * (peak - dense_log_likelihood(values, end, model)) == pytest.approx(3.841, 1e-3)
        assert ess == pytest.approx(dense_ess(WEB, end, model))


def test_units_and_row_order_change_nothing():
    values, order = simulated(0.8, "car"), np.random.default_rng(2).permutation(len(WEB))
    expected = lattice_ess(WEB, values).ess
    for factor in (1e-9, 1e9):
        found = lattice_ess(WEB[order][:, order], factor * values[order])
        assert found.ess == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("model", ["car", "sar"])
def test_an_island_adds_one_and_leaves_rho_alone(model):
    values = simulated(0.8, model)
    mainland = lattice_ess(WEB, values, model=model)
    found = lattice_ess(np.pad(WEB, (2, 0)), [5, 90, *values], model=model)
    assert (found.ess, found.rho) == pytest.approx((mainland.ess + 2, mainland.rho))
    assert "2 of" in found.warnings[0]
    assert lattice_ess(np.zeros((4, 4)), rho=0.9, model=model).ess == 4


def test_a_missing_value_takes_its_polygon_out():
    values = simulated(0.8, "car")
    found = lattice_ess(WEB, [None, *values[1:]])
    assert found.ess == pytest.approx(lattice_ess(WEB[1:, 1:], values[1:]).ess)
    assert "dropped" in found.warnings[0]


def test_noise_a_chequerboard_and_a_trend_are_named():
    neighbours, (x, y) = links(cells(20), "rook"), np.indices((20, 20)).reshape(2, -1)
    noise = lattice_ess(neighbours, np.random.default_rng(3).standard_normal(400), model="sar")
    assert noise.ess_interval[0] < 400 < noise.ess_interval[1]
    assert "no correlation found" in noise.warnings[0]
    assert "use the lower limit" in noise.warnings[0]
    assert "negative rho" in lattice_ess(neighbours, (x + y) % 2).warnings[0]
    assert "trend" in lattice_ess(neighbours, x + y, model="sar").warnings[0]


def test_cancel():
    def cancel(fraction):
        if fraction > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        lattice_ess(WEB, simulated(0.5, "car"), progress=cancel)


@pytest.mark.parametrize(
    ("neighbours", "options", "message"),
    [
        (WEB, {}, "either a field"),
        (WEB, {"rho": 1.0}, "Give one from"),
        (WEB, {"values": np.ones(len(WEB))}, "constant"),
        (WEB, {"values": [1, 2]}, "one entry for each"),
        (links(cells(3)), {"values": range(9)}, "at least 10"),
        (np.triu(WEB), {"rho": 0.5}, "symmetric"),
        (WEB / 2, {"rho": 0.5}, "1 for neighbours"),
    ],
)
def test_refusals(neighbours, options, message):
    with pytest.raises(TransectaError, match=message):
        lattice_ess(neighbours, **options)


BRICKS = [box(2 * x + y % 2, y, 2 * x + y % 2 + 2, y + 1) for x in range(4) for y in range(4)]
PIECES = [
    box(0, 0, 6, 6).difference(box(2, 2, 4, 4)),
    box(2, 2, 4, 4),
    MultiPolygon([box(6, 1, 7, 2), box(20, 0, 21, 1)]),
    box(21, 1, 22, 2),
    Polygon([(3, 6), (4, 8), (2, 8)]),
    box(-1, 3, 0.5, 4),
]


@pytest.mark.parametrize("polygons", [TRIANGLES[:60], BRICKS, PIECES], ids=["web", "wall", "odd"])
def test_neighbours_match_shapely(polygons):
    shared = [[a.intersection(b) for b in polygons] for a in polygons]
    others = ~np.eye(len(polygons), dtype=bool)
    queen = others & [[not part.is_empty for part in row] for row in shared]
    rook = others & [[part.length > 0 for part in row] for row in shared]
    turned = [translate(rotate(each, 31, origin=(0, 0)), 5e5, 6e6) for each in polygons]
    for layer in (polygons, turned):
        assert (links(layer) == queen).all()
        assert (links(layer, "rook") == rook).all()


@pytest.mark.parametrize("contiguity", ["queen", "rook"])
def test_snapping_closes_gaps(contiguity):
    assert not links(cells(4, 0.002), contiguity).any()
    assert (links(cells(4, 0.002), contiguity, 0.01) == links(cells(4), contiguity)).all()


def test_polygons_meet_across_the_antimeridian():
    pair = [box(179, 0, 180, 1), box(-180, 0, -179, 1)]
    assert links(pair, "rook", longitudes=True)[0, 1] == 1


def test_other_shapes_are_refused():
    with pytest.raises(TransectaError, match="polygons only"):
        polygon_neighbours([Point(0, 0)])
