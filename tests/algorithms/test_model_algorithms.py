"""fit, definemodel, ess, thin, weightedess and variogram, run by id."""

import json

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.layers import point_layer, records
from support.surveys import KELP, simulated_survey

from transectstats import FitOptions, Trend, effective_sample_size, fit, load_model, make_survey

SURVEY = simulated_survey(seed=3)
DEPTH = np.random.default_rng(0).uniform(0, 20, len(SURVEY))
INVERSE = np.linalg.inv(KELP.matrix(SURVEY.sites))


@pytest.fixture(scope="module")
def survey(qgis_app):
    sites = SURVEY.sites
    columns = {"value": SURVEY.values, "twice": 2 * SURVEY.values, "depth": DEPTH}
    layer = point_layer(sites.xy, seq=sites.rank, line=sites.transect, **columns)
    return {"INPUT": layer, "ORDER_FIELD": "seq", "TRANSECT_FIELD": "line"}


@pytest.fixture(scope="module")
def kelp_model(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "kelp.json"
    typed = {"NUGGET": 0.004, "PARTIAL_SILL": 0.017, "SCALE": 86.87, "SERIAL_VARIANCE": 0.025}
    results = run("definemodel", **typed, RHO=0.86, OUTPUT_MODEL=path)
    assert results["PRACTICAL_RANGE"] == pytest.approx(3 * 86.87)
    return path


def test_definemodel_writes_what_was_typed(kelp_model):
    assert load_model(kelp_model).covariance == KELP
    assert json.loads(kelp_model.read_text())["format_version"] == 5


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ({}, FitOptions()),
        (
            {"KERNEL": "matern", "SMOOTHNESS": 0.8, "METHOD": "reml"},
            FitOptions("matern", method="reml", fixed={"smoothness": 0.8}),
        ),
        (
            {"TRANSFORM": "boxcox", "SERIAL": "none", "METHOD": "wls"},
            FitOptions(transform="boxcox", serial="none", method="wls"),
        ),
        (
            {"ANISOTROPY": True, "FIXED_NUGGET": 0, "RESTART": True},
            FitOptions(anisotropic=True, fixed={"nugget": 0}, restart=True),
        ),
        (
            {"TREND": "linear", "COVARIATES": ["depth"], "LAG": "time"},
            FitOptions(trend=Trend("linear", ("depth",)), lag="time"),
        ),
        (
            {"SERIAL": "arma", "AR_ORDER": 2, "FIXED_AR": "0.5, 0.2"},
            FitOptions(serial="arma", ar_order=2, fixed={"ar": (0.5, 0.2)}),
        ),
    ],
)
def test_fit_passes_each_option_on_and_saves_the_model(run, survey, tmp_path, given, options):
    results = run(
        "fit",
        **survey,
        **given,
        FIELD="value",
        OUTPUT_MODEL=tmp_path / "m.json",
        OUTPUT_REPORT=tmp_path / "r.html",
    )
    sites = SURVEY.sites
    expected = fit(
        make_survey(
            sites.xy, SURVEY.values, sites.rank, sites.transect, covariates={"depth": DEPTH}
        ),
        options,
    )
    assert {name: results[name] for name in expected.outputs()} == pytest.approx(expected.outputs())
    assert load_model(tmp_path / "m.json").outputs() == pytest.approx(expected.outputs())
    assert (tmp_path / "r.html").read_text().count("data:image/png") == 2


def test_ess_uses_a_model_unchanged_with_or_without_values(run, survey, kelp_model, tmp_path):
    results = run(
        "ess", **survey, FIELD="value", MODEL=kelp_model, OUTPUT_REPORT=tmp_path / "r.html"
    )
    assert results["ESS"] == pytest.approx(KELP.sill * INVERSE.sum())
    assert results["MEAN"] == pytest.approx((INVERSE @ SURVEY.values).sum() / INVERSE.sum())
    assert results["MEAN_SE"] == pytest.approx(INVERSE.sum() ** -0.5)
    assert not results["ESS_LOWER"]
    report = (tmp_path / "r.html").read_text()
    assert (
        f"<h1>160 samples carry the information of {results['ESS']:.0f} independent ones.</h1>"
        in report
    )
    assert "naive" in report
    assert "Without the serial part" in report
    assert run("ess", **survey, MODEL=kelp_model)["ESS"] == results["ESS"]
    with pytest.raises(QgsProcessingException, match="FIELD"):
        run("ess", **survey)


def test_ess_has_the_same_interval_from_a_fit_and_from_its_file(run, survey, tmp_path):
    run("fit", **survey, FIELD="value", OUTPUT_MODEL=tmp_path / "m.json")
    expected = effective_sample_size(SURVEY, fit(SURVEY))
    for model in ({}, {"MODEL": tmp_path / "m.json"}):
        results = run("ess", **survey, **model, FIELD="value")
        assert results["ESS_LOWER"] == pytest.approx(expected.interval.lower)
        assert results["ESS_LOWER"] < results["ESS"] < results["ESS_UPPER"]


def test_the_route_can_be_forced_and_is_logged(run, survey, kelp_model, tmp_path):
    results = run(
        "ess", **survey, MODEL=kelp_model, ROUTE="approximate", OUTPUT_REPORT=tmp_path / "r.html"
    )
    assert results["ESS"] == pytest.approx(KELP.sill * INVERSE.sum(), rel=1e-4)
    assert "Approximate route" in results.notes
    assert "Approximate route" in (tmp_path / "r.html").read_text()


def test_thin_lists_every_choice_and_recommends_one(run, survey, kelp_model):
    results = run("thin", **survey, FIELD="value", MODEL=kelp_model, OUTPUT="TEMPORARY_OUTPUT")
    rows = records(results["OUTPUT"])
    assert len(rows) == 20
    assert rows[0]["ess"] == pytest.approx(KELP.sill * INVERSE.sum())
    assert [row["n"] for row in rows[:5]] == [160, 80, 60, 40, 80]
    assert [row["n"] for row in rows if row["recommended"]] == [results["N"]]
    assert results["ESS_KEPT"] >= 0.9


@pytest.mark.parametrize("weights", ["0.7, 0.3", None])
def test_a_variable_and_its_double_are_worth_what_it_is(run, survey, weights):
    single = run("ess", **survey, FIELD="value", INTERVAL="none")["ESS"]
    assert run("weightedess", **survey, FIELDS=["value", "twice"], WEIGHTS=weights)[
        "ESS"
    ] == pytest.approx(single, rel=1e-3)


def test_variogram_table(run, survey):
    given = {"FIELD": "value", "MAX_DISTANCE": 150, "CLASSES": 15, "OUTPUT": "TEMPORARY_OUTPUT"}
    rows = records(run("variogram", **survey, **given)["OUTPUT"])
    assert {row["kind"] for row in rows} == {
        "classical",
        "robust",
        "directional",
        "along",
        "across",
        "acf",
        "pacf",
    }
    steps = np.diff(SURVEY.values.reshape(10, 16))
    assert (rows[0]["distance"], rows[0]["pairs"]) == (10, 150)
    assert rows[0]["value"] == pytest.approx(np.mean(steps**2) / 2)
    assert min(row["distance"] for row in rows if row["kind"] == "across") == 100
