"""The Change tab: has it changed, and what would later surveys show?"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from qgis.core import QgsProcessingException
from qgis.PyQt.QtWidgets import QGridLayout, QLineEdit, QPushButton

from ..translation import tr
from .layer_box import field_box
from .result_tab import REPORT, ResultTab
from .samples_tab import SamplesTab
from .shelf import Shelf
from .widgets import add_labelled, count_box, shrinkable
from .worker import Run


class ChangeTab(ResultTab):
    algorithm = "compare"
    files: ClassVar[dict[str, str]] = {
        "OUTPUT": "comparison.csv",
        "OUTPUT_SPECIES": "species.csv",
        "OUTPUT_SITES": "sites.gpkg",
        "OUTPUT_CHANGE": "change.tif",
        "OUTPUT_CLEAR": "beyond_doubt.tif",
        "OUTPUT_REPORT": REPORT,
    }

    def __init__(self, samples: SamplesTab, shelf: Shelf) -> None:
        super().__init__(shelf)
        self._samples = samples
        self.group, self.impact, self.by = field_box(), field_box(), field_box()
        self.reference, self.date = shrinkable(QLineEdit()), shrinkable(QLineEdit())
        self.date.setPlaceholderText(tr("None"))
        self.reference.setPlaceholderText(tr("The first"))
        self.fall, self.years = count_box(1, 99, 30), count_box(2, 100, 5)
        self.boxes = {
            **{"group": self.group, "impact": self.impact, "by": self.by, "date": self.date},
            **{"reference": self.reference, "fall": self.fall, "years": self.years},
        }
        self.run_button, grid = QPushButton(tr("Compare")), QGridLayout()
        for label, box, help in (
            (tr("Compare by"), self.group, tr("The year, the place or the treatment.")),
            (tr("Against"), self.reference, tr("The group that the others are set against.")),
            (
                tr("Control or impact"),
                self.impact,
                tr("A field with two values, if you have both."),
            ),
            (
                tr("Impact date"),
                self.date,
                tr("Surveys from then on are set against those before."),
            ),
            (tr("Trends by"), self.by, tr("Such as the island or the habitat.")),
            (tr("Fall to detect (%)"), self.fall, tr("For the power of later surveys like these.")),
            (tr("Over years"), self.years, tr("How many yearly surveys that fall is spread over.")),
        ):
            add_labelled(grid, label, box, help, across=1)
        self.page.addLayout(grid)
        self.page.addWidget(self.answer)
        self.page.addWidget(self.whereabouts)
        self.page.addStretch()
        self.add_buttons(self.run_button, self.report_button, self.keep_button)
        samples.layer.switched.connect(self._follow_layer)
        samples.time.fieldChanged.connect(self.group.setField)
        for signal in (
            *(samples.survey_changed, samples.area_changed, self.reference.textChanged),
            *(box.fieldChanged for box in (self.group, self.impact, self.by)),
            self.date.textChanged,
            *(self.fall.valueChanged, self.years.valueChanged),
        ):
            signal.connect(self.outdate)
        self.run_button.clicked.connect(self._start)
        self._follow_layer()

    def invitation(self) -> str:
        has_question = self.group.currentField() or not self._samples.species.is_many
        self.run_button.setEnabled(self._samples.can_compare and bool(has_question))
        self.run_button.setText(
            tr("Compare") if self.group.currentField() else tr("Find the power")
        )
        if not self._samples.can_compare:
            return tr("Start on the Samples tab.")
        if self.group.currentField():
            return tr("Press Compare to learn whether it has changed.")
        return tr("Choose a field to compare by. With one survey, you can still find the power.")

    def _follow_layer(self) -> None:
        for box in (self.group, self.impact, self.by):
            box.setLayer(self._samples.layer.currentLayer())
            box.setField("")
        self.group.setField(self._samples.time.currentField())
        self.reference.clear()
        self.date.clear()
        self.outdate()

    def _start(self) -> None:
        given, group = self._samples.survey(), self.group.currentField()
        given.update(
            self._samples.strata(),
            IMPACT_FIELD=self.impact.currentField() or None,
            REFERENCE=self.reference.text(),
            BY_FIELD=self.by.currentField() or None,
            IMPACT_DATE=self.date.text().strip(),
            **self._samples.species.parameters(),
        )
        is_many, has_points = self._samples.species.is_many, given["INPUT"].isSpatial()
        name = tr("species") if is_many else given["FIELD"]
        if not has_points:
            given.update(AREA=None, STRATUM_FIELD=None)
        folder = self.shelf.new_folder(f"{name} change")
        outputs = folder.outputs(self.files)
        if not has_points:
            outputs.update(folder.outputs({"OUTPUT_SITES": "sites.csv"}))
        is_over_time = group == given["TIME_FIELD"]
        if given["AREA"] is None or not is_over_time:
            outputs.update(OUTPUT_CHANGE="", OUTPUT_CLEAR="")
        of_power = {
            "GROUP_FIELD": given["TIME_FIELD"],
            "CHANGE": -self.fall.value() / 100,
            "YEARS": self.years.value(),
            "OUTPUT_REPORT": str(folder.path / ("power.html" if group else REPORT)),
        }

        def work(run: Run) -> dict[str, Any]:
            if not group:
                return run.algorithm("transecta:power", **of_power)
            found = run.algorithm("transecta:compare", GROUP_FIELD=group, **outputs)
            if is_over_time and not is_many:
                lines = "revisited" if found["REVISITED"] else "new"
                try:
                    power = run.algorithm("transecta:power", **of_power, REVISIT=lines)["SUMMARY"]
                except QgsProcessingException as error:
                    power = str(error)
                found["SUMMARY"] += "\n" + power.replace("\n", " ")
            return found

        self.answer.fade()
        self.worker.start(Run(tr("Comparing"), work, partial(self.take, folder, name), given))
