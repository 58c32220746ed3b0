"""The difference and the ratio of two means, with limits that agree with the p-value."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize
from scipy.special import stdtr, stdtrit

from ..figures import LEVEL, Figure, joint_freedom
from .pairs import Pair

POWER = 0.8
TAIL = (1 + LEVEL) / 2
_FARTHEST = 40.0  # a logarithm of the ratio beyond which it is taken as unbounded


@dataclass(frozen=True)
class Contrast:
    """A group against the reference.

    Attributes
    ----------
    ratio : None for values of either sign, or a reference of zero. Its upper limit is infinite
        where the reference cannot be told from zero; its error is that of its logarithm.
    detectable : the difference that these surveys would show four times in five.
    reference : the reference's mean, on the lines that were compared.
    units, revisited : how many units the error comes from, and how many lines were paired.
    """

    difference: Figure
    ratio: Figure | None
    p_value: float
    freedom: float
    detectable: float
    reference: float
    units: int
    revisited: int

    @property
    def is_clear(self) -> bool:
        return self.p_value < 1 - LEVEL


def contrast_of(pair: Pair, has_ratio: bool) -> Contrast:
    (reference, other), (error, freedom) = pair.means.tolist(), pair.error_of(-1, 1)
    ratio = _fieller(pair) if has_ratio and reference > 0 else None
    return _contrast(other - reference, error, freedom, ratio, pair)


def impact_contrast(control: Pair, impact: Pair, has_ratio: bool) -> Contrast:
    """The impact's change less the control's, and the ratio of their ratios.

    Two places that start at different levels can keep in step by amount or by share, but not both.
    So the p-value is the larger of the two tests'.
    """

    def summed(errors: list[tuple[float, float]]) -> tuple[float, float]:
        variances = [error**2 for error, _ in errors]
        return math.sqrt(sum(variances)), joint_freedom(variances, [each for _, each in errors])

    pairs, ratio, p_ratio = (control, impact), None, 0.0
    difference = float(np.diff(impact.means)[0] - np.diff(control.means)[0])
    if has_ratio and min(*control.means, *impact.means) > 0:
        log = float(np.diff(np.log(impact.means / control.means))[0])
        error, freedom = summed([each.error_of(*[-1, 1] / each.means) for each in pairs])
        reach = min(float(stdtrit(freedom, TAIL)) * error, _FARTHEST)
        ratio = Figure(math.exp(log), error, math.exp(log - reach), math.exp(log + reach))
        p_ratio = p_value(log, error, freedom) if log * difference > 0 else 1.0
    found = _contrast(difference, *summed([each.error_of(-1, 1) for each in pairs]), ratio, impact)
    return replace(
        found,
        p_value=max(found.p_value, p_ratio),
        units=control.units + impact.units,
        revisited=control.revisited + impact.revisited,
    )


def p_value(estimate: float, error: float, freedom: float) -> float:
    if not error:
        return float(not estimate)
    return float(2 * stdtr(freedom, -abs(estimate) / error))


def _contrast(
    difference: float, error: float, freedom: float, ratio: Figure | None, pair: Pair
) -> Contrast:
    rounding = 1e-12 * float(np.abs(pair.means).max())
    difference, error = (each * (abs(each) > rounding) for each in (difference, error))
    reach, for_power = (float(stdtrit(freedom, share)) * error for share in (TAIL, POWER))
    return Contrast(
        Figure(difference, error, difference - reach, difference + reach),
        ratio,
        p_value(difference, error, freedom),
        freedom,
        reach + for_power,
        float(pair.means[0]),
        pair.units,
        pair.revisited,
    )


def _fieller(pair: Pair) -> Figure:
    """The ratios r at which the other mean cannot be told from r times the reference."""
    reference, other = pair.means.tolist()
    value = other / reference

    def excess(log: float) -> float:
        error, freedom = pair.error_of(-math.exp(log), 1)
        return abs(other - math.exp(log) * reference) - float(stdtrit(freedom, TAIL)) * error

    centre, limits = math.log(value) if value else -_FARTHEST, []
    for far, unbounded in ((-_FARTHEST, 0.0), (_FARTHEST, math.inf)):
        if excess(centre) >= 0:
            limits.append(value)
        elif excess(far) <= 0:
            limits.append(unbounded)
        else:
            limits.append(math.exp(optimize.brentq(excess, centre, far, xtol=1e-12)))
    log_error = pair.error_of(-1 / reference, 1 / other)[0] if other else math.inf
    return Figure(value, log_error, *limits)
