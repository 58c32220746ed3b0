"""Maps a hurdle model over a grid, and totals the density by period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..estimation.results import AreaTotals
from ..estimation.totals import TotalOptions, period_warnings, totals_by_period
from ..grid import Grid
from ..io.maps import Maps, RasterFile, Surfaces, write_maps
from ..progress import Progress, portion, silent
from ..sampling.design import Sampling, has_shapely
from ..sampling.strata import Strata
from ..trend import Trend
from ..wording import counted, number
from .data import declared_survey
from .predict import Covariates, HurdlePredictor
from .scaling import Scaling
from .tally import Tally
from .totals import HurdleTotal, Predicted, Stock, empty_stock, stocks_of

_WIDE_INTERVAL = 20
_LARGE_CORRECTION = 2.0
_REMEDY = "Take the total from 'Mean and total in areas'."


@dataclass(frozen=True)
class HurdleMaps:
    """``area`` is that of the ground with a value, which the ``totals`` cover.

    Attributes
    ----------
    faults : by period, how a total fails its check against the samples.
    whole : the totals with their draws, from which changes are worked out.
    polygons : the same for each polygon, if there were any.
    corrections : by period, the factor that held the model's level to the samples.
    is_scaled : whether the totals are the survey's own estimates, to which the map was scaled.
    """

    maps: Maps
    totals: tuple[HurdleTotal, ...]
    area: float
    sample_area: float
    warnings: tuple[str, ...]
    faults: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    whole: Stock | None = None
    polygons: tuple[Stock, ...] = ()
    corrections: tuple[float, ...] = ()
    is_scaled: bool = False

    @property
    def passed(self) -> bool:
        return not (self.faults or any(t.faults for each in self.polygons for t in each.totals))


def map_hurdle(
    predictor: HurdlePredictor,
    grid: Grid,
    paths: Mapping[str, Path | None],
    sample_area: float,
    covariates: Covariates | None = None,
    mask: Any = None,
    surveyed_only: bool = False,
    progress: Progress = silent,
    areas: Sequence[Any] | Strata = (),
    standardised: bool = False,
) -> HurdleMaps:
    """Write GeoTIFFs with a band for each period, and total the density.

    Under the predictor's default estimator, the totals are those of ``area_totals``, and the map is
    scaled to them in each polygon.

    Parameters
    ----------
    paths : where to write each surface of ``HurdlePrediction``; the others are skipped.
    sample_area : the area that one unit of the value, or of effort, refers to.
    covariates : gives each covariate at (m, 2) coordinates, NaN where it is unknown.
    mask : a shapely polygon; cells with their centres outside it get no value.
    surveyed_only : leave out the cells beyond the surveyed area too.
    areas : shapely polygons. The totals are for each and for them all, or else for the cells.
    standardised : whether a covariate is held at a value, so that the samples are no check.
    """
    require_sample_area(sample_area)
    model, survey = predictor.model, declared_survey(predictor.model.data)
    data = model.data
    # A chance of a presence is no amount for each unit of effort.
    is_scaled = predictor.estimator == "auto" and not standardised
    is_scaled &= len(data.parts) > 1 or data.effort is None
    if is_scaled and surveyed_only and mask is None and not areas and has_shapely():
        mask, surveyed_only = Sampling(survey).areas.whole, False
    strata = _within(areas, mask) if areas else None
    if is_scaled and strata is None and mask is not None and _is_on(grid, mask):
        strata = Strata.of(mask)
    tally, maps = Tally(predictor, covariates, surveyed_only), None
    first = portion(progress, 0.0, 0.2 if strata else 0.45 if is_scaled else 0.95)
    if strata:
        from .polygons import over_polygons  # the rest works without shapely

        predicted = over_polygons(predictor, strata, covariates, first)
    else:
        maps = _write(tally.surfaces, predictor, {} if is_scaled else paths, grid, mask, first)
        predicted = [tally.predicted(maps, mask)] * 2
    if not predicted[-1].cells.area:
        raise TransectaError(
            "No part of the polygons has a value. Check that they overlap the survey, the mask "
            "and any covariates."
        )
    kept = [place for place, each in enumerate(predicted) if each.cells.area]
    sampling = Sampling(survey, _mapped_parts(strata, predicted, kept))
    predicted, surveyed = [predicted[place] for place in kept], dict[str, AreaTotals]()
    if is_scaled:
        options = TotalOptions(trend=Trend(covariates=(*model.spec.linear, *model.spec.smooth)))
        step = portion(progress, 0.45, 0.5)
        surveyed = totals_by_period(sampling, sample_area, options, covariates, step)[0]
    *stocks, whole = stocks_of(model, sampling, predicted, sample_area, surveyed, not standardised)
    if maps is None or is_scaled:
        tally = Tally(predictor, covariates, surveyed_only)
        scaling = Scaling(predictor, sampling.areas, predicted, surveyed)
        maps = _write(
            scaling.of(tally.surfaces), predictor, paths, grid, mask, portion(progress, 0.5, 1)
        )
    by_place = dict(zip(kept, stocks))
    polygons = [
        by_place.get(k) or empty_stock(model) for k in range(len(strata or ()) * bool(areas))
    ]
    warnings = [
        *tally.warnings(maps.cells, mask is not None, True, bool(surveyed)),
        *period_warnings(surveyed),
    ]
    return HurdleMaps(
        maps,
        whole.totals,
        whole.area,
        sample_area,
        (*warnings, *_doubts(predictor, whole, polygons, bool(surveyed))),
        {each.period: each.faults for each in whole.totals if each.faults},
        whole,
        tuple(polygons),
        tuple(anchor.factor for anchor in predictor.anchors),
        bool(surveyed),
    )


def write_scaled_map(
    predictor: HurdlePredictor,
    grid: Grid,
    paths: Mapping[str, Path | None],
    strata: Strata,
    surveyed: Mapping[str, AreaTotals],
    covariates: Covariates | None,
    progress: Progress,
) -> tuple[Maps, tuple[str, ...]]:
    """The map within some strata, for a caller who has their totals already; and its warnings."""
    from .polygons import over_polygons

    predicted = over_polygons(predictor, strata, covariates, portion(progress, 0.0, 0.2))
    tally, step = Tally(predictor, covariates, False), portion(progress, 0.2, 1.0)
    scaled = Scaling(predictor, strata, predicted, surveyed).of(tally.surfaces)
    maps = _write(scaled, predictor, paths, grid, strata.whole, step)
    return maps, tuple(tally.warnings(maps.cells, True, False, True))


def _within(areas: Sequence[Any] | Strata, mask: Any) -> Strata:
    strata = Strata.of(areas)
    if mask is None or strata.whole.difference(mask).area < 1e-9 * strata.whole.area:
        return strata
    shapes = tuple(each.intersection(mask) for each in strata.shapes)
    return replace(strata, shapes=shapes, whole=strata.whole.intersection(mask))


def _is_on(grid: Grid, shape: Any) -> bool:
    west, south, east, north = (np.reshape(shape.bounds, (2, 2)) - [grid.west, grid.north]).ravel()
    room = np.array(
        [-west, north, east - grid.columns * grid.cell_size, -south - grid.rows * grid.cell_size]
    )
    return bool((room <= grid.cell_size).all())


def _mapped_parts(strata: Strata | None, predicted: list[Predicted], kept: list[int]) -> Strata:
    """Each stratum, or else those of its cells that have a value."""
    if strata is None:
        return Strata.of(predicted[-1].cells)
    *shapes, whole = (
        shape if each.cells.area > (1 - 1e-9) * shape.area else each.cells
        for shape, each in zip((*strata.shapes, strata.whole), predicted)
    )
    names = tuple(strata.names[place] for place in kept[:-1])
    return Strata(tuple(shapes[place] for place in kept[:-1]), names, whole)


def _write(
    surfaces: Surfaces,
    predictor: HurdlePredictor,
    paths: Mapping[str, Path | None],
    grid: Grid,
    mask: Any,
    progress: Progress,
) -> Maps:
    data = predictor.model.data
    labels = data.periods.labels if len(data.periods) > 1 else [data.name]
    files = {name: RasterFile(paths.get(name), labels) for name in predictor.surface_names}
    return write_maps(surfaces, files, grid, data.crs, mask, progress)


def require_sample_area(sample_area: float) -> None:
    if not 1e-100 < sample_area < 1e100:
        raise TransectaError(f"The sample area is {sample_area:g}. Give an area above zero.")


def _doubts(
    predictor: HurdlePredictor, whole: Stock, polygons: Sequence[Stock], is_scaled: bool
) -> Iterator[str]:
    totals, spec = whole.totals, predictor.model.spec
    if not (spec.tells_periods_apart or is_scaled) and len(totals) > 1:
        yield (
            "The spatial structure has no time, so every period gets the same map and total. "
            "For the total of one period, fit it with free period levels, or another structure."
        )
    vague = [each.period for each in totals if each.upper > _WIDE_INTERVAL * each.lower > 0]
    if vague:
        yield (
            f"The data barely bound the total for: {', '.join(vague)}. Quote the interval, "
            "not the total."
        )
    factor = max((each.factor for each in predictor.anchors), key=lambda x: abs(np.log(x)))
    if abs(np.log(factor)) > np.log(_LARGE_CORRECTION):
        yield (
            f"The {spec.family} model's level had to be multiplied by {number(factor, 2)} to agree "
            "with the samples. The total now rests on them, but the map's peaks are doubtful. "
            "Try another family."
        )
    if empty := sum(not stock.area for stock in polygons):
        yield f"{counted(empty, 'polygon')} lie beyond the model, the mask or the covariates."
    if is_scaled:
        return
    remedy = _REMEDY if spec.has_levels or len(totals) == 1 else "Fit with free period levels."
    remedy = remedy if predictor.estimator != "model" else "Leave the estimator on auto."
    for each in (each for each in totals if each.faults):
        yield f"{each.period + ': ' if len(totals) > 1 else ''}{each.faults[0]} {remedy}"
    failed = sum(any(each.faults for each in stock.totals) for stock in polygons)
    if failed and len(polygons) > 1:
        yield (
            f"Totals of {counted(failed, 'polygon')} fail their check against the samples: see "
            f"the field 'check'. {_REMEDY}"
        )
