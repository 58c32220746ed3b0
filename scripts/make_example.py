"""Simulates the example kelp survey: ``python -m scripts.make_example [FOLDER]``.

The layout and the model follow Acosta, Osorio and Vallejos (2016), whose own data are not public.
The coast is made up, and so is every value.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from transectstats import Covariance, Sites, Transform
from transectstats.numerics.dense import Cholesky

FOLDER = Path(__file__).resolve().parent.parent / "resources" / "example"
SEED = 2016

# The exponential row of Table 3. The paper writes ln, but its figures are base-10 logarithms:
# read as natural ones they give densities a variance of 0.7, against 307 in its Table 1.
_LN_10 = math.log(10)
TRANSFORM = Transform("log", shift=2.586)
MEAN = 1.307 * _LN_10
COVARIANCE = Covariance(
    "exponential",
    nugget=0.004 * _LN_10**2,
    partial_sill=0.017 * _LN_10**2,
    scale=86.87,
    serial_variance=0.025 * _LN_10**2,
    ar=(0.86,),
)

_STATIONS = (
    *(21, 21, 16, 11, 14, 21, 19, 11, 11, 17, 21, 21, 13),
    *(11, 18, 21, 15, 11, 21, 20, 12, 12, 16, 21, 21, 11),
)
_STATION_SPACING, _TRANSECT_SPACING = 10.0, 100.0
_FIRST_STATION, _AREA_WIDTH, _AREA_MARGIN = 10.0, 240.0, 50.0
_NORTH_END = np.array([264_900.0, 6_377_000.0])


def kelp_sites() -> Sites:
    """The 427 stations of the 26 transects in EPSG:32719, in sampling order.

    Transects are swum from north to south, each from the coast outwards.
    """
    transect = np.repeat(np.arange(len(_STATIONS)), _STATIONS)
    station = np.concatenate([np.arange(count) for count in _STATIONS])
    # Swell and rock keep divers from an exact right angle.
    veer = np.radians(4.0) * np.sin(2.4 * transect)
    xy = _offshore(transect * _TRANSECT_SPACING, _FIRST_STATION + station * _STATION_SPACING, veer)
    return Sites.in_order(xy.round(2), transect)


def kelp_densities(sites: Sites, seed: int = SEED) -> np.ndarray:
    """Whole numbers of plants in 20 square metres, drawn from the model above."""
    # Unlike Generator, RandomState promises the same stream in every version of numpy.
    noise = np.random.RandomState(seed).standard_normal(len(sites))
    logarithms = MEAN + Cholesky(COVARIANCE.matrix(sites)).lower @ noise
    return np.maximum(TRANSFORM.inverse(logarithms), 0).round().astype(int)


def _offshore(along: np.ndarray, out: np.ndarray | float, veer: Any = 0.0) -> np.ndarray:
    """Places ``out`` metres to seaward of the coast, ``along`` metres down it."""
    steps = np.arange(-_AREA_MARGIN, len(_STATIONS) * _TRANSECT_SPACING)
    bearings = np.radians(165 + 18 * np.sin(steps / 260))
    coast = _NORTH_END + np.cumsum(np.column_stack([np.sin(bearings), np.cos(bearings)]), axis=0)
    place = np.searchsorted(steps, along)
    seaward = bearings[place] + np.pi / 2 + veer
    return coast[place] + (out * np.array([np.sin(seaward), np.cos(seaward)])).T


def _survey() -> Iterable[dict[str, Any]]:
    sites = kelp_sites()
    names = [(line + 1, place + 1) for line, n in enumerate(_STATIONS) for place in range(n)]
    rows = zip(sites.xy, names, kelp_densities(sites).tolist())
    for seq, (xy, (transect, station), density) in enumerate(rows, start=1):
        yield _feature("Point", xy, transect=transect, station=station, seq=seq, density=density)


def _feature(kind: str, coordinates: np.ndarray, **properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates.round(2).tolist()}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _write(folder: Path, name: str, description: str, features: Iterable[dict[str, Any]]) -> None:
    header = {
        "type": "FeatureCollection",
        "name": name,
        "description": description,
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32719"}},
    }
    lines = ",\n".join(map(json.dumps, features))
    text = f'{json.dumps(header)[:-1]}, "features": [\n{lines}\n]}}\n'
    (folder / f"{name}.geojson").write_bytes(text.encode())


def write_example(folder: Path = FOLDER) -> None:
    """Write the survey, its area and the coast as GeoJSON."""
    last = (len(_STATIONS) - 1) * _TRANSECT_SPACING
    along = np.arange(-_AREA_MARGIN, last + _AREA_MARGIN + 1, 50.0)
    coast = _offshore(along, 0.0)
    edge = _offshore(along, _AREA_WIDTH)
    ring = np.vstack([edge, coast[::-1], edge[:1]])
    folder.mkdir(parents=True, exist_ok=True)
    _write(
        folder,
        "simulated_kelp_survey",
        "Simulated, not observed: kelp plants in 20 square metres, from the exponential model in "
        "Table 3 of Acosta, Osorio and Vallejos (2016).",
        _survey(),
    )
    _write(
        folder,
        "simulated_kelp_area",
        "The made-up area of the simulated kelp survey.",
        [_feature("Polygon", ring[np.newaxis], name="Simulated kelp bed")],
    )
    _write(
        folder,
        "simulated_kelp_coast",
        "The made-up coast of the simulated kelp survey, a baseline for transects.",
        [_feature("LineString", coast, name="Simulated coast")],
    )


if __name__ == "__main__":
    write_example(*map(Path, sys.argv[1:2]))
