"""Brings a file's coordinates into metres, by the plugin's rules but through pyproj."""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import TransectaError
from ..io.csvfile import Table
from ..io.degrees import has_minutes, parse_coordinates
from ..records import projection
from ..records.fixes import without_lost_fixes


@dataclass(frozen=True)
class Frame:
    """The way into the working CRS, that CRS (empty if none), and what to tell the user."""

    to_metres: Callable[[np.ndarray], np.ndarray] = np.asarray
    wkt: str = ""
    note: str = ""
    warnings: tuple[str, ...] = ()


def read_places(
    table: Table, names: tuple[str, str], crs: str | None
) -> tuple[np.ndarray, str | None, list[str]]:
    """The coordinates, NaN for a lost fix; their CRS, which minutes give away; and warnings."""
    columns = table.columns[names[0]], table.columns[names[1]]
    if crs is None and all(map(has_minutes, columns)):
        crs = "EPSG:4326"
    in_degrees = crs is not None and _known_crs(crs).is_geographic
    xy, doubts = parse_coordinates(columns, names, in_degrees, table.decimal_mark)
    xy, lost = without_lost_fixes(xy, in_degrees)
    return xy, crs, doubts + lost


def _known_crs(name: str) -> Any:
    pyproj = load_pyproj()
    try:
        crs = pyproj.CRS.from_user_input(name)
        pyproj.Transformer.from_crs(crs, "EPSG:4326")
    except pyproj.exceptions.ProjError:
        raise TransectaError(
            f"{name!r} is not a known CRS. Give a code such as EPSG:4326, which is longitude and "
            "latitude."
        ) from None
    return crs


def choose_frame(xy: np.ndarray, name: str | None) -> Frame:
    """``xy`` is east then north, in the CRS called ``name``."""
    if name is None:
        return Frame(warnings=(projection.NO_CRS_WARNING,))
    pyproj, crs = load_pyproj(), _known_crs(name)

    def way_to(target: str) -> Callable[[np.ndarray], np.ndarray]:
        return partial(_moved, pyproj.Transformer.from_crs(crs, target, always_xy=True), name)

    local = projection.choose_local_crs(xy, name, crs.is_geographic, way_to("EPSG:4326"))
    doubts = () if crs.is_geographic else tuple(projection.degree_warnings(xy, name))
    if local is None:
        return Frame(wkt=crs.to_wkt(), warnings=doubts)
    wkt = pyproj.CRS(local.proj).to_wkt()
    return Frame(way_to(local.proj), wkt, local.note, doubts + local.warnings)


def way_into(frame: Frame, name: str) -> Callable[[np.ndarray], np.ndarray]:
    """From another file's CRS into the working one."""
    pyproj = load_pyproj()
    try:
        return partial(_moved, pyproj.Transformer.from_crs(name, frame.wkt, always_xy=True), name)
    except pyproj.exceptions.ProjError:
        raise TransectaError(
            f"The area's CRS, {name!r}, is not known. Save it in EPSG:4326."
        ) from None


def load_pyproj() -> Any:
    """Debian's pyproj seeks its data under the virtual environment, and must be shown the way."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            import pyproj
    except ImportError:
        raise TransectaError("--crs needs pyproj. Run: python -m pip install pyproj.") from None
    try:
        pyproj.datadir.get_data_dir()
    except pyproj.exceptions.DataDirError:
        pyproj.datadir.set_data_dir(Path(sys.base_prefix, "share", "proj"))
    return pyproj


def _moved(transformer: Any, name: str, xy: np.ndarray) -> np.ndarray:
    moved = np.column_stack(transformer.transform(*xy.T.tolist()))
    if (np.isfinite(xy).all(axis=1) & ~np.isfinite(moved).all(axis=1)).any():
        raise projection.wrong_crs(name)
    return moved
