"""QGIS as some installers leave it: without one of the Python packages."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.disk import contents, room_for
from support.headless import ROOT
from support.layers import read_raster
from support.recipes import ALL, AREAS, Scene, attempt, parameters

_START = """
import json, sys
from qgis.core import QgsApplication
from support.headless import import_plugin

application = QgsApplication([], False, sys.argv[1])
sys.modules.update(dict.fromkeys(sys.argv[2:]))
before = set(sys.modules)  # QGIS 3.40 loads numpy itself
plugin = import_plugin().classFactory(None)
plugin.initProcessing()
print(json.dumps({
    "modules": list(set(sys.modules) - before),
    "problems": {one.name(): one.canExecute()[1] for one in plugin.provider.algorithms()},
}))
plugin.unload()
"""


def in_a_new_process(script, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments],
        cwd=ROOT / "tests",
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_starting_loads_no_numerical_package(tmp_path):
    started = in_a_new_process(_START, tmp_path)
    assert started["problems"] == dict.fromkeys(ALL, "")
    assert not {"numpy", "scipy", "shapely", "matplotlib", "rasterio"} & set(started["modules"])


def test_without_numpy_and_scipy_every_algorithm_is_listed_and_says_what_to_install(tmp_path):
    problems = in_a_new_process(_START, tmp_path, "numpy", "scipy", "shapely")["problems"]
    assert sorted(problems) == ALL
    assert all("sudo apt install python3-numpy" in text for text in problems.values())
    assert "python3-numpy python3-scipy" in problems["fit"]


@pytest.fixture
def without(qgis_app, monkeypatch):
    """Makes a package unimportable."""

    def remove(package):
        for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
            monkeypatch.setitem(sys.modules, name, None)

    return remove


def test_without_rasterio_gdal_writes_the_same_raster(without, tmp_path):
    scene = Scene(crs="EPSG:4326")
    first = attempt("krige", scene, CELL_SIZE=0.5, OUTPUT=tmp_path / "a.tif")["OUTPUT"]
    without("rasterio")
    second = attempt("krige", scene, CELL_SIZE=0.5, OUTPUT=tmp_path / "b.tif")["OUTPUT"]
    (expected, one), (values, other) = read_raster(first), read_raster(second)
    np.testing.assert_array_equal(values, expected)
    assert other.GetGeoTransform() == one.GetGeoTransform()
    assert other.GetSpatialRef().IsSame(one.GetSpatialRef())
    assert other.GetRasterBand(1).GetDescription() == one.GetRasterBand(1).GetDescription()

    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="disk has room"), room_for(3000):
        attempt("krige", scene, CELL_SIZE=0.5, OUTPUT=second)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", [name for name in ALL if name != "fieldpack"])
def test_without_matplotlib_the_report_has_no_figures_and_says_so(without, tmp_path, name):
    without("matplotlib")
    attempt(name, Scene(), OUTPUT_REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "matplotlib" in page
    assert "<img" not in page


@pytest.mark.parametrize(
    ("system", "remedy"),
    [("win32", "OSGeo4W Shell"), ("darwin", "QGIS.app"), ("linux", "apt install python3-scipy")],
)
def test_the_remedy_suits_the_system(without, monkeypatch, system, remedy):
    given = parameters("fit", Scene())
    without("scipy")
    monkeypatch.setattr(sys, "platform", system)
    with pytest.raises(QgsProcessingException, match=f"needs scipy.*{remedy}"):
        attempt("fit", Scene(), given=given)


_RUN_ALL_WITHOUT_SHAPELY = """
import json, sys
sys.modules["shapely"] = None
sys.path.append("..")
from qgis.core import QgsProcessingException
from support.headless import start_qgis
from support.recipes import ALL, Scene, attempt

start_qgis(sys.argv[1])
report, refusals = {"OUTPUT_REPORT": "TEMPORARY_OUTPUT"}, {}
sys.modules["matplotlib"] = None  # which only saves time here
runs = {name: (name, {}) for name in ALL}
runs["krige, no mask"] = "krige", {"MASK": None}
runs["hurdlepredict, no mask"] = "hurdlepredict", {"MASK": None, "AREA": None}
runs["evaluatedesign, no area"] = "evaluatedesign", {"AREA": None}
runs["layout, no area"] = "layout", {"AREA": None, "TRANSECTS": 1, "START": "0,0 [EPSG:32632]"}
for label, (name, changes) in runs.items():
    try:
        attempt(name, Scene(), **changes, **report)
    except QgsProcessingException as refusal:
        refusals[label] = str(refusal)
print(json.dumps(refusals))
"""


def test_without_shapely_only_work_on_areas_is_refused(tmp_path):
    refusals = in_a_new_process(_RUN_ALL_WITHOUT_SHAPELY, tmp_path)
    assert sorted(refusals) == sorted([*AREAS, "latticeess"])
    assert all("sudo apt install python3-shapely" in text for text in refusals.values())


def test_a_broken_package_is_blamed_on_the_user_only_if_it_is_their_copy(qgis_app, monkeypatch):
    import site

    import scipy
    from transecta.plugin.dependencies import explain_broken

    error = ImportError("symbol not found", name="scipy.linalg._fblas")
    assert "ship a broken one" in explain_broken(error)
    monkeypatch.setattr(
        site, "getusersitepackages", lambda: scipy.__path__[0].removesuffix("scipy")
    )
    assert "hides QGIS's own" in explain_broken(error)
