"""What the dock guesses, and what it offers."""

import json

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from shapely.geometry import box
from support.desktop import choose, click, wait_until
from support.layers import memory_layer, point_layer

ROLES = ("FIELD", "ORDER_FIELD", "TRANSECT_FIELD")
XY = np.column_stack([np.arange(6), np.zeros(6)])


@pytest.fixture
def guessed(dock, project):
    def guessed(layer):
        project.addMapLayer(layer)
        return dock.samples_tab.parameters()

    return guessed


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("fid lon lat Transect_ID Station biomass", ("biomass", "Station", "Transect_ID")),
        ("id leg ping timestamp depth nasc", ("nasc", "timestamp", "leg")),
        ("x y seq station depth value", ("value", "seq", None)),
        ("linear_density orders lineage", ("linear_density", None, None)),
        ("x y", (None, None, None)),
        ("transect seq along length area count density", ("density", "seq", "transect")),
    ],
)
def test_names_alone_suggest_the_fields(guessed, fields, expected):
    columns = "&".join(f"field={name}:double" for name in fields.split())
    found = guessed(QgsVectorLayer(f"Point?{columns}", "empty", "memory"))
    assert tuple(map(found.get, ROLES)) == expected


def test_no_constant_nor_counter_is_the_value_and_a_clock_needs_its_date(guessed, project):
    columns = {
        "cruise": [7] * 6,
        "mile": range(6),
        "herring": list("030920"),
        "time": ["10:00:01", "09:00:00"] * 3,
    }
    found = guessed(point_layer(XY, **columns))
    assert (found["FIELD"], found["ORDER_FIELD"]) == ("herring", None)
    project.clear()
    found = guessed(point_layer(XY, **columns, date=["2016.01.03"] * 3 + ["2016.01.04"] * 3))
    assert (found["ORDER_FIELD"], found["TIME_OF_DAY_FIELD"], found["TIME_FIELD"]) == (
        "date",
        "time",
        None,
    )


def test_a_count_gets_its_effort_and_a_name_its_unit(guessed):
    found = guessed(point_layer(XY, count=[0, 3, 1, 0, 0, 2], area=[1.0, 0.5] * 3, year=[1, 2] * 3))
    assert (found["EFFORT_FIELD"], found["TIME_FIELD"], found["UNIT"]) == (
        "area",
        "year",
        "unknown",
    )


def test_a_plot_needs_its_area(dock, guessed):
    tab = dock.samples_tab
    assert guessed(point_layer(XY, kg_per_ha=[1, 5, 2, 4, 3, 1]))["UNIT"] == "per_hectare"
    choose(tab.unit, "per plot or quadrat")
    assert not tab.estimate_button.isEnabled() and tab.plot_area.isVisible()


@pytest.mark.parametrize(
    ("layer", "algorithm", "may_go_on"),
    [
        (
            lambda: memory_layer("None", ["", ""], lon=[1.0, 2.0], lat=[3.0, 4.0]),
            "preparesamples",
            False,
        ),
        (lambda: memory_layer("LineString", ["LineString(0 0,9 9)"], v=[1]), "segments", False),
        (lambda: memory_layer("None", [""], transect=[1], tape_distance=[5]), "tapesamples", False),
        (
            lambda: point_layer(XY, v=[1, 5, 2, 4, 3, 1], species=list("ababab")),
            "preparesamples",
            True,
        ),
    ],
)
def test_raw_records_are_offered_their_tool(dock, project, layer, algorithm, may_go_on):
    added = project.addMapLayer(layer())
    assert dock.samples_tab.estimate_button.isEnabled() == may_go_on
    click(dock.samples_tab.prepare_button)
    ((opened, parameters, _),) = dock.opened
    assert (opened, parameters["INPUT"]) == (f"transecta:{algorithm}", added)


def test_the_design_is_said_in_a_line_and_follows_the_choices(dock, kelp, project):
    tab = dock.samples_tab

    def line(containing):
        wait_until(lambda: containing in tab.design.line.text())
        return tab.design.line.text()

    assert line("26") == "26 transects, 427 samples"
    tab.filter.setExpression("transect <= 8")
    assert line("8 t") == "8 transects, 134 samples"
    west, south, east, north = tab.area.currentLayer().extent().toRectF().getCoords()
    edges = np.linspace(south, north, 5)
    bands = [box(west, low, east, high).wkt for low, high in zip(edges, edges[1:])]
    zones = memory_layer("Polygon", bands, kelp.crs().authid(), stratum=list("abab"))
    tab.filter.setExpression("")
    tab.area.setLayer(project.addMapLayer(zones))
    assert line("strata") == "2 strata, 26 transects, 427 samples"
    tab.filter.setExpression("transect <=")
    wait_until(lambda: tab.design.questions.isVisible())
    assert not tab.design.line.text()


def test_samples_are_coloured_by_unit_until_the_dock_shuts(dock, kelp, canvas):
    design, bare = dock.samples_tab.design, len(canvas.scene().items())
    wait_until(design.colouring.isEnabled)
    design.colouring.click()
    assert len(canvas.scene().items()) > bare + 4
    dock.shut_down()
    assert len(canvas.scene().items()) <= bare


def test_a_site_chosen_in_format_1_moves_from_the_change_tab(dock, kelp, project):
    saved = {
        "samples": {"layer": kelp.id(), "FIELD": "density", "unit": "per_m2", "area": ""},
        "change": {"site": "transect"},
        "tab": 0,
    }
    project.writeEntry("transecta", "explorer", json.dumps(saved))
    assert dock.restore()
    found = dock.samples_tab.parameters()
    assert (found["SITE_FIELD"], found["UNIT"], found["ESTIMATOR"]) == (
        "transect",
        "per_m2",
        "auto",
    )


def test_a_track_is_offered_the_distances_of_its_sightings(dock, project):
    from transecta.ui.explorer.preparation import preparation_for

    track = memory_layer("LineString", ["LineString(0 0,0 900)"])
    seen = point_layer([[5, 100], [9, 300]], Distance=[5.0, 9.0], size=[1, 2])
    given = preparation_for(track, [seen]).parameters
    assert (given["SIGHTINGS"], given["DISTANCE_FIELD"]) == (seen, "Distance")
    assert "DISTANCE_FIELD" not in preparation_for(track, [point_layer([[5, 100]])]).parameters
