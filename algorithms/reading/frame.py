"""The metric coordinates that a run works in, and the ways in and out of them."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from ...transectstats.errors import TransectaError
from ...transectstats.records import projection
from ..job import Job
from .crs import is_defined, lasting_crs, wkt_of


@dataclass(frozen=True)
class Frame:
    """``crs`` is the working CRS, in metres; ``source_crs`` is that of the main input.

    Where the input has no CRS the two are the same, and nothing is ever transformed.
    """

    source_crs: QgsCoordinateReferenceSystem
    crs: QgsCoordinateReferenceSystem
    transform_context: QgsCoordinateTransformContext
    middle_longitude: float | None = None  # of an input that counts past 180, as outputs then do

    @classmethod
    def around(cls, job: Job, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> Frame:
        """The input's own CRS if it is metric and faithful at these points, else a local one."""
        crs = lasting_crs(crs)
        own = cls(crs, crs, job.context.transformContext())
        if not is_defined(crs):
            job.warn([projection.NO_CRS_WARNING])
            return own
        name = crs.authid() or crs.description()
        local = projection.choose_local_crs(xy, name, crs.isGeographic(), own.lonlat)
        if not crs.isGeographic():
            job.warn(projection.degree_warnings(xy, name))
        if local is None:
            return own
        job.info(local.note)
        job.warn(local.warnings)
        metric = lasting_crs(f"PROJ:{local.proj}")
        runs_past_180 = crs.isGeographic() and np.nanmax(np.abs(xy[:, 0])) > 180
        middle = float(np.nanmedian(xy[:, 0])) if runs_past_180 else None
        return cls(crs, metric, own.transform_context, middle)

    @property
    def wkt(self) -> str:
        return wkt_of(self.crs)

    def to_metres(self, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
        """(n, 2) coordinates from ``crs`` to the working CRS. NaN rows stay NaN."""
        return self._transform(xy, lasting_crs(crs), self.crs)

    def from_metres(self, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
        """(n, 2) working coordinates in ``crs``."""
        moved = self._transform(xy, self.crs, lasting_crs(crs))
        if self.middle_longitude is not None and crs == self.source_crs:
            moved[:, 0] -= 360 * np.round((moved[:, 0] - self.middle_longitude) / 360)
        return moved

    def lonlat(self, xy: np.ndarray) -> np.ndarray:
        """WGS 84 longitude and latitude of working coordinates; NaN when there is no CRS."""
        if not is_defined(self.crs):
            return np.full(xy.shape, np.nan)
        return self._transform(xy, self.crs, lasting_crs("EPSG:4326"))

    def true_north(self, xy: np.ndarray) -> np.ndarray:
        """Its bearing from the y axis at working coordinates, in degrees; 0 with no CRS."""
        if not is_defined(self.crs):
            return np.zeros(len(xy))
        southward = self.lonlat(xy) - (0, 1e-5)
        step = xy - self.to_metres(southward, lasting_crs("EPSG:4326"))
        return np.degrees(np.arctan2(*step.T))

    def _transform(
        self,
        xy: np.ndarray,
        source: QgsCoordinateReferenceSystem,
        target: QgsCoordinateReferenceSystem,
    ) -> np.ndarray:
        placed = np.isfinite(xy).all(axis=1)
        if source == target or not (is_defined(source) and is_defined(target) and placed.any()):
            return xy
        transform = QgsCoordinateTransform(source, target, self.transform_context)
        name = source.authid() or source.description()
        if not transform.isValid():
            raise TransectaError(
                f"QGIS knows no way from {name} to {target.authid() or 'the working CRS'}. "
                "Assign the CRS that the coordinates were recorded in, and run again."
            )
        # A line string carries all the points through PROJ in one call.
        header = struct.pack("<BII", 1, 2, np.count_nonzero(placed))
        line = QgsGeometry()
        line.fromWkb(header + xy[placed].astype("<f8").tobytes())
        try:
            line.transform(transform)
        except QgsCsException:
            raise projection.wrong_crs(name) from None
        moved = np.full(xy.shape, np.nan)
        moved[placed] = np.frombuffer(line.asWkb().data(), float, offset=len(header)).reshape(-1, 2)
        if not np.isfinite(moved[placed]).all():
            raise projection.wrong_crs(name)
        return moved
