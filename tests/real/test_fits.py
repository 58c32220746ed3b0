"""Fits of real surveys against nlme, geoR and dense maximum likelihood."""

import numpy as np
import pytest
from support.real import geopackage, murray

from transectstats import Covariance, FitOptions, fit
from transectstats.ess import sites_ess

NAMES = ("MEAN", "NUGGET", "PARTIAL_SILL", "SCALE", "SERIAL_VARIANCE", "RHO")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (FitOptions("exponential", method="ml"), (3.77021, 0.98040, 1.83017, 323.92)),
        (FitOptions(method="plc"), (3.77021, 0.98040, 1.83017, 323.92)),
        (FitOptions(method="reml"), (3.73856, 1.01072, 1.88323, 356.69)),
        (FitOptions("matern32", method="reml"), (3.77687, 1.38216, 1.47770, 193.02)),
    ],
)
def test_murray(data, options, expected):
    outputs = fit(murray(data), options).outputs()
    assert [outputs[name] for name in NAMES[:4]] == pytest.approx(expected, rel=2e-4)
    assert outputs["CONVERGED"]
    if options.method != "reml":
        assert outputs["LOGLIK"] == pytest.approx(-455.2476, abs=1e-4)


@pytest.mark.parametrize(
    ("file", "field", "expected", "loglik", "ess"),
    [
        ("nysted_2001_01", "log_count", (0.2361, 0.4118, 0.2567, 2355), -1123.2353, 94.1),
        (
            "nysted_2001_01",
            "log_count",
            (0.2115, 0.3969, 0.1774, 3829, 0.1010, 0.635),
            -1121.7597,
            61.1,
        ),
        ("gartner_1150", "moist", (16.982, 0.0171, 0.5216, 108.7), -50.4055, 5.27),
        ("gartner_1150", "moist", (17.146, 0.0204, 0.4017, 115.3, 0.0202, 0.980), -17.5183, 5.04),
    ],
)
def test_transect_surveys(data, file, field, expected, loglik, ess):
    survey = geopackage(data / f"{file}.gpkg", field, ordered=len(expected) > 4)
    model = fit(survey, FitOptions("exponential"))
    outputs = model.outputs()
    # The table gives as few as three digits.
    assert [outputs[name] for name in NAMES[: len(expected)]] == pytest.approx(expected, rel=3e-3)
    assert outputs["LOGLIK"] == pytest.approx(loglik, abs=1e-4)
    assert sites_ess(model.covariance, survey.sites) == pytest.approx(ess, rel=2e-3)
    assert model.identified


def test_the_moisture_meter_keeps_its_serial_part_against_any_spatial_one(data):
    outputs = fit(geopackage(data / "gartner_1150.gpkg", "moist", ordered=True)).outputs()
    assert outputs["SERIAL_P_VALUE"] < 1e-4
    assert outputs["SERIAL_VARIANCE"] == pytest.approx(0.02, rel=0.1)
    assert outputs["LOGLIK"] > -17.5184


@pytest.mark.parametrize("ordered", [False, True])
def test_a_range_past_the_survey_is_said_in_words(data, ordered):
    model = fit(geopackage(data / "gartner_1150.gpkg", "mass", ordered))
    assert not model.identified
    assert "cannot identify the range" in model.warnings[0]
    assert "trend" in model.warnings[0]


# Vallejos and Osorio's Table 4: kernel, kappa, partial sill, scale, nugget and ESS. The spherical
# and first Matern rows for As print 41.24 and 17.01, which their own parameters do not give.
TABLE_4 = [
    ("spherical", None, 1.10, 1000.61, 1.27, 48.16),
    ("exponential", None, 1.88, 286.74, 0.90, 44.01),
    ("gaussian", None, 1.29, 442.76, 1.55, 49.47),
    ("cubic", None, 1.36, 1104.26, 1.55, 47.19),
    ("circular", None, 1.64, 788.54, 1.28, 50.09),
    ("cauchy", 0.5, 1.81, 143.37, 1.11, 15.69),
    ("matern", 0.16, 3.08, 884.13, 0.04, 17.47),
    ("matern", 0.35, 2.12, 429.12, 0.77, 30.84),
    ("spherical", None, 1.28, 551.87, 0.79, 87.65),
    ("exponential", None, 1.67, 215.07, 0.45, 58.42),
    ("gaussian", None, 1.02, 286.74, 1.04, 83.03),
    ("cubic", None, 1.02, 673.94, 1.03, 87.08),
    ("circular", None, 1.26, 435.93, 0.77, 101.62),
    ("cauchy", 0.5, 1.53, 143.37, 0.79, 14.89),
    ("matern", 0.18, 2.55, 884.13, 0.00, 15.75),
    ("matern", 0.29, 2.02, 312.04, 0.14, 45.90),
]


@pytest.mark.parametrize(("kernel", "kappa", "partial_sill", "scale", "nugget", "ess"), TABLE_4)
def test_murray_effective_sample_sizes(data, kernel, kappa, partial_sill, scale, nugget, ess):
    covariance = Covariance(kernel, nugget, partial_sill, scale, kappa)
    assert sites_ess(covariance, murray(data).sites) == pytest.approx(ess, rel=0.01)


def test_approximate_route_on_a_real_survey(data):
    survey = geopackage(data / "gartner_1150.gpkg", "moist", ordered=True)
    covariance = fit(survey, FitOptions(route="approximate")).covariance
    residuals = survey.values - 17.146
    matrix = covariance.matrix(survey.sites)
    deviance = np.linalg.slogdet(2 * np.pi * matrix)[1] + residuals @ np.linalg.solve(
        matrix, residuals
    )
    assert -deviance / 2 > -17.5183 - 0.5
