"""Which fields of a layer are likely to hold the value, the order, the transect and the place."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.core import QgsFields

# The likeliest first. Station numbers restart on each transect, so they come last.
_ORDER = (
    *("seq", "sequence", "order", "orden", "ordre", "datetime", "timestamp", "time", "ping"),
    *("station", "estacion", "quadrat", "segment"),
)
_TRANSECT = ("transect", "transecto", "transekt", "line", "leg", "track", "radial", "strip")
_BOOKKEEPING = (
    *("fid", "objectid", "id", "x", "y", "lon", "long", "longitude", "lat", "latitude", "easting"),
    *("northing", "year", "month", "day", "date", "sample", "site", "stratum", "bearing", "effort"),
    *("along", "length", "area"),
)
_AXES = (
    ("lon|long|lng|longitude|longitud", "lat|latitude|latitud"),
    ("x|east|easting", "y|north|northing"),
)
_COORDINATE = "(decimal|gps|start|utm)?({})(m|dd|deg|pos|coord|start|utm|wgs84)?"
_FILLERS = re.compile(r"(id|no|nr|num|number|name|label|code|utc|gmt)?")


def likely_fields(fields: QgsFields) -> dict[str, str]:
    """A field's name, or an empty string, for each of the survey's parameters."""
    names = fields.names()
    known = (*_ORDER, *_TRANSECT, *_BOOKKEEPING)
    free = [field for field in fields if not _named([field.name()], known)]
    values = [field.name() for field in free if field.isNumeric()]
    # A CSV file that is dragged in has only text fields, so the name counts before the type.
    named = _named([field.name() for field in free], ("value", "density", "biomass", "count"))
    return {
        "FIELD": named or next(iter(values), ""),
        "ORDER_FIELD": _named(names, _ORDER),
        "TRANSECT_FIELD": _named(names, _TRANSECT),
    }


def likely_coordinates(names: Sequence[str]) -> tuple[str, str]:
    """The fields of x and y, or two empty strings."""
    letters = [re.sub(r"[\W_]", "", name.lower()) for name in names]
    for axes in _AXES:
        x, y = (
            next((n for n, plain in zip(names, letters) if re.fullmatch(axis, plain)), "")
            for axis in (_COORDINATE.format(words) for words in axes)
        )
        if x and y:
            return x, y
    return "", ""


def is_longitude(name: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({_AXES[0][0]})(?![a-z])|longitude", name.lower()))


def _named(names: Sequence[str], words: Sequence[str]) -> str:
    """The first name that is one of the words, alone or as in ``Transect_ID``."""
    for word in words:
        for name in names:
            letters = re.sub(r"[\W_]", "", name.lower())
            if letters.startswith(word) and _FILLERS.fullmatch(letters[len(word) :]):
                return name
    return ""
