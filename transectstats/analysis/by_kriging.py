"""The route for values with few zeros: a weighted mean of each survey, and a map of the last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import Cancelled, TransectaError
from ..ess.exact import sites_ess
from ..estimation import AreaTotal, AreaTotals, SurveyMap, TotalOptions, area_totals, map_survey
from ..fitting import FitOptions
from ..fitting.suitability import zero_warnings
from ..kriging import krige_maps
from ..kriging.validation import cross_validate
from ..progress import Progress, portion, steps
from ..records.lines import find_lines
from ..records.periods import Periods
from ..survey import Survey
from ..trend import Trend
from ..wording import held_out_verdict
from .brief import Brief, Records
from .result import Analysis, Total

_TOTAL = (
    "The mean was a weighted mean of the samples, whose weights joined those of block kriging "
    "(Matheron 1971) to those of effort or of nearest area. Its variance joined the differences "
    "between neighbouring lines to what models with and without drift of the observer expected "
    "(Acosta, Osorio and Vallejos 2016)."
)


def by_kriging(records: Records, brief: Brief, progress: Progress) -> Analysis:
    trend, periods = Trend(covariates=tuple(records.covariates)), records.periods[0]
    found, warnings = _each_survey(records, brief, trend, portion(progress, 0.0, 0.35))
    label, survey, last = found[-1]
    step = portion(progress, 0.35, 0.65)
    surface = map_survey(
        survey, FitOptions(trend=trend), None, brief.covariates_at, brief.outline, step
    )
    maps = krige_maps(
        surface,
        brief.grid,
        brief.density,
        brief.error,
        crs_wkt=brief.crs_wkt,
        mask=brief.outline,
        covariates_at=brief.covariates_at,
        progress=portion(progress, 0.65, 0.8),
    )
    # The route was chosen here, so advice to take the other one is of no use.
    warnings += [text for text in surface.warnings if text not in zero_warnings(survey.measured())]
    warnings += [f"{fault} {surface.remedy}" for fault in surface.faults(maps)]
    verdict = _verdict(surface, portion(progress, 0.8, 0.95))
    model, pools = surface.model, surface.pools
    ess = sites_ess(model.covariance, pools.survey.sites, progress=portion(progress, 0.95, 0.97))

    reason = "the total is a weighted mean of the samples, and the map is kriged."
    if len(periods) > 1:
        reason += f" Each of the {len(found)} surveys stands alone; the map is of {label}."
    if pools.length:
        reason += " The logging is dense, so it was pooled along the lines."
    covariates = f" The mean depended linearly on {' and '.join(trend.covariates)}."
    mapping = (
        "The map was the average of rival kriging models fitted by maximum likelihood, of which "
        f"the best was: {model.covariance.form}.{covariates * bool(trend.covariates)}"
    )
    by_polygon = zip(*([_total(when, each) for each in x.areas] for when, _, x in found))
    return Analysis(
        records.name,
        brief.unit,
        brief.is_drawn,
        "kriging",
        reason,
        tuple(_total(when, each.overall) for when, _, each in found),
        tuple(by_polygon),
        len(survey),
        ess if model.identified else None,
        maps.previews["prediction"],
        Periods((label,)),
        verdict,
        tuple(
            filter(None, (last.notes[0].replace(" are ", " were ", 1), _TOTAL, pools.note, mapping))
        ),
        tuple(dict.fromkeys(warnings)),
        model,
    )


def _each_survey(
    records: Records, brief: Brief, trend: Trend, progress: Progress
) -> tuple[list[tuple[str, Survey, AreaTotals]], list[str]]:
    """An earlier survey that cannot be estimated is left out with a warning."""
    periods, _, doubts = records.periods
    found, warnings = [], list(doubts)
    for place, step in steps(range(len(periods)), progress):
        label, is_last = periods.labels[place], place == len(periods) - 1
        try:
            survey = records.survey(place)
            totals = area_totals(
                survey,
                brief.areas,
                brief.unit.area or 1.0,
                TotalOptions(trend=trend),
                covariates_at=brief.covariates_at,
                progress=step,
            )
        except TransectaError as error:
            if is_last or isinstance(error, Cancelled):
                raise
            warnings.append(f"{label} has no estimate. {error}")
            continue
        found.append((label, survey, totals))
        # Of the earlier surveys' totals, the table says all that matters.
        for text in (*survey.warnings, *totals.warnings * is_last):
            text = text.partition(" The field '")[0]  # of areamean's own table
            # What all the surveys share is said once, of the first.
            if not any(each.endswith(text) for each in warnings):
                warnings.append(f"{label}: {text}" if len(periods) > 1 else text)
    return found, warnings


def _total(label: str, area: AreaTotal) -> Total:
    beside = area.design, area.is_uneven, area.plain_mean, area.ess, area.faults
    return Total(label, area.area, area.mean, *beside)


def _verdict(surface: SurveyMap, progress: Progress) -> str:
    survey = surface.pools.survey
    lines = find_lines(survey.sites)
    is_by_line = lines.kind != "samples" and lines.count > 2
    if is_by_line and survey.sites.transect is None:
        survey = replace(survey, sites=replace(survey.sites, transect=lines.codes))
    folds = "transect" if is_by_line and np.ptp(np.asarray(survey.sites.transect)) else "point"
    score = cross_validate(survey, surface.model, folds, progress=progress).chosen
    skill = 1 - score.rmse**2 / survey.measured().var()
    return held_out_verdict("lines" if folds == "transect" else "samples", score.coverage, skill)
