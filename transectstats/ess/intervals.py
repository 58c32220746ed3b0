"""Confidence intervals for the ESS of an estimated model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from ..covariance import Covariance
from ..covariance.parameters import DIRECTIONAL, from_vector, is_serial, sill_gradient, to_vector
from ..errors import TransectaError
from ..fitting.climb import climb
from ..fitting.likelihood import LARGE
from ..fitting.search import FEWEST_SAMPLES, Problem, find_peaks, objective
from ..fitting.space import Space
from ..fitting.suitability import was_fitted_to
from ..model import Estimate, Model
from ..numerics.algebra import matmul
from ..numerics.dense import JITTER, Cholesky
from ..numerics.products import serial_product, spatial_product
from ..numerics.vecchia import compact_groups
from ..progress import Progress, portion, steps
from ..sites import Sites
from ..survey import Survey
from .exact import sites_ess
from .options import EssOptions
from .profile import log_ess, profile_limits, rough_profile_limits

_DIFFERENCE_STEP = 0.02
_BOOTSTRAP_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Interval:
    """``method`` is ``profile``, ``bootstrap``, ``block`` or ``delta``."""

    lower: float
    upper: float
    level: float
    method: str
    warnings: tuple[str, ...] = ()
    spans_rivals: bool = False


@dataclass(frozen=True, eq=False)
class PointEstimate:
    """The ESS, and the weights inverse(covariance) @ 1 from which it came."""

    ess: float
    weights: np.ndarray
    exact: bool


def ess_interval(
    survey: Survey, model: Model, point: PointEstimate, options: EssOptions, progress: Progress
) -> Interval | None:
    """None for a model that was typed, whose uncertainty is not known."""
    estimate, method = model.estimate, options.interval
    if estimate is None or not estimate.free or method == "none":
        return None
    warnings: tuple[str, ...] = ()
    can_refit = was_fitted_to(model, survey)
    is_bounded = method == "profile" and estimate.identified
    method = "profile" if method == "rivals" else method
    if not can_refit or (method == "bootstrap" and not point.exact):
        asked, method = method, "profile" if can_refit else "delta"
        if asked != "profile":
            cause = "a survey this large" if can_refit else "other values than the model's own"
            warnings = (
                f"The {asked} interval is not available for {cause}; see the {method} one.",
            )
    elif _is_white(model.covariance):
        method = "profile"  # resampling a pure nugget cannot show what correlation was missed

    deviate = float(ndtri((1 + options.level) / 2))
    if method == "delta":
        if _is_white(model.covariance):
            return None
        spread = _delta_spread(survey.sites, model.covariance, estimate, point, progress)
        reach = math.exp(min(deviate * spread, math.log(len(survey))))
        lower, upper = point.ess / reach if estimate.identified else 1.0, point.ess * reach
    elif method == "block":
        lower, upper = _by_blocks(survey, model, estimate, point.ess, options, progress)
    elif method == "profile" and not (point.exact and _is_quick(survey, options)):
        problem, space = _refit(survey, model, estimate, "approximate", is_bounded)

        def ess_of(covariance: Covariance, step: Progress) -> float:
            return sites_ess(covariance, survey.sites, options.route, step)

        lower, upper = rough_profile_limits(problem, space, deviate, point.ess, ess_of, progress)
    else:
        problem, space = _refit(survey, model, estimate, "exact", is_bounded)
        if method == "profile":
            lower, upper = profile_limits(problem, space, deviate, progress)
        else:
            lower, upper = _by_bootstrap(problem, space, point.ess, options, progress)
    lower, upper = min(max(lower, 1.0), point.ess), max(min(upper, len(survey)), point.ess)
    return Interval(lower, upper, options.level, method, warnings)


def _is_quick(survey: Survey, options: EssOptions) -> bool:
    """Whether to walk the profile on the exact likelihood."""
    is_planar = survey.sites.xy.shape[1] <= 2
    return len(survey) <= LARGE or options.route == "exact" or not is_planar


def _is_white(covariance: Covariance) -> bool:
    return not covariance.partial_sill and not covariance.serial_variance


def _refit(
    survey: Survey, model: Model, estimate: Estimate, route: str, is_bounded: bool = False
) -> tuple[Problem, Space]:
    """The problem and the space of the model's own fit, or of correlation within the survey."""
    covariance, in_time = model.covariance, any(map(is_serial, estimate.free))
    problem = Problem(
        survey, model.transform, model.trend, estimate.method == "reml", route, in_time
    )
    base = replace(covariance, nugget=max(covariance.nugget, JITTER * problem.variance))
    signed = len(base.ar) > 1 or bool(base.ma) or base.rho < 0
    # A direction that the data chose is taken as known, like the rest of the chosen form.
    names = tuple(n for n in estimate.free if not (model.is_adaptive and n in DIRECTIONAL))
    space = Space(base, names, problem.sites, problem.variance, signed)
    # Correlation that reaches past the survey passes for the mean, so no data could reject it.
    return problem, space.within_survey() if is_bounded or _is_white(covariance) else space


def _by_bootstrap(
    problem: Problem, space: Space, ess: float, options: EssOptions, progress: Progress
) -> tuple[float, float]:
    """Refit surveys simulated from the model, and reflect their log ESS about the estimate."""
    root = Cholesky.stable(space.base.matrix(problem.sites)).lower
    generator, start = np.random.default_rng(options.seed), space.vector(space.base)
    replicates = []
    for _, step in steps(range(options.replicates), progress):
        likelihood = problem.likelihood_of(matmul(root, generator.standard_normal(len(root))))
        peak = climb(objective(likelihood, space, step), space, start, _BOOTSTRAP_TOLERANCE)
        replicates.append(log_ess(peak.at))
    low, high = np.quantile(replicates, [(1 - options.level) / 2, (1 + options.level) / 2])
    return ess**2 / math.exp(high), ess**2 / math.exp(low)


def _by_blocks(
    survey: Survey,
    model: Model,
    estimate: Estimate,
    ess: float,
    options: EssOptions,
    progress: Progress,
) -> tuple[float, float]:
    """Sherman (1996): the spread of log(ESS / n) among separate blocks, scaled to the whole."""
    size = math.ceil(len(survey) / options.blocks)
    if size < 3 * FEWEST_SAMPLES:
        raise TransectaError(
            f"{options.blocks} blocks would hold only {size} samples each, too few to refit the "
            "model. Use fewer blocks, or the profile interval."
        )
    groups = list(compact_groups(survey.sites.xy, np.arange(len(survey)), size))
    shares = []
    for group, step in steps(groups, progress):
        block = survey.take(np.sort(group))
        block.require_variation(FEWEST_SAMPLES)
        problem, space = _refit(block, model, estimate, "auto")
        fitted = find_peaks(problem, space, step)[0].at.covariance
        shares.append(
            math.log(sites_ess(fitted, block.sites, progress=portion(step, 1, 1)) / len(block))
        )
    spread = np.std(shares, ddof=1) / math.sqrt(len(groups))
    reach = math.exp(min(stdtrit(len(groups) - 1, (1 + options.level) / 2) * spread, 50.0))
    return ess / reach, ess * reach


def _delta_spread(
    sites: Sites,
    covariance: Covariance,
    estimate: Estimate,
    point: PointEstimate,
    progress: Progress,
) -> float:
    """The standard error of log ESS, from the stored covariance of the estimates.

    With w = inverse(C) 1, the information 1'w changes by -w' dC w, so nothing is solved again.
    """
    names, weights = estimate.free, point.weights[:, None]
    uncertainty = np.array(estimate.working_covariance).reshape(len(names), len(names))

    def quadratic(varied: Covariance, serial: bool) -> float:
        product = (
            serial_product(varied, sites)
            if serial
            else spatial_product(varied, sites.xy, 1, portion(progress, 0, 0))
        )
        return float(point.weights @ product(weights)[:, 0])

    parts = {serial: quadratic(covariance, serial) for serial in (False, True)}
    changes = np.zeros(len(names))
    for place, name in enumerate(names):
        progress(place / len(names))
        serial = is_serial(name)
        if name == "nugget":
            changes[place] = point.weights @ point.weights
        elif name in ("partial_sill", "serial_variance"):
            changes[place] = parts[serial]
        elif uncertainty[place, place]:
            # Away from the hard bounds: a rho of zero, and an anisotropy ratio of one.
            step = _DIFFERENCE_STEP if serial else -_DIFFERENCE_STEP
            varied = from_vector(covariance, [name], to_vector(covariance, [name]) + step)
            changes[place] = (quadratic(varied, serial) - parts[serial]) / step
    gradient = sill_gradient(covariance, names) / covariance.sill - changes / point.weights.sum()
    return math.sqrt(max(gradient @ uncertainty @ gradient, 0.0))
