"""The linear algebra: against dense formulas, route against route, and gradients."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.hurdles import as_data, hauls

from transectstats import TransectaError
from transectstats.hurdle import HurdleSpec, conditioning
from transectstats.hurdle.integration import Posterior, Shape
from transectstats.hurdle.latent import latent_models
from transectstats.hurdle.likelihoods import Gamma, Lognormal
from transectstats.hurdle.mesh import Footprint, build_mesh
from transectstats.progress import silent

DATA = as_data(hauls(120))
MESH = build_mesh(Footprint(DATA.xy), 70)
SHARED_DEPTH = HurdleSpec(smooth=("depth",), shared_smooth=("depth",), family="gamma")
SPECS = [
    replace(SHARED_DEPTH, structure="progressive"),
    replace(SHARED_DEPTH, structure="trend", share_field=True, family="lognormal"),
    HurdleSpec("opportunistic", ("depth",), share_field=True, family="gamma"),
    HurdleSpec("persistent", smooth=("depth",), family="gamma"),
    HurdleSpec("progressive", family="tweedie"),
]
ROUTES = {
    "nodes": conditioning.NodeRoute,
    "samples": lambda elements, placement, linked: conditioning.SampleRoute(elements, placement),
}


def posterior_by(route, spec, monkeypatch):
    monkeypatch.setattr("transectstats.hurdle.latent.cheaper_route", ROUTES[route])
    latent = latent_models(DATA, spec, MESH)[-1]
    return Posterior(latent, silent), np.array([hyper.start + 0.2 for hyper in latent.hypers])


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
def test_the_two_routes_agree_and_their_gradients_are_right(spec, monkeypatch):
    (by_nodes, theta), (by_samples, _) = (posterior_by(r, spec, monkeypatch) for r in ROUTES)
    height, slopes = by_nodes.with_gradient(theta)
    other_height, other_slopes = by_samples.with_gradient(theta)
    assert other_height == pytest.approx(height, abs=1e-4)
    assert other_slopes == pytest.approx(slopes, abs=1e-4)
    numerical = [
        (by_nodes.evaluate(theta + step)[0] - by_nodes.evaluate(theta - step)[0]) / 0.004
        for step in 0.002 * np.eye(len(theta))
    ]
    assert slopes == pytest.approx(numerical, abs=5e-3)


def test_the_lognormal_part_is_exact(monkeypatch):
    spec = HurdleSpec("progressive", ("depth",), family="lognormal")
    posterior, theta = posterior_by("nodes", spec, monkeypatch)
    laplace, latent = posterior.evaluate(theta)[1], posterior.latent
    reach, sd, rho, noise = laplace.values.values()
    mass, stiffness = MESH.finite_elements()
    operator = np.diag(8 / reach**2 * mass) + stiffness.toarray()
    in_space = np.linalg.inv(operator / mass @ operator) * 32 * np.pi / reach**2
    in_time = rho ** np.abs(np.subtract.outer([0, 1, 3], [0, 1, 3]))
    projector = latent.fields[0].projector.toarray()
    covariance = sd**2 * projector @ np.kron(in_space, in_time) @ projector.T
    covariance += laplace.design @ laplace.design.T
    logs = np.log(np.array(DATA.values)[DATA.rows("abundance")])
    total = covariance + noise**2 * np.eye(len(logs))
    exact = stats.multivariate_normal.logpdf(logs, latent.offset - noise**2 / 2, total)
    assert laplace.log_evidence == pytest.approx(exact - logs.sum())
    posterior_covariance = covariance - covariance @ np.linalg.solve(total, covariance)
    assert laplace.variance == pytest.approx(posterior_covariance.diagonal())


def test_both_families_have_the_mean_exp_eta():
    values, eta = np.array([0.1, 2.0, 30.0]), np.full(3, np.log(4.0))
    pairs = [
        (Gamma(np.log(values), 1.5), stats.gamma(1.5, scale=4 / 1.5)),
        (Lognormal(np.log(values), 0.8), stats.lognorm(0.8, scale=4 * np.exp(-0.32))),
    ]
    for ours, theirs in pairs:
        assert theirs.mean() == pytest.approx(4)
        assert ours.log_density(eta) == pytest.approx(theirs.logpdf(values))
        assert ours.check(eta) == pytest.approx(theirs.cdf(values))


def test_marginal_points_follow_the_split_normal():
    points = Shape(np.zeros(2), np.eye(2), np.array([[1.0, 2], [1, 0.5]]), True).marginal_points()
    assert points.mean(axis=0) == pytest.approx([0, -1.5 * np.sqrt(2 / np.pi)], abs=0.01)
    assert points.var(axis=0) == pytest.approx([1, (1 - 2 / np.pi) * 1.5**2 + 1], rel=0.02)
    assert np.corrcoef(points.T)[0, 1] == pytest.approx(0, abs=0.01)


def test_a_mesh_too_large_for_memory_is_refused_with_one_that_fits():
    xy = np.random.default_rng(0).uniform(0, 100, (4000, 2))
    mesh = build_mesh(Footprint(xy), 3000)
    placement = conditioning.Placement(*mesh.locate(xy), np.arange(4000) % 100, 100)
    with pytest.raises(TransectaError, match=r"GB of memory. Use [\d,]+ nodes or fewer"):
        conditioning.cheaper_route(conditioning.Elements(mesh), placement, linked=True)


def test_32_bit_indices_reach_past_46_000_unknowns():
    xy = np.random.default_rng(0).uniform(0, 100, (300, 2))
    mesh, period = build_mesh(Footprint(xy), 400), np.arange(300) % 150
    nodes, weights = mesh.locate(xy)
    wide, narrow = (
        conditioning.NodeRoute(
            conditioning.Elements(mesh),
            conditioning.Placement(nodes.astype(kind), weights, period.astype(kind), 150),
            False,
        )._products
        for kind in (np.int64, np.int32)
    )
    assert nodes.max() * 150 > 46_341 and not (wide != narrow).nnz
