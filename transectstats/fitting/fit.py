"""Fits the PLC model: chooses the transform, the kernel and the parts that the data support."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..choices import KERNELS
from ..covariance import Covariance
from ..covariance.parameters import SPATIAL, is_serial
from ..errors import TransectaError
from ..model import Candidate, Coefficient, Estimate, Model, Sampled
from ..notices import code_of
from ..numerics.dense import NotPositiveDefinite
from ..numerics.solver import fit_trend, leave_factor, make_solver
from ..progress import Progress, portion, silent, steps
from ..survey import Survey, detection_cv
from . import diagnosis
from .likelihood import Evaluation
from .options import FitOptions
from .search import FEWEST_SAMPLES, Problem
from .solutions import Solution, or_independence, solve, solve_adaptively
from .space import Space
from .specification import serial_orders, specify
from .structure import StructureSearch
from .suitability import fingerprint, value_warnings
from .transforms import estimate_transform

# Rivals farther than this above the best AIC are not worth a place in the model.
_PLAUSIBLE = 6.0
_MOST_RIVALS = 6


def fit(survey: Survey, options: FitOptions | None = None, progress: Progress = silent) -> Model:
    """Estimate nugget + spatial + serial covariance (Acosta, Osorio and Vallejos 2016).

    By default the data choose the spatial part's smoothness, direction and second range.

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

    best, candidates, plain = _choose(problem, orders, options, portion(progress, 0.05, 0.9))
    best = or_independence(problem, best, options.method, portion(progress, 0.9, 0.9))

    covariance, uncertainty = _settled(problem, best, options)
    model = Model(covariance, transform, options.trend)
    coefficients, jitter = _coefficients(
        problem, best.peak.at, covariance, options.route, portion(progress, 0.9, 1)
    )
    names, at = best.asked.names, best.peak.at
    if at.factor and at.covariance == covariance:
        leave_factor(problem.sites, covariance, at.factor)
    unbounded = diagnosis.unbounded_reach(covariance, names, survey, options.trend)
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
        candidates=candidates,
        plain=plain,
        samples=Sampled(
            survey.sites.spacing,
            float(survey.measured().mean()),
            float(survey.measured().var()),
            problem.variance,
            detection_cv(survey),
        ),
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
    codes = tuple(map(code_of, estimate.warnings))
    return replace(model, estimate=replace(estimate, warning_codes=codes))


_NOT_CONVERGED = (
    "The fit did not converge, so its parameters may be off. Choose the exponential kernel, or "
    "hold a parameter fixed."
)


def _choose(
    problem: Problem, orders: tuple[int, int], options: FitOptions, progress: Progress
) -> tuple[Solution, tuple[Candidate, ...], Covariance | None]:
    """The best solution, its rivals, and the plain exponential fit if the form was searched for."""
    named = {"auto": KERNELS, "adaptive": ("exponential",)}.get(options.kernel, (options.kernel,))
    spaces = [specify(problem, kernel, orders, options) for kernel in named]
    terms, count = len(problem.basis.terms), len(problem.surveyed)
    if (most := terms + max(len(space.names) for space in spaces)) >= count:
        raise TransectaError(
            f"{count} samples cannot support {most} parameters. "
            "Choose a simpler trend, kernel or serial model."
        )
    if options.is_adaptive:
        search = StructureSearch(problem, orders, options, portion(progress, 0.0, 0.5))
        best = solve_adaptively(search, problem, options.method, portion(progress, 0.5, 0.9))
        rivals = _rival_forms(search, problem, best, portion(progress, 0.9, 1.0))
        return best, rivals, search.plain.peak.at.covariance
    solutions = [
        solve(problem, space, options.method, step) for space, step in steps(spaces, progress)
    ]
    solutions.sort(key=lambda solution: solution.aic(terms))
    rivals = tuple(
        replace(_candidate(each.peak.at, each.space, terms, each.peak.at), aic=each.aic(terms))
        for each in solutions
    )
    return solutions[0], rivals if len(rivals) > 1 else (), None


def _settled(
    problem: Problem, solution: Solution, options: FitOptions
) -> tuple[Covariance, np.ndarray]:
    """The estimate with vanishing variances set to zero, and the covariance of its parameters."""
    space, peak, asked = solution.space, solution.peak, solution.asked
    covariance = peak.at.covariance
    vanished: set[str] = set()
    slopes = dict(zip(space.names, peak.at.gradient))
    bends = dict(zip(space.names, peak.at.curvature.diagonal()))
    if "partial_sill" in slopes and covariance.partial_sill < 1e-5 * covariance.sill:
        covariance = replace(covariance, partial_sill=0.0)
        vanished.update(SPATIAL)
    # Dropping a nugget that is still falling changes the log-likelihood by nugget times slope.
    is_spent = -1e-4 < covariance.nugget * slopes.get("nugget", 1.0) <= 0
    # One at its own peak has no slope either, however much it matters.
    is_spent &= covariance.nugget**2 * bends.get("nugget", 0.0) < 1e-2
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
    # A spent nugget changes nothing that is worth a large factorisation.
    compared = replace(covariance, nugget=at.covariance.nugget) if problem.is_large else covariance
    if problem.exact and compared == at.covariance:
        removed = basis.least_squares(problem.values)
        values, uncertainty = removed + at.coefficients, at.coefficient_covariance
    else:  # Vecchia's likelihood is too sure of the mean
        solver = make_solver(covariance, problem.sites, route, portion(progress, 0.0, 0.5))
        trend = fit_trend(solver, basis.matrix, problem.values, portion(progress, 0.5, 1.0))
        values, uncertainty, warnings = trend.coefficients, trend.covariance, solver.warnings
    in_units = np.array([values, np.sqrt(uncertainty.diagonal())]) / basis.spreads
    return tuple(map(Coefficient, basis.terms, *in_units.tolist())), warnings


def _candidate(at: Evaluation, space: Space, terms: int, spread_at: Evaluation) -> Candidate:
    covariance, aic = at.covariance, 2 * (len(space.names) + terms - at.loglik)
    spread = diagnosis.log_ess_spread(spread_at, space)
    return Candidate(
        covariance.kernel, at.loglik, aic, covariance.practical_range, covariance, spread
    )


def _rival_forms(
    search: StructureSearch, problem: Problem, chosen: Solution, progress: Progress
) -> tuple[Candidate, ...]:
    """The chosen form, the other plausible ones, and the plain one.

    Past the exact route, their likelihoods differ from the chosen one's as they did in the search.
    """
    distinct = (trial for trial in search.trials.values() if not search.is_idle(trial))
    ranked = sorted(distinct, key=lambda trial: -trial.merit(1.0))
    plausible = [t for t in ranked if t.merit(1.0) > ranked[0].merit(1.0) - _PLAUSIBLE / 2]
    always = [search.plain, search.best(1.0, serial=search.has_serial)]
    terms, at = len(problem.basis.terms), chosen.peak.at
    offset = at.loglik - search.trial_in(chosen.space).peak.at.loglik
    found = {at.covariance.form: _candidate(at, chosen.space, terms, at)}
    for trial, step in steps([*plausible[:_MOST_RIVALS], *always], progress):
        covariance = trial.peak.at.covariance
        if covariance.form not in found:
            with suppress(NotPositiveDefinite):
                full = replace(trial.peak.at, loglik=trial.peak.at.loglik + offset)
                if problem.exact:
                    full = problem.likelihood(covariance, (), step)
                found[covariance.form] = _candidate(full, trial.space, terms, trial.peak.at)
    return tuple(sorted(found.values(), key=lambda candidate: candidate.aic))
