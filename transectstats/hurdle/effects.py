"""Effects other than the field. Each is a basis times independent normal coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .data import HurdleData
from .families import Family
from .hyper import FIELD_SCALE, Hyper
from .spec import SHARED, HurdleSpec

_KNOTS = 25
LINE_SD = "line sd"
# Wide enough to leave a hundredfold change alone, yet a class with no catch stays finite.
_CLASS_SD = 2.5
_LINE_PRIOR = 0.5
_MOST_LINE_EFFECTS = 200


@dataclass(frozen=True)
class Rows:
    """The period and covariates of some samples or cells, and the samples' lines."""

    period: np.ndarray
    covariates: Mapping[str, np.ndarray]
    line: np.ndarray | None = None


Basis = Callable[[Rows], np.ndarray]


@dataclass(frozen=True)
class Effect:
    """``role`` is intercept, linear, smooth, factor, time or line; ``name`` is the covariate's.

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
    vague, effects, family = spec.priors.coefficient_sd, [], Family(spec.family, data)
    for part in family.parts:
        effects.append(Effect(part, "intercept", "", _ones, vague))
        for name in spec.linear:
            line = _line(_covariate(name), np.array(data.covariates[name]))
            effects.append(Effect(part, "linear", name, line, vague))
        for name in spec.factors:
            seen = np.array(data.covariates[name])[family.rows(part)]
            classes = _classes(_covariate(name), seen, len(data.levels[name]))
            effects.append(Effect(part, "factor", name, classes, _CLASS_SD))
        if spec.has_levels and len(data.periods) > 1:
            seen = np.array(data.period)[family.rows(part)]
            classes = _classes(lambda rows: rows.period, seen, len(data.periods))
            effects.append(Effect(part, "time", "", classes, _CLASS_SD))
        if spec.line_effects != "none" and data.line is not None:
            sd = Hyper.sd(part, LINE_SD, _LINE_PRIOR)
            effects.append(Effect(part, "line", "", _lines(max(data.line) + 1), sd))
    for name in spec.smooth:
        line, bends = _random_walk(_covariate(name), np.array(data.covariates[name]), _KNOTS)
        scale = Hyper.scale(SHARED, f"scale of {name}") if name in spec.shared_smooth else None
        for part in (SHARED,) if scale else family.parts:
            sd = Hyper.sd(part, f"sd of {name}", spec.priors.effect_sd)
            effects.append(Effect(part, "smooth", name, line, vague, scale))
            effects.append(Effect(part, "smooth", name, bends, sd, scale))
    return effects if spec.has_levels else effects + _time_effects(data, spec, family.parts)


def _time_effects(data: HurdleData, spec: HurdleSpec, parts: tuple[str, ...]) -> list[Effect]:
    steps, effects = np.array(data.periods.steps), []
    scale = Hyper.scale(SHARED, FIELD_SCALE) if spec.share_field else None
    for part in (SHARED,) if scale else parts:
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


def _classes(variable: Basis, seen: np.ndarray, count: int) -> Basis:
    """An effect for each class seen, which add up to zero. Any other class gets their mean."""
    used = np.unique(seen).astype(int)
    table = np.zeros((count, len(used)))
    table[used] = np.eye(len(used)) - 1 / len(used)
    return lambda rows: table[variable(rows).astype(int)]


def _lines(count: int) -> Basis:
    """An effect for each line or, where there are very many, for each run of neighbours."""
    group = np.arange(count) // -(-count // _MOST_LINE_EFFECTS)
    table = np.eye(group.max() + 1)
    return lambda rows: (
        np.zeros((len(rows.period), len(table))) if rows.line is None else table[group[rows.line]]
    )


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
