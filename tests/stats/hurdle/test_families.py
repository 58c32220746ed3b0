"""The distributions against scipy's, and the choice among them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats
from support.hurdles import as_data, depth_at, hauls

from transectstats import TransectaError
from transectstats.hurdle import HurdlePredictor, HurdleSpec, compare_hurdles, fit_hurdle
from transectstats.hurdle.counts import Counts, PositiveCounts
from transectstats.hurdle.families import suitable_families
from transectstats.hurdle.likelihoods import Beta
from transectstats.hurdle.tweedie import Tweedie

COUNTS, ETA = np.array([1.0, 2, 9, 40]), np.full(4, np.log(4.0))
HAULS = hauls(600)
MEAN = HAULS["effort"] * np.exp(np.sin(HAULS["xy"][:, 0] / 16) + 0.04 * HAULS["depth"] - 0.6)


def simulated(family):
    random = np.random.default_rng(3)
    if family == "tweedie":
        return random.gamma(random.poisson(np.sqrt(MEAN)), np.sqrt(MEAN))
    if family == "beta":
        mean = special.expit(np.log(MEAN / HAULS["effort"]))
        return (HAULS["catch"] > 0) * 100 * random.beta(6 * mean, 6 * (1 - mean))
    counts = stats.poisson(MEAN) if "poisson" in family else stats.nbinom(1, 1 / (1 + MEAN))
    if "hurdle" not in family:
        return counts.rvs(random_state=1)
    present = random.logistic(size=len(MEAN)) < np.log(MEAN)
    return present * counts.isf(random.uniform(size=len(MEAN)) * counts.sf(0))


@pytest.mark.parametrize("size", [None, 0.3, 20])
def test_counts_are_scipys(size):
    theirs = stats.poisson(4) if size is None else stats.nbinom(size, size / (size + 4))
    whole, cut = Counts(COUNTS, size), PositiveCounts(Counts(COUNTS, size))
    assert whole.log_density(ETA) == pytest.approx(theirs.logpmf(COUNTS))
    assert whole.check(ETA) == pytest.approx(theirs.cdf(COUNTS - 1))
    assert cut.log_density(ETA) == pytest.approx(theirs.logpmf(COUNTS) - theirs.logsf(0))
    assert cut.check(ETA) == pytest.approx(1 - theirs.sf(COUNTS - 1) / theirs.sf(0))


def test_cover_is_scipys_beta():
    shares, theirs = np.array([0.01, 0.3, 0.8, 0.99]), stats.beta(4, 1, scale=100)
    assert Beta(shares, 100, 5).log_density(ETA) == pytest.approx(theirs.logpdf(100 * shares))
    assert Beta(shares, 100, 5).check(ETA) == pytest.approx(theirs.cdf(100 * shares))


@pytest.mark.parametrize(("dispersion", "power"), [(2, 1.5), (0.5, 1.1), (0.02, 1.9), (30, 1.8)])
def test_tweedie_is_a_poisson_sum_of_gammas(dispersion, power):
    values, count = np.array([0.0, 0.4, 3, 12]), np.arange(1, 5000)[:, None]
    phi = dispersion * 7 ** (2 - power)
    clumps = stats.poisson(4 ** (2 - power) / (phi * (2 - power)))
    sums = stats.gamma(
        count * (2 - power) / (power - 1), scale=phi * (power - 1) * 4 ** (power - 1)
    )
    logs = special.logsumexp(clumps.logpmf(count) + sums.logpdf(values[1:]), axis=0)
    below = clumps.pmf(0) + (clumps.pmf(count) * sums.cdf(values[1:])).sum(axis=0)
    ours = Tweedie(values, 7.0, dispersion, power)
    assert ours.log_density(ETA) == pytest.approx([clumps.logpmf(0), *logs], abs=1e-6)
    assert ours.check(ETA) == pytest.approx([0, *below], abs=1e-3)


@pytest.mark.parametrize(
    "family",
    [
        "poisson",
        "negative_binomial",
        "hurdle_poisson",
        "hurdle_negative_binomial",
        "tweedie",
        "beta",
    ],
)
def test_a_family_recovers_its_own_simulation(family):
    values, effort = simulated(family), None if family == "beta" else HAULS["effort"]
    data = as_data(HAULS, catch=values, effort=effort, year=None)
    fit = fit_hurdle(data, HurdleSpec(linear=("depth",), family=family, nodes=80))
    slope = next(p for p in fit.model.coefficients if (p.part, p.term) == ("abundance", "depth"))
    assert fit.model.converged and abs(slope.mean - 0.04) < 2.5 * slope.sd < 0.04
    assert stats.kstest(fit.left_out.residuals, "norm").pvalue > 0.02
    predictor = HurdlePredictor(fit.model, 200, estimator="model")
    found = predictor.predict(HAULS["xy"], {"depth": depth_at(HAULS["xy"])}).surfaces
    plain = values.sum() / (len(values) if effort is None else effort.sum())
    assert found["density"].mean() == pytest.approx(plain, rel=0.06)
    assert found["occurrence"].mean() == pytest.approx(np.mean(values > 0), abs=0.04)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("birds", simulated("negative_binomial"), "hurdle_negative_binomial"),
        ("shoots per m2", 16 * simulated("poisson"), "gamma"),
        ("grams", np.ceil(900 * HAULS["catch"]), "gamma"),
        ("kg", HAULS["catch"], "gamma"),
        ("cover", simulated("beta").round() / 2, "beta"),
        ("kelp", np.minimum(1.3 * simulated("beta"), 100), "beta"),
    ],
)
def test_the_default_suits_the_values(name, values, expected):
    data = replace(as_data(HAULS, catch=values, effort=None), name=name)
    assert suitable_families(data, HurdleSpec())[0] == expected


def test_full_cover_is_fitted_and_the_map_keeps_its_bounds():
    cover = np.minimum(1.5 * simulated("beta"), 100).round()
    model = fit_hurdle(as_data(HAULS, catch=cover, effort=None), HurdleSpec(nodes=80)).model
    density = HurdlePredictor(model, 200).predict(HAULS["xy"]).surfaces["density"]
    assert model.spec.family == "beta" and 0 < density.min() < density.max() < 100
    assert density.mean() == pytest.approx(cover.mean(), rel=0.05)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"family": "poisson"}, "not all whole numbers"),
        ({"family": "beta"}, "has an effort field"),
        ({"family": "tweedie", "share_field": True}, "nothing to share"),
    ],
)
def test_a_family_that_cannot_hold_the_values_is_refused(spec, message):
    with pytest.raises(TransectaError, match=message):
        fit_hurdle(as_data(HAULS), HurdleSpec(**spec))


@pytest.mark.parametrize("family", ["negative_binomial", "hurdle_poisson", "tweedie"])
def test_the_comparison_finds_the_simulated_family(family):
    data = as_data(HAULS, catch=simulated(family), year=None)
    ranking = compare_hurdles(data, HurdleSpec(nodes=60, integration="mode"), sharing=False).ranking
    assert next(each for each in ranking if each.fit.model.spec.family == family).is_close
    assert len(ranking) > 2 and not all(each.is_close for each in ranking)
