"""One ESS for several variables at the same sites (Vallejos and Osorio 2014, equations 8 and 9)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import TransectaError
from ..fitting import FitOptions, fit
from ..model import Model
from ..numerics.algebra import eigh, matmul
from ..numerics.solver import Solver, make_solver
from ..progress import Progress, portion, silent, steps
from ..survey import Survey
from ..trend import TrendBasis
from ..wording import sample_count
from .exact import sites_ess

_LANCZOS_STEPS = 50


@dataclass(frozen=True, eq=False)
class WeightedEss:
    """``ess`` for the weighted sum; the other entries have one value for each variable."""

    n: int
    ess: float
    names: tuple[str, ...]
    weights: np.ndarray
    separate: np.ndarray
    deviations: np.ndarray
    correlation: np.ndarray
    identified: bool
    exact: bool
    warnings: tuple[str, ...]


def normalised_weights(weights: Sequence[float] | None, count: int) -> np.ndarray:
    """Equal weights by default. They are scaled to sum to one."""
    if count < 2:
        raise TransectaError("A weighted ESS needs two or more variables. Choose more fields.")
    given = np.ones(count) if weights is None else np.asarray(weights, dtype=float)
    if len(given) != count or not np.isfinite(given).all() or given.min() < 0 or not given.any():
        raise TransectaError(
            f"The weights are {given.tolist()}. Give one for each of the {count} variables: "
            "none negative, and not all zero."
        )
    return given / given.sum()


def weighted_ess(
    surveys: Sequence[Survey],
    models: Sequence[Model],
    weights: Sequence[float] | None = None,
    route: str = "auto",
    progress: Progress = silent,
) -> WeightedEss:
    """The ESS of a weighted sum of variables, each with its own model, at the same sites.

    Each pair contributes ``w_i w_j cov_ij 1' R_i^(-1/2) R_j^(-1/2) 1``, and the total is divided
    by the variance of the sum. Variables enter on their models' transformed scales.
    """
    shares, sites = normalised_weights(weights, len(surveys)), surveys[0].sites
    if len(models) != len(surveys) or any(
        not np.array_equal(s.sites.xy, sites.xy) for s in surveys
    ):
        raise TransectaError("Give one model for each variable, all measured at the same sites.")
    roots, residuals, warnings = [], [], []
    for (survey, model), step in steps(list(zip(surveys, models)), portion(progress, 0.0, 0.6)):
        solver = make_solver(model.covariance, sites, route, portion(step, 0.0, 0.3))
        roots.append(np.sqrt(model.covariance.sill) * _whitened_ones(solver, len(sites), step))
        values = model.transform.forward(survey.measured())
        residuals.append(TrendBasis(model.trend, survey).residuals(values))
        warnings += [f"{survey.name}: {text}" for text in (*model.warnings, *solver.warnings)]

    deviations = np.sqrt([model.covariance.sill for model in models])
    correlation, overlap = np.corrcoef(residuals), np.inner(roots, roots)
    contributions = np.outer(shares * deviations, shares * deviations) * correlation
    if contributions.sum() < 1e-6 * contributions.trace():
        raise TransectaError(
            "The variables cancel each other, so their weighted sum is constant. Change the "
            "weights, or leave one variable out."
        )
    ess = float((contributions * overlap).sum() / contributions.sum())
    if all(model.estimate for model in models):
        total = replace(surveys[0], values=shares @ np.array(residuals))
        warnings += _against_own_fit(total, models[0], ess, route, portion(progress, 0.6, 1.0))
    return WeightedEss(
        len(sites),
        ess,
        tuple(survey.name for survey in surveys),
        shares,
        overlap.diagonal(),
        deviations,
        correlation,
        all(model.identified for model in models),
        solver.exact,
        tuple(warnings),
    )


def _against_own_fit(
    total: Survey, like: Model, ess: float, route: str, progress: Progress
) -> list[str]:
    """The formula takes the variables to be correlated alike at all scales; a fit need not."""
    options = FitOptions(
        like.covariance.kernel, "ar1" if like.covariance.ar else "none", route=route
    )
    own = sites_ess(
        fit(total, options, progress).covariance, total.sites, route, portion(progress, 1, 1)
    )
    if 1 / 2 < own / ess < 2:
        return []
    return [
        f"A model fitted to the weighted sum itself gives an ESS of {sample_count(own)}. The "
        "variables are correlated differently at short and long range, which the weighted formula "
        "does not allow for: use the lower figure."
    ]


def _whitened_ones(solver: Solver, count: int, progress: Progress) -> np.ndarray:
    """C^(-1/2) 1, by the symmetric root, which unlike Cholesky's does not depend on row order.

    Lanczos steps give its direction, and the solver its length.
    """
    ones = np.ones((count, 1))
    most = min(count, 10 * _LANCZOS_STEPS if solver.exact else _LANCZOS_STEPS)
    basis, diagonal, beside = np.zeros((most, count)), [], []
    vector = ones[:, 0] / np.sqrt(count)
    for step in range(most):
        progress(0.3 + 0.6 * step / most)
        basis[step], known = vector, basis[: step + 1]
        image = solver.multiply(vector[:, None])[:, 0]
        diagonal.append(vector @ image)
        for _ in range(2):  # twice is enough to stay orthogonal
            image -= matmul(matmul(known, image), known)
        beside.append(np.linalg.norm(image))
        if beside[-1] < 1e-10 * diagonal[0]:
            break
        vector = image / beside[-1]
    tridiagonal = np.diag(diagonal) + np.diag(beside[:-1], -1)
    strengths, axes = eigh(tridiagonal)
    root = axes @ (axes[0] / np.sqrt(np.maximum(strengths, 1e-14 * strengths[-1]))) @ known
    length = np.sqrt(solver.solve(ones, portion(progress, 0.9, 1.0)).sum())
    return root * length / np.linalg.norm(root)
