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
    return {**KELP, "INPUT": KELP["INPUT"] + "|subset=transect <= 8"}


def test_analyse_a_survey_feeds_zonal_statistics(pilot):
    model = workflow("analyse_a_survey")
    raster = Source.fromChildOutput("analyse", "OUTPUT")
    add_step(model, "native:zonalstatisticsfb", "OUTPUT", INPUT=KELP_AREA, INPUT_RASTER=raster)
    results = run_model(model, **pilot, AREA=KELP_AREA, UNIT="per_plot", SAMPLE_AREA=20)
    (totals,), (zone,) = records(results["analyse:Totals"]), records(results["added:result"])
    assert totals["total"] == pytest.approx(results["CHILD_RESULTS"]["analyse"]["TOTAL"])
    assert zone["_mean"] == pytest.approx(np.nanmean(read_raster(results["analyse:Map"])[0]))


def test_ess_is_passed_on_as_a_number(pilot):
    model = workflow("analyse_a_survey")
    count = Source.fromChildOutput("analyse", "ESS")
    add_step(model, "transecta:hexagons", "OUTPUT", AREA=KELP_AREA, COUNT=count)
    found = run_model(model, **pilot, **{"analyse:Report": None})["CHILD_RESULTS"]
    area = records(KELP_AREA)[0]["geometry"].area()
    assert found["added"]["CELL_AREA"] == pytest.approx(area / round(found["analyse"]["ESS"]))


@pytest.mark.parametrize("target", [None, 0.25])
def test_plan_the_next_survey_reaches_the_target_or_else_repeats_the_effort(pilot, target):
    skipped = dict.fromkeys(("layout:Layout report", "fieldpack:Maps")[: 1 if target else 2])
    model = workflow("plan_the_next_survey")
    results = run_model(model, **pilot, AREA=KELP_AREA, TARGET_CV=target, **skipped)
    layout, pack = (results["CHILD_RESULTS"][step] for step in ("layout", "fieldpack"))
    first, second = (row["geometry"] for row in records(results["layout:Stations"])[:2])
    assert first.distance(second) == pytest.approx(10)
    assert pack["LENGTH"] == pytest.approx(layout["LENGTH"])
    assert pack["N"] == as_layer(results["layout:Stations"]).featureCount()
    if target:
        assert 0.15 < layout["CV"] <= target
        with open(results["fieldpack:Maps"], "rb") as pdf:
            assert pdf.read(5) == b"%PDF-"
    else:
        assert layout["N"] == pytest.approx(134, rel=0.1)
