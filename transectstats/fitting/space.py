"""Which parameters a fit may move, how far, and where it starts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import product

import numpy as np

from ..covariance import Covariance, make_kernel
from ..covariance.parameters import DIRECTIONAL, from_vector, is_serial, to_vector
from ..sites import Sites

# As shares of the values' variance.
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-8, 1e4
_LONGEST_RANGE_IN_DIAMETERS = 30.0
_SMOOTHNESS_BOUNDS = (0.1, 10.0)
_LEAST_RATIO = 0.01
_NESTED_RATIO_BOUNDS = (1e-5, 0.5)
_MOST_NESTED_LOGIT = 12.0


class Space:
    """The covariances that differ from ``base`` only in the working parameters ``names``.

    Serial correlations may be negative only if ``signed``. ``longest_range`` is in survey sizes.
    """

    def __init__(
        self,
        base: Covariance,
        names: tuple[str, ...],
        sites: Sites,
        variance: float,
        signed: bool = False,
        longest_range: float = _LONGEST_RANGE_IN_DIAMETERS,
    ) -> None:
        self.base, self.names, self.sites, self.variance = base, names, sites, variance
        self.signed, self._longest_range = signed, longest_range
        self.lower, self.upper = np.array([self._bounds(name) for name in names]).reshape(-1, 2).T
        self._is_nugget = np.array([name == "nugget" for name in names], dtype=bool)
        self.units = np.where(self._is_nugget, variance, 1.0)

    def covariance(self, vector: np.ndarray) -> Covariance:
        # A step onto a bound can round past it.
        return from_vector(self.base, self.names, np.clip(vector, self.lower, self.upper))

    def vector(self, covariance: Covariance) -> np.ndarray:
        return np.clip(to_vector(covariance, self.names), self.lower, self.upper)

    def step_limits(self, vector: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """How far one step may go. The nugget falls by a factor, or it would overshoot to zero."""
        down = np.where(self._is_nugget, vector * math.expm1(-2 * radius), -radius)
        up = radius * self.units
        return np.maximum(down, self.lower - vector), np.minimum(up, self.upper - vector)

    def step_radius(self, vector: np.ndarray, step: np.ndarray) -> float:
        """The smallest radius that allows the step."""
        radii = np.abs(step) / self.units
        falling = self._is_nugget & (step < 0)
        radii[falling] = -np.log1p(step[falling] / vector[falling]) / 2
        return float(radii.max())

    def turned(self, vector: np.ndarray) -> np.ndarray | None:
        """At an anisotropy ratio of one, the same covariance with its bearing at a right angle.

        A climb that stops at that bound was on its way to a longer range across its bearing.
        """
        if not set(DIRECTIONAL) <= set(self.names):
            return None
        if vector[self.names.index("anisotropy_ratio")] < -1e-9:
            return None
        return vector + [math.pi / 2 * (name == "anisotropy_bearing") for name in self.names]

    def without_serial(self) -> Space:
        base = replace(self.base, serial_variance=0.0, ar=(), ma=(), lag="rank", restart=False)
        return Space(
            base,
            tuple(name for name in self.names if not is_serial(name)),
            self.sites,
            self.variance,
        )

    def with_ratio_from(self, least: float) -> Space:
        """The same space, but for anisotropy ratios under ``least``."""
        narrowed = copy(self)
        is_ratio = np.array([name == "anisotropy_ratio" for name in self.names])
        narrowed.lower = np.where(is_ratio, math.log(least), self.lower)
        return narrowed

    def within_survey(self) -> Space:
        """The same space, but for correlation that reaches beyond the survey."""
        return Space(self.base, self.names, self.sites, self.variance, self.signed, 1.0)

    def _bounds(self, name: str) -> tuple[float, float]:
        sites = self.sites
        least, most = _LEAST_VARIANCE * self.variance, _MOST_VARIANCE * self.variance
        if name == "nugget":
            return least, most
        if name in ("partial_sill", "serial_variance"):
            return math.log(least), math.log(most)
        if name == "scale":
            kappa = 1.0 if "smoothness" in self.names else self.base.smoothness
            reach = make_kernel(self.base.kernel, kappa).practical_range
            longest = self._longest_range * sites.diameter
            return math.log(sites.spacing / 20 / reach), math.log(longest / reach)
        if name == "smoothness":
            return math.log(_SMOOTHNESS_BOUNDS[0]), math.log(_SMOOTHNESS_BOUNDS[1])
        if name == "anisotropy_ratio":
            return math.log(_LEAST_RATIO), 0.0
        if name == "nested_share":
            return -_MOST_NESTED_LOGIT, _MOST_NESTED_LOGIT
        if name == "nested_ratio":
            return math.log(_NESTED_RATIO_BOUNDS[0]), math.log(_NESTED_RATIO_BOUNDS[1])
        if name == "anisotropy_bearing":
            return -math.inf, math.inf
        longest = math.atanh(math.exp(-3 / (self._longest_range * len(sites))))
        if not self.signed:
            return 1e-3, longest
        # Roots of a longer polynomial near the unit circle cannot be told from it in rounding.
        longest = min(longest, 3.5 if name == "ar1" else 2.0)
        return -2.0, longest

    def starts(self) -> Iterator[list[np.ndarray]]:
        """Groups of similar starts; the best of each group is worth a climb.

        Likelihoods of this model often have one peak with a short range and long memory, and
        another with the roles exchanged.
        """
        sites = self.sites
        nearest, farthest = 3 * sites.spacing, max(sites.diameter, 6 * sites.spacing)
        steps = 9 if self.base.shape.compact else 4
        ranges = np.geomspace(nearest, farthest, steps).tolist()
        short, long = ranges[: steps // 2], ranges[steps // 2 :]
        if not any(map(is_serial, self.names)):
            plans = [(short, 0.15, 0.0), (long, 0.5, 0.0)]
            if self.base.shape.compact or self.base.kernel == "gaussian":
                plans += [(ranges[1::2], 0.3, 0.0), (ranges[::2], 0.05, 0.0)]
        else:
            lasting = math.exp(-1 / math.sqrt(len(sites)))
            plans = [(long, 0.3, 0.6), (short, 0.3, lasting), (long, 0.3, lasting)]
            if self.signed:
                plans.append((ranges, 0.15, -0.5))
        directions = [(1.0, 0.0)]
        if {"anisotropy_ratio", "anisotropy_bearing"} & set(self.names):
            directions = [(0.5, bearing) for bearing in (0.0, 45.0, 90.0, 135.0)]
        for reaches, nugget_share, rho in plans:
            yield [
                self._start(reach, nugget_share, rho, *direction)
                for reach, direction in product(reaches, directions)
            ]

    def _start(
        self, reach: float, nugget_share: float, rho: float, ratio: float, bearing: float
    ) -> np.ndarray:
        shared = (1 - nugget_share) * self.variance
        serial_share = 0.35 if rho else 0.0
        working = {
            "nugget": nugget_share * self.variance,
            "partial_sill": math.log(shared * (1 - serial_share)),
            "serial_variance": math.log(shared * 0.35),
            "scale": math.log(reach / self.base.single_shape.practical_range),
            "nested_ratio": math.log(2 * self.sites.spacing / reach),
            "smoothness": 0.0,
            "anisotropy_ratio": math.log(ratio),
            "anisotropy_bearing": math.radians(bearing),
            "ar1": math.atanh(rho),
            "ma1": 0.0 if self.base.ar else -math.atanh(rho / 2),
        }
        vector = [working.get(name, 0.0) for name in self.names]
        return np.clip(vector, self.lower, self.upper)
