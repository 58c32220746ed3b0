"""A finished plan: the layout, its scores, and its gain over straight lines."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Covariance
from ..errors import TransectaError
from ..linalg import JITTER
from ..progress import Progress, portion, silent
from ..sites import Sites
from .bends import best_bends
from .criteria import Criterion, by_rank, followed_by, thinned
from .layout import Layout, through_stations
from .plane import as_complex
from .rules import Rules
from .scores import Scores, mean_variance, score_design

RANGE_FACTORS = (0.5, 1.0, 2.0)
# The least gain that repays steering through the bends.
WORTH_STEERING = {"d_optimal": 0.05, "mean_variance": 0.02}


@dataclass(frozen=True, eq=False)
class Plan:
    """A layout beside the straight one of the same effort, which it may equal.

    ``gains`` holds its gain over the straight one if the range is half, as, or double that assumed.
    For ``d_optimal`` a gain is the determinant's rise per station, (det / det_straight)^(1/n) - 1;
    for ``mean_variance`` it is the share by which that variance is lower.
    """

    covariance: Covariance
    rules: Rules
    layout: Layout
    scores: Scores
    straight: Layout
    straight_scores: Scores
    gains: tuple[float, float, float]
    warnings: tuple[str, ...] = ()

    @property
    def gain(self) -> float:
        return self.gains[1]

    @property
    def is_bent(self) -> bool:
        return self.layout is not self.straight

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
    line, shape = (
        best_bends(covariance, wish, portion(progress, 0, end))
        for wish, end in ((replace(rules, pattern="straight"), 0), (rules, 0.8))
    )
    straight = through_stations(origin + line[None], [""])
    layout = (
        straight if np.array_equal(line, shape) else through_stations(origin + shape[None], [""])
    )
    return appraise(covariance, rules, layout, straight, None, None, portion(progress, 0.8, 1))


def appraise(
    covariance: Covariance,
    rules: Rules,
    layout: Layout,
    straight: Layout,
    targets: np.ndarray | None,
    existing: Sites | None,
    progress: Progress,
) -> Plan:
    """Score both layouts afresh, and fall back on the straight one unless the other beats it."""

    def scored(model: Covariance, design: Layout, begin: float) -> Scores:
        step = portion(progress, begin, begin + 0.25)
        return score_design(model, design.sites, targets, existing, step)

    plain = scored(covariance, straight, 0)
    gains = (0.0, 0.0, 0.0)
    if layout is not straight:
        half, same, double = (
            _gain(covariance, factor, rules, layout, straight, targets, existing, progress)
            for factor in RANGE_FACTORS
        )
        gains = half, same, double
    if gains[1] <= 0:
        return Plan(covariance, rules, straight, plain, straight, plain, (0, 0, 0), plain.warnings)

    scores = scored(covariance, layout, 0.5)
    if bool(scores.jitter) != bool(plain.jitter):
        # Determinants can be compared only under one jitter.
        jitter = JITTER * covariance.sill
        padded = replace(covariance, nugget=covariance.nugget + jitter)
        scores, plain = (
            replace(scored(padded, d, 0.75), jitter=jitter) for d in (layout, straight)
        )
    return Plan(covariance, rules, layout, scores, straight, plain, gains, scores.warnings)


def _gain(
    covariance: Covariance,
    factor: float,
    rules: Rules,
    layout: Layout,
    straight: Layout,
    targets: np.ndarray | None,
    existing: Sites | None,
    progress: Progress,
) -> float:
    model = replace(by_rank(covariance), scale=covariance.scale * factor)
    still, designs = portion(progress, 0.25, 0.25), (layout.sites, straight.sites)
    if targets is not None and rules.criterion == "mean_variance":
        bent, plain = (
            mean_variance(model, followed_by(existing, s), targets, still) for s in designs
        )
        return 1 - bent / plain if plain > 0 else 0.0
    shape = len(layout.transects), rules.stations
    criterion = Criterion(model, shape, thinned(existing), progress=still)
    bent, plain = (criterion(as_complex(sites.xy).reshape(shape))[0] for sites in designs)
    return math.expm1((plain - bent) / len(designs[0]))
