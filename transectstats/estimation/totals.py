"""The mean and the total in each stratum, beside the design-based estimate that checks them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..choices import DESIGN_VARIANCES, TOTAL_ESTIMATORS, require_choice
from ..errors import Cancelled, TransectaError
from ..fitting.search import FEWEST_SAMPLES
from ..kriging.areas import CovariatesAt, area_means, area_warnings, require_areas
from ..model import Model
from ..notices import code_of, detection_notes, notice, without
from ..progress import Progress, portion, silent, steps
from ..sampling.design import Sampling
from ..sampling.strata import Strata
from ..survey import Survey
from ..trend import Trend
from .design_based import usual_catch
from .figures import Figure
from .model_assisted import AssistingModel, can_model
from .results import AreaTotal, AreaTotals
from .stratified import Stratified

_NOTABLY_UNSEEN = 0.1
_REMEDIES = {
    "kriging": "Leave the estimator on auto, which rests on the samples.",
    "design": "Leave the estimator on auto, or split the area into strata of even coverage.",
    "auto": "Remove any trend or covariate, and check that the samples cover the area.",
}


@dataclass(frozen=True)
class TotalOptions:
    """The defaults give a total to publish.

    Attributes
    ----------
    estimator : ``auto``, the model-assisted estimator; ``design``, the ratio
        estimator; or ``kriging``, block kriging that trusts a model.
    design_variance : ``random`` (Jolly and Hampton), ``systematic`` (Fewster's O2), or ``auto``.
    bounds : one of ``choices.BOUNDS``. ``kriging`` ignores them.
    trend : what the weights of ``auto`` must reproduce, such as the mean depth of the area.
    route : of block kriging.
    """

    estimator: str = "auto"
    design_variance: str = "auto"
    bounds: str = "auto"
    trend: Trend | None = None
    route: str = "auto"

    def __post_init__(self) -> None:
        require_choice("estimator", self.estimator, TOTAL_ESTIMATORS)
        require_choice("design variance", self.design_variance, DESIGN_VARIANCES)


def area_totals(
    survey: Survey,
    areas: Sequence[Any] | Strata | None,
    sample_area: float | None = None,
    options: TotalOptions | None = None,
    model: Model | None = None,
    covariates_at: CovariatesAt | None = None,
    progress: Progress = silent,
    names: Sequence[Any] | None = None,
) -> AreaTotals:
    """Means and totals over shapely polygons, in the survey's coordinates.

    Each polygon is a stratum, or else all those that share one of the ``names``. With no
    ``areas``, the total is for an outline around the samples.

    A total is the mean times the polygon's area over ``sample_area``, the square metres that one
    value, or one unit of effort, refers to. Only the estimator ``kriging`` takes a ``model``.
    ``covariates_at`` gives a trend's covariates at (m, 2) coordinates. Read ``passed`` and
    ``warnings``.
    """
    options = options or TotalOptions()
    if areas is not None and not isinstance(areas, Strata):
        require_areas(list(areas), sample_area)
        areas = Strata.of(areas, names)
    sampling = Sampling(survey, areas)
    if options.estimator == "auto":
        survey.require_variation(FEWEST_SAMPLES)
    found = totals_of(sampling, sample_area, options, model, covariates_at, progress)
    return replace(found, warnings=(*[notice("no_area")] * (areas is None), *found.warnings))


def totals_by_period(
    sampling: Sampling,
    sample_area: float | None,
    options: TotalOptions,
    covariates_at: CovariatesAt | None = None,
    progress: Progress = silent,
) -> tuple[dict[str, AreaTotals], dict[str, TransectaError]]:
    """Each period stands alone. Gives the totals of some, and why the others have none."""
    found, refused, usual = {}, {}, usual_catch(sampling)
    for (label, own), step in steps(list(sampling.periods.items()), progress):
        try:
            if len(own.survey) < FEWEST_SAMPLES:
                own.survey.require_variation(FEWEST_SAMPLES)
            found[label] = totals_of(own, sample_area, options, None, covariates_at, step, usual)
        except Cancelled:
            raise
        except TransectaError as error:
            refused[label] = error
    return found, refused


def period_warnings(found: Mapping[str, AreaTotals]) -> list[str]:
    """Each kind of warning once: for the last period that has it, with the names of the others."""
    latest, periods = dict[str, str](), dict[str, list[str]]()
    for label, totals in found.items():
        for kind, warning in {code_of(each): each for each in totals.warnings}.items():
            latest[kind] = warning
            periods.setdefault(kind, []).append(label)
    if len(found) == 1:
        return list(next(iter(found.values())).warnings)
    return [
        notice(
            "in_periods" if others else "in_period", last=last, notice=latest[kind], others=others
        )
        for kind, (*others, last) in periods.items()
    ]


def totals_of(
    sampling: Sampling,
    sample_area: float | None,
    options: TotalOptions,
    model: Model | None = None,
    covariates_at: CovariatesAt | None = None,
    progress: Progress = silent,
    usual: float | None = None,
) -> AreaTotals:
    """The one way to a total. ``usual`` is a catch that other periods suggest, for one of zeros."""
    shapes = sampling.areas.shapes
    require_areas(shapes, sample_area)
    progress(0.05)
    strata = Stratified(sampling, options.bounds, options.design_variance, sample_area, usual)
    notes = [sampling.unit_note, *filter(None, [strata.outside_note])]
    notes += detection_notes(sampling.survey)
    of_model: tuple[str, ...] = ()
    weights = pooled_ess = None
    if options.estimator == "kriging":
        if model is None:
            raise TransectaError("The estimator 'kriging' needs a model. Fit one, or use auto.")
        step = portion(progress, 0.1, 1.0)
        kriged = area_means(
            sampling.survey, model, shapes, sample_area, covariates_at, options.route, step
        )
        stocks = [*kriged.stocks, kriged.overall]
        figures = [Figure(x.mean, x.mean_se, x.mean_lower, x.mean_upper) for x in stocks]
        totals = strata.checked(figures, "kriging")
        totals = [replace(each, unseen=stock.unseen) for each, stock in zip(totals, stocks)]
        remote = [stock.unseen for stock in kriged.stocks]
        notes.append(kriged.route_note)
        of_model = without(kriged.warnings, "no_unit", "remote")
    else:
        assisting = None
        is_assisted = options.estimator == "auto"
        if (is_assisted or strata.thin) and can_model(sampling.survey):
            step = portion(progress, 0.1, 0.8)
            assisting = AssistingModel(sampling, options.trend, covariates_at, step)
            pooled_ess = assisting.pooled_process_ess
        figures, weights = strata.estimated(assisting, is_assisted)
        totals = strata.checked(figures, options.estimator)
        remote = [each.remote for each in strata.coverages]
        if is_assisted:
            notes += filter(None, [strata.by_area_note, sampling.pools.note])
    *areas, overall = totals
    warnings = [*sampling.questions, *of_model, *area_warnings(sample_area, remote)]
    warnings += _unseen_warnings(strata) + _warnings(areas, overall, options.estimator)
    if strata.thin and options.estimator != "kriging":
        warnings.append(notice("borrowed", names=[each.name for each in strata.thin]))
    found = tuple(areas), overall, sample_area is not None, tuple(notes), tuple(warnings), of_model
    return AreaTotals(*found, sampling, weights, pooled_ess)


def _unseen_warnings(strata: Stratified) -> list[str]:
    beyond = float(strata.shares @ [each.beyond_ends for each in strata.coverages])
    return [notice("beyond_ends", share=beyond)] * (beyond > _NOTABLY_UNSEEN)


def _warnings(areas: Sequence[AreaTotal], overall: AreaTotal, estimator: str) -> list[str]:
    remedy = _REMEDIES[estimator]
    warnings: list[str] = [notice("failed", fault=each, remedy=remedy) for each in overall.faults]
    if len(areas) > 1 and (failed := sum(bool(each.faults) for each in areas)):
        warnings.append(notice("failed_strata", count=failed, remedy=remedy))
    if overall.is_uneven and overall.design and overall.by_area:
        warnings.append(
            notice("uneven", design=overall.design.value, by_area=overall.by_area.value)
        )
    return warnings
