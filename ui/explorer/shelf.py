"""The files that the dock makes: temporary at first, and then kept beside the project."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ..dialogs import ask_for_folder
from ..styles.outputs import STYLES
from ..styles.stacking import place_layer
from ..translation import tr


@dataclass
class Folder:
    """The files of one run. ``path`` changes when they are kept."""

    name: str
    path: Path
    is_kept: bool = False

    def outputs(self, files: Mapping[str, str]) -> dict[str, str]:
        return {output: str(self.path / name) for output, name in files.items()}

    def layers(self) -> list[QgsMapLayer]:
        every = QgsProject.instance().mapLayers().values()
        return [each for each in every if Path(each.source().split("|")[0]).parent == self.path]

    def layer(self, file: str) -> QgsMapLayer | None:
        return next((x for x in self.layers() if Path(x.source().split("|")[0]).name == file), None)

    def state(self) -> list[str]:
        """Only a kept folder outlasts the application."""
        return [self.name, QgsProject.instance().writePath(str(self.path))] * self.is_kept

    @classmethod
    def restored(cls, state: list[str] | None) -> Folder | None:
        path = Path(QgsProject.instance().readPath(state[1])) if state else None
        return cls(state[0], path, True) if state and path and path.is_dir() else None


class Shelf(QObject):
    """``moving`` gives the ids of layers whose files are about to change, and ``moved`` follows."""

    moving = pyqtSignal(list)
    moved = pyqtSignal()

    def __init__(self, dock: QWidget) -> None:
        super().__init__(dock)
        self._dock = dock
        self._loose: list[Folder] = []
        self._chosen_home: Path | None = None

    def forget(self) -> None:
        self._loose, self._chosen_home = [], None

    def new_folder(self, name: str) -> Folder:
        """It is not kept with the others until it has been ``added``."""
        path = Path(tempfile.mkdtemp(prefix="transecta_", dir=QgsProcessingUtils.tempFolder()))
        return Folder(re.sub(r"[^\w-]+", "_", name)[:60].strip("_"), path)

    def add(self, folder: Folder, instead_of: Folder | None = None) -> None:
        """An earlier result gives way, unless it was kept; then its layers are switched off."""
        project = QgsProject.instance()
        self._loose = [each for each in self._loose if each not in (instead_of, folder)] + [folder]
        for layer in instead_of.layers() if instead_of else ():
            if instead_of and not instead_of.is_kept:
                project.removeMapLayer(layer)
            elif node := project.layerTreeRoot().findLayer(layer.id()):
                node.setItemVisibilityChecked(False)

    def show(self, folder: Folder, algorithm: str, files: Mapping[str, str], subject: str) -> None:
        """Load those of the outputs that have a style. Of the rasters, the first is on show."""
        project, paths = QgsProject.instance(), {}
        for output in STYLES[algorithm]:
            if (path := folder.path / files.get(output, "")).is_file():
                paths[output] = path
        rasters = [output for output, path in paths.items() if path.suffix == ".tif"]
        definitions = QgsApplication.processingRegistry().algorithmById(f"transecta:{algorithm}")
        for output, path in reversed(paths.items()):
            name = definitions.parameterDefinition(output).description()
            name = tr("{output} ({field})").format(output=name, field=subject) if subject else name
            layer = (QgsRasterLayer if output in rasters else QgsVectorLayer)(str(path), name)
            if output not in rasters and not layer.featureCount():
                continue
            STYLES[algorithm][output](layer)
            project.addMapLayer(layer, False)
            project.layerTreeRoot().insertLayer(0, layer)
            place_layer(project, layer, output not in rasters[1:])

    def home(self, may_ask: bool) -> Path | None:
        """Beside the project, or else where the user says."""
        project = QgsProject.instance()
        file = Path(project.absoluteFilePath())
        if project.fileName() and project.projectStorage() is None:
            return file.with_name(f"{file.stem}_transecta")
        if self._chosen_home is None and may_ask:
            self._chosen_home = ask_for_folder(self._dock, tr("A folder to keep the results in"))
        return self._chosen_home

    def keep(self, may_ask: bool = True) -> None:
        """Copy every loose result home, with its styles."""
        home = self.home(may_ask) if self._loose else None
        if home is None:
            return
        self.moving.emit([layer.id() for folder in self._loose for layer in folder.layers()])
        try:
            while self._loose:
                _move(self._loose[0], home)
                del self._loose[0]
        except OSError as error:
            self._chosen_home = None
            advice = tr(
                "The results could not be kept in {folder}: {cause}. They are still open. "
                "Save the project in a folder that you can write to."
            )
            text = advice.format(folder=home, cause=error.strerror or error)
            QMessageBox.warning(self._dock, tr("Keep the results"), text)
        finally:
            self.moved.emit()


def _move(folder: Folder, home: Path) -> None:
    names = (folder.name + f"_{number}" * (number > 1) for number in count(1))
    target = next(home / name for name in names if not (home / name).exists())
    shutil.copytree(folder.path, target, ignore=shutil.ignore_patterns("*-shm"))
    for layer in folder.layers():
        path, bar, options = layer.source().partition("|")
        moved = target / Path(path).name
        layer.setDataSource(f"{moved}{bar}{options}", layer.name(), layer.providerType())
        # QGIS opens a file with the style that lies beside it.
        layer.saveNamedStyle(str(moved.with_suffix(".qml")))
    folder.path, folder.is_kept = target, True
