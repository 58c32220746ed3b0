"""Runs inside the QGIS application: real files, from raw to a total and a field pack.

Set TRANSECTA_SCREENS to a folder to get a picture of every screen, and to use every year.
"""

import os
import time
from pathlib import Path

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtTest import QTest

from support.desktop import answer, choose, click, fit, save_as, turn_to, type_into, wait_until
from support.inside import explorer, iface, open_dialog, project, run_dialog, toolbar_buttons

DATA = Path(os.environ["JOURNEY_DATA"])


def look(name):
    if folder := os.environ.get("TRANSECTA_SCREENS"):
        iface.mapCanvas().zoomToFullExtent()
        QTest.qWait(1500)
        QgsApplication.primaryScreen().grabWindow(0).save(f"{folder}/{name}.png")


def since(year):
    """The last few surveys take the same path as all of them, in less time."""
    return {} if "TRANSECTA_SCREENS" in os.environ else {"FILTER": f'to_int("year") >= {year}'}


def begin(seen, name, *files):
    """As when files are dragged into a new project."""
    project.clear()
    iface.mainWindow().setGeometry(0, 0, 1366, 700)  # a title bar and a task bar take the rest
    layers = [project.addMapLayer(QgsVectorLayer(str(DATA / f), Path(f).stem)) for f in files]
    iface.setActiveLayer(layers[0])
    toolbar_buttons()[0].click()
    explorer().explore(layers[0])
    seen[name] = {"name": name, "dialogs": 0}
    return turn_to(explorer(), explorer().samples_tab), seen[name]


def prepare(tab, notes, **typed):
    click(tab.prepare_button)
    notes["dialogs"] += 1
    open_dialog().setParameters(typed)
    look(f"{notes['name']}_dialog_{notes['dialogs']}")
    run_dialog(OUTPUT_REPORT=None)


def estimate(tab, notes):
    notes["guessed"] = {key: value for key, value in tab.survey().items() if isinstance(value, str)}
    look(f"{notes['name']}_samples")
    began, found = time.perf_counter(), explorer().estimate_tab
    click(tab.estimate_button)
    notes["first"] = wait_until(lambda: "CV" in (text := found.answer.sentence.text()) and text)
    notes["seconds"] = [time.perf_counter() - began]
    wait_until(lambda: not found.worker.is_busy, 900)
    notes["seconds"].append(time.perf_counter() - began)
    notes["total"], notes["warnings"], notes["findings"] = found.answer.said()
    look(f"{notes['name']}_estimate")


def compare(notes):
    tab = turn_to(explorer(), explorer().change_tab)
    click(tab.run_button)
    notes["change"] = answer(tab, "p ")
    look(f"{notes['name']}_change")


def pack(notes):
    tab = turn_to(explorer(), explorer().plan_tab)
    notes["preview"] = answer(tab, "stations on")
    make_pack(tab, notes)


def make_pack(tab, notes):
    look(f"{notes['name']}_plan")
    corner = tab.pack_button.mapToGlobal(QPoint(0, tab.pack_button.height()))
    notes["button_shows"] = corner.y() <= 700
    if project.fileName():
        click(tab.pack_button)
    else:
        Path(notes["name"]).mkdir()
        save_as(tab.pack_button, Path(notes["name"]).resolve())
        notes["dialogs"] += 1
    notes["pack"] = str(wait_until(lambda: tab.folder and tab.folder.is_kept and tab.folder.path))
    notes["layers"] = [layer.name() for layer in project.layerTreeRoot().layerOrder()]
    look(f"{notes['name']}_packed")


def revisit(notes):
    tab = turn_to(explorer(), explorer().plan_tab)
    notes["plan"] = answer(tab, "revisited sites")
    make_pack(tab, notes)


def ducks_until_saved(seen):
    tab, notes = begin(seen, "ducks", "nysted.csv", "nysted_area.gpkg")
    prepare(tab, notes, CRS="EPSG:32632", **since(2002))
    choose(tab.unit, "per km²")
    estimate(tab, notes)
    compare(notes)
    notes["ess"] = fit(turn_to(explorer(), explorer().model_tab))
    look("ducks_model")
    choices = turn_to(explorer(), explorer().plan_tab).choices
    choose(choices.effort, "Target CV (%)")
    type_into(choices.amount, "25")
    assert QgsProject.instance().write(str(Path("ducks.qgz").resolve()))


def ducks_reopened(seen):
    iface.mainWindow().setGeometry(0, 0, 1366, 700)
    assert iface.addProject(str(Path("ducks.qgz").resolve()))
    notes = seen["ducks"] = {"name": "ducks", "dialogs": 0}
    dock = wait_until(explorer)
    every = project.mapLayers().values()
    notes["lost"] = [x.name() for x in every if not x.isValid() or "processing_" in x.source()]
    notes["map"] = project.mapLayersByName("Map (Count per km²)")[0].renderer().type()
    notes["total"] = dock.estimate_tab.answer.sentence.text()
    notes["change"] = dock.change_tab.answer.sentence.text()
    notes["ess"] = answer(turn_to(dock, dock.model_tab), "information")
    pack(notes)


def capelin(seen):
    tab, notes = begin(seen, "capelin", "capelin.csv", "capelin_area.geojson")
    prepare(tab, notes)
    choose(tab.unit, "per square nautical mile")
    estimate(tab, notes)
    pack(notes)


def cod(seen):
    tab, notes = begin(seen, "cod", "pcod.csv", "pcod_grid.csv")
    prepare(tab, notes, **since(2015))
    choose(tab.unit, "per km²")
    choose(tab.covariate, "depth")
    choose(tab.covariate_map, "pcod_grid")
    prepare(tab, notes, CRS="EPSG:32609")
    estimate(tab, notes)
    compare(notes)
    pack(notes)


def seagrass(seen):
    tab, notes = begin(seen, "seagrass", "seagrass_tapes.csv")
    prepare(tab, notes)
    estimate(tab, notes)
    compare(notes)
    pack(notes)


def kelp_sites(seen):
    tab, notes = begin(seen, "kelp_sites", "kelp_sites.csv")
    prepare(tab, notes)
    choose(tab.value, "Panulirus_interruptus")
    choose(tab.unit, "per m²")
    notes["design"] = wait_until(tab.design.line.text)
    estimate(tab, notes)
    choose(turn_to(explorer(), tab).species.shape, "Many, a column for each")
    look("kelp_sites_species")
    change = turn_to(explorer(), explorer().change_tab)
    choose(change.impact, "ReserveStatus")
    began = time.perf_counter()
    click(change.run_button)
    notes["change"] = answer(change, "species")
    notes["seconds"].append(time.perf_counter() - began)
    notes["report"] = (change.folder.path / "report.html").read_text(encoding="utf-8")
    look("kelp_sites_change")
    revisit(notes)


def tentsmuir(seen):
    _, notes = begin(seen, "tentsmuir", "tentsmuir.geojson")
    look("tentsmuir_samples")
    choices = turn_to(explorer(), explorer().plan_tab).choices
    choose(choices.effort, "Between lines (m)")
    type_into(choices.amount, "300")
    pack(notes)


def dolphins(seen):
    files = ("dolphin_segments.csv", "dolphin_sightings.csv", "dolphin_area.geojson")
    tab, notes = begin(seen, "dolphins", *files)
    notes["offer"] = wait_until(
        lambda: tab.prepare_button.isVisible() and tab.prepare_button.text()
    )
    prepare(tab, notes)
    notes["curve"] = tab.detection.isVisible() and tab.detection.sentence.text()
    estimate(tab, notes)
    notes["layers"] = [layer.name() for layer in project.layerTreeRoot().layerOrder()]


def minke(seen):
    tab, notes = begin(seen, "minke", "minke.csv")
    prepare(tab, notes, DISTANCE_UNIT="nautical_mile", EFFORT_UNIT="nautical_mile")
    notes["curve"] = tab.detection.isVisible() and tab.detection.sentence.text()
    look("minke_samples")
