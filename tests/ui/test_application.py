"""The ZIP in the QGIS application itself, from a clean profile to the plugin's unloading."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from support.recipes import ALL

from scripts.package import build

# Keeps QGIS off the network. The news feed's key changed in 3.30.
_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[plugins]
automatically-check-for-updates=false
"""
_START = """
from qgis.PyQt.QtCore import QTimer
from support.desktop_session import main
QTimer.singleShot(0, main)
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder, program = tmp_path_factory.mktemp("desktop"), shutil.which("qgis")
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(_SETTINGS)
    (folder / "start.py").write_text(_START)
    build(folder / "transecta.zip")
    with zipfile.ZipFile(folder / "transecta.zip") as plugin:
        plugin.extractall(profile / "python" / "plugins")
    environment = {
        **os.environ,
        # QGIS takes its library from the first python3 on PATH, which must be its own.
        "PATH": f"{Path(program).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(map(str, list(Path(__file__).resolve().parents)[1:3])),
        "QT_QPA_PLATFORM": "xcb",
    }
    environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
    quiet = ("--nologo", "--noversioncheck", "--noplugins")
    session = ("--profiles-path", folder, "--code", folder / "start.py")
    command = ["xvfb-run", "--auto-servernum", program, *quiet, *session]
    done = subprocess.run(
        command, env=environment, cwd=folder, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout
    seen = json.loads((folder / "seen.json").read_text(encoding="utf-8"))
    assert not seen["errors"], "\n".join(seen["errors"])
    return {**seen, "folder": folder}


def test_starting_imports_neither_the_dock_nor_a_numerical_package(seen):
    assert "transecta.plugin.menu" in seen["imported"]
    heavy = ("numpy", "scipy", "shapely", "matplotlib", "transecta.ui.explorer")
    assert not [name for name in seen["imported"] if name.startswith(heavy)]


def test_missing_scipy_is_explained(seen):
    assert seen["without_scipy"].startswith("The Survey explorer needs scipy")


def test_the_example_loads_once(seen):
    assert seen["example"] == [f"{n} (simulated)" for n in ("Kelp survey", "Coast", "Kelp bed")]


def test_the_dock_fills_in_dialogs_that_run_and_load_styled_layers(seen):
    assert seen["mapped_samples"] == 134
    assert "134 samples" in seen["sentence"]
    assert seen["stations"] > 100
    assert seen["layers"]["Prediction (density)"] == "singlebandpseudocolor"
    assert {"Transects", "Stations"} < set(seen["layers"])


def test_the_field_pack_is_of_the_layout_just_made(seen):
    assert seen["waypoints"] == seen["stations"]
    assert (seen["folder"] / "next season.gpx").read_text().count("<wpt ") == seen["stations"]
    assert (seen["folder"] / "next season_sheet.csv").exists()
    assert not seen["can_still_pack"]


def test_the_menu_opens_the_models_whose_outputs_are_styled_too(seen):
    assert seen["second_workflow"] == "Plan the next survey"
    assert seen["workflow_layers"]["Residuals (density)"] == "graduatedSymbol"


def test_unloading_at_work_leaves_nothing_behind(seen):
    assert seen["left_behind"] == []


def test_a_run_outlives_its_closed_dialog_and_a_collection(seen):
    assert seen["outlived_their_dialogs"] == [name for name in ALL if name != "fieldpack"]


def test_a_layer_in_degrees_is_run_cancelled_and_rerun_fifty_times(seen):
    assert seen["reruns"] == [True] * 50
