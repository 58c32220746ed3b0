"""The metric coordinates that a run works in, and the ways in and out of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
)

from ...transectstats import projection
from .job import Job

_WKB_HEADER_BYTES = 9


def is_defined(crs: QgsCoordinateReferenceSystem) -> bool:
    """GeoPackage gives layers without a CRS one that is named as undefined."""
    return crs.isValid() and "undefined" not in f"{crs.description()} {crs.toWkt()[:60]}".lower()


@dataclass(frozen=True)
class Frame:
    """``crs`` is the working CRS, in metres; ``source_crs`` is that of the main input.

    Where the input has no CRS the two are the same, and nothing is ever transformed.
    """

    source_crs: QgsCoordinateReferenceSystem
    crs: QgsCoordinateReferenceSystem
    transform_context: QgsCoordinateTransformContext

    @classmethod
    def around(cls, job: Job, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> Frame:
        """The input's own CRS if it is metric and faithful at these points, else a local one."""
        own = cls(crs, crs, job.context.transformContext())
        if not is_defined(crs):
            job.warn([projection.NO_CRS_WARNING])
            return own
        name = crs.authid() or crs.description()
        local = projection.choose_local_crs(xy, name, crs.isGeographic(), own.lonlat)
        if local is None:
            return own
        job.info(local.note)
        job.warn(local.warnings)
        return cls(crs, QgsCoordinateReferenceSystem.fromProj(local.proj), own.transform_context)

    @property
    def wkt(self) -> str:
        """The working CRS as rasters and model files store it; empty when there is none."""
        if not is_defined(self.crs):
            return ""
        return self.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)

    def to_metres(self, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
        """(n, 2) coordinates from ``crs`` to the working CRS. NaN rows stay NaN."""
        return self._transform(xy, crs, self.crs)

    def from_metres(self, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
        """(n, 2) working coordinates in ``crs``."""
        return self._transform(xy, self.crs, crs)

    def lonlat(self, xy: np.ndarray) -> np.ndarray:
        """WGS 84 longitude and latitude of working coordinates; NaN when there is no CRS."""
        if not is_defined(self.crs):
            return np.full(xy.shape, np.nan)
        return self.from_metres(xy, QgsCoordinateReferenceSystem("EPSG:4326"))

    def _transform(
        self,
        xy: np.ndarray,
        source: QgsCoordinateReferenceSystem,
        target: QgsCoordinateReferenceSystem,
    ) -> np.ndarray:
        placed = np.isfinite(xy).all(axis=1)
        if source == target or not (is_defined(source) and is_defined(target) and placed.any()):
            return xy
        # A line string carries all the points through PROJ in one call.
        line = QgsLineString(xy[placed, 0].tolist(), xy[placed, 1].tolist())
        try:
            line.transform(QgsCoordinateTransform(source, target, self.transform_context))
        except QgsCsException:
            raise projection.wrong_crs(source.authid() or source.description()) from None
        moved = np.full(xy.shape, np.nan)
        packed = np.frombuffer(bytes(line.asWkb()), dtype=float, offset=_WKB_HEADER_BYTES)
        moved[placed] = packed.reshape(-1, 2)
        if not np.isfinite(moved[placed]).all():
            raise projection.wrong_crs(source.authid() or source.description())
        return moved
