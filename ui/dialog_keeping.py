"""Keeps a Processing dialog that is closed in mid-run from being destroyed under its task."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QApplication

from .main_thread import is_main_thread
from .ownership import keep_alive


def keep_dialogs_alive() -> None:
    """The toolbox shows a dialog with ``exec``, which hands it to Python, and then forgets it.

    Once it is closed, any collection destroys it, along with the context and the log that the run
    is using. Given back to C++, it deletes itself when its run is over.
    """
    if is_main_thread() and isinstance(QApplication.instance(), QApplication):
        for window in QApplication.topLevelWidgets():
            if window.inherits("QgsProcessingAlgorithmDialogBase") and window.isVisible():
                keep_alive(window)
