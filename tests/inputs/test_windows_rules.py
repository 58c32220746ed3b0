"""Every output is delivered where an open file cannot be renamed or deleted."""

import re
import time
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support.desktop import wait_until
from support.disk import contents
from support.headless import Log
from support.recipes import ALL, algorithm, attempt, files, parameters
from support.windows import refuse_open_files


@pytest.fixture(autouse=True)
def windows(qgis_app, monkeypatch):
    refuse_open_files(monkeypatch)
    yield
    QgsProject.instance().clear()


def in_task(name, given, busy=False):
    """With ``busy``, the main thread handles no event until the work is done."""
    context, log, ended = QgsProcessingContext(), Log(), []
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(algorithm(name), given, context, log)
    task.executed.connect(lambda succeeded, results: ended.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended or log.progress() or task.status() != task.TaskStatus.Queued)
    deadline = time.monotonic() + 60
    while busy and not ended and log.progress() < 100 and time.monotonic() < deadline:
        time.sleep(0.02)
    time.sleep(0.2 * busy)
    assert wait_until(lambda: ended) == [True], log.notes


@pytest.mark.parametrize("name", ALL)
def test_every_output_arrives_from_the_main_thread_and_from_a_task(scene, tmp_path, name):
    given, first, second = parameters(name, scene), tmp_path / "main", tmp_path / "task"
    first.mkdir()
    attempt(name, scene, given=given, **files(name, first))
    assert set(contents(first)) == {Path(path).name for path in files(name, first).values()}
    if not algorithm(name).flags() & QgsProcessingAlgorithm.Flag.FlagNoThreading:
        second.mkdir()
        in_task(name, {**given, **files(name, second)}, busy=True)
        assert set(contents(second)) == set(contents(first))


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv"])
@pytest.mark.parametrize("threaded", [False, True])
def test_a_rerun_replaces_a_loaded_layers_features_and_keeps_its_look(
    scene, tmp_path, ending, threaded
):
    given = {**parameters("hexagons", scene), "OUTPUT": str(tmp_path / f"sample.{ending}")}
    before = attempt("hexagons", scene, given=given)["N"]
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(given["OUTPUT"], "mine"))
    layer.setOpacity(0.5)
    assert len(list(layer.getFeatures())) == before
    given["COUNT"] = 90
    in_task("hexagons", given) if threaded else attempt("hexagons", scene, given=given)
    assert len(list(layer.getFeatures())) == layer.featureCount() > 1.8 * before
    assert (layer.name(), layer.opacity()) == ("mine", 0.5)
    assert not [name for name in contents(tmp_path) if "transecta" in name]


@pytest.fixture
def maps(scene, tmp_path):
    paths = {"OUTPUT": str(tmp_path / "map.tif"), "OUTPUT_SE": str(tmp_path / "error.tif")}
    attempt("krige", scene, **paths)
    return paths


def test_a_rerun_redraws_a_loaded_map_to_its_new_scale(scene, maps):
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(maps["OUTPUT"], "map"))
    top = layer.dataProvider().bandStatistics(1).maximumValue
    in_task("krige", {**parameters("krige", scene.changed(v=10 * scene.columns["v"])), **maps})
    assert layer.dataProvider().bandStatistics(1).maximumValue == pytest.approx(10 * top, rel=1e-3)
    assert layer.renderer().classificationMax() > 5 * top


def test_a_file_that_another_program_holds_changes_nothing_and_loses_nothing(scene, maps, tmp_path):
    before, doubled = contents(tmp_path), scene.changed(v=2 * np.asarray(scene.columns["v"]))
    with open(maps["OUTPUT_SE"], "rb"), pytest.raises(QgsProcessingException) as refusal:
        attempt("krige", doubled, **maps)
    kept = Path(
        re.search(r"error.tif could not be .* the new ones are in (.*)\.$", str(refusal.value))[1]
    )
    assert set(contents(kept)) == {"map.tif", "error.tif"}
    assert {
        name: held for name, held in contents(tmp_path).items() if kept.name not in name
    } == before


def test_a_layer_that_is_being_edited_is_left_alone(scene, tmp_path):
    path = str(tmp_path / "sample.gpkg")
    count = attempt("hexagons", scene, OUTPUT=path)["N"]
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "mine"))
    layer.startEditing()
    with pytest.raises(QgsProcessingException, match=r"'mine' is being edited.*new ones are in"):
        attempt("hexagons", scene, COUNT=90, OUTPUT=path)
    assert layer.isEditable() and layer.featureCount() == count
    layer.rollBack()
