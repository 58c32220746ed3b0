"""Points that lie far from all the others."""

from __future__ import annotations

import numpy as np

_FEWEST_OTHERS = 4
_FAR = 4.0  # times the reach that holds nine points in ten
VERY_FAR = 100.0


def strays(xy: np.ndarray, in_degrees: bool = False, factor: float = _FAR) -> np.ndarray:
    """Which of these finite points lie far from the rest. A distant group is no stray."""
    reach = reach_of(xy, len(xy), in_degrees)
    usual = np.sort(reach)[int(0.9 * (len(xy) - 1))]
    is_far = reach > factor * usual
    is_few = factor >= VERY_FAR or is_far.sum() <= max(2, 0.02 * len(xy))
    return is_far & bool(usual > 0 and is_few and len(xy) > _FEWEST_OTHERS)


def reach_of(xy: np.ndarray, core: int, in_degrees: bool) -> np.ndarray:
    """Each point's distance from the middle of the first ``core`` of them."""
    if in_degrees:
        longitude, latitude = np.radians(xy).T
        ring = np.cos(latitude)
        xy = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    with np.errstate(over="ignore"):
        return np.linalg.norm(xy - np.median(xy[:core], axis=0), axis=1)
