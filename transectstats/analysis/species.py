"""The totals and the change of one species among many. It has no map, which would take too long."""

from __future__ import annotations

from ..errors import TransectaError
from ..estimation.comparison import Comparison
from ..findings import Analysis, Total
from ..progress import Progress, portion
from ..species import Species, finds_in
from ..survey import Survey
from ..trend import Trend
from .brief import Brief, Records, survey_of
from .routes import change_between, change_warnings, period_totals, rows_of
from .sites import site_means


def analyse_species(records: Records, brief: Brief, progress: Progress) -> Species:
    if brief.estimator == "hurdle":
        raise TransectaError(
            "The hurdle model takes one species at a time. Choose another estimator, or one field."
        )
    survey, step = survey_of(records), portion(progress, 0.0, 0.9)
    strata: tuple[tuple[Total, ...], ...] = ()
    if brief.is_at_sites:
        _, whole, warnings = site_means(records, step)
    else:
        trend = Trend(covariates=tuple(records.covariates))
        sampling, totals, warnings = period_totals(records, brief, trend, step)
        survey, (strata, whole, more) = sampling.survey, rows_of(totals)
        warnings += more
    compared = change_between(survey, brief, portion(progress, 0.9, 1.0))
    warnings += change_warnings(compared)
    comparison = compared if isinstance(compared, Comparison) else None
    return Species(records.name, finds_in(survey), comparison, whole, strata, tuple(warnings))


def as_species(result: Analysis, survey: Survey) -> Species:
    figures = result.comparison, result.totals, result.polygons
    return Species(result.name, finds_in(survey), *figures)
