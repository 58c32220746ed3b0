"""The families of distributions, and which of them suit some values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..errors import TransectaError
from ..estimation.figures import is_percent_name
from .counts import Counts, PositiveCounts, log_zero_chance
from .hyper import Hyper
from .likelihoods import Beta, Gamma, Likelihood, Lognormal
from .spec import ABUNDANCE, OCCURRENCE, HurdleSpec
from .tweedie import Tweedie, clump_rate

if TYPE_CHECKING:
    from .data import HurdleData

COUNT_FAMILIES = ("hurdle_negative_binomial", "negative_binomial", "hurdle_poisson", "poisson")
AMOUNT_FAMILIES = ("gamma", "lognormal", "tweedie")
_ONE_PART = ("tweedie", "poisson", "negative_binomial")
_DISPERSIONS = {
    "gamma": [Hyper.dispersion(ABUNDANCE, "shape", 2.0)],
    "lognormal": [Hyper.dispersion(ABUNDANCE, "log sd", 1.0)],
    "beta": [Hyper.dispersion(ABUNDANCE, "precision", 3.0)],
    "negative_binomial": [Hyper.dispersion(ABUNDANCE, "size", 2.0)],
    "hurdle_negative_binomial": [Hyper.dispersion(ABUNDANCE, "size", 2.0)],
    "tweedie": [Hyper.dispersion(ABUNDANCE, "dispersion", 2.0), Hyper.power(ABUNDANCE)],
}
_SMALLEST_COUNT = 5  # counts with zeros have small ones too; rounded weights seldom do
_NEAREST_TOP = 0.975


def has_two_parts(family: str) -> bool:
    return family not in _ONE_PART


def are_whole(data: HurdleData) -> bool:
    return not (np.array(data.values) % 1).any() and max(data.values) < 1e15


def suitable_families(data: HurdleData, spec: HurdleSpec) -> list[str]:
    """Those whose scores can be compared on these values, with the default first."""
    values = np.array(data.values)
    most, positive = values.max(), values[values > 0]
    is_capped = is_percent_name(data.name) or (most in (1, 100) and (values == most).sum() > 1)
    if len(data.parts) == 1:
        return [AMOUNT_FAMILIES[0]]
    if is_capped and most <= 100 and data.effort is None:
        found = ["beta", *AMOUNT_FAMILIES]
    elif (
        are_whole(data)
        and positive.min() <= _SMALLEST_COUNT
        and np.gcd.reduce(positive.astype(np.int64)) == 1
    ):
        found = list(COUNT_FAMILIES)
    else:
        found = list(AMOUNT_FAMILIES)
    return [family for family in found if has_two_parts(family) or not spec.shares]


def require_family(data: HurdleData, spec: HurdleSpec) -> None:
    """Refuse a family that cannot hold these values."""
    if spec.shares and not has_two_parts(spec.family):
        raise TransectaError(
            f"The {spec.family} family has one part, so there is nothing to share. Turn sharing "
            "off, or leave the family on auto."
        )
    if spec.family in COUNT_FAMILIES and not are_whole(data):
        raise TransectaError(
            f"The {spec.family} family is for counts, and {data.name!r} is not all whole numbers. "
            "Give the counts themselves with an effort field, or leave the family on auto."
        )
    if spec.family == "beta" and (max(data.values) > 100 or data.effort is not None):
        fault = "has an effort field" if data.effort else f"reaches {max(data.values):g}"
        raise TransectaError(
            f"The beta family is for cover, from 0 to 1 or to 100, and {data.name!r} {fault}. "
            "Give the cover itself, with no effort, or leave the family on auto."
        )


@dataclass(frozen=True)
class Family:
    """A family as it applies to some samples.

    ``dispersions`` are values of ``hypers``: numbers, or arrays that broadcast with ``eta``.
    """

    name: str
    data: HurdleData

    @property
    def parts(self) -> tuple[str, ...]:
        """The linear predictors. A family of one part has abundance alone, zeros included."""
        return self.data.parts if has_two_parts(self.name) else (ABUNDANCE,)

    @property
    def hypers(self) -> list[Hyper]:
        return _DISPERSIONS.get(self.name, [])

    @property
    def counts(self) -> bool:
        return self.name in COUNT_FAMILIES

    @property
    def top(self) -> float:
        """The bound of cover."""
        return 1.0 if max(self.data.values) <= 1 else 100.0

    @property
    def usual_effort(self) -> float:
        return 1.0 if self.data.effort is None else float(np.median(self.data.effort))

    def rows(self, part: str) -> np.ndarray:
        """The samples that inform a part."""
        return self.data.rows(part if has_two_parts(self.name) else OCCURRENCE)

    def is_logit(self, part: str) -> bool:
        return part == OCCURRENCE or self.name == "beta"

    def level(self, part: str) -> float:
        """The centre of the intercept's prior, which makes it fit values of any size."""
        if self.is_logit(part):
            return 0.0
        data, rows = self.data, self.rows(part)
        effort = 1.0 if data.effort is None else np.array(data.effort)[rows].mean()
        return math.log(np.array(data.values)[rows].mean()) - math.log(effort)

    def offset(self, part: str) -> np.ndarray:
        """Effort scales the abundance, and for counts or presences alone the odds of a presence."""
        data, rows = self.data, self.rows(part)
        offset = np.full(len(rows), self.level(part))
        if data.effort is None or (part != self.parts[-1] and not self.counts):
            return offset
        typical = self.usual_effort if part == OCCURRENCE else 1.0
        return offset + np.log(np.array(data.effort)[rows] / typical)

    def likelihood(self, values: np.ndarray, dispersions: Sequence[float]) -> Likelihood:
        """Of the abundance part's ``values``."""
        if self.counts:
            whole = Counts(values, *dispersions)
            return PositiveCounts(whole) if has_two_parts(self.name) else whole
        if self.name == "tweedie":
            return Tweedie(values, self._unit, *dispersions)
        if self.name == "beta":
            # Full cover has no density, so it is set half way to the next value recorded.
            shares = values / self.top
            full = max((1 + shares[shares < 1].max(initial=0)) / 2, _NEAREST_TOP)
            return Beta(np.minimum(shares, full), self.top, *dispersions)
        return (Gamma if self.name == "gamma" else Lognormal)(np.log(values), *dispersions)

    def presence(self, mean: np.ndarray, dispersions: Sequence[Any]) -> np.ndarray:
        """The chance that a count, or a Tweedie value, with this mean is above zero."""
        if self.counts:
            return -np.expm1(log_zero_chance(mean, *dispersions))
        return -np.expm1(-clump_rate(mean / self._unit, *dispersions))

    def mean(self, eta: np.ndarray, dispersions: Sequence[Any]) -> np.ndarray:
        """Of a value of the abundance part."""
        if self.name == "beta":
            return self.top * special.expit(eta)
        mean = np.exp(np.clip(eta, -300, 300))
        is_cut = self.counts and has_two_parts(self.name)
        return mean / self.presence(mean, dispersions) if is_cut else mean

    @property
    def _unit(self) -> float:
        return math.exp(self.level(ABUNDANCE)) * self.usual_effort
