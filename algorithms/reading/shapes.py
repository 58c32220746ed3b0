"""Reads polygon and line layers into shapely geometries in the working CRS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsWkbTypes
from shapely import wkb
from shapely.geometry.base import BaseGeometry
from shapely.ops import transform, unary_union

from ...transectstats.errors import TransectaError
from ..job import Job
from .crs import is_defined
from .frame import Frame
from .layers import features

_KINDS = {
    "polygon": QgsWkbTypes.GeometryType.PolygonGeometry,
    "line": QgsWkbTypes.GeometryType.LineGeometry,
}
# An edge that is straight in one CRS curves in another, so polygons get more vertices first.
_PIECES_ACROSS = 100


@dataclass(frozen=True)
class Shapes:
    """The features that have a geometry, and those geometries in metres."""

    features: list[QgsFeature]
    geometries: list[BaseGeometry]
    frame: Frame

    def union(self) -> BaseGeometry:
        return unary_union(self.geometries)


def read_shapes(
    job: Job, name: str, kind: str = "polygon", frame: Frame | None = None, where: str = ""
) -> Shapes:
    """Read a ``polygon`` or ``line`` layer; without a frame, one is chosen around it."""
    source = job.source(name)
    if QgsWkbTypes.geometryType(source.wkbType()) != _KINDS[kind]:
        raise TransectaError(f"{job.label(name)} is not a {kind} layer. Choose one that is.")
    read = [(each, _flattened(each.geometry())) for each in features(job, source, where=where)]
    if kind == "polygon":
        read = _repaired(job, name, read)
    kept = [(feature, outline) for feature, outline in read if not outline.isEmpty()]
    if not kept:
        raise TransectaError(f"{job.label(name)} has no {kind}s. Check its filter and selection.")
    if len(kept) < len(read):
        job.warn([f"{len(read) - len(kept)} empty geometries of {job.label(name)} were dropped."])

    crs = source.sourceCrs()
    if frame is None:
        corners = [outline.vertexAt(0) for _, outline in kept]
        hull = QgsGeometry.collectGeometry([outline for _, outline in kept]).convexHull()
        places = [(point.x(), point.y()) for point in (*corners, *hull.vertices())]
        frame = Frame.around(job, np.array(places), crs)
    elif is_defined(crs) != is_defined(frame.crs):
        job.warn([f"{job.label(name)} or the main layer has no CRS: they are taken to share one."])
        crs = crs if is_defined(crs) else frame.source_crs

    def to_metres(x: tuple[float, ...], y: tuple[float, ...]) -> tuple[np.ndarray, ...]:
        return tuple(frame.to_metres(np.column_stack([x, y]), crs).T)

    geometries = []
    for _, outline in kept:
        job.check()
        if crs == frame.crs:
            geometries.append(wkb.loads(bytes(outline.asWkb())))
            continue
        if kind == "polygon":
            box = outline.boundingBox()
            outline = outline.densifyByDistance(max(box.width(), box.height()) / _PIECES_ACROSS)
        moved = transform(to_metres, wkb.loads(bytes(outline.asWkb())))
        geometries.append(moved if moved.is_valid or kind == "line" else moved.buffer(0))
    return Shapes([feature for feature, _ in kept], geometries, frame)


def _flattened(geometry: QgsGeometry) -> QgsGeometry:
    """A copy with straight segments and neither Z nor M."""
    if geometry.isEmpty():
        return QgsGeometry()
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    return QgsGeometry(flat)


def _repaired(
    job: Job, name: str, read: list[tuple[QgsFeature, QgsGeometry]]
) -> list[tuple[QgsFeature, QgsGeometry]]:
    mended, count = [], 0
    for feature, outline in read:
        if not outline.isEmpty() and not outline.isGeosValid():
            count += 1
            # Mended all at once, parts that overlap would cancel where they do.
            pieces = [piece.makeValid() for piece in outline.asGeometryCollection()]
            parts = [part for piece in pieces for part in piece.asGeometryCollection()]
            areas = [part for part in parts if part.type() == _KINDS["polygon"]]
            outline = QgsGeometry.unaryUnion(areas) if areas else QgsGeometry()
        mended.append((feature, outline))
    if count:
        job.warn(
            [
                f"{job.label(name)} has {count} self-intersecting or otherwise invalid "
                "polygon(s). They were repaired for this run; check that the outline is as meant."
            ]
        )
    return mended
