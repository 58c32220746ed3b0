"""What a fitted covariance can and cannot be trusted for."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtrc

from ..covariance import Covariance
from ..covariance.parameters import LOGARITHMIC, from_vector, sill_gradient, to_vector
from ..notices import notice
from ..survey import Survey
from ..trend import Trend
from .likelihood import Evaluation
from .space import Space

# A part with less than this share of the sill is too faint to warn about.
_FAINT = 0.02
# An estimate whose standard error on the working scale exceeds this is not identified.
_VAGUE = 3.0
# Few pairs are farther apart than this share of the survey's size, too few to show a sill.
_WIDEST_SEEN = 0.75


def serial_p_value(gain: float, coefficients: int) -> float:
    """The likelihood-ratio test of no serial part, from the gain in log-likelihood.

    A variance of zero is on the boundary, and leaves the coefficients unidentified, so the usual
    chi-square is wrong. An even mixture of k and k + 1 degrees of freedom allows for both.
    """
    if gain <= 0:
        return 1.0
    fewer = chdtrc(coefficients, 2 * gain) if coefficients else 0.0
    return float(fewer + chdtrc(coefficients + 1, 2 * gain)) / 2


def working_covariance(
    curvature: np.ndarray, interior: np.ndarray, units: np.ndarray
) -> np.ndarray:
    """The inverse curvature among the ``interior`` parameters, and zero for the others."""
    chosen, scale = np.ix_(interior, interior), np.outer(units, units)
    result = np.zeros_like(curvature)
    # The ridge gives a flat direction a large variance rather than an infinite one.
    padded = (curvature * scale)[chosen] + 1e-4 * np.eye(np.count_nonzero(interior))
    result[chosen] = np.linalg.inv(padded)
    return result * scale


def log_ess_gradient(at: Evaluation, space: Space) -> np.ndarray:
    from_sill = sill_gradient(at.covariance, space.names) / at.covariance.sill
    return from_sill + at.mean_information_gradient / at.mean_information


def log_ess_spread(at: Evaluation, space: Space) -> float:
    """The standard error of log ESS at a peak. A ridge keeps flat directions from ruling it."""
    rates = log_ess_gradient(at, space) * space.units
    curvature = at.curvature * np.outer(space.units, space.units) + 0.1 * np.eye(len(rates))
    return math.sqrt(max(rates @ np.linalg.solve(curvature, rates), 0.0))


def standard_errors(
    covariance: Covariance, names: tuple[str, ...], uncertainty: np.ndarray
) -> dict[str, float]:
    """By the delta method, for each estimated quantity that a report shows."""
    spreads = dict(zip(names, np.sqrt(np.maximum(uncertainty.diagonal(), 0.0))))
    errors = {"nugget": spreads.get("nugget", 0.0)}
    known = [name for name in names if name != "nugget" and 0 < spreads[name] < _VAGUE]
    errors.update({n: spreads[n] * getattr(covariance, n) for n in known if n in LOGARITHMIC})
    if "anisotropy_bearing" in known:
        errors["anisotropy_bearing"] = math.degrees(spreads["anisotropy_bearing"])

    base, step = _derived(covariance), 1e-6
    rates = np.zeros((len(base), len(names)))
    for name in known:
        nudged = from_vector(covariance, [name], to_vector(covariance, [name]) - step)
        rates[:, names.index(name)] = (
            np.subtract([*base.values()], [*_derived(nudged).values()]) / step
        )
    errors.update(zip(base, np.sqrt(np.maximum(np.diag(rates @ uncertainty @ rates.T), 0.0))))
    return {name: float(error) for name, error in errors.items() if error > 0}


def _derived(covariance: Covariance) -> dict[str, float]:
    return {
        "practical_range": covariance.practical_range,
        "rho": covariance.rho,
        **{f"ar{order}": value for order, value in enumerate(covariance.ar, start=1)},
        **{f"ma{order}": value for order, value in enumerate(covariance.ma, start=1)},
    }


def unbounded_reach(
    covariance: Covariance, names: tuple[str, ...], survey: Survey, trend: Trend
) -> list[str]:
    """Warnings for estimated correlation that outlasts the survey, which leaves ESS unknown."""
    sites = survey.sites
    warnings: list[str] = []
    longer_sill, reach = (
        covariance.partial_sill * (1 - covariance.nested_share),
        covariance.structure_ranges[1],
    )
    is_spatial = "scale" in names and longer_sill > _FAINT * covariance.sill
    if is_spatial and reach > _WIDEST_SEEN * sites.diameter:
        remedy = "A linear trend or a covariate may take up the drift across the area."
        if trend.surface != "constant":
            remedy = "Only a wider survey would show them."
        warnings.append(notice("range_unknown", reach=reach, size=sites.diameter, remedy=remedy))
    if "ar1" in names and covariance.serial_variance > _FAINT * covariance.sill:
        span = np.ptp(covariance.clock(sites), keepdims=True)
        if not covariance.restart and covariance.serial_correlation(span)[0] > math.exp(-3):
            warnings.append(notice("drift_unknown"))
    return warnings


def copy_warnings(copies: int) -> list[str]:
    if not copies:
        return []
    return [
        f"{copies:,} sample(s) repeat both the position and the value of another. They were left "
        "out of the fit, but count in other results: if they are copies, delete them."
    ]


def design_warnings(covariance: Covariance, names: tuple[str, ...], survey: Survey) -> list[str]:
    """Warnings for parts that this survey's geometry cannot separate."""
    sites, warnings = survey.sites, []
    if "serial_variance" in names and sites.is_line:
        warnings.append(
            "The samples lie on a single straight transect, where distance and sampling order go "
            "together, so the spatial and serial parts cannot be told apart. Their sum and the "
            "effective sample size still hold."
        )
    if "serial_variance" in names and not survey.ordered:
        warnings.append("No order or transect field was given, so row order is the sampling order.")
    is_spatial = "scale" in names and covariance.partial_sill > _FAINT * covariance.sill
    if is_spatial and covariance.structure_ranges[1] < sites.spacing:
        warnings.append(
            "The fitted range is shorter than the distance between most samples, so the data can "
            "hardly tell the spatial part from the nugget. Maps will show little between samples."
        )
    return warnings
