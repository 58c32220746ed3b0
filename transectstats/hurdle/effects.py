"""Effects other than the field. Each is a basis times independent normal coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .data import HurdleData
from .hyper import FIELD_SCALE, Hyper
from .spec import SHARED, HurdleSpec

_KNOTS = 25


@dataclass(frozen=True)
class Rows:
    """The period and covariates of some samples or cells."""

    period: np.ndarray
    covariates: Mapping[str, np.ndarray]


Basis = Callable[[Rows], np.ndarray]


@dataclass(frozen=True)
class Effect:
    """``role`` is intercept, linear, smooth or time; ``name`` is the covariate's, if any.

    The coefficients have standard deviation ``sd``. Where ``part`` is shared, the effect on
    abundance is ``scale`` times that on occurrence.
    """

    part: str
    role: str
    name: str
    basis: Basis
    sd: float | Hyper
    scale: Hyper | None = None


def make_effects(data: HurdleData, spec: HurdleSpec) -> list[Effect]:
    vague, effects = spec.priors.coefficient_sd, []
    for part in data.parts:
        effects.append(Effect(part, "intercept", "", _ones, vague))
        for name in spec.linear:
            line = _line(_covariate(name), np.array(data.covariates[name]))
            effects.append(Effect(part, "linear", name, line, vague))
    for name in spec.smooth:
        line, bends = _random_walk(_covariate(name), np.array(data.covariates[name]), _KNOTS)
        scale = Hyper.scale(SHARED, f"scale of {name}") if name in spec.shared_smooth else None
        for part in (SHARED,) if scale else data.parts:
            sd = Hyper.sd(part, f"sd of {name}", spec.priors.effect_sd)
            effects.append(Effect(part, "smooth", name, line, vague, scale))
            effects.append(Effect(part, "smooth", name, bends, sd, scale))
    return effects + _time_effects(data, spec)


def _time_effects(data: HurdleData, spec: HurdleSpec) -> list[Effect]:
    steps, effects = np.array(data.periods.steps), []
    scale = Hyper.scale(SHARED, FIELD_SCALE) if spec.share_field else None
    for part in (SHARED,) if scale else data.parts:
        if spec.structure == "persistent":
            sd = Hyper.sd(part, "period sd", spec.priors.effect_sd)
            effects.append(
                Effect(part, "time", "", lambda rows: np.eye(len(steps))[rows.period], sd, scale)
            )
        if spec.structure == "trend":
            knots = int(np.clip(round(np.ptp(steps)) + 1, len(steps), max(_KNOTS, len(steps))))
            line, bends = _random_walk(lambda rows: steps[rows.period], steps, knots)
            sd = Hyper.sd(part, "trend sd", spec.priors.effect_sd)
            effects.append(Effect(part, "time", "", line, spec.priors.coefficient_sd, scale))
            effects.append(Effect(part, "time", "", bends, sd, scale))
    return effects


def _ones(rows: Rows) -> np.ndarray:
    return np.ones((len(rows.period), 1))


def _covariate(name: str) -> Basis:
    return lambda rows: rows.covariates[name]


def _line(variable: Basis, seen: np.ndarray) -> Basis:
    centre, spread = seen.mean(), seen.std()
    return lambda rows: ((variable(rows) - centre) / spread)[:, None]


def _random_walk(variable: Basis, seen: np.ndarray, count: int) -> tuple[Basis, Basis]:
    """A second-order random walk on even knots, as its free line and its penalised bends.

    The bends have a geometric mean variance of 1 (Sorbye and Rue, 2014). Both average zero over
    the values seen, and stay level beyond them.
    """
    low, high = seen.min(), seen.max()
    _, strengths, shapes = np.linalg.svd(np.diff(np.eye(count), 2, axis=0), full_matrices=False)
    at_knots = shapes.T / strengths
    at_knots /= np.exp(np.log((at_knots**2).sum(axis=1)).mean() / 2)

    def held(rows: Rows) -> np.ndarray:
        return np.clip(variable(rows), low, high)

    def interpolate(values: np.ndarray) -> np.ndarray:
        place = (values - low) / (high - low) * (count - 1)
        left = np.minimum(place.astype(int), count - 2)
        share = (place - left)[:, None]
        return (1 - share) * at_knots[left] + share * at_knots[left + 1]

    level = interpolate(seen).mean(axis=0)
    return _line(held, seen), lambda rows: interpolate(held(rows)) - level
