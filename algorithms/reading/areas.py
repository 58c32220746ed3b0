"""Reads the polygons of ``AREA`` as strata, and writes results back onto them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry, QgsWkbTypes

from ...transectstats.sampling.strata import Strata
from ..job import Job
from ..writing.fields import make_fields
from ..writing.shapes import polygon_of
from .frame import Frame
from .layers import field_index, plain_value
from .shapes import read_shapes


@dataclass(frozen=True)
class Areas:
    """``features`` has each stratum's geometry and attributes, as an output layer takes them."""

    strata: Strata
    features: list[tuple[QgsGeometry, list[Any]]]
    fields: QgsFields
    kind: str
    crs: QgsCoordinateReferenceSystem

    @classmethod
    def around(cls, outline: Any, frame: Frame) -> Areas:
        """Of a shapely outline that the user did not draw."""
        features: list[tuple[QgsGeometry, list[Any]]] = [(polygon_of(frame, outline), [])]
        return cls(Strata.of(outline), features, QgsFields(), "MultiPolygon", frame.source_crs)

    def write(
        self,
        job: Job,
        output: str,
        columns: Mapping[str, type],
        rows: Iterable[Iterable[Sequence[Any]]],
    ) -> None:
        """``rows`` has, for each stratum, any number of rows of the ``columns``."""
        fields = make_fields({**columns, "stratum": str}, after=self.fields)
        features = (
            (geometry, [*attributes, *row, name])
            for (geometry, attributes), name, own in zip(self.features, self.strata.names, rows)
            for row in own
        )
        job.outputs.features(output, fields, features, self.kind, self.crs)


def read_areas(job: Job, frame: Frame) -> Areas:
    """Polygons that share a ``STRATUM_FIELD`` become one, with the attributes that they share."""
    shapes, source = read_shapes(job, "AREA", frame=frame), job.source("AREA")

    def column(parameter: str) -> list[Any] | None:
        if not job.given(parameter):
            return None
        index = field_index(source, job.text(parameter))
        return [plain_value(feature[index]) for feature in shapes.features]

    strata, kind = Strata.of(shapes.geometries, column("STRATUM_FIELD")), source.wkbType()
    if not job.given("STRATUM_FIELD") and (labels := column("NAME_FIELD")):
        strata = replace(strata, names=tuple(map(str, labels)))
    features = [(each.geometry(), each.attributes()) for each in shapes.features]
    if len(strata) < len(features):
        features = [_merged([features[place] for place in own]) for own in strata.members]
        kind = QgsWkbTypes.multiType(kind)
    kind = QgsWkbTypes.displayString(kind)
    return Areas(strata, features, source.fields(), kind, source.sourceCrs())


def _merged(features: list[tuple[QgsGeometry, list[Any]]]) -> tuple[QgsGeometry, list[Any]]:
    geometries, rows = zip(*features)
    geometry = QgsGeometry.unaryUnion([each.makeValid() for each in geometries])
    geometry.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    geometry.convertToMultiType()
    return geometry, [x[0] if all(cell == x[0] for cell in x) else None for x in zip(*rows)]
