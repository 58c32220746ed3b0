"""Whether a CRS measures distance faithfully, and which local one to use when it does not.

The transformations themselves are the caller's: QGIS in the plugin, pyproj in the command.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..errors import TransectaError
from ..strays import strays

NO_CRS_WARNING = (
    "The data have no CRS, so distances are in their own units rather than metres. "
    "If the coordinates are degrees, set the CRS and run again."
)
_TOLERATED_DISTORTION = 0.01
_PROBES = 200
EQUATORIAL_RADIUS, ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014


@dataclass(frozen=True)
class LocalCrs:
    """A PROJ string centred on the data, and what to tell the user about it."""

    proj: str
    note: str
    warnings: tuple[str, ...]


def wrong_crs(name: str) -> TransectaError:
    return TransectaError(
        f"The coordinates cannot be right in {name}, so the CRS is probably wrong. "
        "Assign the CRS that they were recorded in, such as their UTM zone, and run again."
    )


def degree_warnings(xy: np.ndarray, name: str) -> list[str]:
    """A warning if coordinates in the projected CRS ``name`` look like longitude and latitude."""
    xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy) or not _within_degrees(xy):
        return []
    # A small plot measured from its own corner would include the origin.
    spread = np.ptp(xy, axis=0).max()
    if not 0 < spread < np.abs(xy).max(axis=1).min():
        return []
    return [
        f"The CRS is {name}, but the coordinates look like longitude and latitude. If they are, "
        "assign EPSG:4326 and run again: until then distances are wrong."
    ]


def _within_degrees(xy: np.ndarray) -> bool:
    return bool((np.abs(xy).max(axis=0) <= (360, 90)).all())


def choose_local_crs(
    xy: np.ndarray, name: str, in_degrees: bool, to_lonlat: Callable[[np.ndarray], np.ndarray]
) -> LocalCrs | None:
    """None when the CRS called ``name`` gives metres within 1% at ``xy``; else a local one."""
    xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy):
        return None
    if in_degrees and not _within_degrees(xy):
        x, y = xy[np.abs(xy).sum(axis=1).argmax()]
        raise TransectaError(
            f"The CRS is {name}, in degrees, but a point lies at ({x:g}, {y:g}). The CRS is "
            "probably wrong: these look like metres, or longitude and latitude are swapped. "
            "Assign the CRS that they were recorded in, such as their UTM zone."
        )
    xy = xy[~strays(xy, in_degrees)]
    # Chosen by position, so that the order of the rows cannot move the centre.
    ranked = xy[np.lexsort(xy.T)]
    spread = np.linspace(0, len(xy) - 1, min(len(xy), _PROBES)).astype(int)
    probes = ranked[[*spread, ranked[:, 0].argmin(), ranked[:, 0].argmax()]]
    if not in_degrees and _distortion(probes, to_lonlat) <= _TOLERATED_DISTORTION:
        return None

    places = _earth_centred(to_lonlat(probes))
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    longitude = np.degrees(np.arctan2(centre[1], centre[0]))
    latitude = np.degrees(np.arctan2(centre[2], (1 - ECCENTRICITY_SQUARED) * np.hypot(*centre[:2])))
    proj = f"+proj=aeqd +lat_0={latitude:.3f} +lon_0={longitude:.3f} +datum=WGS84 +units=m +no_defs"
    cosines = places @ centre / np.linalg.norm(places, axis=1) / max(np.linalg.norm(centre), 1.0)
    reach = np.arccos(np.clip(cosines.min(), -1, 1))
    stretch = 1 / max(np.sinc(reach / np.pi), 1e-3) - 1
    too_wide = (
        f"The data span so much of the globe that distances are off by up to {stretch:.0%} at the "
        "edge. Analyse smaller regions one by one, and check the CRS and for stray points."
    )
    return LocalCrs(
        proj,
        f"{name} does not give true metres here. Distances are worked out in a local azimuthal "
        f"equidistant CRS: {proj}",
        (too_wide,) if stretch > _TOLERATED_DISTORTION else (),
    )


def _earth_centred(lonlat: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(lonlat).T
    radius = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = radius * np.cos(latitude)
    height = radius * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height])


def _distortion(xy: np.ndarray, to_lonlat: Callable[[np.ndarray], np.ndarray]) -> float:
    """The largest relative error of a unit step, in any direction, as a metre."""
    here = _earth_centred(to_lonlat(xy))
    steps = np.stack([_earth_centred(to_lonlat(xy + step)) - here for step in np.eye(2)], axis=-1)
    return float(np.abs(np.linalg.svd(steps, compute_uv=False) - 1).max())
