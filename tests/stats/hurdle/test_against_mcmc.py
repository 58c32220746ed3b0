"""The nested Laplace posterior against a long Hamiltonian Monte Carlo run, and against refits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.hurdle_mcmc import Chains
from support.hurdles import as_data, depth_at, hauls

from transectstats.hurdle import HurdlePredictor, HurdlePriors, HurdleSpec, fit_hurdle
from transectstats.hurdle.draws import draw_parts
from transectstats.hurdle.effects import Rows
from transectstats.hurdle.hyper import FIELD_SD
from transectstats.progress import silent

SPEC = HurdleSpec("progressive", ("depth",), nodes=60, priors=HurdlePriors(range=15))
PLACES = np.random.default_rng(1).uniform(5, 95, (100, 2))


@pytest.fixture(scope="module", params=["both parts, shared field", "occurrence, one year empty"])
def pair(request):
    columns = hauls()
    if request.param.startswith("both"):
        model = fit_hurdle(as_data(columns), replace(SPEC, share_field=True)).model
    else:
        seen = (columns["catch"] > 0) & (columns["year"] != 2002)
        model = fit_hurdle(as_data(columns, catch=seen, effort=None), SPEC).model
    chains = Chains(model, "depth")
    return model, chains, chains.sample()


def test_the_chains_have_mixed(pair):
    draws = pair[2][:, :9]
    between = draws.reshape(-1, 32, 9).mean(axis=0).std(axis=0)
    assert (between < 0.35 * draws.std(axis=0)).all()


def test_parameters(pair):
    model, chains, draws = pair
    exact = chains.parameters(draws)
    for each in model.parameters:
        sample = exact[each.part, each.term]
        # Laplace's method is known to understate the variance behind binary data.
        allowed = (0.5 if each.term == FIELD_SD else 0.25) * sample.std()
        assert each.mean == pytest.approx(sample.mean(), abs=allowed), each
        assert each.sd == pytest.approx(sample.std(), rel=0.2), each
        assert np.mean((each.lower < sample) & (sample < each.upper)) == pytest.approx(
            0.95, abs=0.05
        )


def test_waic_and_lcpo(pair):
    model, chains, draws = pair
    occurrence, abundance = chains.pointwise(draws)[:2]
    both = np.hstack([occurrence, abundance])
    waic = -2 * (np.log(np.exp(both).mean(axis=0)) - both.var(axis=0)).sum()
    assert model.waic == pytest.approx(waic, abs=4)
    lcpo = np.log(np.exp(-occurrence).mean(axis=0)).mean()
    # Leaving out a surprising sample also changes its neighbours' weights. The score ignores
    # that, which flatters binary data by about 0.01.
    assert model.lcpo_occurrence == pytest.approx(lcpo, abs=0.015)
    if model.lcpo_abundance is not None:
        lcpo = np.log(np.exp(-abundance[:, chains.present]).mean(axis=0)).mean()
        assert model.lcpo_abundance == pytest.approx(lcpo, abs=0.01)


def test_maps_and_totals(pair):
    model, chains, draws = pair
    exact = chains.densities(draws, PLACES, depth_at(PLACES))
    predictor = HurdlePredictor(model, draws=4000, estimator="model")
    found = predictor.predict(PLACES, {"depth": depth_at(PLACES)})
    spread = exact.std(axis=0).T
    assert np.abs((found.surfaces["density"] - exact.mean(axis=0).T) / spread).max() < 0.25
    assert np.median(found.surfaces["density_sd"] / spread) == pytest.approx(1, abs=0.1)
    totals = exact.sum(axis=2)
    errors = found.surfaces["density"].sum(axis=0) - totals.mean(axis=0)
    assert (np.abs(errors) < 0.15 * totals.std(axis=0)).all()
    errors = np.quantile(found.sums.T, [0.025, 0.975], 0) - np.quantile(totals, [0.025, 0.975], 0)
    assert (np.abs(errors) < 0.4 * totals.std(axis=0)).all()


def test_cpo_agrees_with_refits(monkeypatch):
    """For the best, the worst and some middling predictions of the two parts."""
    columns, spec = hauls(), replace(SPEC, structure="opportunistic")
    fit = fit_hurdle(as_data(columns), spec)
    data, positive = fit.model.data, fit.model.data.rows("abundance")
    monkeypatch.setattr("transectstats.hurdle.fit.choose_mesh", lambda *_: fit.model.mesh)

    def refit_without(sample):
        kept = (columns["xy"] != data.xy[sample]).any(axis=1)
        model = fit_hurdle(as_data({key: each[kept] for key, each in columns.items()}), spec).model
        depth = {"depth": [data.covariates["depth"][sample]]}
        return model, depth

    ranked = np.argsort(fit.scores["occurrence"].log_cpo)
    for sample in ranked[[0, 30, 120, -1]]:
        model, depth = refit_without(sample)
        predictor = HurdlePredictor(model, draws=4000)
        chance = predictor.predict(data.xy[[sample]], depth).surfaces["occurrence"]
        chance = chance[0, data.period[sample]]
        density = chance if data.values[sample] else 1 - chance
        assert fit.scores["occurrence"].log_cpo[sample] == pytest.approx(np.log(density), abs=0.15)

    ranked = np.argsort(fit.scores["abundance"].log_cpo)
    for row in ranked[[0, 15, 60, -1]]:
        sample = positive[row]
        model, depth = refit_without(sample)
        means = data.effort[sample] * abundance_draws(
            model, data.xy[[sample]], depth, data.period[sample]
        )
        shape = model.hyperparameter("abundance", "shape").mean
        density = stats.gamma.pdf(data.values[sample], shape, scale=means / shape).mean()
        assert fit.scores["abundance"].log_cpo[row] == pytest.approx(np.log(density), abs=0.1)


def abundance_draws(model, xy, covariates, period):
    draws = draw_parts(model, 2000, 1, silent)["abundance"]
    nodes, weights = model.mesh.locate(xy)
    rows = Rows(np.array([period]), {name: np.array(each) for name, each in covariates.items()})
    basis = np.hstack([effect.basis(rows) for effect in draws.effects])
    eta = basis[0] @ draws.coefficients + weights[0] @ draws.field[period, nodes[0]]
    return np.exp(model.family.level("abundance") + eta)
