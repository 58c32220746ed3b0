"""What the Plan tab asks."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QWidget

from ..translation import tr
from .layer_box import LayerBox
from .model_tab import ModelTab
from .samples_tab import SamplesTab
from .widgets import NumberBox, add_labelled, optional_number, worded_box

# What each kind of effort starts at, and its parameter's unit in the box's.
_EFFORTS = {
    "TARGET_CV": (20, 0.01),
    "TOTAL_LENGTH": (50, 1000),
    "LINE_SPACING": (500, 1),
    "TRANSECTS": (10, 1),
}


class PlanChoices(QWidget):
    """``ground_changed`` is of the area or the pilot, and ``changed`` of anything else."""

    ground_changed = pyqtSignal()
    changed = pyqtSignal()

    def __init__(self, samples: SamplesTab, models: ModelTab) -> None:
        super().__init__()
        self._samples, self._models = samples, models
        self.area, self.baseline = LayerBox("polygon"), LayerBox("line", optional=True)
        self.basis = worded_box(
            {
                "samples": tr("The samples, if any"),
                "model": tr("The Model tab's model"),
                "none": tr("Nothing: a first survey"),
            }
        )
        self.purpose = worded_box(
            {
                "total": tr("A total"),
                "mean_variance": tr("A map"),
                "d_optimal": tr("Information (D-optimal)"),
            }
        )
        self.effort = worded_box(
            {
                "usual": tr("As the pilot's, or 10 lines"),
                "TARGET_CV": tr("Target CV (%)"),
                "TOTAL_LENGTH": tr("Total length (km)"),
                "LINE_SPACING": tr("Between lines (m)"),
                "TRANSECTS": tr("Number of transects"),
            }
        )
        self.pattern = worded_box(
            {
                "free": tr("As suits the purpose"),
                "straight": tr("Of one length, like tapes"),
                "systematic_parallel": tr("Systematic, from a random start"),
            }
        )
        self.amount = NumberBox()
        self.amount.setKeyboardTracking(False)
        self.spacing, self.speed = (
            optional_number(tr("Automatic")),
            optional_number(tr("Not given")),
        )
        grid, self.boxes = QGridLayout(self), {}
        grid.setContentsMargins(0, 0, 0, 0)
        for name, label, help in (
            ("area", tr("Area"), tr("Polygons in which the transects must lie.")),
            ("basis", tr("Based on"), tr("What says how the values vary.")),
            ("purpose", tr("Purpose"), tr("What the survey is for.")),
            ("effort", tr("Effort"), tr("How to say how much surveying there will be.")),
            ("amount", "", tr("How much.")),
            (
                "pattern",
                tr("Lines"),
                tr("For a total, lines run from edge to edge where that is best."),
            ),
            ("spacing", tr("Stations every (m)"), tr("Left at zero, it is the pilot's spacing.")),
            ("baseline", tr("Out from"), tr("A coast that transects leave at right angles.")),
            ("speed", tr("Speed (km/h)"), tr("Turns the effort into days of eight hours.")),
        ):
            self.boxes[name] = getattr(self, name)
            add_labelled(grid, label, self.boxes[name], help, across=1)

        for signal in (self.area.changed, self.basis.currentIndexChanged, samples.survey_changed):
            signal.connect(self.ground_changed)
        self.effort.currentIndexChanged.connect(self._change_effort)
        for signal in (
            *(
                self.purpose.currentIndexChanged,
                self.pattern.currentIndexChanged,
                self.baseline.changed,
            ),
            *(box.valueChanged for box in (self.amount, self.spacing, self.speed)),
        ):
            signal.connect(self.changed)
        models.model_changed.connect(self._change_model)
        samples.area.switched.connect(self._follow_area)
        self._follow_area()
        self._change_effort()

    def parameters(self) -> dict[str, Any]:
        """As ``layout`` takes them."""
        basis, effort = self.basis.currentData(), self.effort.currentData()
        given = {
            "AREA": self.area.currentLayer(),
            "BASELINE": self.baseline.currentLayer(),
            "CRITERION": self.purpose.currentData(),
            "PATTERN": self.pattern.currentData(),
            "SPACING": self.spacing.value() or None,
            "SPEED": self.speed.value() or None,
            "MODEL": (basis == "model" and self._models.model_path()) or None,
        }
        if effort in _EFFORTS:
            given[effort] = self.amount.value() * _EFFORTS[effort][1]
        if basis != "none" and self._samples.is_ready:
            given.update(self._samples.survey())
            given["PILOT_EFFORT_FIELD"] = given.pop("EFFORT_FIELD")
        return given

    def _follow_area(self) -> None:
        if (layer := self._samples.area.currentLayer()) is not None:
            self.area.setLayer(layer)

    def _change_model(self) -> None:
        if self.basis.currentData() == "model":
            self.changed.emit()
        elif not self._samples.is_ready and (self._models.model or self._models.file):
            self.basis.setCurrentIndex(self.basis.findData("model"))

    def _change_effort(self) -> None:
        effort = self.effort.currentData()
        self.amount.setVisible(effort in _EFFORTS)
        if effort in _EFFORTS:
            self.amount.show_value(_EFFORTS[effort][0])
        self.changed.emit()
