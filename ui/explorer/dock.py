"""The dock: one path from records to next year's plan."""

from __future__ import annotations

import json
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtWidgets import QTabWidget

from ..translation import tr
from .change_tab import ChangeTab
from .estimate_tab import EstimateTab
from .layer_box import LayerBox
from .model_tab import ModelTab
from .plan_tab import PlanTab
from .readers import Readers
from .samples_tab import SamplesTab
from .shelf import Shelf
from .tab import Tab

_SCOPE = "transecta"  # of the project's entries
_FORMAT_VERSION = 2
# Choices that a project of an earlier format lacks.
_ADDED = {"change": {"by": "", "date": ""}, "plan": {"kind": "new"}}


class ExplorerDock(QgsDockWidget):
    def __init__(
        self, canvas: QgsMapCanvas, readers: Readers, open_dialog: Callable[..., None]
    ) -> None:
        super().__init__(tr("Survey explorer"))
        self.setObjectName("TransectaExplorer")
        self._open_dialog, self.shelf = open_dialog, Shelf(self)
        self.samples_tab = samples = SamplesTab(self.shelf, open_dialog, readers.design, canvas)
        self.estimate_tab = EstimateTab(samples, self.shelf, readers.first_look)
        self.change_tab = ChangeTab(samples, self.shelf)
        self.model_tab = ModelTab(samples, readers.survey)
        self.plan_tab = PlanTab(samples, self.model_tab, self.shelf, readers, canvas)
        self.tabs, self._tabs = QTabWidget(), dict[str, Tab]()
        for name, tab, label in (
            ("samples", samples, tr("Samples")),
            ("estimate", self.estimate_tab, tr("Estimate")),
            ("change", self.change_tab, tr("Change")),
            ("plan", self.plan_tab, tr("Plan")),
            ("model", self.model_tab, tr("Model")),
        ):
            self._tabs[name] = tab
            self.tabs.addTab(tab, label)
        self.setWidget(self.tabs)
        self._fresh = {name: tab.state() for name, tab in self._tabs.items() if tab is not samples}

        samples.estimate_button.clicked.connect(self._estimate)
        self.estimate_tab.estimated.connect(self._plan_on_the_same_ground)
        self.model_tab.map_button.clicked.connect(self._open_krige)
        self.plan_tab.more_button.clicked.connect(self._open_layout)
        self.shelf.moving.connect(self._let_go)
        self.shelf.moved.connect(self._listen_again)
        project = QgsProject.instance()
        self._links: tuple[tuple[Any, Callable[..., None]], ...] = (
            (project.writeProject, self._write),
            (project.readProject, self._restore_after_reading),
            (project.cleared, self._start_afresh),
        )
        for signal, slot in self._links:
            signal.connect(slot)

    def explore(self, layer: QgsMapLayer | None) -> None:
        """Turn to this layer, if it can hold records."""
        if layer in self.samples_tab.layer.layers():
            self.samples_tab.layer.setLayer(layer)

    def restore(self) -> bool:
        """Take up what the project holds. Says whether it held anything."""
        try:
            state = json.loads(QgsProject.instance().readEntry(_SCOPE, "explorer")[0])
        except ValueError:
            return False
        _bring_up_to_date(state)
        for name, tab in self._tabs.items():
            tab.restore(state.get(name, {}))
        self.tabs.setCurrentIndex(state.get("tab", 0))
        return True

    def shut_down(self) -> None:
        """Leave no thread at work and nothing on the canvas."""
        self.hide()
        self.samples_tab.design.forget()
        for tab in self._tabs.values():
            tab.worker.stop()
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._links = ()

    def _write(self) -> None:
        """QGIS writes the layers after this, so it finds them where they are kept."""
        self.shelf.keep(may_ask=False)
        state: dict[str, Any] = {name: tab.state() for name, tab in self._tabs.items()}
        state.update(tab=self.tabs.currentIndex(), format_version=_FORMAT_VERSION)
        project = QgsProject.instance()
        project.writeEntry(_SCOPE, "explorer", json.dumps(state))
        project.writeEntry(_SCOPE, "open", int(self.isUserVisible()))

    def _restore_after_reading(self) -> None:
        self.restore()

    def _start_afresh(self) -> None:
        self.shelf.forget()
        for name, tab in self._tabs.items():
            tab.restore(self._fresh.get(name, {}))

    def _let_go(self, layer_ids: list[str]) -> None:
        for tab in self._tabs.values():
            tab.worker.release(layer_ids, is_told=True)
        for box in self.findChildren(LayerBox):  # the same data in another file are no change
            box.blockSignals(True)

    def _listen_again(self) -> None:
        for box in self.findChildren(LayerBox):
            box.blockSignals(False)

    def _estimate(self) -> None:
        self.tabs.setCurrentWidget(self.estimate_tab)
        self.estimate_tab.start()

    def _plan_on_the_same_ground(self) -> None:
        outline = self.estimate_tab.totals_layer()
        if self.samples_tab.area.currentLayer() is None and outline is not None:
            self.plan_tab.choices.area.setLayer(outline)

    def _open_krige(self) -> None:
        given = {**self.samples_tab.survey(), "MASK": self.samples_tab.area.currentLayer()}
        self._open_dialog("transecta:krige", {**given, "MODEL": self.model_tab.model_path()})

    def _open_layout(self) -> None:
        self.plan_tab.overlay.clear()  # it would cover the new layout
        self._open_dialog("transecta:layout", self.plan_tab.choices.parameters())


def _bring_up_to_date(state: dict[str, Any]) -> None:
    """Format 1 had no version, no stratum or filter, and the site on the Change tab."""
    for name, added in _ADDED.items():
        state[name] = {**added, **state[name]} if state.get(name) else {}
    if "format_version" not in state and state.get("samples"):
        site = state.get("change", {}).get("site", "")
        state["samples"].update(SITE_FIELD=site, stratum="", filter="")
