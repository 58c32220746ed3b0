"""The base class of every algorithm."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRenderContext,
)
from qgis.PyQt.QtGui import QIcon

from ..transectstats.errors import TransectaError, as_refusals
from ..ui.dialog_keeping import keep_dialogs_alive
from ..ui.main_thread import on_main_thread
from ..ui.manual import manual_url
from ..ui.resources import ICON_PATH, plugin_icon
from ..ui.translation import tr
from .forms.form import Form
from .job import Job

GROUPS = {
    "records": tr("0 From field records"),
    "model": tr("1 Explore and fit"),
    "infer": tr("2 Sample size, tests and change"),
    "map": tr("3 Map and estimate"),
    "hurdle": tr("4 Surveys with many zeros"),
    "plan": tr("5 Plan a survey"),
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the attributes below, and writes ``declare`` and ``compute``."""

    key: str
    title: str
    section: str  # a key of GROUPS
    summary: str  # plain text; a blank line starts a paragraph
    keywords: tuple[str, ...]
    needs: tuple[str, ...] = ("numpy", "scipy")

    def declare(self, form: Form) -> None:
        """Add the parameters and outputs."""
        raise NotImplementedError

    def compute(self, job: Job) -> dict[str, Any]:
        """Do the work and return the numbers. Files and layers are added to them."""
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return GROUPS[self.section]

    def groupId(self) -> str:
        return self.section

    def tags(self) -> list[str]:
        return list(self.keywords)

    def icon(self) -> QIcon:
        return plugin_icon()

    def svgIconPath(self) -> str:
        return str(ICON_PATH)

    def shortHelpString(self) -> str:
        return "".join(f"<p>{escape(part, quote=False)}</p>" for part in self.summary.split("\n\n"))

    def helpUrl(self) -> str:
        return manual_url(self.key)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.declare(Form(self))

    def canExecute(self) -> tuple[bool, str]:
        problem = self.provider().explain_missing(self.needs) if self.provider() else ""
        return not problem, problem

    def prepareAlgorithm(self, *run: Any) -> bool:
        # QGIS 3.22 keeps an ellipsoid that dies with the first thread to ask for it, as any vector
        # writer does, and then crashes in a later run. This asks first, on the main thread.
        QgsRenderContext()
        keep_dialogs_alive()
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        runnable, problem = self.canExecute()
        if not runnable:
            raise QgsProcessingException(problem)
        try:
            with as_refusals():
                job = Job(self, parameters, context, feedback)
                with job.outputs:
                    results = self.compute(job)
                    job.progress(1.0)
                    job.check()  # the last moment at which a cancel can spare the earlier files
        except TransectaError as error:
            raise QgsProcessingException(str(error)) from None
        except ImportError as error:
            raise QgsProcessingException(self.provider().explain_broken(error)) from None
        if context.layersToLoadOnCompletion():
            from ..ui.styles.outputs import dress_outputs

            dress_outputs(self.key, job.outputs.written, job.subject or job.text("FIELD"), context)
        if job.outputs.reloaded:
            from ..ui.styles.outputs import rescale_rasters

            on_main_thread(
                partial(rescale_rasters, self.key, job.outputs.reloaded, context.project())
            )
        return {**{name: _plain(value) for name, value in results.items()}, **job.outputs.written}


def _plain(value: Any) -> Any:
    """Qt cannot carry numpy scalars."""
    return value.item() if hasattr(value, "item") else value
