"""A covariance and its derivatives, entry by entry."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from ..sites import Sites
from . import arma
from .kernels import SMOOTHNESS_LIMITS
from .parameters import arma_coefficients, to_vector
from .plc import Covariance

_COMPLEX_STEP = 1e-30
_SMOOTHNESS_STEP = 1e-4


class Separations:
    """From each row's site to each column's. Kept between covariances that count lags alike."""

    def __init__(self, rows: Sites, columns: Sites) -> None:
        self._rows, self._columns = rows, columns
        self._lags: np.ndarray | None = None

    @cached_property
    def distance(self) -> np.ndarray:
        return self._arranged(cdist(self._rows.xy, self._columns.xy))

    @cached_property
    def offsets(self) -> list[np.ndarray]:
        """To the east and to the north."""
        return list(map(self._differences, self._rows.xy.T, self._columns.xy.T))

    @cached_property
    def same_transect(self) -> np.ndarray:
        codes = (np.asarray(sites.transect) for sites in (self._rows, self._columns))
        return self._differences(*codes) == 0

    def lags(self, covariance: Covariance) -> np.ndarray:
        if self._lags is None:
            rows, columns = covariance.clock(self._rows), covariance.clock(self._columns)
            self._lags = np.abs(self._differences(rows, columns)).astype(rows.dtype, copy=False)
        return self._lags

    def _differences(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._arranged(np.subtract.outer(rows, columns))

    def _arranged(self, table: np.ndarray) -> np.ndarray:
        return table


class PairCovariance:
    """One covariance at some pairs of sites, shaped as their separations are."""

    def __init__(self, covariance: Covariance, separations: Separations) -> None:
        self._covariance, self._pairs = covariance, separations
        if covariance.anisotropy_ratio == 1:
            self._u = separations.distance * (1 / covariance.scale)
        else:
            self._u = np.sqrt(self._offsets[0] ** 2 + self._offsets[1] ** 2)
        share = covariance.nested_share
        self._spatial = self._longer = self._structure(self._u, 1 - share)
        if share:
            self._shorter_u = self._u * (1 / covariance.nested_ratio)
            self._shorter = self._structure(self._shorter_u, share)
            self._spatial = self._longer + self._shorter
        if covariance.serial_variance:
            self._lags = separations.lags(covariance)
            self._serial = self._as_serial(covariance.serial_correlation(self._lags))

    def shared(self) -> np.ndarray:
        """All but the nugget."""
        return self._spatial + self._serial if self._covariance.serial_variance else self._spatial

    def derivative(self, name: str) -> np.ndarray:
        """The derivative in a working parameter other than the nugget."""
        if name == "partial_sill":
            return self._spatial
        if name == "serial_variance":
            return self._serial
        if name == "scale":
            return self._slope
        if name == "nested_share":
            return self._shorter - self._covariance.nested_share * self._spatial
        if name == "nested_ratio":
            return self._shorter_slope
        if name == "smoothness":
            return self._in_smoothness()
        if name.startswith("anisotropy"):
            return self._in_anisotropy(name)
        return self._in_arma(name)

    @cached_property
    def _offsets(self) -> list[np.ndarray]:
        """Each pair's reduced offset along and across the direction of longest range."""
        angle = math.radians(self._covariance.anisotropy_bearing)
        sine, cosine = np.array([math.sin(angle), math.cos(angle)]) / self._covariance.scale
        (east, north), ratio = self._pairs.offsets, self._covariance.anisotropy_ratio
        return [east * sine + north * cosine, east * (cosine / ratio) - north * (sine / ratio)]

    @cached_property
    def _slope(self) -> np.ndarray:
        share = self._covariance.nested_share
        slope = self._slope_of(self._longer, self._u, 1 - share)
        return slope + self._shorter_slope if share else slope

    @cached_property
    def _shorter_slope(self) -> np.ndarray:
        return self._slope_of(self._shorter, self._shorter_u, self._covariance.nested_share)

    def _structure(self, u: np.ndarray, share: float) -> np.ndarray:
        part = self._covariance.single_shape.correlation(u)
        part *= share * self._covariance.partial_sill
        return part

    def _slope_of(self, structure: np.ndarray, u: np.ndarray, share: float) -> np.ndarray:
        shape = self._covariance.single_shape
        if shape.relative_slope:
            return shape.relative_slope(u) * structure
        return share * self._covariance.partial_sill * shape.slope(u)

    def _in_anisotropy(self, name: str) -> np.ndarray:
        along, across = self._offsets
        ratio = self._covariance.anisotropy_ratio
        turn = across if name == "anisotropy_ratio" else along * (1 / ratio - ratio)
        return self._slope_across * turn

    @cached_property
    def _slope_across(self) -> np.ndarray:
        return self._slope * self._offsets[1] / (self._u * self._u + 1e-300)

    def _in_smoothness(self) -> np.ndarray:
        """By a central difference: a Bessel function has no closed derivative in its order."""
        covariance = self._covariance
        steps = np.exp([-_SMOOTHNESS_STEP, _SMOOTHNESS_STEP])
        ends = np.clip(np.multiply(covariance.smoothness or 0, steps), *SMOOTHNESS_LIMITS)
        below, above = (
            replace(covariance, smoothness=end).shape.correlation(self._u) for end in ends
        )
        return (above - below) * (covariance.partial_sill / math.log(ends[1] / ends[0]))

    def _in_arma(self, name: str) -> np.ndarray:
        covariance = self._covariance
        if covariance.lag == "time":
            return self._serial * self._lags * (1 / covariance.rho - covariance.rho)
        rates = _arma_rates(covariance, name, arma.table_size(self._lags))
        return self._as_serial(rates.take(self._lags))

    def _as_serial(self, correlation: np.ndarray) -> np.ndarray:
        correlation *= self._covariance.serial_variance
        if self._covariance.restart:
            correlation *= self._pairs.same_transect
        return correlation


@lru_cache(maxsize=64)
def _arma_rates(covariance: Covariance, name: str, count: int) -> np.ndarray:
    """The derivative of the autocorrelation at each lag, by a complex step."""
    nudged = to_vector(covariance, [name])[0] + _COMPLEX_STEP * 1j
    table = arma.autocorrelation(*arma_coefficients(covariance, {name: nudged}), count)
    return table.imag / _COMPLEX_STEP
