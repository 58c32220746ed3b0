"""Courses, distances and positions on WGS 84, as a navigator uses them."""

from __future__ import annotations

import numpy as np

from ..records.projection import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS

NAUTICAL_MILE = 1852.0


def wrapped(longitude: np.ndarray) -> np.ndarray:
    """Degrees from -180 up to, but not including, 180."""
    return (longitude + 180) % 360 - 180


def metres_per_degree(latitude: np.ndarray | float) -> np.ndarray:
    """Of longitude and of latitude, along a last axis of two."""
    angle = np.radians(latitude)
    flattening = 1 - ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    radii = [np.cos(angle), (1 - ECCENTRICITY_SQUARED) / flattening]
    return np.radians(np.stack(radii / np.sqrt(flattening), axis=-1)) * EQUATORIAL_RADIUS


def legs(lonlat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The true course in degrees, and the metres, of the n - 1 rhumb lines between n places.

    This is mid-latitude sailing on the ellipsoid.
    """
    middle = (lonlat[1:, 1] + lonlat[:-1, 1]) / 2
    steps = np.diff(lonlat, axis=0)
    steps[:, 0] = wrapped(steps[:, 0])
    east, north = (steps * metres_per_degree(middle)).T
    return np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)


def course_text(course: float | None) -> str:
    return "" if course is None else f"{round(course) % 360:03d}°"


def position_text(longitude: float, latitude: float, decimals: int = 3) -> tuple[str, str]:
    """Latitude and longitude in degrees and decimal minutes, as a GPS shows them."""

    def angle(value: float, width: int, signs: str) -> str:
        degrees, minutes = divmod(round(abs(value) * 60, decimals), 60)
        return f"{degrees:0{width}.0f}°{minutes:0{decimals + 3}.{decimals}f}'{signs[value < 0]}"

    return angle(latitude, 2, "NS"), angle(longitude, 3, "EW")
