"""The modified tests against SpatialPack's figures, and the two routes on a real survey."""

import numpy as np
import pytest

from transectstats import make_survey
from transectstats.association import correlation_test


def survey_from(path, x, y, value, predictors):
    table = np.genfromtxt(path, delimiter=",", names=True)
    xy = np.column_stack([table[x], table[y]])
    return make_survey(xy, table[value], covariates={name: table[name] for name in predictors})


@pytest.mark.parametrize(
    ("file", "value", "predictors", "r", "ess", "p"),
    [
        ("murray", "As", ["Pb"], 0.5892587, 156.0617, 5.795e-16),
        ("radiata", "height", ["basal"], 0.7287128, 50.27853, 1.777e-09),
        ("radiata", "height", ["altitude"], -0.5008056, 22.53823, 0.016104),
        ("radiata", "height", ["basal", "altitude", "slope"], 0.7574643, 34.8054, 6.939e-06),
    ],
)
def test_spatialpack(data, file, value, predictors, r, ess, p):
    test = correlation_test(
        survey_from(data / f"{file}.csv", "xpos", "ypos", value, predictors), "moran"
    )
    assert test.r == pytest.approx(r, abs=1e-7)
    assert test.modified.ess == pytest.approx(ess, abs=1e-4)
    assert test.modified.p == pytest.approx(p, rel=3e-4, abs=0)
    assert not test.warnings
    if predictors == ["altitude"]:
        assert test.naive.p == pytest.approx(4e-31, abs=0.5e-31)


def test_the_routes_agree_on_a_yield_map(data):
    survey = survey_from(data / "gartner.csv", "long", "lat", "mass", ["moist"])
    exact, approximate = (correlation_test(survey, route=way) for way in ("exact", "approximate"))
    assert approximate.modified.ess == pytest.approx(exact.modified.ess, rel=0.002)
    assert approximate.fine.ess == pytest.approx(exact.fine.ess, rel=0.002)
