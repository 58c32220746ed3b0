"""Totals from the design, a map by the model that suits the samples, the ESS, and any change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..choices import ANALYSIS_ESTIMATORS, require_choice
from ..errors import Cancelled, TransectaError
from ..ess import Assessment, EssOptions
from ..ess.assessment import assess
from ..estimation import AreaTotals, TotalOptions
from ..estimation.comparison import Comparison, compare_groups
from ..estimation.comparison.groups import groups_of
from ..estimation.comparison.site_table import site_rows
from ..estimation.model_assisted import can_model
from ..estimation.stratified import Stratified
from ..estimation.totals import period_warnings, totals_by_period
from ..estimation.worth import StockWorth
from ..explore.normality import MANY_ZEROS
from ..findings import Analysis, Total, total_of
from ..fitting import FitOptions, fit
from ..fitting.search import FEWEST_SAMPLES
from ..notices import detection_notes, notice, without
from ..progress import Progress, portion, silent
from ..report import analysis_words as words
from ..report.sampling import design_line, sites_line
from ..sampling.design import Sampling
from ..sampling.strata import Strata
from ..survey import Survey, by_period
from ..trend import Trend
from .brief import Brief, Records, survey_of
from .maps import Drawn, by_hurdle, by_kriging
from .sites import site_cells, site_means


def analyse(records: Records, brief: Brief, progress: Progress = silent) -> Analysis:
    """Totals, a map, the ESS, a check and any change."""
    require_choice("estimator", brief.estimator, ANALYSIS_ESTIMATORS)
    if brief.is_at_sites:
        return _at_sites(records, brief, progress)
    survey_of(records).require_variation(FEWEST_SAMPLES)
    trend = Trend(covariates=tuple(records.covariates))
    sampling, totals, warnings = period_totals(records, brief, trend, portion(progress, 0.0, 0.25))
    drawn, reason = _map(records, sampling, totals, brief, trend, portion(progress, 0.25, 0.8))
    last = list(totals.values())[-1]
    worth = _worth(last, trend, portion(progress, 0.8, 0.97))
    compared = change_between(sampling.survey, brief, portion(progress, 0.97, 1.0))
    change, methods = words.change_and_method(compared)
    strata, whole, doubts = rows_of(totals)
    if own := drawn.own:
        stocks = (each.totals for each in (*own.polygons, own.whole) if each)
        *parts, whole = (tuple(total_of(x.period, x.estimate) for x in each) for each in stocks)
        strata, doubts = tuple(parts), []
    warnings += doubts + change_warnings(compared)
    latest = last.sampling or sampling
    return Analysis(
        records.name,
        brief.unit,
        brief.is_drawn,
        drawn.route,
        reason,
        whole,
        strata,
        len(latest.survey),
        worth.ess if worth else None,
        drawn.density,
        drawn.periods,
        drawn.verdict,
        (*words.total_methods(last, brief.estimator), *drawn.methods, *methods),
        tuple(dict.fromkeys((*warnings, *drawn.warnings))),
        drawn.model,
        change,
        worth.interval if worth else None,
        worth is None or worth.identified,
        brief.estimator,
        design_line(latest),
        tuple(totals.values()),
        compared if isinstance(compared, Comparison) else None,
        corrections=tuple(detection_notes(sampling.survey)),
    )


def _at_sites(records: Records, brief: Brief, progress: Progress) -> Analysis:
    changes, totals, warnings = site_means(records, portion(progress, 0.0, 0.1))
    survey, label, sites = changes.groups.survey, totals[-1].period, site_rows(changes)
    last, (preview, mapped) = by_period(survey)[label], site_cells(changes, sites, label, brief)
    model = worth = None
    if can_model(last):
        model = fit(last, FitOptions(), portion(progress, 0.1, 0.5))
        worth = assess(last, model, EssOptions(), None, portion(progress, 0.5, 0.9))
    compared = change_between(survey, brief, portion(progress, 0.9, 1.0))
    change, methods = words.change_and_method(compared)
    return Analysis(
        *(records.name, replace(brief.unit, area=None), False, "sites", words.AT_SITES, totals),
        *((totals,), len(last), worth.ess if worth else None, preview, mapped, ""),
        *((words.SITE_METHOD, *methods), (*warnings, *change_warnings(compared)), model, change),
        ess_interval=worth.interval if worth else None,
        is_identified=worth is None or worth.identified,
        estimator="design",
        design=sites_line(totals[-1].units, last),
        comparison=compared if isinstance(compared, Comparison) else None,
        sites=tuple(sites),
        corrections=tuple(detection_notes(survey)),
    )


def rows_of(
    totals: Mapping[str, AreaTotals],
) -> tuple[tuple[tuple[Total, ...], ...], tuple[Total, ...], list[str]]:
    """The totals of each stratum and of the whole, by period, and their warnings."""
    rows = ([total_of(when, x) for x in (*own.areas, own.overall)] for when, own in totals.items())
    *strata, whole = zip(*rows)
    return tuple(strata), whole, period_warnings(totals)


def period_totals(
    records: Records, brief: Brief, trend: Trend, progress: Progress
) -> tuple[Sampling, dict[str, AreaTotals], list[str]]:
    """A survey that cannot be estimated is named and set aside, unless none can be."""
    survey, strata = survey_of(records), Strata.of(brief.areas, brief.names)
    options = TotalOptions("design" if brief.estimator == "design" else "auto", trend=trend)
    sampling, area = Sampling(survey, strata), brief.unit.area or 1.0
    totals, refused = totals_by_period(sampling, area, options, brief.covariates_at, progress)
    if not totals:
        raise list(refused.values())[-1]
    periods, _, doubts = records.periods
    warnings = [*doubts, *survey.warnings] + [
        notice("no_estimate", period=label, reason=refused.get(label, "It has no usable sample."))
        for label in periods.labels
        if label not in totals
    ]
    if refused and survey.period:
        is_kept = np.array([label in totals for label in survey.period.labels])
        sampling = Sampling(survey.take(np.flatnonzero(is_kept[survey.period.codes])), strata)
    return sampling, totals, warnings


def _map(
    records: Records,
    sampling: Sampling,
    totals: Mapping[str, AreaTotals],
    brief: Brief,
    trend: Trend,
    progress: Progress,
) -> tuple[Drawn, str]:
    """Many zeros go to a hurdle model, unless that fails. Gives the reason too."""
    values, effort = sampling.values, sampling.effort
    zeros, refusal = float(np.mean(values == 0)) if values.min() >= 0 else None, None
    # Presences alone have no abundance to model, and their mean is a share.
    is_patchy = (zeros or 0) >= MANY_ZEROS and not np.allclose(values * effort, values > 0)
    drawn = None
    if is_patchy or brief.estimator == "hurdle":
        try:
            drawn = by_hurdle(records, sampling, totals, brief, progress)
        except TransectaError as error:
            if isinstance(error, Cancelled) or brief.estimator == "hurdle":
                raise
            refusal = error
    drawn = drawn or by_kriging(sampling, brief, trend, progress)
    facts = drawn.route, brief.estimator, len(totals), drawn.periods, drawn.is_pooled
    return drawn, words.route_reason(zeros, refusal, *facts)


def _worth(last: AreaTotals, trend: Trend, progress: Progress) -> Assessment | None:
    """As the tool ``ess`` gives it for the last survey."""
    if last.sampling is None or not can_model(survey := last.sampling.survey):
        return None
    model = fit(survey, FitOptions(trend=trend), portion(progress, 0.0, 0.5))
    step = portion(progress, 0.5, 1.0)
    return assess(survey, model, EssOptions(), lambda _: StockWorth(last, True), step)


def change_between(survey: Survey, brief: Brief, progress: Progress) -> Comparison | str:
    """Of its periods; or else why there is none, which is empty for a single one."""
    if survey.period is None or len(survey.period.labels) < 2:
        return ""
    area = Strata.of(brief.areas, brief.names) if brief.is_drawn else None
    try:
        return compare_groups(groups_of(survey), area=area, progress=progress)
    except Cancelled:
        raise
    except TransectaError as error:
        return f"The surveys cannot be compared. {error}"


def change_warnings(compared: Comparison | str) -> list[str]:
    """A thin survey has been named already."""
    return [] if isinstance(compared, str) else list(without(compared.warnings, "thin_groups"))


def first_look(records: Records, outline: Any) -> Total | None:
    """The last survey's design-based mean, at once. None under two lines or hauls.

    ``outline`` is one shapely polygon, or several strata.
    """
    label, sampling = list(Sampling(survey_of(records), outline).periods.items())[-1]
    mean = Stratified(sampling).design_weighted_mean()
    inside, area = sampling.values[sampling.whole.inside], sampling.whole.area
    return Total(label, area, mean, None, False, float(inside.mean()), None, ()) if mean else None
