"""Where the values changed between two groups, and where that is beyond doubt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...fitting.search import FEWEST_SAMPLES
from ...kriging import Kriging
from ...model import Model
from ...progress import Progress, portion, silent, steps
from ...sampling.design import Sampling
from ...survey import Survey
from ...trend import Trend
from ..large_scale import plain_fit
from ..local_scale import variance_factor
from .results import Comparison

# In standard errors. A map has many cells, and at two some would always stand out by chance.
BEYOND_DOUBT = 3.0
_AT_THE_SAME_STATIONS = 0.7
_NEIGHBOURS = 12


class _Surface:
    """The kriged pattern, whose error leaves out the scatter of single samples."""

    def __init__(self, survey: Survey, progress: Progress) -> None:
        survey.require_variation(FEWEST_SAMPLES)
        sampling = Sampling(survey)
        pooled = replace(sampling.pools.survey, ordered=False)
        self._tree, self._values = cKDTree(pooled.sites.xy), pooled.measured()
        self._covariance = plain_fit(pooled, Trend(), portion(progress, 0.0, 0.7))
        self._kriging = Kriging(
            Model(self._covariance), pooled, "filter", progress=portion(progress, 0.7, 1.0)
        )
        self._factor = variance_factor(pooled.sites.xy, pooled.measured(), sampling.reach)

    def at(self, xy: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        found = self._kriging.predict(xy, None, progress)
        variance = np.maximum(found.standard_error**2 - self._covariance.nugget, 0)
        # Beside an extreme sample, kriging swings the other way, where nothing was seen to change.
        near = self._values[self._tree.query(xy, min(_NEIGHBOURS, len(self._values)))[1]]
        mean = np.clip(found.mean, near.min(axis=1), near.max(axis=1))
        return mean, np.maximum(self._factor(xy), 1) * variance


class ChangeMap:
    """The last group less the reference.

    Where stations were revisited, their differences are mapped, so the lasting pattern cancels.
    Ground that is far from the samples of either group gets no value.
    """

    def __init__(self, comparison: Comparison, progress: Progress = silent) -> None:
        groups, contrast = comparison.groups, comparison.results[comparison.last].contrast
        before, after = (
            groups.survey.take(np.flatnonzero(groups.group.codes == code))
            for code in (comparison.reference, comparison.last)
        )
        self._covered = [Sampling(each) for each in (before, after)]
        self.has_common_ground = bool(self._is_covered(after.sites.xy).any())
        distance, nearest = cKDTree(before.sites.xy).query(after.sites.xy)
        again = np.flatnonzero(distance <= 0.75 * before.sites.spacing)
        signed = [(-1, before), (1, after)]
        if contrast and contrast.revisited and len(again) > _AT_THE_SAME_STATIONS * len(after):
            changes = after.measured()[again] - before.measured()[nearest[again]]
            signed = [(1, replace(after.take(again), values=changes))]
        self._level = sum(s * float(x.measured()[0]) for s, x in signed if not np.ptp(x.measured()))
        self._surfaces = [
            (sign, _Surface(survey, step))
            for (sign, survey), step in steps(signed, progress)
            if np.ptp(survey.measured())
        ]

    def _is_covered(self, xy: np.ndarray) -> np.ndarray:
        return np.all([each.distances(xy) <= each.reach for each in self._covered], axis=0)

    def surfaces(self, xy: np.ndarray, progress: Progress = silent) -> dict[str, np.ndarray]:
        """``change`` at (m, 2) places, and ``clear``: 1 or -1 where it is beyond doubt, else 0."""
        change, variance = np.full(len(xy), float(self._level)), np.zeros(len(xy))
        for (sign, surface), step in steps(self._surfaces, progress):
            mean, own = surface.at(xy, step)
            change, variance = change + sign * mean, variance + own
        change[~self._is_covered(xy)] = np.nan
        is_clear = np.abs(change) > BEYOND_DOUBT * np.sqrt(variance)
        return {"change": change, "clear": np.sign(change) * is_clear + 0.0}
