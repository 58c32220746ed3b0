"""Shows the detection function that a layer was corrected by."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
from qgis.core import QgsMapLayer
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...transectstats.detection.model import load_detection
from ...transectstats.errors import TransectaError
from ...transectstats.report.detection import detection_sentence
from ...transectstats.report.page import BLUE, ORANGE
from ..translation import tr
from .plot import Chart, Plot, Series
from .widgets import text_label

_PROPERTY = "transecta/detection"  # of a layer, so that the project keeps it


def remember_detection(layer: QgsMapLayer, path: str | Path | None, summary: str = "") -> None:
    with suppress(TransectaError):  # the run fitted none, or its file was skipped
        model = load_detection(path or "")
        said = summary or f"{detection_sentence(model)} The function is {model.form}."
        layer.setCustomProperty(_PROPERTY, json.dumps({"said": said, **asdict(model.bars)}))


class DetectionView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.sentence = text_label()
        self.plot = Plot(tr("Probability of detection"), tr("The sightings, and the curve."), 8)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.plot, self.sentence):
            column.addWidget(widget)
        self.hide()

    def follow(self, layer: QgsMapLayer | None) -> None:
        stored = layer.customProperty(_PROPERTY) if layer is not None else None
        self.setVisible(bool(stored))
        if not stored:
            return
        found = json.loads(stored)
        edges, heights, curve = (np.array(found[key]) for key in ("edges", "heights", "curve"))
        pale, widths = "#77" + BLUE[1:], np.diff(edges)
        bars = Series("bars", edges[:-1] + widths / 2, heights, pale, 0.96 * widths)
        line = Series("line", np.linspace(0, edges[-1], len(curve)), curve, ORANGE)
        self.plot.draw(Chart(tr("Distance (m)"), (0, edges[-1]), (bars, line)))
        self.sentence.setText(found["said"])
