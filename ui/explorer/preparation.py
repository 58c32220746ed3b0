"""Which tool, if any, a layer needs before its rows are samples."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes

from ..guess import (
    SPECIES,
    as_numbers,
    first_rows,
    flat_file_fields,
    is_longitude,
    likely_coordinates,
    named,
)
from ..translation import tr
from .distance_offer import distance_fields, keyed_pair

_ROWS_READ = 2000
_MARKS = re.compile("BEG(COUNT|TRAN)|(ON|START).?EFFORT", re.IGNORECASE)


@dataclass(frozen=True)
class Preparation:
    """``is_needed`` is false where the layer can be analysed as it is, though perhaps wrongly."""

    algorithm: str
    parameters: dict[str, Any]
    reason: str
    button: str
    is_needed: bool = True


def preparation_for(
    layer: QgsVectorLayer, others: Sequence[QgsVectorLayer] = ()
) -> Preparation | None:
    """The ``others`` may hold its sightings, or its effort."""
    columns, kinds = first_rows(layer, _ROWS_READ), QgsWkbTypes.GeometryType
    names, given = list(columns), {"INPUT": layer}
    is_points, (x, y) = layer.geometryType() == kinds.PointGeometry, likely_coordinates(names)
    species = named(names, SPECIES)
    if "seq" in names and is_points and not species:  # as the tools leave it
        return None
    if pair := keyed_pair(layer, others):
        reason = tr("These are segments, and sightings with distances that show what was missed.")
        return Preparation("segments", pair, reason, tr("Correct the counts…"))
    has_marks = any(isinstance(c, str) and _MARKS.match(c) for x in columns.values() for c in x)
    if layer.geometryType() == kinds.LineGeometry or (has_marks and is_points):
        reason = tr("This is a track. Cut it into segments, each with what was seen on it.")
        sightings = map(distance_fields, [layer] if is_points else others)
        if distances := next(filter(None, sightings), None):
            reason += " " + tr("The sightings have distances, so the counts can be corrected.")
            given.update(distances)
        return Preparation("segments", given, reason, tr("Make segments…"))
    distance = next((n for n in names if re.search("(transect|tape).*dist|along", n.lower())), "")
    if distance and not is_points:
        ends = [name for name in names if re.match("end", name.lower())]
        tapes = {
            "DISTANCE_FIELD": distance,
            "TRANSECT_FIELD": named(names, ("transect", "tape", "line", "site")),
            "START_X_FIELD": x,
            "START_Y_FIELD": y,
            "END_X_FIELD": next((n for n in ends if re.search("lon|east|x$", n.lower())), ""),
            "END_Y_FIELD": next((n for n in ends if re.search("lat|north|y$", n.lower())), ""),
            "BEARING_FIELD": "" if ends else named(names, ("bearing", "heading")),
        }
        reason = tr("These look like quadrats along tapes. Each needs a place of its own.")
        given.update({key: name for key, name in tapes.items() if name})
        return Preparation("tapesamples", given, reason, tr("Place the quadrats…"))
    if not (is_points or x) and distance_fields(layer):
        reason = tr("These are sightings with distances. Check their units in the dialog.")
        given.update(flat_file_fields(names))
        return Preparation("detection", given, reason, tr("Fit the detection…"))
    if is_points:
        given["SPECIES_FIELD"] = species
        if not species or len(layer.uniqueValues(names.index(species), 2)) < 2:
            return None
        reason = tr("The rows are of several species. Choose Many under Species, or pick one.")
        return Preparation("preparesamples", given, reason, tr("Pick a species…"), False)
    reason = tr("This is a table. Its rows need to be made into points.")
    if not x:
        reason += " " + tr("Sites with no coordinates can still be compared, on the Change tab.")
    if x:
        given.update(X_FIELD=x, Y_FIELD=y)
        if not is_longitude(x):
            reason += " " + tr("Name the CRS of its coordinates in the dialog.")
        if not is_longitude(x) and _is_utm_in_km(as_numbers(columns[x]), as_numbers(columns[y])):
            given["COORDINATE_UNIT"] = "km"
    return Preparation("preparesamples", given, reason, tr("Make points…"))


def _is_utm_in_km(x: list[float], y: list[float]) -> bool:
    return bool(x and y) and 100 < min(x) <= max(x) < 900 and 1000 < min(y) <= max(y) < 10_000
