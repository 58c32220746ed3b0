"""A finished plan: the layout, its scores, and its gain over straight lines."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..covariance import Covariance
from ..errors import TransectaError
from ..kriging.block import block_variance
from ..progress import Progress, portion, silent
from ..sites import Sites
from .bends import best_bends
from .criteria import Criterion, by_rank, followed_by, thinned
from .layout import Layout, through_stations
from .plane import as_complex
from .rules import Rules
from .scores import Scores, combined_ess, mean_variance, score_design, with_jitter

ByRange = tuple[float, float, float]

RANGE_FACTORS = (0.5, 1.0, 2.0)
# The least gain that repays steering through the bends.
WORTH_STEERING = {"d_optimal": 0.05, "mean_variance": 0.02, "total": 0.05}
NOTABLE_ESS_LOSS = 0.03
_NO_GAINS = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Plan:
    """A layout beside the straight one of the same effort, which it may equal.

    ``gains`` and ``ess_by_range`` hold its gain over the straight one, and its ESS with any
    existing samples, if the range is half, equal to, or double that assumed.
    For ``d_optimal`` a gain is the determinant's rise per station, (det / det_straight)^(1/n) - 1;
    for the other criteria it is the share by which their variance is lower.
    """

    covariance: Covariance
    rules: Rules
    layout: Layout
    scores: Scores
    straight: Layout
    straight_scores: Scores
    gains: ByRange
    ess_by_range: ByRange
    warnings: tuple[str, ...] = ()

    @property
    def gain(self) -> float:
        return self.gains[1]

    @property
    def is_bent(self) -> bool:
        return self.layout is not self.straight

    @property
    def ess_lost(self) -> float:
        """The share of the straight layout's ESS that the bends give up."""
        return 1 - self.scores.combined_ess / self.straight_scores.combined_ess

    @property
    def worth_bending(self) -> bool:
        return self.gain >= WORTH_STEERING[self.rules.criterion]


def plan_transect(
    covariance: Covariance,
    rules: Rules,
    start: tuple[float, float] = (0.0, 0.0),
    progress: Progress = silent,
) -> Plan:
    """The D-optimal transect on an open plane (Bilisoly and McKenna 2011). Needs no shapely.

    Its last station lies on ``rules.bearing`` from ``start``, or due north if that is None.
    """
    if rules.is_systematic or rules.criterion != "d_optimal":
        asked = rules.pattern if rules.is_systematic else rules.criterion
        raise TransectaError(
            f"{asked} needs an area. Give one, or choose another pattern or criterion."
        )
    origin = complex(*start)
    if not np.isfinite(origin):
        raise TransectaError(f"The start is {start}. Give a point with finite coordinates.")
    line = best_bends(covariance, replace(rules, pattern="straight"), portion(progress, 0, 0))
    shape = best_bends(covariance, rules, portion(progress, 0, 0.8))
    layout = straight = through_stations(origin + line[None], [""])
    if not np.array_equal(line, shape):
        layout = through_stations(origin + shape[None], [""])
    return Appraisal(covariance, rules, progress=portion(progress, 0.8, 1)).plan(layout, straight)


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Scores layouts afresh, on ``targets`` that the optimiser has not seen."""

    covariance: Covariance
    rules: Rules
    targets: np.ndarray | None = None
    existing: Sites | None = None
    progress: Progress = silent

    def plan(self, layout: Layout, straight: Layout) -> Plan:
        """The plan of the layout, or of the straight one unless the layout beats it."""
        scores = plain = self._scores(self.covariance, straight, 0.0)
        gains = _NO_GAINS if layout is straight else self._by_range(self._gain, layout, straight)
        if gains[1] <= 0:
            layout, gains = straight, _NO_GAINS
        else:
            scores = self._scores(self.covariance, layout, 0.5)
        if scores.jitter != plain.jitter:
            # Determinants can be compared only under one jitter.
            padded, jitter = with_jitter(self.covariance), scores.jitter or plain.jitter
            scores = replace(self._scores(padded, layout, 0.75), jitter=jitter)
            plain = replace(self._scores(padded, straight, 0.75), jitter=jitter)
        ess, rules = self._by_range(self._ess, layout), self.rules
        return Plan(
            self.covariance, rules, layout, scores, straight, plain, gains, ess, scores.warnings
        )

    def _scores(self, model: Covariance, layout: Layout, begin: float) -> Scores:
        step = portion(self.progress, begin, begin + 0.25)
        return score_design(model, layout.sites, self.targets, self.existing, step)

    def _by_range(self, measure: Callable[..., float], *layouts: Layout) -> ByRange:
        model, still = by_rank(self.covariance), portion(self.progress, 0, 0)
        half, same, double = (
            measure(replace(model, scale=model.scale * factor), still, *layouts)
            for factor in RANGE_FACTORS
        )
        return half, same, double

    def _ess(self, model: Covariance, progress: Progress, layout: Layout) -> float:
        return combined_ess(model, layout.sites, self.existing, progress)

    def _gain(self, model: Covariance, progress: Progress, *layouts: Layout) -> float:
        designs = [layout.sites for layout in layouts]
        if self.targets is not None and self.rules.criterion != "d_optimal":
            variance = block_variance if self.rules.criterion == "total" else mean_variance
            bent, plain = (
                variance(model, followed_by(self.existing, sites), self.targets, progress=progress)
                for sites in designs
            )
            return 1 - bent / plain if plain > 0 else 0.0
        shape = len(layouts[0].transects), self.rules.stations
        criterion = Criterion(model, shape, thinned(self.existing), progress=progress)
        bent, plain = (criterion(as_complex(sites.xy).reshape(shape))[0] for sites in designs)
        return math.expm1((plain - bent) / len(designs[0]))
