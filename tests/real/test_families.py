"""Each family against glmmTMB 1.1.5, on real surveys; families_reference.R prints its figures.

The field is switched off, and bands 5 km wide stand for transects. The two models then
coincide: a covariate, the year as a factor, effort, and a random effect for each band.
"""

from dataclasses import replace

import numpy as np
import pytest

from transectstats.hurdle import HurdleSpec, fit_hurdle, make_hurdle_data
from transectstats.hurdle.hyper import FIELD_SD, Hyper

# The intercept and two slopes, each with its standard error; the bands' sd; the dispersions.
GLMMTMB = {
    "poisson": ([(-5.0320, 0.1488), (0.9125, 0.0126), (-0.1038, 0.0229)], 1.3576, []),
    "negative_binomial": (
        [(-4.8953, 0.2281), (1.0899, 0.1258), (-0.2236, 0.2016)],
        1.1233,
        [0.30142],
    ),
    "hurdle_poisson": ([(-4.0297, 0.1096), (0.5947, 0.0136), (-0.0545, 0.0232)], 0.9758, []),
    "hurdle_negative_binomial": (
        [(-4.1218, 0.1856), (0.7912, 0.1020), (-0.1137, 0.1571)],
        0.8350,
        [0.76938],
    ),
    "beta": ([(-3.2911, 0.1218), (0.3963, 0.0563), (0.0171, 0.1099)], 0.4596, [13.939]),
    "tweedie": (
        [(3.8612, 0.1804), (-1.3335, 0.0762), (-1.1172, 0.0588)],
        0.7078,
        [13.948, 1.6004],
    ),
}


def samples(folder, family):
    name = "pcod.csv" if family == "tweedie" else "yelloweye.csv"
    table = np.genfromtxt(folder / name, delimiter=",", names=True)
    given = {"factors": {"year": table["year"]}, "transect": table["Y"] // 5}
    xy = np.column_stack([table["X"], table["Y"]])
    if family == "tweedie":
        depths = {name: table[name] for name in ("depth_scaled", "depth_scaled2")}
        return make_hurdle_data(xy, table["density"], covariates=depths, **given)
    counts, hooks = table["catch_count"], table["hook_count"]
    values, effort = (counts / hooks, None) if family == "beta" else (counts, hooks)
    depth = {"hm": table["depth"] / 100}
    return make_hurdle_data(xy, values, effort=effort, covariates=depth, **given)


@pytest.mark.parametrize("family", GLMMTMB)
def test_a_family_agrees_with_glmmtmb(data, family, monkeypatch):
    def pinned(part, term, size, usual=Hyper.sd):
        hyper = usual(part, term, size)
        return replace(hyper, start=-12, bounds=(-12, -12)) if term == FIELD_SD else hyper

    monkeypatch.setattr(Hyper, "sd", pinned)
    survey = samples(data, family)
    spec = HurdleSpec(
        linear=tuple(name for name in survey.covariates if name != "year"),
        factors=("year",),
        family=family,
        nodes=30,
        pooling="none",
    )
    model = fit_hurdle(survey, spec).model
    coefficients, line_sd, dispersions = GLMMTMB[family]
    ours = [each for each in model.coefficients if each.part == "abundance"]
    assert model.converged
    for found, (value, error) in zip(ours, coefficients):
        assert found.mean == pytest.approx(value, abs=0.25 * error), found
        assert found.sd == pytest.approx(error, rel=0.06), found
    *_, found_sd = [each for each in model.hyperparameters if each.term == "line sd"]
    assert found_sd.mean == pytest.approx(line_sd, abs=0.6 * found_sd.sd)
    found = [model.hyperparameter("abundance", each.term).mean for each in model.family.hypers]
    if family == "tweedie":  # ours is for values in units of their mean
        found[0] *= np.mean(survey.values) ** (2 - found[1])
    assert found == pytest.approx(dispersions, rel=0.025)
