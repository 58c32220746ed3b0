"""Starts real QGIS without a screen, and runs the plugin's algorithms by id."""

import atexit
import gc
import importlib.util
import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)

ROOT = Path(__file__).resolve().parents[2]
_alive = []


def import_plugin():
    """Import the checkout as ``transecta``, whatever its folder is called."""
    if "transecta" not in sys.modules:
        spec = importlib.util.spec_from_file_location(
            "transecta", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules["transecta"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["transecta"])
    return sys.modules["transecta"]


def start_qgis(profile):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(profile)
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = import_plugin().classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    atexit.register(_release)
    return application


def _release():
    """What outlives the application, or PROJ's context, can crash the process as it exits."""
    QgsProject.instance().clear()
    gc.collect()
    QgsCoordinateTransform.invalidateCache()
    QgsCoordinateReferenceSystem.invalidateCache()


class Log(QgsProcessingFeedback):
    """Keeps what an algorithm says, and can cancel once progress passes ``cancel_at`` percent."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.warnings, self.notes = [], []
        if cancel_at is not None:
            self.progressChanged.connect(lambda percent: percent >= cancel_at and self.cancel())

    def pushWarning(self, message):
        self.warnings.append(message)

    def pushInfo(self, message):
        self.notes.append(message)

    def reportError(self, message, fatalError=False):
        self.notes.append(message)


class Results(dict):
    """An algorithm's outputs, with its ``warnings`` and ``notes`` each as one text."""

    def __init__(self, outputs, log):
        super().__init__(outputs)
        self.warnings, self.notes = "\n".join(log.warnings), "\n".join(log.notes)


def run(algorithm, log=None, **parameters):
    """Run ``transecta:<algorithm>``, or any full id, as a user's script would."""
    import processing

    log = log or Log()
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    values = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    full_id = algorithm if ":" in algorithm else f"transecta:{algorithm}"
    return Results(processing.run(full_id, values, feedback=log, context=context), log)
