"""Brings a file's coordinates into metres, by the plugin's rules but through pyproj."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from .. import projection
from ..errors import TransectaError


@dataclass(frozen=True)
class Placed:
    """Coordinates in metres, their CRS (empty if there is none), and what to tell the user."""

    xy: np.ndarray
    wkt: str = ""
    note: str = ""
    warnings: tuple[str, ...] = ()


def to_metres(xy: np.ndarray, name: str | None) -> Placed:
    """``xy`` is east then north, in the CRS called ``name``."""
    if name is None:
        return Placed(xy, warnings=(projection.NO_CRS_WARNING,))
    try:
        crs = CRS.from_user_input(name)
        local = projection.choose_local_crs(
            xy, name, crs.is_geographic, lambda some: _moved(some, crs, CRS("EPSG:4326"), name)
        )
    except ProjError:
        raise TransectaError(
            f"{name!r} is not a known CRS. Give a code such as EPSG:4326, which is longitude and "
            "latitude."
        ) from None
    doubts = () if crs.is_geographic else tuple(projection.degree_warnings(xy, name))
    if local is None:
        return Placed(xy, crs.to_wkt(), warnings=doubts)
    metric = CRS(local.proj)
    return Placed(
        _moved(xy, crs, metric, name), metric.to_wkt(), local.note, doubts + local.warnings
    )


def _moved(xy: np.ndarray, source: CRS, target: CRS, name: str) -> np.ndarray:
    transformer = Transformer.from_crs(source, target, always_xy=True)
    moved = np.column_stack(transformer.transform(*xy.T.tolist()))
    if (np.isfinite(xy).all(axis=1) & ~np.isfinite(moved).all(axis=1)).any():
        raise projection.wrong_crs(name)
    return moved
