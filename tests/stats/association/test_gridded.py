"""The approximate route against the exact one."""

import numpy as np
import pytest

from transectstats import TransectaError, make_survey
from transectstats.association import correlation_test, gridded

N = 3000
STEP = np.arange(N)
SCATTER = np.random.default_rng(0).random((N, 2))
LAYOUTS = {
    "scattered": (SCATTER, 0.03),
    "one line": (np.column_stack([STEP, 2 * STEP]) / N, 0.005),
    "transects": (np.column_stack([STEP % 500 / 500, STEP // 500 / 5]), 0.01),
    "clusters": (SCATTER / 250 + SCATTER[STEP % 4], 0.0005),
    "one stray point": (np.vstack([SCATTER[1:], [3000, 3000]]), 0.03),
}


def patchy_survey(xy, width):
    rng = np.random.default_rng(1)
    waves = np.cos(xy @ rng.normal(size=(2, 120)) / width + rng.uniform(0, 7, 120))
    y, a = waves.reshape(-1, 2, 60).sum(axis=2).T / 5 + rng.normal(size=(2, len(xy))) / 2
    return make_survey(xy, y, covariates={"a": a})


def both_routes(survey, variant="moran"):
    return (correlation_test(survey, variant, route=route) for route in ("exact", "approximate"))


@pytest.mark.parametrize("layout", ["scattered", "one line", "transects"])
def test_the_routes_agree(layout):
    exact, approximate = both_routes(patchy_survey(*LAYOUTS[layout]))
    assert (exact.route, approximate.route) == ("exact", "approximate")
    assert approximate.modified.ess == pytest.approx(exact.modified.ess, rel=0.01)
    assert approximate.fine.ess == pytest.approx(exact.fine.ess, rel=0.01)
    assert approximate.correlogram.pairs.sum() == pytest.approx(N * (N - 1) / 2, abs=10)


@pytest.mark.parametrize("variant", ["matheron", "geary", "lmr"])
def test_the_routes_agree_on_variograms(variant):
    exact, approximate = both_routes(patchy_survey(*LAYOUTS["transects"]), variant)
    assert approximate.modified.ess == pytest.approx(exact.modified.ess, rel=0.01)


@pytest.mark.parametrize("layout", ["clusters", "one stray point"])
def test_both_routes_turn_to_narrow_classes_where_samples_fill_a_few_cells(layout):
    exact, approximate = both_routes(patchy_survey(*LAYOUTS[layout]))
    assert exact.overstated
    assert approximate.overstated
    assert approximate.fine.ess == pytest.approx(exact.fine.ess, rel=0.05)


def test_sampled_pairs_depend_on_the_seed_and_not_on_row_order(monkeypatch):
    monkeypatch.setattr(gridded, "_CELLS", 2**10)
    monkeypatch.setattr(gridded, "_PAIRS_IN_A_ROUND", 50_000)
    survey = patchy_survey(*LAYOUTS["scattered"])
    first, reversed_rows, reseeded = (
        correlation_test(each, route="approximate", seed=seed).fine.ess
        for each, seed in ((survey, 1), (survey.take(STEP[::-1]), 1), (survey, 2))
    )
    assert reversed_rows == pytest.approx(first)
    assert reseeded != pytest.approx(first)


def test_size_chooses_the_route():
    xy, values = np.random.default_rng(2).random((2, 200_001, 2))
    survey = make_survey(xy, values[:, 0], covariates={"a": values[:, 1]})
    with pytest.raises(TransectaError, match="Use the approximate route"):
        correlation_test(survey, route="exact")
    test = correlation_test(survey.take(np.arange(20_000)))
    assert test.route == "approximate"
    assert test.modified.ess == pytest.approx(20_000, rel=0.01)
