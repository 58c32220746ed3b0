"""Runs inside the QGIS application: starts the plugin, and notes what some steps see."""

import faulthandler
import gc
import json
import os
import sys
import traceback

import qgis.utils
from qgis.core import QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget

from support.desktop import click, wait_until

iface, project = qgis.utils.iface, QgsProject.instance()


def entries():
    menus = [
        action.menu() for action in iface.pluginMenu().actions() if "Transecta" in action.text()
    ]
    return {action.text(): action for menu in menus for action in menu.actions()}


def toolbar_buttons():
    buttons = map(iface.pluginToolBar().widgetForAction, iface.pluginToolBar().actions())
    return [button for button in buttons if button.text() == "Survey explorer"]


def explorer():
    return iface.mainWindow().findChild(QDockWidget, "TransectaExplorer")


def open_dialog():
    gc.collect()  # a dialog that nothing keeps would now have a dead Run button
    dialogs = iface.mainWindow().findChildren(QgsProcessingAlgorithmDialogBase)
    (dialog,) = (dialog for dialog in dialogs if dialog.isVisible())
    return dialog


def run_dialog(**more):
    dialog = open_dialog()
    dialog.setParameters(more)
    click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Ok))
    wait_until(dialog.wasExecuted)
    results = dialog.results()
    dialog.close()
    return results


def start(seen):
    qgis.utils.updateAvailablePlugins()
    for plugin in ("processing", "transecta"):
        before = set(sys.modules)
        assert qgis.utils.loadPlugin(plugin) and qgis.utils.startPlugin(plugin)
    seen["imported"] = sorted(set(sys.modules) - before)


def main(module, steps):
    faulthandler.dump_traceback_later(1400, exit=True, file=1)  # an open message box would hang
    seen = {"errors": []}

    def note(kind, error, trace, *message, **options):
        seen["errors"].append("".join(traceback.format_exception(kind, error, trace)))

    sys.excepthook = qgis.utils.showException = note  # QGIS's own would wait for a click
    try:
        start(seen)
        for step in steps:
            getattr(module, step)(seen)
    except Exception:
        seen["errors"].append(traceback.format_exc())
    with open("seen.json", "w", encoding="utf-8") as file:
        json.dump(seen, file, default=repr)
    os._exit(0)
