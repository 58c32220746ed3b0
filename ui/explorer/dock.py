"""The dock that holds the two tabs."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtWidgets import QFrame, QTabWidget, QWidget

from ..dialogs import ask_for_file
from ..translation import tr
from .analysis import model_file
from .design_tab import DesignTab
from .model_tab import ModelTab
from .worker import Reader


class ExplorerDock(QgsDockWidget):
    """The readers come from outside, since ``ui`` may not import ``algorithms``."""

    def __init__(
        self,
        canvas: QgsMapCanvas,
        read_survey: Reader,
        read_region: Reader,
        open_dialog: Callable[..., None],
    ) -> None:
        super().__init__(tr("Survey explorer"))
        self.setObjectName("TransectaExplorer")
        self._open_dialog = open_dialog
        self._laid_out: dict[str, Any] = {}
        self.model_tab, self.design_tab = ModelTab(read_survey), DesignTab(read_region, canvas)
        self.tabs = QTabWidget()
        self.tabs.addTab(_scrolling(self.model_tab), tr("Model"))
        self.tabs.addTab(_scrolling(self.design_tab), tr("Design"))
        self.setWidget(self.tabs)
        self.model_tab.survey_read.connect(self.design_tab.suggest)
        self.model_tab.model_changed.connect(self._pass_model)
        self.model_tab.map_button.clicked.connect(self._open_krige)
        self.design_tab.layout_button.clicked.connect(self._open_layout)
        self.design_tab.pack_button.clicked.connect(self._open_field_pack)
        QgsProject.instance().layersRemoved.connect(self._check_layout)

    def explore(self, layer: QgsMapLayer | None) -> None:
        """Turn to this layer, if it holds points."""
        box = self.model_tab.picker.layer
        if layer is not None and layer in map(box.layer, range(box.count())):
            box.setLayer(layer)

    def shut_down(self) -> None:
        """Leave no thread at work and nothing on the canvas."""
        self.hide()
        self.model_tab.worker.stop()
        self.design_tab.worker.stop()

    def _pass_model(self) -> None:
        self.design_tab.set_model(self.model_tab.model)

    def _with_model(self, parameters: dict[str, Any]) -> dict[str, Any]:
        model = self.model_tab.model
        return {**parameters, "MODEL": model and model_file(model)}

    def _open_krige(self) -> None:
        self._open_dialog("transecta:krige", self._with_model(self.model_tab.parameters()))

    def _open_layout(self) -> None:
        self.design_tab.on_map.setChecked(False)  # it would cover the real layout
        parameters = self._with_model(self.design_tab.parameters())
        self._open_dialog("transecta:layout", parameters, self._keep_layout)

    def _keep_layout(self, succeeded: bool, results: dict[str, Any]) -> None:
        if succeeded:
            self._laid_out = results
            self.design_tab.pack_button.setEnabled(bool(results.get("OUTPUT_STATIONS")))

    def _check_layout(self, removed: list[str]) -> None:
        if self._laid_out.get("OUTPUT_STATIONS") in removed:
            self._keep_layout(True, {})

    def _open_field_pack(self) -> None:
        """A name comes first, since the dialog's own files would be temporary."""
        maps = ask_for_file(self, tr("Name the field pack"), tr("PDF files"), "pdf")
        if maps is None:
            return
        area = self.design_tab.area.currentLayer()
        parameters = {
            "INPUT": self._laid_out["OUTPUT_STATIONS"],
            "LINES": self._laid_out.get("OUTPUT"),
            "BACKGROUND": None if area is None else [area.id()],
            "TITLE": maps.stem,
            "OUTPUT_PDF": str(maps),
            "OUTPUT_GPX": str(maps.with_suffix(".gpx")),
            "OUTPUT_SHEET": str(maps.with_name(f"{maps.stem}_sheet.csv")),
        }
        self._open_dialog("transecta:fieldpack", parameters)


def _scrolling(tab: QWidget) -> QgsScrollArea:
    area = QgsScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setWidget(tab)
    area.setMinimumWidth(
        tab.minimumSizeHint().width() + area.verticalScrollBar().sizeHint().width()
    )
    return area
