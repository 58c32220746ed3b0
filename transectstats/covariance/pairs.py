"""A covariance and its derivatives, entry by entry."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ..sites import Sites
from . import arma
from .kernels import SMOOTHNESS_LIMITS
from .parameters import DIRECTIONAL, arma_coefficients, to_vector
from .plc import Covariance

_COMPLEX_STEP = 1e-30
_SMOOTHNESS_STEP = 1e-4

Tabulate = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Separations:
    """From each row's site to each column's. Kept between covariances that count lags alike."""

    def __init__(self, rows: Sites, columns: Sites) -> None:
        self._rows, self._columns = rows, columns
        self._lags: tuple[np.ndarray, int] | None = None

    @cached_property
    def distance(self) -> np.ndarray:
        return self._table(cdist, self._rows.xy, self._columns.xy)

    @cached_property
    def squares(self) -> np.ndarray:
        """The offsets to the east and to the north, as east * east, east * north, north * north."""
        east, north = map(self._differences, self._rows.xy.T, self._columns.xy.T)
        squares = np.empty((3, *east.shape))
        for out, first, second in zip(squares, (east, east, north), (east, north, north)):
            np.multiply(first, second, out=out)
        return squares

    @cached_property
    def same_transect(self) -> np.ndarray:
        codes = (np.asarray(sites.transect) for sites in (self._rows, self._columns))
        return self._differences(*codes) == 0

    def lags(self, covariance: Covariance) -> tuple[np.ndarray, int]:
        """With the size of a table that holds them, if they are ranks."""
        if self._lags is None:
            rows, columns = covariance.clock(self._rows), covariance.clock(self._columns)
            lags = np.abs(self._differences(rows, columns)).astype(rows.dtype, copy=False)
            self._lags = lags, arma.table_size(lags)
        return self._lags

    def _differences(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._table(np.subtract.outer, rows, columns)

    def _table(self, of: Tabulate, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return of(rows, columns)


class Recipe:
    """What all the entries of one covariance have in common, worked out once for many blocks."""

    def __init__(self, covariance: Covariance) -> None:
        self.covariance, self.shape = covariance, covariance.single_shape
        self._tables: dict[str, np.ndarray] = {}

    @cached_property
    def forms(self) -> dict[str, np.ndarray]:
        """Weights on the squares of the offsets: for u * u, and for minus half its derivatives."""
        angle, ratio = (
            math.radians(self.covariance.anisotropy_bearing),
            self.covariance.anisotropy_ratio,
        )
        along = np.array([math.sin(angle), math.cos(angle)]) / self.covariance.scale
        across = np.array([along[1], -along[0]]) / ratio
        return {
            "u": np.convolve(along, along) + np.convolve(across, across),
            "anisotropy_ratio": np.convolve(across, across),
            "anisotropy_bearing": np.convolve(along, across) * (1 / ratio - ratio),
        }

    def serial_table(self, name: str, count: int) -> np.ndarray:
        """The serial part's derivative at ``count`` lags by rank, or more."""
        if len(self._tables.get(name, ())) < count:
            covariance = self.covariance
            if name == "serial_variance":
                table = covariance.serial_correlation(np.arange(count))
            else:
                nudged = {name: to_vector(covariance, [name])[0] + _COMPLEX_STEP * 1j}
                table = arma.autocorrelation(*arma_coefficients(covariance, nudged), count).imag
                table /= _COMPLEX_STEP
            self._tables[name] = covariance.serial_variance * table
        return self._tables[name]


class PairCovariance:
    """One covariance at some pairs of sites, shaped as their separations are."""

    def __init__(self, recipe: Recipe, separations: Separations) -> None:
        self._recipe, self._pairs = recipe, separations
        self._covariance = covariance = recipe.covariance
        if covariance.anisotropy_ratio == 1:
            self._u = separations.distance * (1 / covariance.scale)
        else:
            squared = self._form("u")
            # Rounding can take it below zero where the ratio is extreme.
            self._u = np.sqrt(np.abs(squared, out=squared), out=squared)
        share = covariance.nested_share
        self._spatial = self._longer = self._structure(self._u, 1 - share)
        if share:
            self._shorter_u = self._u * (1 / covariance.nested_ratio)
            self._shorter = self._structure(self._shorter_u, share)
            self._spatial = self._longer + self._shorter
        if covariance.serial_variance:
            self._serial = self._in_serial("serial_variance")
        self._slopes: dict[str, np.ndarray] = {}

    def shared(self) -> np.ndarray:
        """All but the nugget."""
        return self._spatial + self._serial if self._covariance.serial_variance else self._spatial

    def derivative(self, name: str) -> np.ndarray:
        """The derivative in a working parameter other than the nugget."""
        if name == "partial_sill":
            return self._spatial
        if name == "serial_variance":
            return self._serial
        if name in ("scale", "nested_ratio"):
            return self._slope(name)
        if name == "nested_share":
            return self._shorter - self._covariance.nested_share * self._spatial
        if name == "smoothness":
            return self._in_smoothness()
        if name in DIRECTIONAL:
            change = self._form(name)
            change *= self._slope("u")
            return change
        return self._in_serial(name)

    def _form(self, name: str) -> np.ndarray:
        # BLAS would wake threads, which costs more than it saves.
        return np.einsum("k,k...->...", self._recipe.forms[name], self._pairs.squares)

    def _slope(self, name: str) -> np.ndarray:
        """In the scale, in the shorter structure's ratio, or in -u * u / 2."""
        if name not in self._slopes:
            share = self._covariance.nested_share
            if name == "nested_ratio":
                slope = self._slope_of(self._shorter, self._shorter_u, share)
            elif name == "scale":
                slope = self._slope_of(self._longer, self._u, 1 - share)
                if share:
                    slope += self._slope("nested_ratio")
            else:
                slope = self._u * self._u
                slope += 1e-300
                np.divide(self._slope("scale"), slope, out=slope)
            self._slopes[name] = slope
        return self._slopes[name]

    def _structure(self, u: np.ndarray, share: float) -> np.ndarray:
        part = self._recipe.shape.correlation(u)
        part *= share * self._covariance.partial_sill
        return part

    def _slope_of(self, structure: np.ndarray, u: np.ndarray, share: float) -> np.ndarray:
        shape = self._recipe.shape
        if shape.relative_slope:
            return shape.relative_slope(u) * structure
        return share * self._covariance.partial_sill * shape.slope(u)

    def _in_smoothness(self) -> np.ndarray:
        """By a central difference: a Bessel function has no closed derivative in its order."""
        covariance = self._covariance
        steps = np.exp([-_SMOOTHNESS_STEP, _SMOOTHNESS_STEP])
        ends = np.clip(np.multiply(covariance.smoothness or 0, steps), *SMOOTHNESS_LIMITS)
        below, above = (
            replace(covariance, smoothness=end).shape.correlation(self._u) for end in ends
        )
        return (above - below) * (covariance.partial_sill / math.log(ends[1] / ends[0]))

    def _in_serial(self, name: str) -> np.ndarray:
        covariance = self._covariance
        lags, count = self._pairs.lags(covariance)
        if covariance.lag == "rank":
            part = self._recipe.serial_table(name, count).take(
                lags, mode="wrap"
            )  # the fastest mode
        elif name == "serial_variance":
            part = covariance.serial_variance * covariance.serial_correlation(lags)
        else:
            return self._serial * lags * (1 / covariance.rho - covariance.rho)
        if covariance.restart:
            part *= self._pairs.same_transect
        return part
