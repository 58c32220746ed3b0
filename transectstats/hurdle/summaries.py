"""Posterior summaries of coefficients and curves, as mixtures over the hyperparameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..survey import level_term
from .data import HurdleData
from .effects import Rows
from .hyper import Hyper
from .latent import LatentModel, Values
from .model import HurdleParameter

TAILS = (0.025, 0.975)
_CURVE_POINTS = 97


@dataclass(frozen=True)
class Curve:
    """An effect on the logit or log scale, with its 95% credible band.

    ``name`` is the covariate whose values ``at`` holds, or empty for the periods' steps.
    """

    part: str
    name: str
    at: np.ndarray
    mean: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True)
class Point:
    """The hyperparameters at a point, and there the mean and covariance of the coefficients."""

    values: Values
    mean: np.ndarray
    covariance: np.ndarray


class Mixture:
    """The posterior of a latent model's coefficients."""

    def __init__(
        self, latent: LatentModel, data: HurdleData, points: Sequence[Point], weights: np.ndarray
    ) -> None:
        self._latent, self._data, self._points, self._weights = latent, data, points, weights

    def coefficients(self, part: str) -> list[HurdleParameter]:
        """The intercept, slopes in their own units, and each class against a factor's first.

        The intercept is where linear covariates are zero and factors are at their first level.
        """
        data, linear, factors = self._data, self._names(part, "linear"), self._names(part, "factor")
        changes = [(name, name, float(np.std(data.covariates[name]))) for name in linear]
        for name in factors:
            levels = list(enumerate(data.levels[name]))[1:]
            changes += [(level_term(name, label), name, code) for code, label in levels]
        moved = {
            name: np.array([0, *(step * (of == name) for _, of, step in changes)], dtype=float)
            for name in (*linear, *factors)
        }
        chosen = {(role, name) for name in moved for role in ("linear", "factor")}
        rows = Rows(np.zeros(len(changes) + 1, dtype=int), moved)
        basis = self._basis(rows, {("intercept", ""), *chosen})
        units = np.array([step if name in linear else 1.0 for _, name, step in changes])
        basis[1:] = (basis[1:] - basis[0]) / units[:, None]
        table = self._summarise(part, basis).T
        table[0, [0, 2, 3]] += self._latent.family.level(part)
        terms = ["intercept", *(term for term, *_ in changes)]
        return [HurdleParameter(part, term, *row) for term, row in zip(terms, table.tolist())]

    def curves(self, part: str) -> list[Curve]:
        """The smooth effects, and the effect of time."""
        data, found = self._data, []
        for name in self._names(part, "smooth"):
            at = np.linspace(min(data.covariates[name]), max(data.covariates[name]), _CURVE_POINTS)
            basis = self._basis(Rows(np.zeros(len(at), dtype=int), {name: at}), {("smooth", name)})
            found.append(Curve(part, name, at, *self._summarise(part, basis)[[0, 2, 3]]))
        if self._names(part, "time"):
            steps = np.array(data.periods.steps)
            basis = self._basis(Rows(np.arange(len(steps)), {}), {("time", "")})
            basis -= basis.mean(axis=0)
            found.append(Curve(part, "", steps, *self._summarise(part, basis)[[0, 2, 3]]))
        return found

    def _names(self, part: str, role: str) -> list[str]:
        effects = self._latent.effects
        return list({e.name: 0 for e in effects if e.role == role and (e.part == part or e.scale)})

    def _basis(self, rows: Rows, chosen: set[tuple[str, str]]) -> np.ndarray:
        basis = np.zeros((len(rows.period), len(self._latent.owner)))
        for index, effect in enumerate(self._latent.effects):
            if (effect.role, effect.name) in chosen:
                basis[:, self._latent.owner == index] = effect.basis(rows)
        return basis

    def _summarise(self, part: str, basis: np.ndarray) -> np.ndarray:
        """(4, rows): the mean, sd and 95% limits of ``basis`` times a part's coefficients."""
        moments = []
        for point in self._points:
            loaded = basis * self._latent.column_loadings(part, point.values)
            moments.append(
                [loaded @ point.mean, ((loaded @ point.covariance) * loaded).sum(axis=1)]
            )
        means, variances = np.moveaxis(np.array(moments), 1, 0)
        sds = np.sqrt(np.maximum(variances, 1e-300))
        mean = self._weights @ means
        sd = np.sqrt(self._weights @ (sds**2 + (means - mean) ** 2))
        limits = []
        for tail in TAILS:
            limit, step = mean, 4 * sd
            for _ in range(30):  # bisection
                below = self._weights @ special.ndtr((limit - means) / sds)
                limit, step = limit + np.sign(tail - below) * step, step / 2
            limits.append(limit)
        return np.array([mean, sd, *limits])


def summarise_hyper(hyper: Hyper, working: np.ndarray) -> HurdleParameter:
    """From values that fill its posterior evenly."""
    values = hyper.natural(working)
    figures = values.mean(), values.std(), *np.quantile(values, TAILS)
    return HurdleParameter(hyper.part, hyper.term, *map(float, figures))
