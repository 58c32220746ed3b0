"""Coordinate reference systems that stay usable whichever threads come and go."""

from __future__ import annotations

import math

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED


def is_defined(crs: QgsCoordinateReferenceSystem) -> bool:
    """False too for the "undefined" CRSs of GeoPackage, and for a site grid tied to nothing."""
    opening = f"{crs.toWkt()[:60]} {crs.description()}".lower()
    is_adrift = opening.startswith(("local_cs", "engcrs")) or "undefined" in opening
    return crs.isValid() and not is_adrift


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    """As rasters and model files store it; empty when there is none."""
    return crs.toWkt(_WKT) if is_defined(crs) else ""


def lasting_crs(given: QgsCoordinateReferenceSystem | str) -> QgsCoordinateReferenceSystem:
    """A copy of a CRS, or the CRS of a definition, that shares nothing with QGIS's cache.

    When a thread ends, QGIS destroys the PROJ object of every cached CRS which that thread was the
    first to ask for. The CRS still calls itself valid, for whoever holds it or asks for it next.
    """
    crs = _unshared(QgsCoordinateReferenceSystem(given))
    # Only the one-line text is remembered, so this asks PROJ itself.
    if not crs.isValid() or crs.toWkt(_WKT, True):
        return crs
    QgsCoordinateTransform.invalidateCache()
    QgsCoordinateReferenceSystem.invalidateCache()
    definition = given if isinstance(given, str) else crs.authid() or f"PROJ:{crs.toProj()}"
    return _unshared(QgsCoordinateReferenceSystem(definition))


def _unshared(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """Setting an epoch is the one call that gives a CRS a PROJ object of its own."""
    if crs.isValid():
        epoch = crs.coordinateEpoch()
        crs.setCoordinateEpoch(math.nan)
        crs.setCoordinateEpoch(epoch)
    return crs
