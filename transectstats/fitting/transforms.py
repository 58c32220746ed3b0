"""Chooses a transform's shift and power (Acosta, Osorio and Vallejos 2016, appendix 2)."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox

from ..explore.normality import normal_scores, spread_quantiles
from ..survey import FEWEST_TO_EXPLORE, Survey
from ..transform import Transform

# Of the smallest shifted value, as a share of the values' standard deviation.
_LOG_OFFSETS = np.linspace(np.log(1e-4), np.log(1e2), 29)
_HIGHEST_POWER = 2.0


def estimate_transform(
    survey: Survey, kind: str, shift: float | None = None, power: float | None = None
) -> Transform:
    """The shift that makes the normal-quantile plot straightest, with the likeliest power for it.

    The likelihood cannot choose the shift: it grows without bound as the smallest value nears 0.
    """
    if kind == "none":
        return Transform()
    if kind == "log":
        power = 0.0
    survey.require_variation(FEWEST_TO_EXPLORE)
    ordered = spread_quantiles(survey.measured())
    scores = normal_scores(len(ordered))

    def crookedness(log_offset: float) -> float:
        shifted = (ordered - ordered[0]) / ordered.std() + np.exp(log_offset)
        exponent = _likeliest_power(shifted) if power is None else power
        return -np.corrcoef(boxcox(shifted, exponent), scores)[0, 1]

    if shift is None:
        best = int(np.argmin([crookedness(offset) for offset in _LOG_OFFSETS]))
        around = _LOG_OFFSETS.take([best - 1, best + 1], mode="clip")
        found = minimize_scalar(crookedness, bounds=around, method="bounded")
        shift = float(np.exp(found.x) * ordered.std() - ordered[0])
    Transform(kind, shift, power or 0.0).forward(ordered)  # refuses a shift that is too small
    return Transform(kind, shift, _likeliest_power(ordered + shift) if power is None else power)


def _likeliest_power(positive: np.ndarray) -> float:
    # With a geometric mean of one, the Jacobian term of the likelihood vanishes.
    scaled = positive / np.exp(np.log(positive).mean())
    found = minimize_scalar(
        lambda power: np.log(boxcox(scaled, power).var()),
        bounds=(0.0, _HIGHEST_POWER),
        method="bounded",
    )
    return float(found.x) if found.x > 1e-3 else 0.0
