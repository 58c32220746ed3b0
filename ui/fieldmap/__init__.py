"""The printed field pack, drawn with QGIS print layouts."""

from .document import write_pdf

__all__ = ["write_pdf"]
