"""All the exploratory summaries of one survey."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import TransectaError
from ..model import Model
from ..progress import Progress, silent
from ..survey import FEWEST_TO_EXPLORE, Survey
from ..transform import Transform
from ..trend import Trend, TrendBasis
from .normality import Normality, normality, zero_warnings
from .serial import SerialCorrelation, serial_correlation
from .variogram import BEARINGS, DEFAULT_CLASSES, Pairs, Variogram

TABLE_COLUMNS = {
    "kind": str,
    "bearing": int,
    "distance": float,
    "lag": int,
    "value": float,
    "pairs": int,
}


@dataclass(frozen=True, eq=False)
class Exploration:
    """Summaries of ``values``, which are transformed and, under a trend, residuals from it.

    ``directional`` is by bearing. ``along`` and ``across`` are None without transects.
    """

    survey: Survey
    values: np.ndarray
    classical: Variogram
    robust: Variogram
    directional: dict[int, Variogram]
    along: Variogram | None
    across: Variogram | None
    serial: SerialCorrelation
    warnings: tuple[str, ...]

    @cached_property
    def normality(self) -> Normality:
        return normality(self.values)

    def rows(self) -> Iterator[tuple]:
        """One long table with the columns ``TABLE_COLUMNS``."""
        named = {"classical": self.classical, "robust": self.robust}
        curves: list[tuple[str, int | None, Variogram | None]] = [
            *((kind, None, curve) for kind, curve in named.items()),
            *(("directional", bearing, curve) for bearing, curve in self.directional.items()),
            ("along", None, self.along),
            ("across", None, self.across),
        ]
        for kind, bearing, curve in curves:
            if curve is not None:
                for distance, value, pairs in zip(curve.distance, curve.semivariance, curve.pairs):
                    yield kind, bearing, distance, None, value, pairs
        for kind, values in (("acf", self.serial.acf), ("pacf", self.serial.pacf)):
            for lag, value, pairs in zip(self.serial.lags, values, self.serial.pairs):
                yield kind, None, None, lag, value, pairs


def explore(
    survey: Survey,
    transform: Transform | None = None,
    trend: Trend | None = None,
    cutoff: float | None = None,
    classes: int = DEFAULT_CLASSES,
    progress: Progress = silent,
    by_direction: bool = True,
) -> Exploration:
    """Variograms in ``classes`` up to ``cutoff`` metres, the ACF and PACF, and normality."""
    survey.require_variation(FEWEST_TO_EXPLORE)
    values = (transform or Transform()).forward(survey.measured())
    if trend and not trend.is_constant:
        values = TrendBasis(trend, survey).residuals(values)
    pairs = Pairs(survey.sites, values, cutoff, classes)
    classical = pairs.variogram()
    if not len(classical.pairs):
        raise TransectaError(
            f"No two samples lie within {pairs.cutoff:g} of each other. Give a larger distance."
        )
    progress(0.4)
    directional = {}
    if by_direction:
        nearest = pairs.direction_class()
        directional = {b: pairs.variogram(where=nearest == k) for k, b in enumerate(BEARINGS)}
    progress(0.7)
    along = across = None
    if survey.sites.transect is not None:
        same = pairs.same_transect()
        along, across = pairs.variogram(where=same), pairs.variogram(where=~same)
    subset = "The variograms use a random subset of the samples, as there are millions of pairs."
    return Exploration(
        survey,
        values,
        classical,
        pairs.variogram("robust"),
        directional,
        along,
        across,
        serial_correlation(survey.sites, values),
        (*zero_warnings(survey.measured()), *[subset] * pairs.is_subset),
    )


def explore_under(survey: Survey, model: Model, progress: Progress = silent) -> Exploration:
    """The summaries to draw a model over: on its scale, and out to where it levels off."""
    covariance, diameter = model.covariance, survey.sites.diameter
    reach = 2.5 * covariance.practical_range if covariance.partial_sill else diameter
    spacing = survey.sites.spacing
    cutoff = max(
        min(reach, diameter / 2), min(DEFAULT_CLASSES * spacing, diameter / 2), 1.5 * spacing
    )
    return explore(
        survey, model.transform, model.trend, cutoff, progress=progress, by_direction=False
    )
