"""The ZIP in the QGIS application itself, from a clean profile to the plugin's unloading."""

import pytest
from support.application import in_the_desktop
from support.recipes import ALL


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    steps = "lack_scipy explore analyse close_in_mid_run cancel_and_rerun unload"
    return in_the_desktop(tmp_path_factory.mktemp("desktop"), "desktop_session", steps.split())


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
    assert {"Transects (density)", "Stations (density)"} < set(seen["layers"])


def test_the_menu_opens_the_models_whose_outputs_are_styled_too(seen):
    assert seen["second_workflow"] == "Plan the next survey"
    assert seen["workflow_layers"]["Map (density)"] == "singlebandpseudocolor"


def test_a_dialogs_help_button_leads_to_its_page_on_this_computer(seen):
    assert "transecta:layout" in seen["help"] and "TARGET_CV" in seen["help"]


def test_unloading_at_work_leaves_nothing_behind(seen):
    assert seen["left_behind"] == []


def test_a_run_outlives_its_closed_dialog_and_a_collection(seen):
    assert seen["outlived_their_dialogs"] == [name for name in ALL if name != "fieldpack"]


def test_a_layer_in_degrees_is_run_cancelled_and_rerun_fifty_times(seen):
    assert seen["reruns"] == [True] * 50
