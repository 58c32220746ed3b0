"""The profile-likelihood interval: the ESS of every model that the data do not reject."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..covariance import Covariance
from ..fitting.climb import Peak, Thrift, climb
from ..fitting.diagnosis import log_ess_gradient, log_ess_spread
from ..fitting.likelihood import Evaluation, Likelihood
from ..fitting.search import Problem, find_peaks, glanced_peaks, objective
from ..fitting.space import Space
from ..progress import Progress, portion, steps

_MOST_STRIDES = 14
_LONGEST_STRIDE = 1.0  # in log ESS
_CLOSE_ENOUGH = 0.02  # in standard normal deviates
_TOLERANCE, _ROUGH_TOLERANCE = 2e-3, 1e-2
_AGREES = 0.04  # in log ESS
_ROUGH_PRECISION = 0.015  # in log ESS, which Vecchia's likelihood does not give more closely
# A part this faint has no slope on the log scale, so a walk from it needs a push.
_FAINT, _REVIVED = 0.02, 0.05


EssOf = Callable[[Covariance, Progress], float]


class _End(NamedTuple):
    """A limit, and the last model on the way to it."""

    log_ess: float
    at: Evaluation


def log_ess(at: Evaluation) -> float:
    return math.log(at.covariance.sill * at.mean_information)


def profile_limits(
    problem: Problem, space: Space, deviate: float, progress: Progress
) -> tuple[float, float]:
    """The lowest and highest ESS whose likelihood is within ``deviate**2 / 2`` of the top."""
    peaks = find_peaks(problem, space, portion(progress, 0.0, 0.25), known=space.base)
    lowest, highest = _ends(problem.likelihood, space, peaks, deviate, portion(progress, 0.25, 1))
    return math.exp(lowest.log_ess), math.exp(highest.log_ess)


def rough_profile_limits(
    problem: Problem, space: Space, deviate: float, ess: float, ess_of: EssOf, progress: Progress
) -> tuple[float, float]:
    """The same by Vecchia's likelihood, whose own ESS can be far too high.

    Unless it agrees with the ``ess`` of the space's base, it only leads to the model at each end,
    and ``ess_of`` says what that is worth.
    """
    peaks = glanced_peaks(problem, problem.scout, space, portion(progress, 0.0, 0.2), space.base)
    rough = objective(problem.scout, space, portion(progress, 0.2, 0.2))
    peaks[0] = climb(rough, space, peaks[0].vector, _ROUGH_TOLERANCE, thrift=Thrift())
    walking = portion(progress, 0.2, 0.7)
    ends = _ends(problem.scout, space, peaks, deviate, walking, _ROUGH_PRECISION)
    if problem.scout is problem.likelihood:  # a scout of some blocks has no ESS to compare
        excess = log_ess(problem.scout(space.base, (), portion(progress, 0.7, 0.7))) - math.log(ess)
        if abs(excess) < _AGREES:
            return math.exp(ends[0].log_ess - excess), math.exp(ends[1].log_ess - excess)
    lower, upper = (
        ess_of(end.at.covariance, step) * math.exp(end.log_ess - log_ess(end.at))
        for end, step in steps(ends, portion(progress, 0.7, 1.0))
    )
    return lower, upper


def _ends(
    likelihood: Likelihood,
    space: Space,
    peaks: list[Peak],
    deviate: float,
    progress: Progress,
    precision: float = 0.0,
) -> tuple[_End, _End]:
    floor, evaluate = peaks[0].at.value - deviate**2 / 2, objective(likelihood, space, progress)
    found = [
        _walk(evaluate, space, peak, start, side, floor, precision)
        for peak in peaks
        if peak.at.value > floor
        for side in (-1, 1)
        for start in [peak.vector, *(_revivals(space, peak) if side < 0 else [])]
    ]
    found.sort(key=lambda end: end.log_ess)
    return found[0], found[-1]


def _revivals(space: Space, peak: Peak) -> list[np.ndarray]:
    """Starts in which each vanished part is back, with a long reach."""
    covariance, sites = peak.at.covariance, space.sites
    revived, is_faint = math.log(_REVIVED * space.variance), _FAINT * covariance.sill
    long_range = math.log(sites.diameter / 2 / covariance.shape.practical_range)
    changes = []
    if covariance.partial_sill < is_faint or covariance.practical_range < sites.spacing:
        changes.append({"partial_sill": revived, "scale": long_range})
    if covariance.serial_variance < is_faint or covariance.rho < 0.1:
        changes.append({"serial_variance": revived, "ar1": math.atanh(math.exp(-10 / len(sites)))})
    starts = []
    for change in changes:
        if set(change) <= set(space.names):
            change["nugget"] = covariance.nugget + _REVIVED * space.variance
            vector = [change.get(name, value) for name, value in zip(space.names, peak.vector)]
            starts.append(np.clip(vector, space.lower, space.upper))
    return starts


def _walk(
    likelihood: Callable[[np.ndarray], Evaluation],
    space: Space,
    peak: Peak,
    start: np.ndarray,
    side: int,
    floor: float,
    precision: float,
) -> _End:
    """Follow the profile from a peak down to the floor, or until a stride is under ``precision``.

    The likelihood is climbed with a spring that pulls log ESS to an anchor. Wherever that ends is
    on the profile, and the spring's tension is the profile's slope, for a Newton step.
    """
    wanted = math.sqrt(2 * (peak.at.value - floor))
    spread = float(np.clip(log_ess_spread(peak.at, space), 0.03, 0.5))
    stiffness = 3 / spread**2
    reached = log_ess(peak.at)
    safe = _End(reached, peak.at)
    anchor = reached + side * wanted * (spread + 1 / (spread * stiffness))

    def sprung(vector: np.ndarray) -> Evaluation:
        at = likelihood(vector)
        stretch, direction = log_ess(at) - anchor, log_ess_gradient(at, space)
        return replace(
            at,
            value=at.value - stiffness * stretch**2 / 2,
            gradient=at.gradient - stiffness * stretch * direction,
            curvature=at.curvature + stiffness * np.outer(direction, direction),
        )

    tolerance, thrift = (_ROUGH_TOLERANCE, Thrift()) if precision else (_TOLERANCE, None)
    for _ in range(_MOST_STRIDES):
        found = climb(sprung, space, start, tolerance, thrift=thrift)
        start, previous, reached = found.vector, reached, log_ess(found.at)
        slope = max(stiffness * side * (anchor - reached), 1e-6)
        drop = peak.at.value - found.at.value - stiffness * (reached - anchor) ** 2 / 2
        deviate = math.sqrt(max(2 * drop, 1e-6))
        stride = min((wanted - deviate) * deviate / slope, _LONGEST_STRIDE)
        is_precise = abs(stride) < precision and deviate > wanted / 2
        if abs(wanted - deviate) < _CLOSE_ENOUGH or is_precise:
            return _End(reached + side * min(max(stride, -spread), spread), found.at)
        if deviate < wanted:
            safe = _End(reached, found.at)
            if abs(reached - previous) < 2e-3 and slope > wanted / spread:
                break  # the parameters are at their bounds
            stride = max(stride, 0.1 * spread * (wanted - deviate))
        else:
            stride = max(stride, -0.9 * abs(reached - safe.log_ess))
        if precision:  # a profile steeper than the peak foretold would throw a weak spring about
            stiffness = max(stiffness, 3 * (slope / max(deviate, wanted / 2)) ** 2)
        tension = slope * min(wanted / deviate, 3.0)
        anchor = reached + side * (stride + tension / stiffness)
    return safe
