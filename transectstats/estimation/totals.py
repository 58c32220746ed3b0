"""The mean and the total in each polygon, beside the design-based estimate that checks them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..choices import DESIGN_VARIANCES, TOTAL_ESTIMATORS, require_choice
from ..errors import TransectaError
from ..kriging.areas import CovariatesAt, Stock, area_means, area_warnings, require_areas
from ..model import Model
from ..progress import Progress, portion, silent, steps
from ..survey import Survey
from ..trend import Trend
from ..wording import counted, number
from . import checks
from .coverage import Coverage
from .figures import Figure
from .results import AreaTotal, AreaTotals
from .strata import Stratum, stratified, stratum_of
from .sums import StratumFigures

_OVERLAP = 1e-3  # a smaller share of the area than this is a sliver between neighbours
_SINGLE_LINE = (
    "The samples lie on one straight line, where the ground's pattern and the observer's drift "
    "cannot be told apart, and nothing shows how the ground changes across it. Survey more lines."
)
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
    estimator : ``auto``, a weighted mean of the values as measured; ``design``, the ratio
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
    areas: Sequence[Any],
    sample_area: float | None = None,
    options: TotalOptions | None = None,
    model: Model | None = None,
    covariates_at: CovariatesAt | None = None,
    progress: Progress = silent,
) -> AreaTotals:
    """Means and totals over shapely polygons, in the survey's coordinates.

    A total is the mean times the polygon's area over ``sample_area``, the square metres that one
    value, or one unit of effort, refers to. Only the estimator ``kriging`` takes a ``model``.
    ``covariates_at`` gives a trend's covariates at (m, 2) coordinates. Read ``passed`` and
    ``warnings``.
    """
    options = options or TotalOptions()
    require_areas(areas, sample_area)
    coverage = Coverage(survey, options.bounds)
    strata, is_partition = _strata(coverage, areas, options, portion(progress, 0.0, 0.15))
    notes, warnings = [coverage.lines.note], [_SINGLE_LINE] * survey.sites.is_line
    of_model: tuple[str, ...] = ()
    estimating, names = portion(progress, 0.15, 1.0), [options.estimator] * len(strata)
    if options.estimator == "kriging":
        if model is None:
            raise TransectaError("The estimator 'kriging' needs a model. Fit one, or use auto.")
        kriged = area_means(
            survey, model, areas, sample_area, covariates_at, options.route, estimating
        )
        stocks = [*kriged.stocks, kriged.overall][: len(strata)]
        figures, unseen = list(map(_figure_of, stocks)), [stock.unseen for stock in stocks]
        notes.append(kriged.route_note)
        about_areas = area_warnings(sample_area, unseen[: len(areas)])
        of_model = tuple(text for text in kriged.warnings if text not in about_areas)
    else:
        estimator = StratumFigures(coverage, options.trend, covariates_at, estimating)
        if options.estimator == "auto":
            figures = estimator.weighted(strata, is_partition)
            notes += filter(None, [coverage.pools.note])
        else:
            figures = estimator.by_design(strata, is_partition)
            names = ["design" if stratum.design else "auto" for stratum in strata]
        unseen = [coverage.unseen(stratum.ground) for stratum in strata]

    totals = [
        _checked(coverage, *each, sample_area or 1.0)
        for each in zip(strata, figures, names, unseen)
    ]
    warnings += [*of_model, *area_warnings(sample_area, unseen[: len(areas)])]
    warnings += _warnings(totals[: len(areas)], totals[-1], options.estimator)
    return AreaTotals(
        tuple(totals[: len(areas)]),
        totals[-1],
        sample_area is not None,
        tuple(notes),
        tuple(warnings),
        of_model,
    )


def _strata(
    coverage: Coverage, areas: Sequence[Any], options: TotalOptions, progress: Progress
) -> tuple[list[Stratum], bool]:
    """One for each area and, if there are several, one for all; and whether those just add up."""
    from shapely.ops import unary_union  # the rest of the package works without shapely

    shapes = [*areas, unary_union(areas)] if len(areas) > 1 else areas
    strata = [
        stratum_of(coverage, coverage.ground_of(shape), options.design_variance)
        for shape, _ in steps(shapes, progress)
    ]
    is_partition = len(areas) > 1 and sum(a.area for a in areas) < (1 + _OVERLAP) * shapes[-1].area
    if is_partition:
        strata[-1] = stratified(coverage, strata[-1], strata[:-1])
    return strata, is_partition


def _figure_of(stock: Stock) -> Figure:
    return Figure(stock.mean, stock.mean_se, stock.mean_lower, stock.mean_upper)


def _checked(
    coverage: Coverage,
    stratum: Stratum,
    mean: Figure,
    estimator: str,
    unseen: float,
    sample_area: float,
) -> AreaTotal:
    ground, reference = stratum.ground, stratum.reference
    # An interval that was drawn from the lines too, and holds their figure, answers for itself.
    if reference and estimator != "kriging" and mean.holds(reference.figure.value):
        reference = None
    faults = checks.interval_faults(mean) + checks.mean_faults(
        mean.value, coverage.values, reference
    )
    if estimator == "design" and stratum.is_uneven and not faults:
        faults = ["The coverage is too uneven for the design-based estimate."]
    return AreaTotal(
        area=ground.area,
        plots=ground.area / sample_area,
        samples=len(ground.inside),
        units=stratum.units,
        unseen=unseen,
        estimator=estimator,
        mean=mean,
        plain_mean=stratum.plain_mean,
        design=stratum.design,
        design_variance=stratum.variance_kind,
        by_area=stratum.by_area.figure if stratum.by_area else None,
        is_uneven=stratum.is_uneven,
        ess=coverage.ess_of(ground, mean),
        faults=tuple(faults),
    )


def _warnings(areas: Sequence[AreaTotal], overall: AreaTotal, estimator: str) -> list[str]:
    warnings = [f"{fault} {_REMEDIES[estimator]}" for fault in overall.faults]
    if len(areas) > 1 and (failed := sum(bool(each.faults) for each in areas)):
        warnings.append(
            f"The estimates of {counted(failed, 'polygon')} fail their check against the samples: "
            f"see the field 'check'. {_REMEDIES[estimator]}"
        )
    if overall.is_uneven and overall.design and overall.by_area:
        warnings.append(
            "The coverage is too uneven for the design-based estimate, so do not quote that. It "
            f"gives a mean of {number(overall.design.value, 3)}, where weighting each sample by "
            f"the ground nearest to it gives {number(overall.by_area.value, 3)}."
        )
    if estimator == "design" and (thin := sum(each.estimator != "design" for each in areas)):
        warnings.append(
            f"{thin} of the {len(areas)} polygon(s) hold fewer than two lines or hauls, too few "
            "for a design-based error. They have the estimate of auto, as the field 'method' shows."
        )
    return warnings
