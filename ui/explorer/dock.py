"""The dock that holds the two tabs."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsMapLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtWidgets import QFrame, QTabWidget, QWidget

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
        open_dialog: Callable[[str, dict[str, Any]], object],
    ) -> None:
        super().__init__(tr("Survey explorer"))
        self.setObjectName("TransectaExplorer")
        self._open_dialog = open_dialog
        self.model_tab, self.design_tab = ModelTab(read_survey), DesignTab(read_region, canvas)
        self.tabs = QTabWidget()
        self.tabs.addTab(_scrolling(self.model_tab), tr("Model"))
        self.tabs.addTab(_scrolling(self.design_tab), tr("Design"))
        self.setWidget(self.tabs)
        self.model_tab.survey_read.connect(self.design_tab.suggest)
        self.model_tab.model_changed.connect(self._pass_model)
        self.model_tab.map_button.clicked.connect(self._open_krige)
        self.design_tab.layout_button.clicked.connect(self._open_layout)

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

    def _open_krige(self) -> None:
        self._open("transecta:krige", self.model_tab.parameters())

    def _open_layout(self) -> None:
        self.design_tab.on_map.setChecked(False)  # it would cover the real layout
        self._open("transecta:layout", self.design_tab.parameters())

    def _open(self, algorithm_id: str, parameters: dict[str, Any]) -> None:
        model = self.model_tab.model
        self._open_dialog(algorithm_id, {**parameters, "MODEL": model and model_file(model)})


def _scrolling(tab: QWidget) -> QgsScrollArea:
    area = QgsScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setWidget(tab)
    area.setMinimumWidth(
        tab.minimumSizeHint().width() + area.verticalScrollBar().sizeHint().width()
    )
    return area
