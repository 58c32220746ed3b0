"""Marks the text that translators see, and loads their work."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .resources import RESOURCES

CONTEXT = "Transecta"
CATALOGUES = RESOURCES / "i18n"


def tr(text: str) -> str:
    """``text`` must be a literal, for ``scripts/extract_strings.py`` to find it."""
    return QCoreApplication.translate(CONTEXT, text)


def install_translator(locale: str) -> QTranslator | None:
    """Load the catalogue for a language, such as ``transecta_es.qm``, if there is one."""
    translator = QTranslator()
    if not translator.load(f"transecta_{locale}", str(CATALOGUES)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
