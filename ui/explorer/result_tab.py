"""A tab that runs one algorithm, and shows its answer, its layers and its report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from qgis.PyQt.QtWidgets import QPushButton

from ..dialogs import open_outside
from ..translation import tr
from .shelf import Folder, Shelf
from .tab import Tab
from .widgets import text_label

REPORT = "report.html"


class ResultTab(Tab):
    algorithm: ClassVar[str]
    files: ClassVar[Mapping[str, str]]  # by output

    def __init__(self, shelf: Shelf) -> None:
        super().__init__()
        self.shelf = shelf
        self.folder: Folder | None = None
        self.whereabouts = text_label()
        self.report_button = QPushButton(tr("Open the report"))
        self.keep_button = QPushButton(tr("Keep"))
        self.keep_button.setToolTip(
            tr("Put the results in a folder beside the project. Saving the project does so too.")
        )
        self.report_button.clicked.connect(self._open_report)
        self.keep_button.clicked.connect(self._keep)
        shelf.moved.connect(self._show_folder)
        self._show_folder()

    def state(self) -> dict[str, Any]:
        folder = self.folder.state() if self.folder else []
        said = self.answer.said() if folder and not self.worker.is_busy else []
        return {**super().state(), "folder": folder, "said": said}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.worker.drop()
        self.folder = Folder.restored(state.get("folder"))
        self.answer.say(*state.get("said") or [self.invitation()])
        self._show_folder()

    def invitation(self) -> str:
        raise NotImplementedError

    def outdate(self) -> None:
        self.worker.drop()
        self.answer.say(self.invitation())

    def take(self, folder: Folder, subject: str, results: dict[str, Any]) -> None:
        earlier, self.folder = self.folder, folder
        self.shelf.add(folder, earlier)
        self.shelf.show(folder, self.algorithm, self.files, subject)
        first, _, rest = results["SUMMARY"].partition("\n")
        self.answer.say(first, results["warnings"], rest.replace("\n", "\n\n"))
        self._show_folder()

    def _show_folder(self) -> None:
        folder = self.folder
        self.report_button.setEnabled(folder is not None)
        self.keep_button.setEnabled(folder is not None)
        is_kept = folder is not None and folder.is_kept
        self.keep_button.setText(tr("Open the folder") if is_kept else tr("Keep"))
        place = "/".join(folder.path.parts[-2:]) if folder else ""
        self.whereabouts.setText(tr("Kept in {folder}.").format(folder=place) if is_kept else "")

    def _open_report(self) -> None:
        if self.folder:
            open_outside(self.folder.path / REPORT)

    def _keep(self) -> None:
        if self.folder and self.folder.is_kept:
            open_outside(self.folder.path)
        else:
            self.shelf.keep()
