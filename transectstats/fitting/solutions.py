"""The best fit in one space of covariances, and whether its serial part, or any, is needed."""

from __future__ import annotations

from dataclasses import dataclass, replace

from scipy.special import chdtrc

from ..covariance import Covariance
from ..covariance.parameters import is_arma
from ..notices import notice
from ..progress import Progress, portion
from . import diagnosis
from .climb import Peak, climb
from .least_squares import fit_variogram
from .search import Problem, costly_peak, find_peaks, objective
from .space import Space
from .structure import SHOWN, StructureSearch, Trial

_LEVEL = 0.05
# A part that adds less log-likelihood than this is absent.
_NO_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class Solution:
    """One kernel's fit. ``peak`` may lie in a smaller space than the one that was ``asked``."""

    asked: Space
    space: Space
    peak: Peak
    spatial_only: Covariance | None = None
    serial_p_value: float | None = None
    warnings: tuple[str, ...] = ()

    def aic(self, trend_terms: int) -> float:
        return 2 * (len(self.asked.names) + trend_terms - self.peak.at.loglik)


def solve(problem: Problem, space: Space, method: str, progress: Progress) -> Solution:
    """The best fit in the space, set beside the best with no serial part."""

    def best_in(space: Space, start: float, end: float, tolerance: float = 0.0) -> Peak:
        if method in ("ols", "wls"):
            return fit_variogram(problem, space, method == "wls", portion(progress, start, end))
        return find_peaks(problem, space, portion(progress, start, end), tolerance)[0]

    if not space.base.serial_variance:
        return Solution(space, space, best_in(space, 0.0, 1.0))
    alone = space.without_serial()
    simple, peak = best_in(alone, 0.0, 0.3, _NO_GAIN / 4), best_in(space, 0.3, 1.0)
    spatial_only = simple.at.covariance
    if method in ("ols", "wls") or "serial_variance" not in space.names:
        return Solution(space, space, peak, spatial_only)

    if peak.at.value < simple.at.value + _NO_GAIN:
        # The starts missed the spatial-only peak's own neighbourhood, or there is nothing more.
        seed = replace(
            peak.at.covariance,
            **{name: getattr(spatial_only, name) for name in alone.names},
            serial_variance=0.05 * problem.variance,
        )
        full = objective(problem.likelihood, space, portion(progress, 1.0, 1.0))
        peak = climb(full, space, space.vector(seed), problem.tolerance)
    gain = peak.at.value - simple.at.value
    if gain < _NO_GAIN:
        return Solution(space, alone, simple, spatial_only, 1.0)
    return Solution(space, space, peak, spatial_only, _serial_p_value(gain, space))


def _serial_p_value(gain: float, space: Space) -> float:
    return diagnosis.serial_p_value(gain, sum(map(is_arma, space.names)) + space.signed)


def solve_adaptively(
    search: StructureSearch, problem: Problem, method: str, progress: Progress
) -> Solution:
    """The simplest form that the search supports, fitted on the full likelihood."""
    is_costly = problem.exact and problem.is_large

    def polished(trial: Trial, start: float, end: float) -> Peak:
        space, vector, step = trial.space, trial.peak.vector, portion(progress, start, end)
        if is_costly:
            return costly_peak(problem, space, vector, step)
        # The last digits of a richer form cost many steps along its ridges, and change nothing.
        is_plain = replace(trial.form, serial=False) == search.plain.form
        tolerance = (
            problem.tolerance if is_plain else max(problem.tolerance, _NO_GAIN * trial.form.extras)
        )
        return climb(objective(problem.likelihood, space, step), space, vector, tolerance)

    simple = search.best(search.price, serial=False)
    if not search.has_serial:
        if simple is search.plain and not is_costly:
            return solve(problem, simple.space, method, progress)
        return Solution(simple.space, simple.space, polished(simple, 0.0, 1.0))

    rich, with_serial = search.best(SHOWN, serial=False), search.best(search.price, serial=True)
    p_value = _serial_p_value(search.serial_gain(rich), with_serial.space)
    if p_value >= _LEVEL:
        # Where a serial part only stands in for a richer spatial one, the ground has first claim.
        with_serial = search.with_serial(simple)
        is_wanted = _serial_p_value(search.serial_gain(simple), with_serial.space) < _LEVEL
        if is_wanted and rich.merit(search.price) >= with_serial.merit(search.price):
            with_serial = search.with_serial(rich)
    is_plain = with_serial.form == replace(search.plain.form, serial=True) and rich is search.plain
    if is_plain and not is_costly:
        return solve(problem, with_serial.space, method, progress)
    peak, space = polished(with_serial, 0.0, 0.7), with_serial.space
    # Beside a clear serial part, the fit without one is only for comparison.
    alone = simple.peak if is_costly and p_value < _LEVEL else polished(simple, 0.7, 1.0)
    bare = search.trials.get(replace(with_serial.form, serial=False))
    if bare is not None and p_value >= _LEVEL:
        without = alone if bare is simple else polished(bare, 1.0, 1.0)
        if peak.at.value < without.at.value + _NO_GAIN:
            return Solution(space, bare.space, without, alone.at.covariance, 1.0)
    return Solution(space, space, peak, alone.at.covariance, p_value)


def or_independence(
    problem: Problem, solution: Solution, method: str, progress: Progress
) -> Solution:
    """A pure nugget, unless the correlated model is significantly better.

    On noise, the likelihood's peak often has a faint long-range part that would halve the ESS.
    """
    asked = solution.asked
    is_held = asked.base.serial_variance and "serial_variance" not in asked.names
    if is_held or not {"nugget", "partial_sill"} <= set(asked.names):
        return solution
    spatial = asked.without_serial().base
    base = replace(spatial, partial_sill=0.0, scale=problem.sites.spacing)
    space = Space(base, ("nugget",), problem.sites, problem.variance)
    at = problem.likelihood.of_white_noise(base)
    white = Peak(space.vector(at.covariance), at, converged=True)
    # The test is of the likelihood's own peak, which a variogram fit is not.
    top = find_peaks(problem, asked, progress)[0] if method in ("ols", "wls") else solution.peak
    gain = top.at.value - white.at.value
    # A variance on its boundary counts as half a degree of freedom, and what shapes it as one each.
    variances = len({"partial_sill", "serial_variance"} & set(asked.names))
    if chdtrc(len(asked.names) - 1 - variances / 2, 2 * max(gain, 0.0)) < _LEVEL:
        return solution
    spatial_only = solution.spatial_only and white.at.covariance
    return replace(
        solution,
        space=space,
        peak=white,
        spatial_only=spatial_only,
        warnings=(notice("no_correlation"),),
    )
