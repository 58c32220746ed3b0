"""Files shipped with the plugin."""

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

RESOURCES = Path(__file__).resolve().parent.parent / "resources"
ICON_PATH = RESOURCES / "icons" / "transecta.svg"


def plugin_icon() -> QIcon:
    return QIcon(str(ICON_PATH))
