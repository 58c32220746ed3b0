"""Fits, comparisons and predictions on simulated surveys."""

from dataclasses import replace

import numpy as np
import pytest
from support.hurdles import as_data, depth_at, hauls

from benchmarks.hurdle_surveys import simulate
from transectstats import Cancelled, TransectaError
from transectstats.hurdle import (
    HurdlePredictor,
    HurdlePriors,
    HurdleSpec,
    compare_hurdles,
    fit_hurdle,
)
from transectstats.report.hurdle_words import rivals, sharing_meaning, verdict

HAULS = hauls()
CATCH, XY = HAULS["catch"], HAULS["xy"]
SPEC = HurdleSpec("persistent", ("depth",), family="gamma", nodes=60, integration="mode")


def fitted(spec=SPEC, **changed):
    return fit_hurdle(as_data(HAULS, **changed), spec).model


def table(model):
    return {(each.part, each.term): each for each in model.parameters}


def densities(model):
    found = HurdlePredictor(model, draws=400).predict(XY, {"depth": depth_at(XY)})
    return found.surfaces["density"]


@pytest.fixture(scope="module")
def usual():
    return fitted()


def test_units_and_orientation_change_nothing(usual):
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    other = fitted(xy=1000 * XY @ turn + 5e6, catch=CATCH * 1e-9, depth=HAULS["depth"] * 100)
    factors = {"range": 1000, "depth": 0.01}
    for key, each in table(usual).items():
        shift = np.log(1e-9) * (key == ("abundance", "intercept"))
        expected = each.mean * factors.get(each.term, 1) + shift
        assert table(other)[key].mean == pytest.approx(expected, rel=1e-3), key
    assert other.waic == pytest.approx(usual.waic + 2 * (CATCH > 0).sum() * np.log(1e-9), abs=0.01)


def test_effort_is_carried_into_scores_and_predictions(usual):
    as_densities = fitted(catch=CATCH / HAULS["effort"], effort=None)
    assert densities(as_densities) == pytest.approx(densities(usual), rel=1e-3)
    jacobian = np.log(HAULS["effort"][CATCH > 0]).mean()
    assert usual.lcpo_abundance == pytest.approx(as_densities.lcpo_abundance + jacobian, abs=1e-4)
    assert densities(fitted(effort=4 * HAULS["effort"])) == pytest.approx(
        densities(usual) / 4, 1e-3
    )


def test_zeros_and_ones_give_the_occurrence_part_alone(usual):
    alone = fitted(catch=CATCH > 0, effort=None)
    assert alone.lcpo_abundance is None
    assert {each.part for each in alone.parameters} == {"occurrence"}
    assert alone.lcpo_occurrence == pytest.approx(usual.lcpo_occurrence, abs=1e-5)


def test_effort_scales_the_odds_of_occurrence_alone():
    effort = np.exp(np.random.default_rng(0).normal(0, 1.5, len(XY)))
    seen = np.random.default_rng(1).uniform(size=len(XY)) < effort / (1 + effort)
    assert fitted(catch=seen, effort=effort).waic < fitted(catch=seen, effort=None).waic - 30


def test_a_shared_smooth_effect_is_recovered_with_its_scale():
    random, columns = np.random.default_rng(2), hauls(900)
    depth = random.uniform(0, 100, 900)

    def bump(depth):
        return 3 * np.exp(-(((depth - 40) / 20) ** 2))

    present = random.logistic(size=900) < bump(depth) - 1
    catch = present * random.gamma(3, np.exp(0.5 * bump(depth)) / 3)
    spec = HurdleSpec(smooth=("depth",), shared_smooth=("depth",), nodes=40)
    fit = fit_hurdle(as_data(columns, catch=catch, depth=depth, effort=None), spec)
    scale = table(fit.model)["shared", "scale of depth"]
    assert scale.lower < 0.5 < scale.upper < scale.lower + 0.3
    for curve, size in zip(fit.curves, (1, 0.5)):
        truth = size * (bump(curve.at) - bump(depth).mean())
        assert np.mean((curve.lower < truth) & (truth < curve.upper)) > 0.85
        assert np.abs(curve.mean - truth).mean() < 0.2 * size


def test_priors_can_be_changed(usual):
    tight = fitted(replace(SPEC, priors=HurdlePriors(300, 0.3, 0.01, 0.05)))
    before, after = table(usual), table(tight)
    assert after["occurrence", "range"].mean > before["occurrence", "range"].mean
    for term in ("field sd", "period sd", "depth"):
        assert abs(after["occurrence", term].mean) < 0.7 * abs(before["occurrence", term].mean)


@pytest.mark.parametrize("structure", ["opportunistic", "persistent", "trend", "progressive"])
def test_a_period_with_no_presences_and_one_with_no_absences(structure):
    catch = np.select([HAULS["year"] == 2002, HAULS["year"] == 2004], [0, CATCH + 5], CATCH)
    model = fitted(replace(SPEC, structure=structure), catch=catch)
    assert model.converged
    assert "Nothing was found in 2002" in " ".join(model.warnings)
    seen = [np.mean((catch / HAULS["effort"])[HAULS["year"] == year]) for year in (2001, 2004)]
    first, empty, full = densities(model).mean(axis=0)
    assert [first, full] == pytest.approx(seen, rel=0.25)
    assert 0 < empty < 0.05 * first


def test_pure_noise_gives_the_plain_mean_and_says_so():
    random = np.random.default_rng(0)
    catch = (random.uniform(size=len(XY)) < 0.4) * random.gamma(1, 5, len(XY))
    model = fitted(HurdleSpec("progressive", nodes=60), catch=catch, effort=None)
    assert " ".join(model.warnings).count("No clear spatial pattern") == 2
    assert densities(model).mean() == pytest.approx(catch.mean(), rel=0.1)
    assert densities(model).std() < 0.2 * catch.mean()


@pytest.mark.parametrize(
    ("changed", "warning"),
    [
        ({"catch": CATCH + 1}, "has no zeros"),
        ({"catch": (CATCH + 1) * (HAULS["depth"] > 25)}, "say little about the effect of 'depth'"),
        ({"catch": CATCH * (CATCH > 30)}, "lean on the priors"),
        ({"catch": np.where(CATCH.max() == CATCH, 1e-40, CATCH)}, "ranks the families"),
        ({"year": np.arange(len(XY)) % 40}, "under 10 samples"),
    ],
)
def test_awkward_data_are_fitted_with_a_warning(changed, warning):
    model = fitted(**changed)
    assert warning in " ".join(model.warnings)
    assert np.isfinite(densities(model)).all()


def test_only_a_coarse_mesh_draws_the_warning():
    data = simulate("spatial", 600, 1, seed=0).data
    coarse, fine = (fit_hurdle(data, HurdleSpec(nodes=nodes)).model for nodes in (50, 400))
    assert "too coarse" in " ".join(coarse.warnings)
    assert not fine.warnings


@pytest.mark.parametrize("one_process", [True, False])
def test_sharing_wins_only_on_one_process(one_process):
    data = simulate("spatial", 400, 1, seed=0, one_process=one_process).data
    comparison = compare_hurdles(data, HurdleSpec(family="gamma", nodes=100, integration="mode"))
    assert [each.fit.model.spec.share_field for each in comparison.ranking] == [
        one_process,
        not one_process,
    ]
    best, rival = comparison.ranking
    assert ("follow one spatial pattern, as" if one_process else "of their own") in sharing_meaning(
        comparison
    )
    tied = replace(comparison, ranking=(best, replace(rival, delta=1.0)))
    assert "It is open whether" in sharing_meaning(tied)


def test_a_comparison_claims_nothing_that_it_did_not_try():
    comparison = compare_hurdles(as_data(HAULS), SPEC, ["spatial"], sharing=False)
    assert verdict(comparison).startswith("Only the spatial structure was fitted")
    assert "no shared pattern was fitted" in sharing_meaning(comparison)


@pytest.mark.parametrize(
    ("truth", "meaning"),
    [("opportunistic", "jump"), ("trend", "persist"), ("progressive", "drift")],
)
def test_the_simulated_behaviour_is_named_as_the_best_or_a_close_rival(truth, meaning):
    data = simulate(truth, 500, 5, seed=1).data
    comparison = compare_hurdles(data, HurdleSpec(nodes=70, integration="mode"), sharing=False)
    assert next(r for r in comparison.ranking if r.fit.model.spec.structure == truth).is_close
    if not verdict(comparison).endswith(f"hot spots {meaning}."):
        assert "but narrowly" in verdict(comparison)
        assert f"may instead be that hot spots {meaning}" in rivals(comparison)


def test_progress_rises_and_cancels():
    seen = []
    fit_hurdle(as_data(HAULS), SPEC, seen.append)
    assert seen == sorted(seen)
    assert seen[0] == 0
    assert seen[-1] == 1

    def cancel(fraction):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        compare_hurdles(as_data(HAULS), SPEC, progress=cancel)


def test_predictions_are_empty_where_they_cannot_be_made(usual):
    predictor = HurdlePredictor(usual, draws=100)
    xy = np.array([[50.0, 50], [50, 50], [5000, 50], [np.nan, 50]])
    found = predictor.predict(xy, {"depth": [20, np.nan, 20, 20]})
    assert np.isfinite(found.surfaces["density"][:, 0]).tolist() == [True, False, False, False]
    assert not predictor.predict(xy[2:], {"depth": [20, 20]}).sums.any()
    with pytest.raises(TransectaError, match="needs 'depth'"):
        predictor.predict(xy)
