"""Finds sightings with distances among the project's layers, and the effort that goes with them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsVectorLayer

from ..guess import first_rows, flat_file_fields, named

_ROWS_READ = 5000
_SIZES = ("size", "groupsize", "clustersize", "count", "number")


def distance_fields(layer: QgsVectorLayer) -> dict[str, Any]:
    """As ``segments`` takes them; empty unless the layer has a column of distances."""
    names = layer.fields().names()
    distance = flat_file_fields(names).get("DISTANCE_FIELD")
    found = {
        "SIGHTINGS": layer,
        "DISTANCE_FIELD": distance,
        "COUNT_FIELD": named(names, _SIZES) or None,
    }
    return found if distance else {}


def keyed_pair(layer: QgsVectorLayer, others: Sequence[QgsVectorLayer]) -> dict[str, Any]:
    """The parameters of ``segments``, if the layer and another are effort and its sightings."""
    for other in others:
        for effort, sightings in ((layer, other), (other, layer)):
            length = named(effort.fields().names(), ("effort", "length"))
            if not length or distance_fields(effort) or not (found := distance_fields(sightings)):
                continue
            if key := _key(effort, sightings):
                keys = {"KEY_FIELD": key, "SIGHTING_KEY_FIELD": key, "EFFORT_FIELD": length}
                return {"INPUT": effort, **keys, **found}
    return {}


def _key(effort: QgsVectorLayer, sightings: QgsVectorLayer) -> str:
    """A field of both, which names each row of the effort once, and most of the sightings' rows."""
    ours, theirs = (first_rows(each, _ROWS_READ) for each in (effort, sightings))
    for name in (each for each in ours if each in theirs and each.lower() not in ("fid", "id")):
        keys = set(map(str, ours[name]))
        known = sum(str(cell) in keys for cell in theirs[name])
        if len(keys) == len(ours[name]) and 2 * known > len(theirs[name]):
            return name
    return ""
