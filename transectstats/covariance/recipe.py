"""What all the entries of one covariance have in common, worked out once for many blocks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from . import arma
from .parameters import DIRECTIONAL, arma_coefficients, to_vector
from .plc import Covariance

# The spatial part's slope in -u * u / 2, times each of the offsets' squares.
SQUARES = ("east east", "east north", "north north")
SHORTER, WHOLE = "shorter structure", "whole matrix"
_COMPLEX_STEP = 1e-30


class Recipe:
    """The derivatives in the working parameters ``names`` are sums of a few cheaper matrices.

    Attributes
    ----------
    pieces : those that must be worked out, most of which are derivatives themselves.
    mix : (names, pieces + 1) weights on the pieces, and last on the covariance matrix itself.
    """

    def __init__(self, covariance: Covariance, names: Sequence[str] = ()) -> None:
        self.covariance, self.shape, self._names = covariance, covariance.single_shape, names
        self._tables: dict[str, np.ndarray] = {}
        sums = [self._sum_for(name) for name in names]
        self.pieces = [p for p in dict.fromkeys(p for each in sums for p in each) if p != WHOLE]
        self.mix = np.array([[each.get(p, 0.0) for p in (*self.pieces, WHOLE)] for each in sums])

    def _sum_for(self, name: str) -> dict[str, float]:
        covariance, names = self.covariance, self._names
        if name in ("scale", *DIRECTIONAL) and set(DIRECTIONAL) & set(names):
            return dict(zip(SQUARES, self.forms[name]))
        if name == "nested_share":
            rest = self._sum_for("partial_sill").items()
            return {SHORTER: 1.0, **{piece: -covariance.nested_share * w for piece, w in rest}}
        if name == "partial_sill" and not covariance.serial_variance:
            return {WHOLE: 1.0, "nugget": -covariance.nugget}
        if name == "partial_sill" and "serial_variance" in names:
            return {WHOLE: 1.0, "nugget": -covariance.nugget, "serial_variance": -1.0}
        return {name: 1.0}

    @cached_property
    def forms(self) -> dict[str, np.ndarray]:
        """Weights on the offsets' squares that give -1/2 of the derivatives of u * u.

        Those for the scale give u * u itself.
        """
        covariance = self.covariance
        angle, ratio = math.radians(covariance.anisotropy_bearing), covariance.anisotropy_ratio
        along = np.array([math.sin(angle), math.cos(angle)]) / covariance.scale
        across = np.array([along[1], -along[0]]) / ratio
        return {
            "scale": np.convolve(along, along) + np.convolve(across, across),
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
                table = table / _COMPLEX_STEP
            self._tables[name] = covariance.serial_variance * table
        return self._tables[name]
