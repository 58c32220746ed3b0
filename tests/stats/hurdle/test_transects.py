"""Lines, pools, levels and held-out transects, on simulated surveys."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.hurdles import as_data, hauls

from transectstats.hurdle import (
    HurdlePredictor,
    HurdleSpec,
    compare_hurdles,
    fit_hurdle,
    make_hurdle_data,
)
from transectstats.hurdle.anchoring import Anchor, Levels
from transectstats.hurdle.forecasts import folds_of
from transectstats.hurdle.resolution import choose_mesh, choose_pools, pooled

QUICK = HurdleSpec(nodes=120, integration="mode")
GROUND = np.random.default_rng(0).uniform(0, 100, (3000, 2))


def lines(stations, count=12):
    x = np.repeat((np.arange(count) + 0.5) * 100 / count, stations)
    return np.column_stack([x, np.tile((np.arange(stations) + 0.5) * 100 / stations, count)])


def shoals(xy):
    """Sharp, small and of very unequal size, in a band."""
    random = np.random.default_rng(4)
    centres, sizes = random.normal([50, 50], [40, 14], (500, 2)), random.lognormal(0, 1.3, 500)
    squares = ((xy[:, None] - centres) ** 2).sum(axis=2)
    return (np.exp(-squares) * (squares < 4)) @ sizes


def counts_on_lines(line_sd):
    random, xy = np.random.default_rng(1), lines(25, 20)
    by_line = np.repeat(line_sd * stats.norm.ppf(random.permutation(20) / 20 + 0.025), 25)
    counts = random.poisson(np.exp(np.sin(xy[:, 1] / 15) + by_line))
    return make_hurdle_data(xy, counts, transect=xy[:, 0])


@pytest.mark.parametrize("family", ["gamma", "lognormal", "tweedie"])
def test_dense_shoals_give_the_true_total_in_any_family(family):
    xy = lines(500)
    fit = fit_hurdle(
        make_hurdle_data(xy, shoals(xy)), HurdleSpec(family=family, integration="mode")
    )
    found = HurdlePredictor(fit.model, 400).predict(GROUND)
    lower, upper = np.quantile(found.sums[0], [0.025, 0.975]) / len(GROUND)
    truth = shoals(lines(200, 100)).mean()
    assert len(fit.model.fitted) < len(xy) / 10 and not fit.model.warnings
    assert lower < truth < upper < 4 * lower
    assert found.surfaces["density"].mean() == pytest.approx(shoals(xy).mean(), rel=0.25)


@pytest.mark.parametrize("family", ["gamma", "negative_binomial"])
def test_pools_keep_the_catch_and_never_mix_classes_or_periods(family):
    random, xy = np.random.default_rng(0), np.tile(lines(300), (2, 1))
    count, effort = random.poisson(0.5, len(xy)), random.uniform(1, 2, len(xy))
    classes = {"bottom": np.where(xy[:, 1] % 30 < 11, "rock", "sand")}
    data = make_hurdle_data(xy, count, np.repeat([1, 2], 3600), effort, factors=classes)
    spec = HurdleSpec(factors=("bottom",), family=family)
    home = choose_pools(data, spec, choose_mesh(data, spec))
    pools = pooled(data, family, home)
    sums = pools.values if pools.effort else pools.values * np.bincount(home, data.effort)
    assert np.sum(sums) == pytest.approx(count.sum())
    assert np.array_equal(np.array(pools.period)[home], data.period)
    assert np.array_equal(np.array(pools.covariates["bottom"])[home], data.covariates["bottom"])


def test_the_mesh_follows_the_lines():
    for count in (12, 24):
        xy = lines(60, count)
        data = make_hurdle_data(xy, shoals(xy))
        assert choose_mesh(data, HurdleSpec()).spacing == pytest.approx(50 / count, rel=0.3)


def test_what_lines_share_is_found_and_widens_the_interval():
    def spread(model):
        return np.log(HurdlePredictor(model, 400, estimator="model").predict(GROUND).sums).std()

    data, spec = counts_on_lines(0.6), replace(QUICK, family="poisson")
    model = fit_hurdle(data, spec).model
    line_sd = model.hyperparameter("abundance", "line sd")
    assert line_sd.lower < 0.6 < line_sd.upper
    assert spread(model) == pytest.approx(0.6 / np.sqrt(20), rel=0.3)
    assert spread(fit_hurdle(data, replace(spec, line_effects="none")).model) < spread(model) / 2


def test_held_out_transects_agree_with_a_fit_that_never_saw_them(monkeypatch):
    data, spec = counts_on_lines(0), replace(QUICK, family="poisson", line_effects="none")
    fit, held = fit_hurdle(data, spec), folds_of(data) == 2
    monkeypatch.setattr("transectstats.hurdle.fit.choose_mesh", lambda *_: fit.model.mesh)
    rest = make_hurdle_data(data.xy[~held], np.array(data.values)[~held])
    predictor = HurdlePredictor(fit_hurdle(rest, spec).model, 2000, estimator="model")
    chance = predictor.predict(data.xy[held]).surfaces["occurrence"][:, 0]
    assert len(set(data.xy[held, 0])) == 4
    assert fit.held_out.chance[held] == pytest.approx(chance, abs=0.02)
    assert fit.held_out.coverage == pytest.approx(0.95, abs=0.03)


def test_transects_decide_the_ranking_and_hauls_have_none():
    ranking = compare_hurdles(counts_on_lines(0.6), QUICK, sharing=False).ranking
    scores = [each.held_out.score for each in ranking]
    assert len(scores) == 4 and scores == sorted(scores)
    assert scores[0] == pytest.approx(2 * 500 * ranking[0].fit.held_out.score)
    assert fit_hurdle(as_data(hauls()), QUICK).held_out is None


@pytest.mark.parametrize("structure", ["spatial", "persistent", "progressive", "opportunistic"])
def test_a_free_level_passes_a_decline_on_in_full(structure):
    columns, totals = hauls(), []
    for left in (1, 0.2):
        data = as_data(columns, catch=columns["catch"] * np.where(columns["year"] == 2004, left, 1))
        model = fit_hurdle(data, replace(QUICK, structure=structure, period_levels="free")).model
        totals.append(HurdlePredictor(model, 400).predict(GROUND).surfaces["density"].sum(axis=0))
    assert totals[1] / totals[0] == pytest.approx([1, 1, 0.2], rel=0.03)


def test_a_wild_covariate_cannot_blow_up_the_map():
    model = fit_hurdle(as_data(hauls()), replace(QUICK, linear=("depth",))).model
    xy, depths = np.full((2, 2), 50.0), {"depth": [min(model.data.covariates["depth"]), -900]}
    edge, beyond = HurdlePredictor(model, 200).predict(xy, depths).surfaces["density"]
    assert beyond == pytest.approx(edge, rel=1e-5)


@pytest.mark.parametrize(
    ("sampled", "freedom", "factor"), [(1.1, 8, 1), (0.2, 8, 0.2), (1.1, 80, 1.1**0.75)]
)
def test_the_samples_decide_where_they_are_many_or_far_from_the_model(sampled, freedom, factor):
    draws = np.exp(0.1 * stats.norm.ppf((np.arange(101) + 0.5) / 101))
    anchor = Anchor.between(Levels(sampled, (0.2 * sampled) ** 2, freedom, 1.5, draws), True)
    assert (anchor.factor, anchor.centring) == pytest.approx((factor, 1 / 1.5))
    assert 0.13 < np.hypot(anchor.spread, 0.1) < 0.24
