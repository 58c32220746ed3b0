"""Attribute fields and values of vector outputs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Callable

from qgis.core import Qgis, QgsField, QgsFields, QgsProcessingUtils
from qgis.PyQt import QtCore

from ...transectstats.wording import spreadsheet_text


def make_fields(columns: Mapping[str, type], after: QgsFields | None = None) -> QgsFields:
    """Fields of type int, float or str. A name that ``after`` has already gets a suffix."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        meta = QtCore.QMetaType.Type
        types = {int: meta.LongLong, float: meta.Double, str: meta.QString}
    else:
        variant = QtCore.QVariant.Type
        types = {int: variant.LongLong, float: variant.Double, str: variant.String}
    fields = QgsFields()
    for name, kind in columns.items():
        fields.append(QgsField(name, types[kind]))
    return fields if after is None else QgsProcessingUtils.combineFields(after, fields)


def cell_writer(destination: str) -> Callable[[Any], Any]:
    """Converts a value to what the destination stores faithfully."""
    for_spreadsheet = destination.lower().endswith(".csv")

    def cell(value: Any) -> Any:
        # A memory layer of QGIS 3.22 refuses numpy scalars.
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return spreadsheet_text(value) if for_spreadsheet and isinstance(value, str) else value

    return cell
