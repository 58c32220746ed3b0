import numpy as np
import pytest
from scipy import special

from transectstats.hurdle.field import Elements, FieldPrior
from transectstats.hurdle.mesh import Footprint, build_mesh, interpolation

RANDOM = np.random.default_rng(0)
ALONG = RANDOM.uniform(0, 2.5, 400)
SURVEYS = {
    "square": RANDOM.uniform(0, 100, (400, 2)),
    "coast": np.column_stack([np.cos(ALONG), np.sin(ALONG)]) * RANDOM.uniform(90, 100, (400, 1)),
    "one line": np.column_stack([ALONG, 2 * ALONG]) + 6e6,
    "two islands": RANDOM.normal(size=(400, 2)) + 60 * (ALONG > 1)[:, None],
}


@pytest.mark.parametrize("nodes", [30, 200, 1000])
@pytest.mark.parametrize("name", SURVEYS)
def test_the_mesh_has_the_size_asked_and_holds_every_sample(name, nodes):
    xy = SURVEYS[name]
    mesh = build_mesh(Footprint(xy), nodes)
    assert len(mesh.x) == pytest.approx(nodes, rel=0.15)
    corners, weights = mesh.locate(xy)
    found = interpolation(corners, weights, len(mesh.x)) @ np.column_stack([mesh.x, mesh.y])
    assert found == pytest.approx(xy, abs=1e-6)
    assert np.isnan(mesh.locate(xy[:1] + 1e4)[1]).all()


def test_the_footprint_bridges_transects_but_not_a_bay():
    line, station = np.divmod(np.arange(500), 100)
    transects = Footprint(np.column_stack([25.0 * line, station]))
    assert transects.contains(np.array([[12.5, 50], [50, 112]])).tolist() == [True, False]
    coast = Footprint(SURVEYS["coast"])
    assert coast.contains(np.array([[0, 95], [10, 50]])).tolist() == [True, False]


def test_the_field_has_the_matern_and_autoregressive_covariance():
    mesh = build_mesh(Footprint(SURVEYS["square"]), 1500)
    prior = FieldPrior(Elements(mesh), np.array([0.0, 1, 3]), 30, 0.8, lambda: None)
    xy = SURVEYS["square"][:80]
    projector = interpolation(*mesh.locate(xy), len(mesh.x))
    scaled = np.sqrt(8) / 30 * np.linalg.norm(xy[:, None] - xy, axis=2) + 1e-9
    errors = projector @ prior.in_space(projector.T.toarray()) - scaled * special.k1(scaled)
    assert np.abs(errors).max() < 0.1
    assert np.abs(errors).mean() < 0.005
    assert prior.in_time[0] == pytest.approx([1, 0.8, 0.8**3])
