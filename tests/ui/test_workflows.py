"""The ready-made models, and chaining in the model builder."""

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from support.desktop import EXAMPLE, KELP, KELP_AREA
from support.layers import as_layer, read_raster, records

Source = QgsProcessingModelChildParameterSource


def workflow(name):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(EXAMPLE.parent / "models" / f"{name}.model3"))
    assert model.validate() == (True, [])
    return model


def run_model(model, **parameters):
    """With every output temporary, as the dialog has them at first."""
    import processing

    outputs = {one.name(): "TEMPORARY_OUTPUT" for one in model.destinationParameterDefinitions()}
    return processing.run(model, {**outputs, **parameters})


def add_step(model, algorithm, output, **sources):
    step = QgsProcessingModelChildAlgorithm(algorithm)
    step.setChildId("added")
    for name, source in sources.items():
        is_source = isinstance(source, Source)
        step.addParameterSources(name, [source if is_source else Source.fromStaticValue(source)])
    result = QgsProcessingModelOutput("result")
    result.setChildId("added")
    result.setChildOutputName(output)
    step.setModelOutputs({"result": result})
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()


@pytest.fixture(scope="module")
def pilot(qgis_app):
    """The first eight transects of the example."""
    return {**KELP, "INPUT": KELP["INPUT"] + "|subset=transect <= 8", "TRANSFORM": "log"}


@pytest.fixture(scope="module")
def pilot_ess(run, pilot):
    return run("ess", **pilot, INTERVAL="none")["ESS"]


def test_analyse_a_survey_feeds_zonal_statistics(pilot, pilot_ess):
    model = workflow("analyse_a_survey")
    raster = Source.fromChildOutput("krige", "OUTPUT")
    add_step(model, "native:zonalstatisticsfb", "OUTPUT", INPUT=KELP_AREA, INPUT_RASTER=raster)
    results = run_model(model, **pilot, MASK=KELP_AREA)

    assert results["CHILD_RESULTS"]["ess"]["ESS"] == pytest.approx(pilot_ess)
    with open(results["ess:Sample size report"], encoding="utf-8") as report:
        assert f"information of {pilot_ess:.0f} independent" in report.read()
    assert len(records(results["crossvalidate:Residuals"])) == 134
    with open(results["crossvalidate:Validation report"], encoding="utf-8") as report:
        assert "each transect" in report.read()
    mapped = read_raster(results["krige:Prediction"])[0]
    (zone,) = records(results["added:result"])
    assert zone["_count"] == np.isfinite(mapped).sum()
    assert zone["_mean"] == pytest.approx(np.nanmean(mapped))


def test_one_transect_is_validated_point_by_point(qgis_app):
    model = workflow("analyse_a_survey")
    for step in ("krige", "ess"):
        model.removeChildAlgorithm(step)
    model.updateDestinationParameters()
    survey = {**KELP, "INPUT": KELP["INPUT"] + "|subset=transect = 1"}
    skipped = {"crossvalidate:Validation report": None, "TRANSECT_FIELD": None}
    results = run_model(model, **{**survey, **skipped})
    assert len(records(results["crossvalidate:Residuals"])) == 21


def test_ess_is_passed_on_as_a_number(pilot, pilot_ess):
    model = workflow("analyse_a_survey")
    for step in ("krige", "crossvalidate"):
        model.removeChildAlgorithm(step)
    count = Source.fromChildOutput("ess", "ESS")
    add_step(model, "transecta:hexagons", "OUTPUT", AREA=KELP_AREA, COUNT=count)
    chained = run_model(model, **pilot)["CHILD_RESULTS"]["added"]
    area = records(KELP_AREA)[0]["geometry"].area()
    assert chained["CELL_AREA"] == pytest.approx(area / round(pilot_ess))


@pytest.mark.parametrize("target", [None, 5])
def test_plan_the_next_survey_reaches_the_target_or_else_the_pilot(pilot, pilot_ess, target):
    model = workflow("plan_the_next_survey")
    rules = {"STATIONS": 16, "SPACING": 10, "PATTERN": "straight", "TARGET_ESS": target}
    skipped = {"ess:Pilot report": None, "layout:Layout report": None}
    if target is None:
        skipped["fieldpack:Maps"] = None
    results = run_model(model, **pilot, AREA=KELP_AREA, **rules, **skipped)

    layout, wanted = results["CHILD_RESULTS"]["layout"], target or pilot_ess
    assert wanted <= layout["ESS"] < wanted + 3
    stations = as_layer(results["layout:Stations"]).featureCount()
    assert stations == 16 * layout["TRANSECT_COUNT"]
    with open(results["fieldpack:GPS file"], encoding="utf-8") as gpx:
        assert gpx.read().count("<wpt ") == stations
    if target:
        with open(results["fieldpack:Maps"], "rb") as pdf:
            assert pdf.read(5) == b"%PDF-"
