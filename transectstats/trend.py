"""The mean of the model: a constant, a polynomial in the coordinates, covariates and factors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from .choices import TRENDS, require_choice
from .errors import TransectaError
from .survey import Survey, indicators, level_term


@dataclass(frozen=True)
class Trend:
    """Which terms the mean has. Their coefficients are estimated from each survey."""

    surface: str = "constant"
    covariates: tuple[str, ...] = ()
    factors: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_choice("trend", self.surface, TRENDS)
        object.__setattr__(self, "covariates", tuple(self.covariates))
        object.__setattr__(self, "factors", tuple(self.factors))

    @property
    def is_constant(self) -> bool:
        return self.surface == "constant" and not self.covariates and not self.factors


class TrendBasis:
    """A trend's design matrix, with columns centred and scaled on one survey.

    The first column is the constant, so its coefficient is the trend's mean over the samples.
    Each class of a factor is measured against the factor's first.
    """

    def __init__(self, trend: Trend, survey: Survey) -> None:
        self.trend = trend
        self._origin = survey.sites.xy.mean(axis=0)
        axes = range(len(self._origin))
        self._products = [
            product
            for degree in range(1, TRENDS.index(trend.surface) + 1)
            for product in combinations_with_replacement(axes, degree)
        ]
        letters = "xyz" if len(axes) <= 3 else [f"x{axis + 1}" for axis in axes]
        surface_terms = ("*".join(letters[axis] for axis in term) for term in self._products)
        self.terms = ("mean", *surface_terms, *trend.covariates)
        self._levels, self._shares = survey.levels, _class_shares(trend, survey)
        self.terms += tuple(self._shares)

        raw = self._raw(survey.sites.xy, survey.covariates)
        self.centres, self.spreads = raw.mean(axis=0), raw.std(axis=0)
        self.centres[0], self.spreads[0] = 0.0, 1.0
        varies = self.spreads > 1e-12 * np.abs(self.centres)
        self.matrix = (raw - self.centres) / np.where(varies, self.spreads, np.inf)
        self._require_independent_terms()

    def at(self, xy: np.ndarray, covariates: Mapping[str, np.ndarray]) -> np.ndarray:
        """The (m, terms) design matrix at other places.

        A factor is given as places among its levels. If it is not, its classes mix as sampled.
        """
        for name in set(self.trend.factors) & set(covariates):
            codes = np.asarray(covariates[name], dtype=float)
            covariates = {**covariates, **indicators(name, self._levels[name], codes)}
        return (self._raw(xy, covariates) - self.centres) / self.spreads

    def least_squares(self, values: np.ndarray) -> np.ndarray:
        """The ordinary least-squares coefficients of the survey's values."""
        return np.linalg.lstsq(self.matrix, values, rcond=None)[0]

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """The survey's values less their ordinary least-squares trend."""
        centred = values - values.mean()
        residuals = centred - self.matrix @ self.least_squares(centred)
        if not residuals.std() > 1e-7 * centred.std():
            raise TransectaError(
                "The trend explains the values completely, which leaves nothing to model. "
                "Remove the covariate that repeats them."
            )
        return residuals

    def _raw(self, xy: np.ndarray, covariates: Mapping[str, np.ndarray]) -> np.ndarray:
        missing = [name for name in self.trend.covariates if name not in covariates]
        if missing:
            raise TransectaError(
                f"The model's trend uses the covariate {missing[0]!r}, which was not given. "
                "Supply it, or fit a model without it."
            )
        centred = xy - self._origin
        surface = [centred[:, list(product)].prod(axis=1) for product in self._products]
        columns = [covariates[name] for name in self.trend.covariates]
        columns += [covariates.get(term, np.full(len(xy), p)) for term, p in self._shares.items()]
        return np.column_stack([np.ones(len(xy)), *surface, *columns])

    def _require_independent_terms(self) -> None:
        for count, term in enumerate(self.terms[1:], start=2):
            tolerance = 1e-7 * np.sqrt(len(self.matrix))
            if np.linalg.matrix_rank(self.matrix[:, :count], tolerance) < count:
                raise TransectaError(
                    f"The trend term {term!r} is constant over the samples, or repeats the other "
                    "terms. Remove it, or choose a simpler trend."
                )


def _class_shares(trend: Trend, survey: Survey) -> dict[str, float]:
    """The share of the samples in each class that has a term."""
    shares = {}
    for name in trend.factors:
        if name not in survey.levels:
            raise TransectaError(
                f"The model's trend uses the factor {name!r}, which was not given. "
                "Supply it, or fit a model without it."
            )
        terms = (level_term(name, label) for label in survey.levels[name])
        for term in [term for term in terms if survey.covariates[term].any()][1:]:
            shares[term] = float(survey.covariates[term].mean())
    return shares
