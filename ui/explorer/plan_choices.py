"""What the Plan tab asks."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QWidget

from ..translation import tr
from .layer_box import LayerBox
from .model_tab import ModelTab
from .samples_tab import SamplesTab
from .widgets import NumberBox, add_labelled, count_box, optional_number, worded_box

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
        self.kind = worded_box({"new": tr("Lay out transects"), "revisit": tr("Revisit the sites")})
        self.fall, self.years = count_box(1, 99, 30), count_box(2, 100, 10)
        self._rows: list[tuple[QWidget, QLabel, bool]] = []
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
        names = ("area", "basis", "purpose", "effort", "amount", "pattern", "spacing", "baseline")
        self.boxes = {
            name: getattr(self, name) for name in (*names, "speed", "kind", "fall", "years")
        }
        self._arrange()

        for signal in (
            self.area.changed,
            self.basis.currentIndexChanged,
            samples.survey_changed,
            samples.area_changed,
        ):
            signal.connect(self.ground_changed)
        self.effort.currentIndexChanged.connect(self._change_effort)
        for signal in (
            *(
                self.purpose.currentIndexChanged,
                self.pattern.currentIndexChanged,
                self.baseline.changed,
            ),
            *(
                box.valueChanged
                for box in (self.amount, self.spacing, self.speed, self.fall, self.years)
            ),
        ):
            signal.connect(self.changed)
        models.model_changed.connect(self._change_model)
        samples.area.switched.connect(self._follow_area)
        self.kind.currentIndexChanged.connect(self._change_kind)
        samples.design.found_sites.connect(self._offer_revisits)
        samples.layer.switched.connect(self._offer_transects)
        self._follow_area()
        self._change_effort()
        self._change_kind()

    def _arrange(self) -> None:
        grid, speed = QGridLayout(self), QLabel(tr("km/h"))
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        speed.setBuddy(self.speed)
        self.speed.setToolTip(tr("The speed, which turns the effort into days of eight hours."))
        self.amount.setAccessibleName(tr("Amount of effort"))
        add_labelled(
            grid, tr("Next time"), self.kind, tr("New lines, or the same sites."), across=1
        )
        for label, box, help in (
            (tr("Fall to detect (%)"), self.fall, tr("From the first survey to the last.")),
            (tr("Over years"), self.years, tr("How many yearly surveys that fall is spread over.")),
            (tr("Area"), self.area, tr("Polygons in which the transects must lie.")),
            (tr("Based on"), self.basis, tr("What says how the values vary.")),
            (tr("Purpose"), self.purpose, tr("What the survey is for.")),
            (tr("Effort"), _row(self.effort, self.amount), tr("How much surveying to do.")),
            (tr("Lines"), self.pattern, tr("For a total, they usually run from edge to edge.")),
            (tr("Out from"), self.baseline, tr("A coast that transects leave at right angles.")),
            (tr("Stations (m)"), _row(self.spacing, speed, self.speed), tr("How far apart.")),
        ):
            caption = add_labelled(grid, label, box, help, across=1)
            self._rows.append((box, caption, box in (self.fall, self.years)))

    @property
    def is_revisit(self) -> bool:
        return self.kind.currentData() == "revisit"

    def revisit_parameters(self) -> dict[str, Any] | None:
        """As ``power`` takes them. None until the Samples tab has a value of one species."""
        if not self._samples.has_one_value:
            return None
        given = self._samples.survey()
        given.update(self._samples.strata() if self._samples.is_ready else {})
        asked = {"CHANGE": -self.fall.value() / 100, "YEARS": self.years.value()}
        return {**given, **asked, "GROUP_FIELD": given["TIME_FIELD"], "REVISIT": "revisited"}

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

    def _change_kind(self) -> None:
        for box, caption, is_of_revisits in self._rows:
            for widget in (box, caption):
                widget.setVisible(is_of_revisits == self.is_revisit)
        self.changed.emit()

    def _offer_revisits(self) -> None:
        if self.area.currentLayer() is None:
            self.kind.setCurrentIndex(self.kind.findData("revisit"))

    def _offer_transects(self) -> None:
        self.kind.setCurrentIndex(0)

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


def _row(first: QWidget, *others: QWidget) -> QWidget:
    holder = QWidget()
    row = QHBoxLayout(holder)
    row.setContentsMargins(0, 0, 0, 0)
    row.addWidget(first, 3)
    for widget in others:
        row.addWidget(widget, 0 if isinstance(widget, QLabel) else 2)
    holder.setFocusProxy(first)
    return holder
