"""The Model tab: look at a survey, fit it, and try other parameters."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...transectstats import Model, Survey, choices, save_model
from ...transectstats.errors import TransectaError, as_refusals
from ...transectstats.ess import sites_ess
from ...transectstats.wording import sample_count
from ..dialogs import ask_for_file
from ..translation import tr
from .analysis import Explored, Fitted, explore_layer, fit_layer
from .charts import SurveyCharts
from .editor import CovarianceEditor
from .picker import SurveyPicker
from .status import Activity, Answer
from .widgets import add_labelled, choice_box, soon
from .worker import Reader, Run, Worker


class ModelTab(QWidget):
    """``model`` is the fit with any edits, and is None whenever it would not match the boxes."""

    model_changed = pyqtSignal()
    survey_read = pyqtSignal(Survey, float)

    def __init__(self, read_survey: Reader) -> None:
        super().__init__()
        self._read_survey = read_survey
        self._explored: Explored | None = None
        self._fitted: Fitted | None = None
        self.model: Model | None = None
        self.worker, self._reading = Worker(self), soon(self, self._read)
        self.picker, self.editor = SurveyPicker(), CovarianceEditor()
        self.transform = choice_box(choices.TRANSFORMS)
        self.kernel = choice_box(choices.FIT_KERNELS)
        self.answer, self.charts = Answer(), SurveyCharts()
        self.activity = Activity(self.worker)
        self.fit_button = QPushButton(tr("Fit"))
        self.save_button = QPushButton(tr("Save model…"))
        self.map_button = QPushButton(tr("Make a map…"))
        self._arrange()

        self.picker.changed.connect(self._forget_survey)
        self.transform.currentIndexChanged.connect(self._forget_survey)
        self.kernel.currentIndexChanged.connect(self._change_kernel)
        self.editor.edited.connect(self._apply_edit)
        self.fit_button.clicked.connect(self._fit)
        self.save_button.clicked.connect(self._save)
        self.worker.refused.connect(self._show_refusal)
        self.worker.cancelled.connect(self._show_cancelled)
        self._forget_survey()

    def _arrange(self) -> None:
        options: QGridLayout = self.picker.layout()
        skewed = tr("Maps and totals need none. log or boxcox models relative differences.")
        add_labelled(options, tr("Transform"), self.transform, skewed)
        add_labelled(options, tr("Kernel"), self.kernel, tr("How correlation falls with distance."))
        fitting, uses, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        fitting.addWidget(self.fit_button)
        fitting.addWidget(self.activity, 1)
        uses.addWidget(self.save_button)
        uses.addWidget(self.map_button)
        column.addWidget(self.picker)
        column.addLayout(fitting)
        column.addWidget(self.answer)
        column.addWidget(self.charts, 1)
        column.addWidget(self.editor)
        column.addLayout(uses)

    def parameters(self) -> dict[str, Any]:
        """The survey and the fitting options, as the algorithms take them."""
        options = {"KERNEL": self.kernel.currentText(), "TRANSFORM": self.transform.currentText()}
        return {**self.picker.parameters(), **options}

    def showEvent(self, event: QShowEvent) -> None:
        if self._explored is None and not self.worker.is_busy:
            self._reading.start()

    def _forget_survey(self) -> None:
        self._explored = None
        self._forget_fit()
        self.answer.say(tr("Choose a point layer and the field that holds the measured value."))
        self._reading.start()

    def _forget_fit(self) -> None:
        self.worker.drop()
        self._fitted = None
        self.editor.clear()
        self._set_model(None)

    def _change_kernel(self) -> None:
        if self._explored:
            self._forget_fit()
            self._invite_fit(self._explored)

    def _set_model(self, model: Model | None) -> None:
        self.model, shown = model, self._fitted or self._explored
        self.charts.draw(shown.summaries if shown else None, model.covariance if model else None)
        self.fit_button.setEnabled(self._explored is not None)
        self.save_button.setEnabled(model is not None)
        self.map_button.setEnabled(model is not None)
        self.model_changed.emit()

    def _read(self) -> None:
        parameters = self.parameters()
        if self.isVisible() and parameters["INPUT"] is not None and parameters["FIELD"]:
            self.answer.say("")
            work = partial(explore_layer, self._read_survey, parameters["TRANSFORM"])
            self.worker.start(Run(tr("Reading the survey"), work, self._show_survey, parameters))

    def _show_survey(self, explored: Explored) -> None:
        self._explored = explored
        self._set_model(None)
        self._invite_fit(explored)
        self.survey_read.emit(explored.survey, explored.spacing)

    def _invite_fit(self, explored: Explored) -> None:
        sentence = tr("Press Fit to learn what these {n:,} samples are worth.")
        self.answer.say(sentence.format(n=len(explored.survey)), explored.warnings)

    def _fit(self) -> None:
        if self._explored is None:
            self._read()
            return
        self._forget_fit()
        self.answer.fade()
        work = partial(fit_layer, self._explored.survey)
        self.worker.start(Run(tr("Fitting the model"), work, self._show_fit, self.parameters()))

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
            self._show_refusal(str(error))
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

    def _show_refusal(self, message: str) -> None:
        self.answer.say(tr("There is no answer for these choices."), [message])

    def _show_cancelled(self) -> None:
        self.answer.say(tr("Cancelled. Press Fit to start again."))
        self.fit_button.setEnabled(True)

    def _save(self) -> None:
        model, title = self.model, tr("Save the model")
        path = ask_for_file(self, title, tr("Transecta models"), "json")
        if path and model:
            try:
                with as_refusals():
                    save_model(model, path)
            except TransectaError as error:
                QMessageBox.warning(self, title, str(error))
