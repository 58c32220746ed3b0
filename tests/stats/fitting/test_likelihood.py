from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from support.surveys import KELP, simulate, transect_sites

from transectstats.choices import KERNELS
from transectstats.covariance import plc
from transectstats.covariance.parameters import all_names, from_vector, to_vector
from transectstats.fitting import block_sums
from transectstats.fitting.likelihood import Likelihood
from transectstats.numerics.vecchia import Block, plan_blocks, whole

_GENERATOR = np.random.default_rng(0)
_LINES = transect_sites(12, 18)
SITES = replace(
    _LINES,
    xy=_LINES.xy + _GENERATOR.normal(size=_LINES.xy.shape),
    elapsed=np.cumsum(_GENERATOR.exponential(size=len(_LINES))),
)
DESIGN = np.column_stack([np.ones(len(SITES)), _GENERATOR.normal(size=len(SITES))])
VALUES = simulate(KELP, SITES, mean=1.0)
SLANTED = replace(KELP, anisotropy_ratio=0.6, anisotropy_bearing=35.0)
COVARIANCES = [
    *(replace(SLANTED, kernel=kernel) for kernel in KERNELS),
    replace(SLANTED, ar=(0.5, 0.2), ma=(0.3,), restart=True),
    replace(SLANTED, ar=(), ma=(0.3, -0.2)),
    *(
        replace(SLANTED, kernel=kernel, nested_share=0.4, nested_ratio=0.2)
        for kernel in ("exponential", "matern52", "matern", "cubic")
    ),
    replace(SLANTED, lag="time", time_step=0.7),
]


@pytest.mark.parametrize("covariance", [KELP, *COVARIANCES])
def test_value_is_the_normal_density_at_the_gls_trend(covariance):
    matrix = covariance.matrix(SITES)
    weights = np.linalg.solve(matrix, DESIGN)
    trend = DESIGN @ np.linalg.solve(weights.T @ DESIGN, weights.T @ VALUES)
    found = Likelihood(SITES, DESIGN, VALUES, whole(len(SITES)), restricted=True)(covariance)
    assert found.loglik == pytest.approx(multivariate_normal(trend, matrix).logpdf(VALUES))
    assert found.value == pytest.approx(found.loglik - np.linalg.slogdet(weights.T @ DESIGN)[1] / 2)


@pytest.mark.parametrize("covariance", COVARIANCES)
@pytest.mark.parametrize(("exact", "restricted"), [(True, False), (True, True), (False, True)])
def test_analytic_gradients_match_numerical_ones(covariance, exact, restricted):
    blocks = whole(len(SITES)) if exact else plan_blocks(SITES, in_time=True)
    likelihood, names = Likelihood(SITES, DESIGN, VALUES, blocks, restricted), all_names(covariance)
    found, vector, step = likelihood(covariance, names), to_vector(covariance, names), 1e-7
    for place, nudge in enumerate(step * np.eye(len(names))):
        above, below = (
            likelihood(from_vector(covariance, names, vector + s)) for s in (nudge, -nudge)
        )
        for analytic, change in (
            (found.gradient, above.value - below.value),
            (found.mean_information_gradient, above.mean_information - below.mean_information),
        ):
            assert analytic[place] == pytest.approx(change / (2 * step), rel=1e-4, abs=1e-4), names[
                place
            ]


@pytest.mark.parametrize("covariance", COVARIANCES)
def test_a_slope_is_the_same_whichever_others_are_asked_for(covariance):
    likelihood = Likelihood(SITES, DESIGN, VALUES, plan_blocks(SITES, in_time=True), True)
    together = likelihood(covariance, all_names(covariance))
    alone = [likelihood(covariance, [name]) for name in all_names(covariance)]
    assert [at.gradient[0] for at in alone] == pytest.approx(together.gradient)
    assert [at.curvature[0, 0] for at in alone] == pytest.approx(together.curvature.diagonal())


def test_blocks_given_all_that_came_before_are_exact():
    chained = [
        Block(np.arange(end), start) for start, end in ((0, 70), (70, 150), (150, len(SITES)))
    ]
    names = all_names(SLANTED)
    exact, blocked = (
        Likelihood(SITES, DESIGN, VALUES, blocks, True)(SLANTED, names)
        for blocks in (whole(len(SITES)), chained)
    )
    assert blocked.value == pytest.approx(exact.value)
    assert blocked.gradient == pytest.approx(exact.gradient)


@pytest.mark.parametrize("covariance", [KELP, *COVARIANCES])
def test_a_matrix_taken_in_strips_gives_what_a_packed_one_does(covariance, monkeypatch):
    def evaluate():
        exact = Likelihood(SITES, DESIGN, VALUES, whole(len(SITES)), restricted=True)
        return exact(covariance, all_names(covariance))

    packed = evaluate()
    monkeypatch.setattr(block_sums, "_LARGEST_PACKED", 0)
    monkeypatch.setattr(plc, "_ENTRIES_IN_CACHE", 4000)  # enough strips for threads
    in_strips = evaluate()
    for name in ("value", "gradient", "curvature", "mean_information_gradient"):
        assert getattr(in_strips, name) == pytest.approx(getattr(packed, name), rel=1e-6, abs=1e-6)


def test_batching_changes_nothing(monkeypatch):
    def evaluate():
        blocks = plan_blocks(SITES, in_time=True)
        return Likelihood(SITES, DESIGN, VALUES, blocks, True)(SLANTED, all_names(SLANTED))

    together = evaluate()
    monkeypatch.setattr(block_sums, "_ENTRIES_A_BATCH", 0)
    alone = evaluate()
    for name in ("value", "gradient", "curvature", "mean_information_gradient"):
        assert getattr(alone, name) == pytest.approx(getattr(together, name), rel=1e-9)


@pytest.mark.parametrize("exact", [True, False])
def test_a_faint_partial_sill_keeps_its_slope_when_that_is_found_by_difference(exact):
    blocks = whole(len(SITES)) if exact else plan_blocks(SITES, in_time=True)
    likelihood = Likelihood(SITES, DESIGN, VALUES, blocks, True)
    covariance = replace(SLANTED, partial_sill=1e-6)
    implied = likelihood(covariance, ("partial_sill", "scale", "serial_variance", "nugget"))
    worked = likelihood(covariance, ("partial_sill", "scale"))
    assert implied.gradient[:2] == pytest.approx(worked.gradient, rel=1e-6)
    assert implied.curvature[:2, :2] == pytest.approx(worked.curvature, rel=1e-6)


def test_every_sample_is_in_one_block_and_given_only_earlier_ones():
    sites, seen = transect_sites(30, 100), set()
    for block in plan_blocks(sites, in_time=True):
        given, own = set(block.members[: block.given]), set(block.members[block.given :])
        assert given <= seen
        assert not own & seen
        seen |= own
    assert len(seen) == len(sites)
