"""The Model tab: look at a survey, fit it, and try other parameters."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QGridLayout, QMessageBox, QPushButton

from ...transectstats import FitOptions, Model, choices, load_model, save_model
from ...transectstats.errors import TransectaError, as_refusals
from ...transectstats.ess import sites_ess
from ...transectstats.io.jsonfile import kind_of
from ...transectstats.wording import sample_count
from ..dialogs import ask_for_file
from ..translation import tr
from .charts import SurveyCharts
from .editor import CovarianceEditor
from .modelling import Explored, Fitted, assess, explore_layer, fit_survey, model_file
from .samples_tab import SamplesTab
from .tab import Tab
from .widgets import add_labelled, choice_box, soon
from .worker import Reader, Run


class ModelTab(Tab):
    """``model`` is the fit with any edits, and is None whenever it would not match the boxes.

    A model that was loaded outlasts any change of samples, and is set against each.
    """

    model_changed = pyqtSignal()

    def __init__(self, samples: SamplesTab, read_survey: Reader) -> None:
        super().__init__()
        self._samples, self._read_survey = samples, read_survey
        self._explored: Explored | None = None
        self._fitted: Fitted | None = None
        self._loaded: Model | None = None
        self._kept: Model | None = None
        self.model: Model | None = None
        self.file = ""  # of a hurdle model, which only plans can use
        self._reading = soon(self, self._read)
        self.editor, self.charts = CovarianceEditor(), SurveyCharts()
        self.transform = choice_box(choices.TRANSFORMS)
        self.kernel = choice_box(choices.FIT_KERNELS)
        self.boxes = {"transform": self.transform, "kernel": self.kernel}
        self.fit_button, self.load_button = QPushButton(tr("Fit")), QPushButton(tr("Load…"))
        self.save_button, self.map_button = QPushButton(tr("Save…")), QPushButton(tr("Map…"))
        self.load_button.setToolTip(tr("Open a model file, to look at and to plan with."))
        self.map_button.setToolTip(tr("Krige the samples with this model."))
        options = QGridLayout()
        skewed = tr("Maps and totals need none. log or boxcox models relative differences.")
        add_labelled(options, tr("Transform"), self.transform, skewed)
        add_labelled(options, tr("Kernel"), self.kernel, tr("How correlation falls with distance."))
        self.page.addLayout(options)
        self.page.addWidget(self.answer)
        self.page.addWidget(self.charts, 1)
        self.page.addWidget(self.editor)
        self.add_buttons(self.fit_button, self.load_button, self.save_button, self.map_button)

        samples.survey_changed.connect(self._forget_survey)
        samples.area_changed.connect(self._change_area)
        self.transform.currentIndexChanged.connect(self._forget_survey)
        self.kernel.currentIndexChanged.connect(self._change_kernel)
        self.editor.edited.connect(self._apply_edit)
        self.fit_button.clicked.connect(self._fit)
        self.load_button.clicked.connect(self._load)
        self.save_button.clicked.connect(self._save)
        self._forget_survey()

    def model_path(self) -> str:
        """A file of the model to plan with; empty if there is none."""
        return self.file or (model_file(self.model) if self.model else "")

    def state(self) -> dict[str, Any]:
        path = self.model_path()
        return {**super().state(), "model": path and Path(path).read_text(encoding="utf-8")}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._loaded, self.file = None, ""
        self._forget_survey()
        if state.get("model"):
            path = Path(QgsProcessingUtils.generateTempFilename("project_model.json"))
            path.write_text(state["model"], encoding="utf-8")
            self._open(path)

    def showEvent(self, event: QShowEvent) -> None:
        if self._explored is None and not self.worker.is_busy:
            self._reading.start()

    def _forget_survey(self) -> None:
        self._kept = None
        self._read_again()

    def _read_again(self) -> None:
        self._explored = None
        self._forget_fit()
        self.answer.say(tr("Choose a point layer and its value on the Samples tab."))
        self._reading.start()

    def _forget_fit(self) -> None:
        self.worker.drop()
        self._fitted = None
        self.editor.clear()
        self._set_model(self._loaded or self._kept)

    def _change_area(self) -> None:
        """The model does not depend on the area, so it is kept; but the stock's ESS does."""
        self._kept = self.model
        self._read_again()

    def _change_kernel(self) -> None:
        if self._explored and not self._loaded:
            self._kept = None
            self._forget_fit()
            self._invite_fit(self._explored)

    def _set_model(self, model: Model | None) -> None:
        self.model, shown = model, self._fitted or self._explored
        self.charts.draw(shown.summaries if shown else None, model.covariance if model else None)
        self.fit_button.setEnabled(self._explored is not None)
        self.save_button.setEnabled(model is not None)
        self.map_button.setEnabled(bool(model and shown and not self._samples.time.currentField()))
        self.model_changed.emit()

    def _read(self) -> None:
        if self.isVisible() and self._samples.is_ready:
            self.answer.say("")
            work = partial(explore_layer, self._read_survey, self.transform.currentText())
            given = {**self._samples.survey(), **self._samples.strata()}
            self.worker.start(Run(tr("Reading the survey"), work, self._show_survey, given))

    def _show_survey(self, explored: Explored) -> None:
        self._explored = explored
        self._set_model(self._loaded or self._kept)
        self._invite_fit(explored)
        if self.model:
            work = partial(assess, explored, self.model)
            self.answer.fade()
            self.worker.start(Run(tr("Reading the model"), work, self._show_fit))

    def _invite_fit(self, explored: Explored) -> None:
        sentence = tr("Press Fit to learn what these {n:,} samples are worth.")
        loaded = tr("A hurdle model is loaded, for the Plan tab.") * bool(self.file)
        self.answer.say(sentence.format(n=len(explored.survey)), explored.warnings, loaded)

    def _fit(self) -> None:
        if self._explored is None:
            self._read()
            return
        self._loaded, self._kept, self.file = None, None, ""
        self._forget_fit()
        self.answer.fade()
        options = FitOptions(self.kernel.currentText(), transform=self.transform.currentText())
        work = partial(fit_survey, self._explored, options)
        self.worker.start(Run(tr("Fitting the model"), work, self._show_fit))
        QgsProject.instance().setDirty(True)

    def _show_fit(self, fitted: Fitted) -> None:
        self._fitted = fitted
        if self.kernel.currentText() == "auto":  # which gives way to the kernel that it chose
            self.kernel.blockSignals(True)
            self.kernel.setCurrentText(fitted.model.covariance.kernel)
            self.kernel.blockSignals(False)
        self.editor.show_fit(fitted.model.covariance, fitted.summaries.exploration.survey.ordered)
        self._apply_edit()

    def _apply_edit(self) -> None:
        if not (self._explored and self._fitted):
            return
        self.worker.drop()
        fitted, survey = self._fitted, self._explored.survey
        try:
            covariance = self.editor.covariance()
        except TransectaError as error:
            self._set_model(None)
            self.show_refusal(str(error))
            return
        warnings = [*self._explored.warnings, *fitted.assessment.warnings]
        if covariance == fitted.model.covariance:
            self._set_model(fitted.model)
            self.answer.say(fitted.assessment.sentence, warnings, fitted.assessment.advice)
            return

        def work(run: Run) -> float:
            return sites_ess(covariance, survey.sites, progress=run.progress)

        def done(ess: float) -> None:
            sentence = tr(
                "With your values, {n:,} samples carry the information of {ess} independent ones."
            )
            self.answer.say(sentence.format(n=len(survey), ess=sample_count(ess)), warnings)

        self._set_model(Model(covariance, fitted.model.transform, fitted.model.trend))
        self.answer.fade()
        self.worker.start(Run(tr("Working out the sample size"), work, done))

    def show_cancelled(self) -> None:
        self.answer.say(tr("Cancelled. Press Fit to start again."))
        self.fit_button.setEnabled(True)

    def _load(self) -> None:
        if path := ask_for_file(self, tr("Load a model"), tr("Transecta models"), "json", False):
            self._open(path)
            QgsProject.instance().setDirty(True)

    def _open(self, path: Path) -> None:
        try:
            is_hurdle = kind_of(path) == "hurdle"
            self._loaded, self.file = (None, str(path)) if is_hurdle else (load_model(path), "")
        except TransectaError as error:
            self.show_refusal(str(error))
            return
        self._forget_survey()
        if not self._samples.is_ready:
            self.answer.say(tr("The model is loaded, and the Plan tab can use it."))

    def _save(self) -> None:
        model, title = self.model, tr("Save the model")
        path = ask_for_file(self, title, tr("Transecta models"), "json")
        if path and model:
            try:
                with as_refusals():
                    save_model(model, path)
            except TransectaError as error:
                QMessageBox.warning(self, title, str(error))
