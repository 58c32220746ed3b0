"""Products with a covariance matrix that is never formed."""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np
from scipy import fft
from scipy.linalg import solve_banded

from ..covariance import Covariance
from ..covariance.plc import strips
from ..progress import Progress, silent
from ..sites import Sites
from ..threads import in_threads
from .algebra import matmul
from .fast_sums import KernelSums

Product = Callable[[np.ndarray], np.ndarray]  # of (n, columns) arrays

_MOST_DIRECT_POINTS = 4000
_ENTRIES_AT_ONCE = 150_000


def direct_spatial_sums(
    covariance: Covariance,
    targets: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    progress: Progress = silent,
) -> np.ndarray:
    """``covariance.spatial(targets, sources) @ weights``, a few rows at a time."""
    rows = max(_ENTRIES_AT_ONCE // len(sources), 1)

    def summed(first: int) -> np.ndarray:
        # BLAS would start threads of its own, against these.
        shared = covariance.spatial(targets[first : first + rows], sources)
        return np.einsum("ij,j...->i...", shared, weights)

    return np.concatenate(in_threads(summed, range(0, len(targets), rows), progress))


def spatial_mean(covariance: Covariance, xy: np.ndarray, progress: Progress = silent) -> float:
    """``covariance.spatial(xy, xy).mean()``, from one triangle, a few rows at a time."""

    def summed(part: slice) -> float:
        strip = covariance.spatial(xy[part], xy[: part.stop])
        return float(2 * strip[:, : part.start].sum() + strip[:, part.start :].sum())

    return sum(in_threads(summed, strips(len(xy)), progress)) / len(xy) ** 2


def spatial_product(
    covariance: Covariance, xy: np.ndarray, refinement: int = 1, progress: Progress = silent
) -> Product:
    """Multiplies by the spatial part among the points: directly if they are few."""
    if not covariance.partial_sill:
        return np.zeros_like
    if len(xy) <= _MOST_DIRECT_POINTS:
        return partial(matmul, covariance.spatial(xy, xy))
    sums = KernelSums(covariance.shape, covariance.reduced(xy - xy[0]), refinement, progress)
    return lambda weights: covariance.partial_sill * sums(weights)


def serial_product(covariance: Covariance, sites: Sites) -> Product:
    """Multiplies by the serial part, exactly."""
    if not covariance.serial_variance:
        return np.zeros_like
    clock = covariance.clock(sites)
    series = np.asarray(sites.transect) if covariance.restart else np.zeros(len(sites), dtype=int)
    order = np.lexsort([clock, series])
    is_markov = len(covariance.ar) <= 1 and not covariance.ma
    multiply = (_by_recursion if is_markov else _by_fft)(covariance, clock[order], series[order])

    def product(weights: np.ndarray) -> np.ndarray:
        result = np.empty_like(weights)
        result[order] = covariance.serial_variance * multiply(weights[order])
        return result

    return product


def covariance_product(
    covariance: Covariance, sites: Sites, refinement: int = 1, progress: Progress = silent
) -> Product:
    """Multiplies by the whole covariance matrix of the sites."""
    spatial = spatial_product(covariance, sites.xy, refinement, progress)
    serial = serial_product(covariance, sites)
    return lambda weights: covariance.nugget * weights + spatial(weights) + serial(weights)


def _by_recursion(covariance: Covariance, clock: np.ndarray, series: np.ndarray) -> Product:
    """AR(1) sums over earlier and over later samples each obey a first-order recursion."""
    links = -covariance.serial_correlation(np.abs(np.diff(clock))) * (np.diff(series) == 0)
    ones = np.ones(len(clock))
    forward, backward = np.array([ones, np.append(links, 0)]), np.array([np.append(0, links), ones])
    return lambda x: solve_banded((1, 0), forward, x) + solve_banded((0, 1), backward, x) - x


def _by_fft(covariance: Covariance, rank: np.ndarray, series: np.ndarray) -> Product:
    runs = []
    for members in np.split(np.arange(len(rank)), np.flatnonzero(np.diff(series)) + 1):
        steps = rank[members] - rank[members[0]]
        size = fft.next_fast_len(2 * int(steps[-1]) + 1, real=True)
        lags = np.minimum(np.arange(size), size - np.arange(size))
        runs.append((members, steps, size, fft.rfft(covariance.serial_correlation(lags)).real))

    def multiply(weights: np.ndarray) -> np.ndarray:
        result = np.empty_like(weights)
        for members, steps, size, spectrum in runs:
            padded = np.zeros((weights.shape[1], size))
            padded[:, steps] = weights[members].T
            result[members] = fft.irfft(fft.rfft(padded) * spectrum, size)[:, steps].T
        return result

    return multiply
