"""The map of an analysis: kriged, or drawn by a hurdle model where zeros are many."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..estimation import AreaTotals, SurveyMap, map_survey
from ..estimation.model_assisted import can_model
from ..fitting import FitOptions
from ..fitting.search import FEWEST_SAMPLES
from ..hurdle import (
    HurdleFit,
    HurdleMaps,
    HurdleModel,
    HurdlePredictor,
    HurdleSpec,
    fit_hurdle,
    make_hurdle_data,
    map_hurdle,
)
from ..hurdle.fit import with_family
from ..hurdle.maps import write_scaled_map
from ..hurdle.resolution import choose_mesh, excess_work
from ..kriging import krige_maps
from ..kriging.validation import cross_validate
from ..model import Model
from ..notices import notice, without
from ..progress import Progress, portion
from ..records.periods import Periods
from ..report.analysis_words import hurdle_methods, kriging_methods
from ..sampling.design import Sampling
from ..sampling.lines import find_lines
from ..trend import Trend
from ..wording import held_out_verdict
from .brief import Brief, Records

_FEWEST_FOR_A_CURVE = 10  # different values of a covariate
_DRAWS_FOR_A_MAP = 200  # a map needs their mean and spread, and none of their tails


@dataclass(frozen=True, eq=False)
class Drawn:
    """``own`` holds the hurdle model's own totals, where they were asked for."""

    route: str
    model: Model | HurdleModel
    density: np.ndarray
    periods: Periods
    verdict: str
    methods: tuple[str, ...]
    warnings: tuple[str, ...]
    is_pooled: bool
    own: HurdleMaps | None = None


def by_kriging(sampling: Sampling, brief: Brief, trend: Trend, progress: Progress) -> Drawn:
    """Of the last survey that varies."""
    surveys = {label: each.survey for label, each in sampling.periods.items()}
    label = max(reversed(surveys), key=lambda label: can_model(surveys[label]))
    surveys[label].require_variation(FEWEST_SAMPLES)
    step = portion(progress, 0.0, 0.5)
    surface = map_survey(
        surveys[label], FitOptions(trend=trend), None, brief.covariates_at, brief.outline, step
    )
    maps = krige_maps(
        surface,
        brief.grid,
        brief.density,
        brief.error,
        crs_wkt=brief.crs_wkt,
        mask=brief.outline,
        covariates_at=brief.covariates_at,
        progress=portion(progress, 0.5, 0.75),
    )
    # The model was chosen here, and the totals' errors do not rest on it.
    warnings = without(surface.warnings, "many_zeros", "no_correlation")
    warnings += tuple(
        notice("failed", fault=x, remedy=surface.remedy) for x in surface.faults(maps)
    )
    return Drawn(
        "kriging",
        surface.model,
        maps.previews["prediction"],
        Periods((label,)),
        _kriging_verdict(surface, portion(progress, 0.75, 1.0)),
        kriging_methods(surface),
        warnings,
        bool(surface.pools.length),
    )


def by_hurdle(
    records: Records,
    sampling: Sampling,
    totals: Mapping[str, AreaTotals],
    brief: Brief,
    progress: Progress,
) -> Drawn:
    """One model of all the surveys, scaled to their ``totals`` unless its own are wanted."""
    kept = np.zeros(len(records.xy), dtype=bool)
    kept[sampling.survey.rows] = True
    data = make_hurdle_data(
        np.where(kept[:, None], records.xy, np.nan),
        records.values,
        records.time,
        records.effort,
        covariates=records.covariates,
        name=records.name,
        order=records.order,
        transect=records.transect,
        time_of_day=records.time_of_day,
        site=records.site,
        correction=records.correction,
    )
    data = replace(data, crs=brief.crs_wkt, input_crs=brief.input_crs_wkt)
    data = replace(data, warnings=sampling.survey.warnings, sample_area=brief.unit.area)
    smooth = [name for name, own in data.covariates.items() if len(set(own)) >= _FEWEST_FOR_A_CURVE]
    is_own, is_series = brief.estimator == "hurdle", len(data.periods) > 1
    spec = HurdleSpec(
        structure="progressive" if is_series else "spatial",
        linear=tuple(name for name in data.covariates if name not in smooth),
        smooth=tuple(smooth),
        period_levels="free" if is_series else "none",
        integration="ccd" if is_own else "mode",
    )
    spec = with_family(data, spec)
    # Linking the surveys' fields takes a time that grows with the cube of their number.
    if is_series and not is_own and excess_work(data, spec, choose_mesh(data, spec)) > 1:
        spec = replace(spec, structure="opportunistic")
    fit = fit_hurdle(data, spec, portion(progress, 0.0, 0.6))
    paths, own = {"density": brief.density, "density_sd": brief.error}, None
    drawing, mapping = portion(progress, 0.6, 0.7), portion(progress, 0.7, 1.0)
    if is_own:
        predictor = HurdlePredictor(fit.model, progress=drawing, estimator="hurdle")
        where = brief.covariates_at, brief.outline, False, mapping, sampling.areas
        own = map_hurdle(predictor, brief.grid, paths, brief.unit.area or 1.0, *where)
        maps, warnings = own.maps, (*fit.model.warnings, *own.warnings)
    else:  # the model's cautions are for its own totals and parameters, and none is given here
        predictor = HurdlePredictor(fit.model, _DRAWS_FOR_A_MAP, progress=drawing)
        maps, warnings = write_scaled_map(
            predictor, brief.grid, paths, sampling.areas, totals, brief.covariates_at, mapping
        )
    return Drawn(
        "hurdle",
        fit.model,
        maps.previews["density"],
        data.periods,
        _hurdle_verdict(fit),
        hurdle_methods(fit.model, is_own),
        warnings,
        bool(fit.model.pools),
        own,
    )


def _hurdle_verdict(fit: HurdleFit) -> str:
    if fit.held_out:
        return held_out_verdict("lines", fit.held_out.coverage)
    return held_out_verdict("samples", fit.left_out.coverage) if fit.left_out else ""


def _kriging_verdict(surface: SurveyMap, progress: Progress) -> str:
    survey = surface.pools.survey
    lines = find_lines(survey.sites)
    is_by_line = lines.kind != "samples" and lines.count > 2
    if is_by_line and survey.sites.transect is None:
        survey = replace(survey, sites=replace(survey.sites, transect=lines.codes))
    folds = "transect" if is_by_line and np.ptp(np.asarray(survey.sites.transect)) else "point"
    score = cross_validate(survey, surface.model, folds, progress=progress).chosen
    skill = 1 - score.rmse**2 / survey.measured().var()
    return held_out_verdict("lines" if folds == "transect" else "samples", score.coverage, skill)
