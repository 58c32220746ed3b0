"""The answer in a sentence, its warnings, and the progress of the work behind it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from ..translation import tr
from .widgets import text_label

if TYPE_CHECKING:
    from .worker import Worker

WARNING_STYLE = "background: #fff4e5; color: #1c2730; border-left: 3px solid #d55e00; padding: 3px"


class Answer(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.sentence, self.advice, self.warnings = text_label(), text_label(), text_label()
        self.sentence.setStyleSheet("font-weight: bold")
        # Two lines are kept, so that the boxes below stay under the pointer as the text changes.
        self.sentence.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.warnings.setStyleSheet(WARNING_STYLE)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.sentence)
        column.addWidget(self.warnings)
        column.addWidget(self.advice)
        self.say("")

    def say(self, sentence: str, warnings: Iterable[str] = (), advice: str = "") -> None:
        self.sentence.setText(sentence)
        self.sentence.setEnabled(True)
        self.advice.setText(advice)
        self.advice.setVisible(bool(advice))
        self.warnings.setText("\n\n".join(dict.fromkeys(warnings)))
        self.warnings.setVisible(bool(self.warnings.text()))

    def said(self) -> list[Any]:
        """What ``say`` needs to say it again; nothing if it is out of date."""
        parts = [self.sentence.text(), [self.warnings.text()], self.advice.text()]
        return parts if self.sentence.isEnabled() else []

    def fade(self) -> None:
        """Show that the sentence is out of date."""
        self.sentence.setEnabled(False)
        self.advice.hide()


class Activity(QWidget):
    """A progress bar and a Cancel button, shown while a worker works."""

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._bar, self.cancel = QProgressBar(), QPushButton(tr("Cancel"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._bar)
        row.addWidget(self.cancel)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()
        self.cancel.clicked.connect(worker.cancel)
        worker.started.connect(self._begin)
        worker.progressed.connect(self._move)
        worker.idle.connect(self.hide)

    def _begin(self, title: str) -> None:
        self._bar.setFormat(title)
        self._bar.setValue(0)
        self.show()

    def _move(self, percent: float) -> None:
        self._bar.setValue(int(percent))
