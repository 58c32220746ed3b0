"""Does one piece of work at a time in the background. A newer request replaces an older one."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...transectstats.errors import Cancelled, TransectaError, as_refusals
from ..ownership import keep_alive

# Takes an algorithm's parameters, a context and a feedback, and reads as that algorithm would.
Reader = Callable[[dict[str, Any], QgsProcessingContext, QgsProcessingFeedback], Any]


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)


class Run:
    """One piece of work: ``work(run)`` on a thread, then ``done(result)`` on the main one."""

    def __init__(
        self,
        title: str,
        work: Callable[[Run], Any],
        done: Callable[[Any], None],
        parameters: dict[str, Any] | None = None,
    ) -> None:
        self.title, self.done = title, done
        self._work, self._parameters = work, parameters or {}
        self._transforms = QgsProject.instance().transformContext()
        given = (each if isinstance(each, list) else [each] for each in self._parameters.values())
        self.layer_ids = {x.id() for some in given for x in some if isinstance(x, QgsMapLayer)}
        self.feedback = _Feedback()
        self.working = threading.Lock()
        self.result: Any = None
        self.error: Exception | None = None

    def progress(self, fraction: float) -> None:
        """The library's progress-and-cancel callback."""
        if self.feedback.isCanceled():
            raise Cancelled
        if 100 * fraction >= self.feedback.progress() + 1:
            self.feedback.setProgress(100 * fraction)

    def read(self, reader: Reader) -> Any:
        return reader(self._parameters, self._context(), self.feedback)

    def algorithm(self, algorithm_id: str, **more: Any) -> dict[str, Any]:
        """Run an algorithm on the parameters. Its results hold the ``warnings`` so far."""
        self.progress(0.0)
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
        parameters = {**self._parameters, **more}
        found = algorithm.run(parameters, self._context(), self.feedback, catchExceptions=False)[0]
        return {**found, "warnings": list(self.feedback.warnings)}

    def execute(self) -> None:
        with self.working:
            try:
                self.progress(0.0)
                with as_refusals():
                    self.result = self._work(self)
            except Exception as error:  # the main thread shows it, or raises it again
                self.error = error

    def _context(self) -> QgsProcessingContext:
        context = QgsProcessingContext()
        context.setTransformContext(self._transforms)
        return context


class _Task(QgsTask):
    def __init__(self, run: Run) -> None:
        super().__init__(run.title, QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt)
        self._run = run
        run.feedback.progressChanged.connect(self.setProgress)

    def run(self) -> bool:
        self._run.execute()
        return True

    def cancel(self) -> None:
        self._run.feedback.cancel()
        super().cancel()


class Worker(QObject):
    started = pyqtSignal(str)
    progressed = pyqtSignal(float)
    refused = pyqtSignal(str)
    cancelled = pyqtSignal()
    idle = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._current: Run | None = None
        self._next: Run | None = None
        self._is_wanted = False
        QgsProject.instance().layersWillBeRemoved.connect(self.release)

    @property
    def is_busy(self) -> bool:
        return self._current is not None

    def start(self, run: Run) -> None:
        self.drop()
        self._next = run
        if self._current is None:
            self._advance()

    def cancel(self) -> None:
        """Give up at the user's wish. ``cancelled`` follows."""
        self.drop()
        self._is_wanted = True

    def drop(self) -> None:
        """Give up work whose answer no longer matters. Nothing more is heard of it."""
        self._next, self._is_wanted = None, False
        if self._current:
            self._current.feedback.cancel()

    def stop(self) -> None:
        """Drop the work, and wait until the thread has let go of its layers."""
        self.drop()
        if self._current:
            with self._current.working:
                return

    def release(self, layer_ids: Iterable[str], is_told: bool = False) -> None:
        """Stop, if the work reads any of these layers. If ``is_told``, ``cancelled`` follows."""
        if any(run.layer_ids.intersection(layer_ids) for run in (self._current, self._next) if run):
            self.stop()
            self._is_wanted = is_told

    def _advance(self) -> None:
        self._current, self._next, self._is_wanted = self._next, None, True
        if self._current is None:
            self.idle.emit()
            return
        task = _Task(self._current)
        task.progressChanged.connect(self.progressed)
        task.taskCompleted.connect(self._finish)
        task.taskTerminated.connect(self._finish)
        self.started.emit(self._current.title)
        QgsApplication.taskManager().addTask(task)
        keep_alive(task)

    def _finish(self) -> None:
        try:
            if self._current and self._is_wanted:
                self._deliver(self._current)
        finally:
            self._advance()

    def _deliver(self, run: Run) -> None:
        if run.feedback.isCanceled():
            self.cancelled.emit()
        elif run.error is None:
            run.done(run.result)
        elif isinstance(run.error, (TransectaError, QgsProcessingException)):
            self.refused.emit(str(run.error))
        else:
            raise run.error
