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
from .kernels import RATE_DIVISORS, SMOOTHNESS_LIMITS
from .plc import Covariance
from .recipe import SHORTER, SQUARES, Recipe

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


class PairCovariance:
    """One covariance at some pairs of sites, shaped as their separations are."""

    def __init__(self, recipe: Recipe, separations: Separations) -> None:
        self._recipe, self._pairs = recipe, separations
        self._covariance = covariance = recipe.covariance
        if covariance.anisotropy_ratio == 1:
            self._u = separations.distance * (1 / covariance.scale)
        else:
            # BLAS would wake threads, which costs more than it saves.
            squared = np.einsum("k,k...->...", recipe.forms["scale"], separations.squares)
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
        # Not cached properties: before Python 3.12 those share a lock, which would stall threads.
        self._rate: np.ndarray | None = None
        self._shorter_slope: np.ndarray | None = None

    def shared(self) -> np.ndarray:
        """All but the nugget."""
        return self._spatial + self._serial if self._covariance.serial_variance else self._spatial

    def piece(self, name: str) -> np.ndarray:
        """One of the recipe's pieces, other than the nugget."""
        if name == "partial_sill":
            return self._spatial
        if name == "serial_variance":
            return self._serial
        if name == SHORTER:
            return self._shorter
        if name in SQUARES:
            return self._in_square() * self._pairs.squares[SQUARES.index(name)]
        if name == "scale":
            return self._in_scale()
        if name == "nested_ratio":
            return self._in_shorter_scale()
        return self._in_smoothness() if name == "smoothness" else self._in_serial(name)

    def _in_scale(self) -> np.ndarray:
        share = self._covariance.nested_share
        slope = self._slope_of(self._longer, self._u, 1 - share)
        return slope + self._in_shorter_scale() if share else slope

    def _in_shorter_scale(self) -> np.ndarray:
        if self._shorter_slope is None:
            share = self._covariance.nested_share
            self._shorter_slope = self._slope_of(self._shorter, self._shorter_u, share)
        return self._shorter_slope

    def _in_square(self) -> np.ndarray:
        """The slope in -u * u / 2."""
        if self._rate is None:
            covariance = self._covariance
            if divisor := RATE_DIVISORS.get(covariance.kernel):
                self._rate = self._longer / divisor(self._u)
                if covariance.nested_share:
                    squeeze = covariance.nested_ratio**2
                    self._rate += self._shorter / (squeeze * divisor(self._shorter_u))
            else:
                self._rate = self._in_scale() / (self._u * self._u + 1e-300)
        return self._rate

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
            part = self._recipe.serial_table(name, count).take(lags, mode="wrap")
        elif name == "serial_variance":
            part = covariance.serial_variance * covariance.serial_correlation(lags)
        else:
            return self._serial * lags * (1 / covariance.rho - covariance.rho)
        if covariance.restart:
            part *= self._pairs.same_transect
        return part
