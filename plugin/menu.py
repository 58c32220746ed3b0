"""The menu and the toolbar button. What they open is imported at the first click."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QMessageBox

from ..ui.dialogs import open_dialog, open_outside, open_workflow
from ..ui.manual import manual_page
from ..ui.resources import plugin_icon
from ..ui.translation import tr
from .dependencies import explain_broken, explain_missing

if TYPE_CHECKING:
    from ..ui.explorer.dock import ExplorerDock

_TITLE = "&Transecta"
_NEIGHBOURS = ("ProcessingToolbox", "ResultsViewer")


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.dock: ExplorerDock | None = None
        self.actions: list[QAction] = []
        model_icon = QgsApplication.getThemeIcon("/processingModel.svg")
        layer_icon = QgsApplication.getThemeIcon("/mActionAddOgrLayer.svg")
        help_icon = QgsApplication.getThemeIcon("/mActionHelpContents.svg")
        for icon, label, act in (
            (plugin_icon(), tr("Survey explorer"), self._show_explorer),
            (
                model_icon,
                tr("Analyse a survey…"),
                lambda: open_workflow("analyse_a_survey", iface.activeLayer()),
            ),
            (
                model_icon,
                tr("Plan the next survey…"),
                lambda: open_workflow("plan_the_next_survey", iface.activeLayer()),
            ),
            (help_icon, tr("Manual"), lambda: open_outside(manual_page("README"))),
            (layer_icon, tr("Load the example survey"), self._load_example),
        ):
            action = QAction(icon, label, iface.mainWindow())
            action.triggered.connect(act)
            iface.addPluginToMenu(_TITLE, action)
            self.actions.append(action)
        iface.addToolBarIcon(self.actions[0])
        iface.projectRead.connect(self._resume)

    def remove(self) -> None:
        self._iface.projectRead.disconnect(self._resume)
        self._iface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self._iface.removePluginMenu(_TITLE, action)
            action.deleteLater()
        if self.dock is not None:
            self.dock.shut_down()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()

    def _resume(self) -> None:
        """A project that was saved with the explorer open opens with it."""
        if QgsProject.instance().readNumEntry("transecta", "open")[0]:
            self._show_explorer()

    def _show_explorer(self) -> None:
        if self.dock is None:
            problem = explain_missing(("numpy", "scipy"), tr("The Survey explorer"))
            try:
                self.dock = None if problem else self._make_dock()
            except ImportError as error:
                problem = explain_broken(error)
            if self.dock is None:
                QMessageBox.warning(self._iface.mainWindow(), tr("Survey explorer"), problem)
                return
        self.dock.setUserVisible(True)

    def _make_dock(self) -> ExplorerDock:
        from ..ui.explorer.dock import ExplorerDock
        from .readers import READERS

        dock = ExplorerDock(self._iface.mapCanvas(), READERS, open_dialog)
        if not dock.restore():
            dock.explore(self._iface.activeLayer())
        # As a tab beside Processing's panels, open or not, it keeps the window's whole height.
        window, right = self._iface.mainWindow(), Qt.DockWidgetArea.RightDockWidgetArea
        self._iface.addTabifiedDockWidget(right, dock, list(_NEIGHBOURS), True)
        for name in _NEIGHBOURS:
            panel = window.findChild(QDockWidget, name)
            is_docked_here = (
                panel and not panel.isFloating() and window.dockWidgetArea(panel) == right
            )
            if is_docked_here and panel.isHidden():
                window.tabifyDockWidget(dock, panel)
        return dock

    def _load_example(self) -> None:
        from ..ui.example import load_example

        survey = load_example(self._iface.mapCanvas())
        self._iface.setActiveLayer(survey)
        if self.dock is not None:
            self.dock.explore(survey)
