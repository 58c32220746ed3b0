"""How well a detection function fits, and what its distances say about the field work."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, bdtrc, chdtrc, kolmogorov

from ..choices import LENGTH_UNITS
from ..notices import notice
from ..wording import number
from .likelihood import Fitted, band_of
from .model import Bars, DetectionModel, design_of
from .sightings import Sightings

_ENOUGH = 40  # the least that Buckland et al. (2001) allow; they ask for 60 to 80
_UNLIKELY = 0.01
_GRID = 101


@dataclass(frozen=True)
class Goodness:
    test: str
    statistic: float
    p_value: float


def bars_of(
    fitted: Fitted, design: np.ndarray, u: np.ndarray, bands: np.ndarray | None, width: float
) -> Bars:
    """Each bar is the groups that were seen, over those that the fit says were there."""
    curve, count = fitted.curve, int(np.clip(math.sqrt(len(u)), 5, 16))
    edges = np.linspace(curve.left, 1, count + 1) if bands is None else bands
    weights = 1 / np.maximum(curve.seen(design, fitted.theta)[0], 1e-12)
    there = weights.sum() * np.diff(edges ** (2 if curve.is_at_points else 1))
    heights = np.bincount(band_of(u, edges), minlength=len(there)) / there
    chances = curve.at(np.linspace(0, 1, _GRID)[None], design, fitted.theta)[0]
    mean = weights @ chances / weights.sum()
    return Bars(*(tuple(each.tolist()) for each in (edges * width, heights, mean)))


def goodness_of(
    model: DetectionModel, used: Sightings, bands: np.ndarray | None
) -> Goodness | None:
    """None where the bands leave no degree of freedom."""
    curve, u = model.curve, used.distance * LENGTH_UNITS[model.unit] / model.truncation
    edges = np.linspace(curve.left, 1, _GRID) if bands is None else bands
    kinds, kind = np.unique(design_of(model.terms, used), axis=0, return_inverse=True)
    shares = curve.integrals(kinds, np.array(model.parameters), edges)[0]
    shares = (shares / shares.sum(axis=1, keepdims=True))[kind.ravel()]
    if bands is None:
        below = np.interp(np.sort(u), edges, np.append(0, shares.mean(axis=0).cumsum()))
        gap = float(np.abs(below - (np.arange(len(u)) + 0.5) / len(u)).max()) + 0.5 / len(u)
        return Goodness("Kolmogorov-Smirnov", gap, float(kolmogorov(gap * math.sqrt(len(u)))))
    expected = np.maximum(shares.sum(axis=0), 1e-12)
    observed = np.bincount(band_of(u, edges), minlength=len(expected))
    statistic = float(((observed - expected) ** 2 / expected).sum())
    freedom = len(expected) - 1 - len(model.parameters)
    return Goodness("chi-square", statistic, float(chdtrc(freedom, statistic))) if freedom else None


def distance_warnings(
    model: DetectionModel, used: Sightings, goodness: Goodness | None, is_banded: bool
) -> list[str]:
    metres, warnings = LENGTH_UNITS[model.unit], list[str]()
    if len(used) < _ENOUGH:
        warnings.append(notice("few_detections", count=len(used)))
    width, left = model.truncation / metres, model.left / metres
    if not is_banded and (step := _heaping(used.distance, width)):
        breaks = [left, *(x for x in step * np.arange(0.5, width / step + 0.5) if x > left)]
        breaks = breaks[:: -(-len(breaks) // 10)]
        warnings.append(notice("heaping", step=step, breaks="; ".join(f"{x:g}" for x in breaks)))
    else:  # rounding makes spikes and gaps of its own
        edges = np.array(model.bars.edges) / metres if is_banded else None
        warnings += _near_zero(used.distance, left, edges, model.sampler == "point")
    if goodness and goodness.p_value < _UNLIKELY and not warnings:
        warnings.append(notice("poor_detection_fit", p=number(goodness.p_value, 2)))
    return warnings


def _heaping(distances: np.ndarray, width: float) -> float:
    """The finest round step, of those coarse enough to matter, that distances were rounded to."""
    finest = np.diff(np.unique(distances)).min()
    decades = 10.0 ** (math.floor(math.log10(width)) - np.array([2, 1, 0]))
    for step in np.outer(decades, [1, 2.5, 5]).ravel():
        heaped = np.count_nonzero(np.abs(distances / step - np.round(distances / step)) < 1e-5)
        # Rounding to the step itself is no chance, but is as harmful.
        chance = finest / step if finest < 0.75 * step else 0.2
        is_many = heaped > (chance + 0.2) * len(distances)
        is_coarse = max(width / 20, 0.99 * finest) <= step <= width / 2
        if is_coarse and is_many and bdtrc(heaped - 1, len(distances), chance) < _UNLIKELY:
            return float(step)
    return 0.0


def _near_zero(
    distances: np.ndarray, left: float, edges: np.ndarray | None, is_at_points: bool
) -> list[str]:
    """Under any curve with a shoulder, the nearest band is about as dense as the next."""
    if edges is None:
        reach = (np.median(distances) - left) * (0.4 if is_at_points else 0.3)
        edges = left + reach * np.array([0, 1, 1.6 if is_at_points else 2.5])
    if len(edges) < 3 or edges[0] == edges[1]:
        return []
    near = np.count_nonzero(distances <= edges[1])
    both = np.count_nonzero(distances <= edges[2])
    areas = np.diff(edges[:3] ** (2 if is_at_points else 1))
    if bdtr(near, both, areas[0] / areas.sum()) < _UNLIKELY:
        return [notice("gap_at_zero", reach=edges[1])]
    # Wide bands may show a true fall, so only a first band twice as dense is a spike.
    spiked = areas[0] / (areas[0] + areas[1] / (2 if edges[2] > distances.max() / 3 else 1.25))
    is_spike = near > 0 and bdtrc(near - 1, both, spiked) < _UNLIKELY
    return [notice("spike_at_zero", reach=edges[1])] if is_spike else []
