"""The Estimate tab: the total, its check, the ESS and the map."""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from qgis.core import QgsMapLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QPushButton

from ...transectstats.units import Unit
from ..translation import tr
from .result_tab import REPORT, ResultTab
from .samples_tab import SamplesTab
from .shelf import Shelf
from .worker import Reader, Run

_OF_AN_AREA = ("OUTPUT", "OUTPUT_SE", "OUTPUT_TOTALS")


class EstimateTab(ResultTab):
    algorithm = "analyse"
    files: ClassVar[dict[str, str]] = {
        "OUTPUT": "map.tif",
        "OUTPUT_SE": "map_error.tif",
        "OUTPUT_TOTALS": "totals.gpkg",
        "OUTPUT_INDEX": "totals.csv",
        "OUTPUT_SPECIES": "species.csv",
        "OUTPUT_SITES": "sites.gpkg",
        "OUTPUT_MODEL": "model.json",
        "OUTPUT_REPORT": REPORT,
    }
    estimated = pyqtSignal()

    def __init__(self, samples: SamplesTab, shelf: Shelf, read_first_look: Reader) -> None:
        super().__init__(shelf)
        self._samples, self._read_first_look = samples, read_first_look
        self.run_button = QPushButton(tr("Estimate"))
        self.page.addWidget(self.answer)
        self.page.addWidget(self.whereabouts)
        self.page.addStretch()
        self.add_buttons(self.run_button, self.report_button, self.keep_button)
        self.run_button.clicked.connect(self.start)
        samples.changed.connect(self.outdate)
        self.outdate()

    def invitation(self) -> str:
        self.run_button.setEnabled(self._samples.estimate_button.isEnabled())
        if self.run_button.isEnabled():
            return tr("Press Estimate for the total, the map and what the samples are worth.")
        return tr("Start on the Samples tab.")

    def totals_layer(self) -> QgsMapLayer | None:
        return self.folder.layer(self.files["OUTPUT_TOTALS"]) if self.folder else None

    def start(self) -> None:
        given = self._samples.parameters()
        self.answer.say(tr("Reading the samples…"))
        work = partial(Run.read, reader=self._read_first_look)
        self.worker.start(Run(tr("A first answer"), work, partial(self._refine, given), given))

    def _refine(self, given: dict[str, Any], first_answer: str) -> None:
        waiting = tr("That is the design-based figure. The full analysis is under way.")
        self.answer.say(
            first_answer or tr("The analysis is under way."), (), waiting * bool(first_answer)
        )
        name = tr("species") if self._samples.species.is_many else given["FIELD"]
        folder = self.shelf.new_folder(f"{name} estimate")
        subject = Unit.named(given["UNIT"], given.get("SAMPLE_AREA")).of(name)

        def work(run: Run) -> dict[str, Any]:
            return run.algorithm("transecta:analyse", **folder.outputs(self.files))

        def done(results: dict[str, Any]) -> None:
            for output in _OF_AN_AREA if results.get("ROUTE") == "sites" else ():
                (folder.path / self.files[output]).unlink()
            if results.get("ROUTE") in ("kriging", "hurdle"):  # the map needs the room
                (folder.path / self.files["OUTPUT_SITES"]).unlink()
            self.take(folder, subject, results)
            self.estimated.emit()

        self.worker.start(Run(tr("Analysing the survey"), work, done, given))
