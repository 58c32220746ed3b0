"""Fits the PLC model: chooses the transform, the kernel and the parts that the data support."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ..choices import KERNELS
from ..covariance import Covariance
from ..covariance.parameters import SPATIAL, is_arma, is_serial
from ..errors import TransectaError
from ..model import Candidate, Coefficient, Estimate, Model
from ..numerics.solver import fit_trend, make_solver
from ..progress import Progress, portion, silent, steps
from ..survey import Survey
from . import diagnosis
from .climb import Peak, climb
from .least_squares import fit_variogram
from .likelihood import Evaluation
from .options import FitOptions
from .search import FEWEST_SAMPLES, Problem, find_peaks, objective
from .space import Space
from .specification import serial_orders, specify
from .suitability import fingerprint, value_warnings
from .transforms import estimate_transform

_LEVEL = 0.05
# A part that adds less log-likelihood than this is absent.
_NO_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class _Solution:
    """One kernel's fit. ``peak`` may lie in a smaller space than the one that was ``asked``."""

    asked: Space
    space: Space
    peak: Peak
    spatial_only: Covariance | None = None
    serial_p_value: float | None = None
    warnings: tuple[str, ...] = ()

    def aic(self, trend_terms: int) -> float:
        return 2 * (len(self.asked.names) + trend_terms - self.peak.at.loglik)


def fit(survey: Survey, options: FitOptions | None = None, progress: Progress = silent) -> Model:
    """Estimate nugget + spatial + serial covariance (Acosta, Osorio and Vallejos 2016).

    Read ``model.warnings``: they say when the fit did not converge, when the data cannot identify
    the range, and when no correlation was found, in which case the model is a pure nugget.
    """
    options = options or FitOptions()
    survey.require_variation(FEWEST_SAMPLES)
    transform = estimate_transform(survey, options.transform, options.shift, options.power)
    orders = serial_orders(survey, options)
    restricted, planning = options.method == "reml", portion(progress, 0.0, 0.05)
    problem = Problem(
        survey, transform, options.trend, restricted, options.route, any(orders), planning
    )
    terms = len(problem.basis.terms)

    kernels = KERNELS if options.kernel == "auto" else (options.kernel,)
    solutions = []
    for kernel, step in steps(kernels, portion(progress, 0.05, 0.9)):
        space = specify(problem, kernel, orders, options)
        if len(space.names) + terms >= len(survey):
            raise TransectaError(
                f"{len(survey)} samples cannot support {len(space.names) + terms} parameters. "
                "Choose a simpler trend, kernel or serial model."
            )
        solutions.append(_solve(problem, space, options.method, step))
    solutions.sort(key=lambda solution: solution.aic(terms))
    best = _or_independence(problem, solutions[0], options.method, portion(progress, 0.9, 0.9))

    covariance, uncertainty = _settled(problem, best, options)
    model = Model(covariance, transform, options.trend)
    coefficients, jitter = _coefficients(
        problem, best.peak.at, covariance, options.route, portion(progress, 0.9, 1)
    )
    names, at = best.asked.names, best.peak.at
    unbounded = diagnosis.unbounded_reach(covariance, names, survey)
    is_likelihood = options.method not in ("ols", "wls")
    estimate = Estimate(
        method=options.method,
        field_name=survey.name,
        n=len(survey),
        fingerprint=fingerprint(survey),
        checksum=model.checksum,
        exact=problem.exact,
        loglik=at.loglik,
        aic=best.aic(terms),
        converged=best.peak.converged,
        identified=not unbounded,
        coefficients=coefficients,
        free=names,
        standard_errors=(
            diagnosis.standard_errors(covariance, names, uncertainty) if is_likelihood else {}
        ),
        working_covariance=tuple(map(tuple, uncertainty.tolist())),
        spatial_only=best.spatial_only,
        serial_p_value=best.serial_p_value,
        candidates=_candidates(solutions, terms),
        warnings=(
            *best.warnings,
            *diagnosis.copy_warnings(problem.copies),
            *options.warnings,
            *(() if best.peak.converged else (_NOT_CONVERGED,)),
            *unbounded,
            *diagnosis.design_warnings(covariance, names, survey),
            *value_warnings(model, survey),
            *jitter,
        ),
    )
    return replace(model, estimate=estimate)


_NOT_CONVERGED = (
    "The fit did not converge, so its figures may be off. Try another kernel or a transform, or "
    "hold a parameter fixed."
)


def _solve(problem: Problem, space: Space, method: str, progress: Progress) -> _Solution:
    """The best fit in the space, set beside the best with no serial part."""

    def best_in(space: Space, start: float, end: float, tolerance: float = 0.0) -> Peak:
        if method in ("ols", "wls"):
            return fit_variogram(problem, space, method == "wls", portion(progress, start, end))
        return find_peaks(problem, space, portion(progress, start, end), tolerance)[0]

    if not space.base.serial_variance:
        return _Solution(space, space, best_in(space, 0.0, 1.0))
    nested = space.without_serial()
    simple, peak = best_in(nested, 0.0, 0.3, _NO_GAIN / 4), best_in(space, 0.3, 1.0)
    spatial_only = simple.at.covariance
    if method in ("ols", "wls") or "serial_variance" not in space.names:
        return _Solution(space, space, peak, spatial_only)

    if peak.at.value < simple.at.value + _NO_GAIN:
        # The starts missed the spatial-only peak's own neighbourhood, or there is nothing more.
        seed = replace(
            peak.at.covariance,
            **{name: getattr(spatial_only, name) for name in nested.names},
            serial_variance=0.05 * problem.variance,
        )
        full = objective(problem.likelihood, space, portion(progress, 1.0, 1.0))
        peak = climb(full, space, space.vector(seed), problem.tolerance)
    gain = peak.at.value - simple.at.value
    if gain < _NO_GAIN:
        return _Solution(space, nested, simple, spatial_only, 1.0)
    freedom = sum(map(is_arma, space.names)) + space.signed
    return _Solution(space, space, peak, spatial_only, diagnosis.serial_p_value(gain, freedom))


def _or_independence(
    problem: Problem, solution: _Solution, method: str, progress: Progress
) -> _Solution:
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
    warning = (
        "There was no correlation found: a correlated model fits no better than chance would "
        "allow, so the samples are treated as independent. That does not prove that they are. "
        "Weak correlation, or any in a small survey, can go unseen and make errors too small: to "
        "be safe, work with the lower limit of the effective sample size."
    )
    spatial_only = solution.spatial_only and white.at.covariance
    return replace(
        solution, space=space, peak=white, spatial_only=spatial_only, warnings=(warning,)
    )


def _settled(
    problem: Problem, solution: _Solution, options: FitOptions
) -> tuple[Covariance, np.ndarray]:
    """The estimate with vanishing variances set to zero, and the covariance of its parameters."""
    space, peak, asked = solution.space, solution.peak, solution.asked
    covariance = peak.at.covariance
    vanished: set[str] = set()
    slopes = dict(zip(space.names, peak.at.gradient))
    if "partial_sill" in slopes and covariance.partial_sill < 1e-5 * covariance.sill:
        covariance = replace(covariance, partial_sill=0.0)
        vanished.update(SPATIAL)
    # Dropping a nugget that is still falling changes the log-likelihood by nugget times slope.
    is_spent = -1e-4 < covariance.nugget * slopes.get("nugget", 1.0) <= 0
    is_held_at_zero = options.fixed.get("nugget") == 0
    if is_held_at_zero or (is_spent and covariance.nugget < 1e-4 * covariance.sill):
        vanished.add("nugget")
        if not problem.repeats:
            covariance = replace(covariance, nugget=0.0)
    if space is not asked and any(map(is_serial, asked.names)):
        serial = ("ar", "ma", "lag", "time_step", "restart")
        covariance = replace(covariance, **{name: getattr(asked.base, name) for name in serial})

    inside = (peak.vector > space.lower) & (peak.vector < space.upper)
    inside &= np.array([name not in vanished for name in space.names], dtype=bool)
    places = [asked.names.index(name) for name in space.names]
    uncertainty = np.zeros((len(asked.names),) * 2)
    uncertainty[np.ix_(places, places)] = diagnosis.working_covariance(
        peak.at.curvature, inside, space.units
    )
    return covariance, uncertainty


def _coefficients(
    problem: Problem, at: Evaluation, covariance: Covariance, route: str, progress: Progress
) -> tuple[tuple[Coefficient, ...], tuple[str, ...]]:
    """The trend's terms, and any warning about jitter."""
    basis = problem.basis
    warnings: tuple[str, ...] = ()
    if problem.exact and covariance == at.covariance:
        removed = basis.least_squares(problem.values)
        values, uncertainty = removed + at.coefficients, at.coefficient_covariance
    else:  # Vecchia's likelihood is too sure of the mean
        solver = make_solver(covariance, problem.sites, route, portion(progress, 0.0, 0.5))
        trend = fit_trend(solver, basis.matrix, problem.values, portion(progress, 0.5, 1.0))
        values, uncertainty, warnings = trend.coefficients, trend.covariance, solver.warnings
    in_units = np.array([values, np.sqrt(uncertainty.diagonal())]) / basis.spreads
    return tuple(map(Coefficient, basis.terms, *in_units.tolist())), warnings


def _candidates(solutions: list[_Solution], terms: int) -> tuple[Candidate, ...]:
    if len(solutions) == 1:
        return ()
    fits = ((solution.peak.at, solution.aic(terms)) for solution in solutions)
    return tuple(
        Candidate(at.covariance.kernel, at.loglik, aic, at.covariance.practical_range)
        for at, aic in fits
    )
