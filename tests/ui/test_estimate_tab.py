"""From one button to results that outlast the application."""

import shutil

import pytest
from qgis.core import QgsRasterLayer
from qgis.PyQt.QtWidgets import QMessageBox
from support.desktop import answer, choose, click, fit, save_as, turn_to


@pytest.fixture
def tab(dock, kelp):
    kelp.setSubsetString("transect <= 8")
    click(dock.samples_tab.estimate_button)
    assert dock.tabs.currentWidget() is dock.estimate_tab
    answer(dock.estimate_tab, "per plot of 20 m²")
    return dock.estimate_tab


def names(project):
    return [layer.name().split(" (")[0] for layer in project.layerTreeRoot().layerOrder()]


def test_the_answer_is_the_algorithms_and_a_rerun_replaces_its_layers(dock, tab, project, run):
    summary = run("analyse", **dock.samples_tab.parameters())["SUMMARY"].split("\n")
    assert [answer(tab), *tab.answer.advice.text().split("\n\n")] == summary
    before = names(project)
    assert before.index("Kelp survey") < before.index("Totals") < before.index("Map")
    choose(dock.samples_tab.unit, "per m²")
    assert answer(tab).startswith("Press Estimate")
    click(tab.run_button)
    answer(tab, "per m²")
    assert names(project) == before


def test_a_saved_project_holds_everything_wherever_it_is_moved(dock, tab, project, tmp_path):
    sentence, scratch = answer(tab), tab.folder.path
    fitted = fit(turn_to(dock, dock.model_tab))
    (tmp_path / "here").mkdir()
    assert project.write(str(tmp_path / "here" / "bahía.qgz"))
    assert answer(tab) == sentence
    project.clear()
    shutil.rmtree(scratch)
    (tmp_path / "here").rename(tmp_path / "there")
    assert project.read(str(tmp_path / "there" / "bahía.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert answer(tab) == sentence and (tab.folder.path / "report.html").exists()
    assert answer(dock.model_tab, "information") == fitted


def test_results_are_kept_with_their_styles_in_one_step(tab, tmp_path):
    save_as(tab.keep_button, tmp_path)
    kept = tmp_path / "density_estimate"
    assert {"map.tif", "totals.gpkg", "totals.csv", "model.json"} < {x.name for x in kept.iterdir()}
    assert QgsRasterLayer(str(kept / "map.tif")).renderer().type() == "singlebandpseudocolor"
    assert len(tab.folder.layers()) == 3 and tab.keep_button.text() == "Open the folder"


def test_a_folder_that_cannot_be_made_loses_nothing(tab, project, tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr(QMessageBox, "warning", lambda *box: said.append(box[-1]))
    (tmp_path / "bay_transecta").write_text("a file is in the way")
    project.write(str(tmp_path / "bay.qgs"))
    assert "could not be kept" in said[0]
    assert not tab.folder.is_kept and all(layer.isValid() for layer in tab.folder.layers())


def test_the_change_tab_compares_groups_or_else_finds_the_power(dock, kelp):
    tab = turn_to(dock, dock.change_tab)
    click(tab.run_button)
    assert "chance of detecting a fall of 30%" in answer(tab, "With 5 yearly surveys")
    choose(tab.group, "transect")
    click(tab.run_button)
    answer(tab, "no answer")
    assert "no replicates" in tab.answer.warnings.text()
