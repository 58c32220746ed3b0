"""The difference and the ratio of two means, with limits that agree with the p-value."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize
from scipy.special import stdtrit

from ..figures import LEVEL, Figure
from .pairs import Pair
from .series import TAIL, Tested, jackknifed
from .trend import Change

POWER = 0.8
_FARTHEST = 40.0  # a logarithm of the ratio beyond which it is taken as unbounded


@dataclass(frozen=True)
class Contrast:
    """A group against the reference.

    Attributes
    ----------
    ratio : None for values of either sign, or a reference of zero. Its upper limit is infinite
        where the reference cannot be told from zero; its error is that of its logarithm.
    p_value : of the ratio if there is one, and else of the difference.
    detectable : the difference that these surveys would show four times in five.
    reference : the reference's mean, on the ground that was compared.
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

    @property
    def change(self) -> Change:
        """As a share if there is a ratio, and else as an amount."""
        shown, less = (self.ratio, 1) if self.ratio else (self.difference, 0)
        figures = shown.value - less, shown.lower - less, shown.upper - less
        return Change(*figures, self.p_value, False)


def contrast_of(pair: Pair, has_ratio: bool) -> Contrast:
    difference, facts = _difference(pair), (float(pair.means[0]), pair.units, pair.revisited)
    # An index knows its ratios far better than its levels, whose error Fieller's limits take in.
    if has_ratio and pair.is_imputed and (log_ratio := _log_ratio(pair)):
        found = tested_contrast(difference, log_ratio, *facts)
        lower, upper = (facts[0] * each for each in (found.change.lower, found.change.upper))
        return replace(found, difference=replace(found.difference, lower=lower, upper=upper))
    ratio = _fieller(pair) if has_ratio and pair.means[0] > 0 else None
    return _contrast(difference, ratio, difference, *facts)


def impact_contrast(control: Pair, impact: Pair, has_ratio: bool) -> Contrast:
    """The impact's change against the control's."""
    logs = [found for each in (impact, control) if has_ratio and (found := _log_ratio(each))]
    return tested_contrast(
        _difference(impact).less(_difference(control)),
        logs[0].less(logs[1]) if len(logs) == 2 else None,
        float(impact.means[0]),
        control.units + impact.units,
        control.revisited + impact.revisited,
    )


def tested_contrast(
    difference: Tested, log_ratio: Tested | None, reference: float, units: int, revisited: int
) -> Contrast:
    """Places at different levels cannot keep in step both by share and by amount.

    Stocks change by shares, so the test is of the ratio wherever there is one.
    """
    ratio = None
    if log_ratio:
        logs = log_ratio.value + min(log_ratio.reach, _FARTHEST) * np.array([0, -1, 1])
        value, lower, upper = np.exp(logs).tolist()
        ratio = Figure(value, log_ratio.error, lower, upper)
    return _contrast(difference, ratio, log_ratio or difference, reference, units, revisited)


def _contrast(
    difference: Tested,
    ratio: Figure | None,
    tested: Tested,
    reference: float,
    units: int,
    revisited: int,
) -> Contrast:
    value, error, reach = difference.value, difference.error, difference.reach
    detectable = reach + float(stdtrit(difference.freedom, POWER)) * error
    figure, test = Figure(value, error, value - reach, value + reach), tested.p_value
    return Contrast(figure, ratio, test, tested.freedom, detectable, reference, units, revisited)


def _difference(pair: Pair) -> Tested:
    (error, freedom), rounding = pair.error_of(-1, 1), 1e-12 * float(np.abs(pair.means).max())
    value, error = (x * (abs(x) > rounding) for x in (float(np.diff(pair.means)[0]), error))
    return Tested(value, error, freedom)


def _log_ratio(pair: Pair) -> Tested | None:
    if pair.means.min() <= 0:
        return None
    value, (error, freedom) = np.diff(np.log(pair.means))[0], pair.error_of(*[-1, 1] / pair.means)
    if len(pair.freedoms) == 1 and pair.errors.size:
        if (errors := jackknifed(pair.means, pair.errors)) is None:
            return None
        contrasts = [-1, 1] / pair.means @ errors
        error = math.sqrt(contrasts @ contrasts + pair.extra @ pair.means**-2.0)
    return Tested(round(float(value), 12), error, freedom)


def _fieller(pair: Pair) -> Figure:
    """The ratios r at which the other mean cannot be told from r times the reference."""
    reference, other = pair.means.tolist()
    value = other / reference

    def excess(log: float) -> float:
        error, freedom = pair.error_of(-math.exp(log), 1)
        return abs(other - math.exp(log) * reference) - float(stdtrit(freedom, TAIL)) * error

    centre, limits = math.log(value) if value else -_FARTHEST, []
    for far, unbounded in ((-_FARTHEST, 0.0), (_FARTHEST, math.inf)):
        if excess(far) < 0:
            limits.append(unbounded)
        elif excess(centre) >= 0:
            limits.append(value)
        else:
            # Nearly always within a factor of e, where the search takes far fewer steps.
            near = centre + math.copysign(1, far)
            ends = (centre, near) if excess(near) > 0 else (near, far)
            limits.append(math.exp(optimize.brentq(excess, *ends, xtol=1e-12)))
    log_error = pair.error_of(-1 / reference, 1 / other)[0] if other else math.inf
    return Figure(value, log_error, *limits)
