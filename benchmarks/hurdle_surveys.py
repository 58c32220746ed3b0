"""Simulated hurdle surveys with a known truth, for the study, the timings and the tests.

The Matern fields are sums of random waves, so they owe nothing to the mesh that fits them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from transectstats.hurdle import HurdleData, make_hurdle_data

SIDE = 100.0
RANGE, OCCURRENCE_SD, ABUNDANCE_SD, SHAPE, RHO = 35.0, 1.5, 0.9, 2.0, 0.7
OCCURRENCE_INTERCEPT, ABUNDANCE_INTERCEPT = 0.3, 2.0
_WAVES = 600


class _Surface:
    """A spatio-temporal effect of one structure, whose field has unit variance."""

    def __init__(self, structure: str, periods: int, random: np.random.Generator) -> None:
        # The spectral density of a Matern field of smoothness 1, by inverting its distribution.
        wavenumber = math.sqrt(8) / RANGE * np.sqrt(1 / random.uniform(size=_WAVES) - 1)
        bearing, self._phase = random.uniform(0, 2 * math.pi, (2, _WAVES))
        self._waves = wavenumber * np.array([np.cos(bearing), np.sin(bearing)])
        rho = {"opportunistic": 0.0, "progressive": RHO}.get(structure, 1.0)
        self._heights = random.standard_normal((periods, _WAVES)) * math.sqrt(2 / _WAVES)
        for period in range(1, periods):
            fresh = math.sqrt(1 - rho**2) * self._heights[period]
            self._heights[period] = rho * self._heights[period - 1] + fresh
        self._levels = np.zeros(periods)
        if structure == "persistent":
            self._levels = 0.6 * random.standard_normal(periods)
        if structure == "trend":
            self._levels = np.linspace(0.9, -0.9, periods)

    def at(self, xy: np.ndarray) -> np.ndarray:
        """(places, periods) values."""
        return np.cos(xy @ self._waves + self._phase) @ self._heights.T + self._levels


@dataclass(frozen=True)
class Simulation:
    data: HurdleData
    occurrence: _Surface
    abundance: _Surface

    def density(self, xy: np.ndarray) -> np.ndarray:
        """The true (places, periods) expected density."""
        return np.prod(_chance_and_mean(self.occurrence.at(xy), self.abundance.at(xy)), axis=0)


def _chance_and_mean(occurrence: np.ndarray, abundance: np.ndarray) -> tuple[np.ndarray, ...]:
    chance = special.expit(OCCURRENCE_INTERCEPT + OCCURRENCE_SD * occurrence)
    return chance, np.exp(ABUNDANCE_INTERCEPT + ABUNDANCE_SD * abundance)


def simulate(
    structure: str, samples: int, periods: int, seed: int, one_process: bool = False
) -> Simulation:
    """Hauls at random places in a square, with one surface behind both parts or one for each."""
    random = np.random.default_rng(seed)
    occurrence = _Surface(structure, periods, random)
    abundance = occurrence if one_process else _Surface(structure, periods, random)
    xy, period = random.uniform(0, SIDE, (samples, 2)), np.arange(samples) % periods
    own = np.arange(samples), period
    chance, mean = _chance_and_mean(occurrence.at(xy)[own], abundance.at(xy)[own])
    values = (random.uniform(size=samples) < chance) * random.gamma(SHAPE, mean / SHAPE)
    data = make_hurdle_data(xy, values, 2001 + period, name="catch")
    return Simulation(data, occurrence, abundance)
