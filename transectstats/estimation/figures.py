"""An estimate with its limits, and the bounds that the measured values cannot pass."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..choices import BOUNDS, require_choice
from ..errors import TransectaError
from ..survey import Survey

LEVEL = 0.95
_SPREAD_AT_CV_OF_ONE = math.sqrt(math.log(2))
_PERCENT_NAME = re.compile("cover|percent|pct|%", re.IGNORECASE)


def is_percent_name(name: str) -> bool:
    return bool(_PERCENT_NAME.search(name))


@dataclass(frozen=True)
class Bounds:
    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def of(cls, survey: Survey, choice: str = "auto") -> Bounds:
        """``auto`` keeps the values' sign, and knows percentages and shares by their top."""
        require_choice("kind of bounds", choice, BOUNDS)
        least, most = float(survey.measured().min()), float(survey.measured().max())
        if choice != "auto":
            bounds = _NAMED[choice]
            if least < bounds.lower or most > bounds.upper:
                raise TransectaError(
                    f"{survey.name!r} runs from {least:g} to {most:g}, outside the bounds "
                    f"{choice!r}. Correct those values, or leave the bounds on auto."
                )
            return bounds
        if least < 0:
            return cls(upper=0.0) if most <= 0 else cls()
        is_named = is_percent_name(survey.name)
        for top in (1.0, 100.0) if survey.effort is None else ():
            fills_scale = most == top or (most >= 0.95 * top and least <= top / 2)
            if most <= top and (fills_scale or (is_named and top == 100)):
                return cls(0.0, top)
        return cls(0.0)

    def clip(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.lower, self.upper)

    def hold(self, value: float) -> float:
        return min(max(value, self.lower), self.upper)


_NAMED = {
    "none": Bounds(),
    "nonnegative": Bounds(0.0),
    "percent": Bounds(0.0, 100.0),
    "share": Bounds(0.0, 1.0),
}


@dataclass(frozen=True)
class Figure:
    """An estimate with its standard error and 95% limits."""

    value: float
    standard_error: float
    lower: float
    upper: float

    @classmethod
    def within(cls, bounds: Bounds, value: float, variance: float, freedom: float) -> Figure:
        """Student's limits, taken on the log scale where the values keep to one side of zero."""
        value, error = bounds.hold(value), math.sqrt(max(variance, 0.0))
        deviate = float(stdtrit(max(freedom, 1.0), (1 + LEVEL) / 2))
        ends = [value - deviate * error, value + deviate * error]
        if value and 0 in (bounds.lower, bounds.upper):
            spread = math.sqrt(2 * math.log(math.hypot(1, error / value)))
            # Past a CV of one, the logarithm says more about the small estimate than the stock.
            factor = math.exp(deviate * min(spread, _SPREAD_AT_CV_OF_ONE))
            far = max(abs(value) * factor, abs(value) + deviate * error)
            ends = sorted([value * math.exp(-deviate * spread), math.copysign(far, value)])
        return cls(value, error, bounds.hold(ends[0]), bounds.hold(ends[1]))

    @property
    def cv(self) -> float | None:
        """The coefficient of variation, as a share; None for an estimate of zero."""
        return self.standard_error / abs(self.value) if self.value else None

    def holds(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def widened(self, cv: float, freedom: float) -> Figure:
        """Times an unsure factor of one. Limits combine on the log scale, and keep their sign."""
        reach = float(stdtrit(freedom, (1 + LEVEL) / 2)) * math.sqrt(math.log1p(cv**2))

        def moved(limit: float, way: int) -> float:
            if limit * self.value <= 0:
                return self.value + way * math.hypot(limit - self.value, reach * self.value)
            outwards = way * math.copysign(1, self.value)
            return self.value * math.exp(outwards * math.hypot(math.log(limit / self.value), reach))

        lower, upper = (x and moved(x, way) for x, way in ((self.lower, -1), (self.upper, 1)))
        return Figure(self.value, math.hypot(self.standard_error, cv * self.value), lower, upper)

    def times(self, factor: float) -> Figure:
        return Figure(
            *(factor * x for x in (self.value, self.standard_error, self.lower, self.upper))
        )


def joint_freedom(variances: list[float], freedoms: list[float]) -> float:
    """Satterthwaite's degrees of freedom for a sum of variances."""
    total = sum(variances)
    if not total > 0:
        return sum(freedoms)
    return 1 / sum(
        (part / total) ** 2 / max(freedom, 1) for part, freedom in zip(variances, freedoms)
    )
