"""Effective sample size of values on polygons (Vallejos and Osorio 2014, section 3.3)."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Callable

import numpy as np
from scipy import sparse
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri

from ..choices import LATTICE_MODELS, require_choice
from ..errors import TransectaError
from ..progress import Progress, portion, silent
from ..sampling.intake import make_survey
from .autoregression import Autoregression

MOST_POLYGONS = 250_000
# Closer to 1 than this, the SAR precision is singular to working accuracy.
_LARGEST_RHO = 0.99999
_FEWEST_TO_ESTIMATE = 10
_TYPICAL_EVALUATIONS = 30


@dataclass(frozen=True, eq=False)
class LatticeEss:
    """The result of ``lattice_ess``.

    Attributes
    ----------
    neighbours : (n, n) sparse 0/1 matrix of the polygons used.
    rows : (n,) their places in the input, which differ where values were missing.
    rho_interval, ess_interval : 95% profile-likelihood intervals, or None if rho was given.
    log_likelihood : of the polygons that have a neighbour, or None if rho was given.
    """

    model: str
    ess: float
    rho: float
    neighbours: sparse.csr_matrix
    rows: np.ndarray
    warnings: tuple[str, ...] = ()
    rho_interval: tuple[float, float] | None = None
    ess_interval: tuple[float, float] | None = None
    log_likelihood: float | None = None

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def links(self) -> int:
        """The number of pairs of neighbours."""
        return self.neighbours.nnz // 2

    @property
    def islands(self) -> np.ndarray:
        """(n,) whether each polygon has no neighbour."""
        return np.diff(self.neighbours.indptr) == 0


def lattice_ess(
    neighbours: Any,
    values: Any = None,
    rho: float | None = None,
    model: str = "car",
    name: str = "value",
    progress: Progress = silent,
) -> LatticeEss:
    """ESS = 1' R^-1 1 for the correlation matrix R of an autoregression on polygons.

    With W the neighbour matrix and D its row sums, the precision is proportional to D - rho W for
    ``car``, and to A'A with A = I - rho D^-1 W for ``sar``. A polygon with no neighbour counts as
    one independent sample, and has no say in the estimate of rho.

    Parameters
    ----------
    neighbours : (n, n) symmetric 0/1 matrix, dense or sparse, as from ``polygon_neighbours``.
    values : (n,) measurements. Polygons with none are dropped.
    rho : between -1 and 1. Without it, rho is estimated from the values by maximum likelihood.
    name : what the values measure, for messages.
    """
    require_choice("lattice model", model, LATTICE_MODELS)
    _require_rho(rho, values)
    links = _checked(neighbours)
    survey = make_survey(np.arange(links.shape[0]), values, name=name)
    rows = np.arange(len(survey)) if survey.rows is None else survey.rows
    links = links[rows][:, rows]
    linked = np.flatnonzero(np.diff(links.indptr))
    islands = len(rows) - len(linked)
    warnings = [*survey.warnings, *_island_warnings(islands, len(rows))]

    def tick() -> None:
        progress(0.0)

    if rho is not None:
        ess = Autoregression(links[linked][:, linked], model, tick).ess(rho) if len(linked) else 0.0
        warnings += _rho_warnings(rho, None)
        return LatticeEss(model, ess + islands, rho, links, rows, tuple(warnings))

    measured = _estimable(survey.measured()[linked], name)
    process = Autoregression(links[linked][:, linked], model, tick)
    best, lower, upper, peak = _profile(process, measured, portion(progress, 0.0, 0.7))
    sizes = []
    for value in (best, lower, upper):
        sizes.append(process.ess(value) + islands)
        progress(0.7 + 0.1 * len(sizes))
    warnings += _rho_warnings(best, (lower, upper))
    intervals = (lower, upper), (min(sizes), max(sizes))
    return LatticeEss(model, sizes[0], best, links, rows, tuple(warnings), *intervals, peak)


def require_polygon_count(count: int) -> None:
    """Refuse a layer past the limit, before it is read."""
    if count > MOST_POLYGONS:
        raise TransectaError(
            f"There are {count:,} polygons, over the limit of {MOST_POLYGONS:,}. Work region by "
            "region, or merge small polygons."
        )


def _profile(
    process: Autoregression, values: np.ndarray, progress: Progress
) -> tuple[float, float, float, float]:
    """The most likely rho, the ends of its 95% interval, and the log-likelihood at the peak."""
    centred, spread = (values - values.mean()) / np.ptp(values), float(np.ptp(values))
    calls = itertools.count()

    # The search is in atanh(rho), since ESS depends on how close to 1 rho is.
    @cache
    def loss(stretched: float) -> float:
        progress(next(calls) / _TYPICAL_EVALUATIONS)
        return -process.log_likelihood(math.tanh(stretched), centred)

    limit = math.atanh(_LARGEST_RHO)
    found = minimize_scalar(loss, bounds=(-limit, limit), method="bounded", options={"xatol": 1e-5})
    best = min((float(found.x), -limit, limit), key=loss)
    lower, upper = (_interval_end(loss, best, end) for end in (-limit, limit))
    peak = -loss(best) - len(values) * math.log(spread)
    return math.tanh(best), math.tanh(lower), math.tanh(upper), peak


def _interval_end(loss: Callable[[float], float], best: float, limit: float) -> float:
    def excess(stretched: float) -> float:
        # The root of the deviance is nearly straight, so few steps find the crossing.
        return math.sqrt(max(2 * (loss(stretched) - loss(best)), 0.0)) - math.sqrt(chdtri(1, 0.05))

    return limit if excess(limit) <= 0 else brentq(excess, best, limit, xtol=1e-5)


def _checked(neighbours: Any) -> sparse.csr_matrix:
    refusal = TransectaError(
        "The neighbour matrix must be square and symmetric, with 1 for neighbours and 0 elsewhere, "
        "its diagonal included. Build it with polygon_neighbours."
    )
    try:
        links = sparse.csr_matrix(neighbours, dtype=float, copy=True)
    except (TypeError, ValueError):
        raise refusal from None
    links.sum_duplicates()
    links.eliminate_zeros()
    square = links.shape[0] == links.shape[1]
    if not square or (links.data != 1).any() or links.diagonal().any() or (links != links.T).nnz:
        raise refusal
    require_polygon_count(links.shape[0])
    return links


def _require_rho(rho: float | None, values: Any) -> None:
    if rho is None and values is None:
        raise TransectaError("Give either a field, from which rho is estimated, or a value of rho.")
    if rho is not None and not abs(rho) <= _LARGEST_RHO:
        raise TransectaError(
            f"The value of rho is {rho:g}. Give one from -{_LARGEST_RHO} to {_LARGEST_RHO}."
        )


def _estimable(values: np.ndarray, name: str) -> np.ndarray:
    if len(values) < _FEWEST_TO_ESTIMATE:
        raise TransectaError(
            f"Only {len(values)} polygons have both a value and a neighbour, and estimating rho "
            f"needs at least {_FEWEST_TO_ESTIMATE}. Give rho, or raise the snapping share if gaps "
            "separate polygons that should touch."
        )
    if np.ptp(values) <= 1e-14 * np.abs(values).max():
        raise TransectaError(
            f"{name!r} is constant, so rho cannot be estimated. Choose a field that varies."
        )
    return values


def _island_warnings(islands: int, n: int) -> list[str]:
    if not islands:
        return []
    return [
        f"{islands:,} of {n:,} polygons are islands, with no neighbour. Each counts as one "
        "independent sample, which overstates the effective sample size if only a small gap parts "
        "them from the rest. In that case raise the snapping share."
    ]


def _rho_warnings(rho: float, interval: tuple[float, float] | None) -> list[str]:
    if interval and interval[0] <= 0 <= interval[1]:
        return [
            "There is no correlation found between neighbours: the interval of rho includes zero. "
            "That does not show that there is none. To be safe, use the lower limit of the "
            "effective sample size."
        ]
    if rho < 0:
        return [
            "With a negative rho, neighbours differ more than other polygons do, so the effective "
            "sample size exceeds the number of polygons. This is rare in nature: check the data."
        ]
    if interval and rho > 0.99:
        return [
            "The estimate of rho is so close to 1 that the values look like one trend across the "
            "layer. The effective sample size then depends heavily on the model: compare car with "
            "sar, and take it as a rough guide."
        ]
    return []
