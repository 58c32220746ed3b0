"""The effective sample size of sites under a known covariance."""

from __future__ import annotations

import numpy as np

from ..covariance import Covariance
from ..numerics.exactness import is_exact
from ..numerics.solver import known_information, make_solver
from ..progress import Progress, portion, silent
from ..sites import Sites


def sites_ess(
    covariance: Covariance, sites: Sites, route: str = "auto", progress: Progress = silent
) -> float:
    """ESS = 1' inverse(R) 1 (Vallejos and Osorio 2014), for coordinates of any dimension."""
    if (known := known_information(sites).get(covariance)) and is_exact(sites, route):
        return covariance.sill * known
    return ess_and_warnings(covariance, sites, route, progress)[0]


def ess_and_warnings(
    covariance: Covariance, sites: Sites, route: str, progress: Progress
) -> tuple[float, tuple[str, ...]]:
    solver = make_solver(covariance, sites, route, portion(progress, 0.0, 0.5))
    weights = solver.solve(np.ones((len(sites), 1)), portion(progress, 0.5, 1.0))
    return covariance.sill * float(weights.sum()), solver.warnings
