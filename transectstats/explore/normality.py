"""How far values are from normal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..notices import notice

MANY_ZEROS = 0.4
_MOST_QUANTILES = 5000  # the most for which Shapiro and Wilk's p is accurate


def normal_scores(count: int) -> np.ndarray:
    return ndtri((np.arange(count) + 0.5) / count)


def spread_quantiles(values: np.ndarray) -> np.ndarray:
    """The sorted values, evenly thinned to a few thousand with the extremes kept."""
    places = np.linspace(0, len(values) - 1, min(len(values), _MOST_QUANTILES))
    return np.sort(values)[np.rint(places).astype(int)]


@dataclass(frozen=True, eq=False)
class Normality:
    """``p_value`` is Shapiro and Wilk's, which correlated samples make too small."""

    quantiles: np.ndarray
    skewness: float
    excess_kurtosis: float
    quantile_correlation: float
    p_value: float


def normality(values: np.ndarray) -> Normality:
    from scipy.stats import shapiro  # slow to import, and a fit does not need it

    quantiles, standard = spread_quantiles(values), (values - values.mean()) / values.std()
    return Normality(
        quantiles,
        float(np.mean(standard**3)),
        float(np.mean(standard**4) - 3),
        float(np.corrcoef(quantiles, normal_scores(len(quantiles)))[0, 1]),
        float(shapiro(spread_quantiles(standard))[1]),
    )


def zero_warnings(values: np.ndarray) -> list[str]:
    zeros = float(np.mean(values == 0))
    return [notice("many_zeros", share=zeros)] if zeros >= MANY_ZEROS and values.min() >= 0 else []
