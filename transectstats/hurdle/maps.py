"""Maps a hurdle model over a grid, and totals the density by period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..estimation.checks import mapped_cells
from ..grid import Grid
from ..io.maps import Maps, RasterFile, write_maps
from ..progress import Progress, portion, silent, steps
from ..wording import counted, number
from .mesh import Footprint
from .predict import Covariates, HurdlePredictor
from .totals import Accounts, HurdleTotal, Predicted, Stock

_NOTABLE_SHARE = 0.1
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
    areas: Sequence[Any] = (),
    standardised: bool = False,
) -> HurdleMaps:
    """Write GeoTIFFs with a band for each period, and total the density.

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
    model, share = predictor.model, 0.8 if areas else 1.0
    tally = _Tally(predictor, covariates, surveyed_only)
    labels = model.data.periods.labels if len(model.data.periods) > 1 else [model.data.name]
    files = {name: RasterFile(paths.get(name), labels) for name in predictor.surface_names}
    drawing = portion(progress, 0.0, share)
    maps = write_maps(tally.surfaces, files, grid, model.data.crs, mask, drawing)
    parts: list[Predicted] = []
    if areas:
        from .polygons import over_polygons  # the rest works without shapely

        parts, predicted = over_polygons(
            predictor, areas, covariates, mask, portion(progress, share, 1.0)
        )
    else:
        predicted = tally.predicted(maps, mask)
    accounts = Accounts(model, sample_area, not standardised)
    whole = accounts.stock(predicted)
    polygons = [accounts.stock(each, True) for each, _ in steps(parts, portion(progress, 1, 1))]
    if not whole.area:
        raise TransectaError(
            "No part of the polygons has a value. Check that they overlap the survey, the mask "
            "and any covariates."
        )
    corrections = tuple(anchor.factor for anchor in predictor.anchors)
    return HurdleMaps(
        maps,
        whole.totals,
        whole.area,
        sample_area,
        (*tally.warnings(maps.cells, mask is not None), *_doubts(predictor, whole, polygons)),
        {each.period: each.faults for each in whole.totals if each.faults},
        whole,
        tuple(polygons),
        corrections,
    )


def require_sample_area(sample_area: float) -> None:
    if not 1e-100 < sample_area < 1e100:
        raise TransectaError(f"The sample area is {sample_area:g}. Give an area above zero.")


class _Tally:
    """Predicts tile after tile, and keeps the sums and counts that the totals need."""

    def __init__(
        self, predictor: HurdlePredictor, covariates: Covariates | None, surveyed_only: bool
    ) -> None:
        data = predictor.model.data
        self._predictor, self._covariates = predictor, covariates
        self._surveyed_only = surveyed_only
        self._footprint = Footprint(data.xy)
        self._sampled = {
            name: (min(data.covariates[name]), max(data.covariates[name]))
            for name in predictor.model.spec.covariates
            if name not in data.levels
        }
        self.sums = np.zeros((len(data.periods), predictor.draws))
        self.means = np.zeros(len(data.periods))
        self._unsurveyed = self._unknown = self._off_mesh = 0
        self._novel_cells = dict.fromkeys(self._sampled, 0)
        self._novel_density = dict.fromkeys(self._sampled, 0.0)

    def surfaces(self, xy: np.ndarray, progress: Progress) -> Mapping[str, np.ndarray]:
        columns = self._covariates(xy) if self._covariates else {}
        surveyed = self._footprint.contains(xy)
        wanted = surveyed | (not self._surveyed_only)
        found = self._predictor.predict(np.where(wanted[:, None], xy, np.nan), columns, progress)
        density = found.surfaces["density"]
        mapped = np.isfinite(density[:, 0])
        self.sums += found.sums
        self.means += density[mapped].sum(axis=0)

        known = np.isfinite(np.column_stack([xy, *columns.values()])).all(axis=1)
        self._unknown += int(np.sum(wanted & ~known))
        self._off_mesh += int(np.sum(wanted & known & ~mapped))
        self._unsurveyed += int(np.sum(mapped & ~surveyed))
        for name, (low, high) in self._sampled.items():
            novel = mapped & ((columns[name] < low) | (columns[name] > high))
            self._novel_cells[name] += int(novel.sum())
            self._novel_density[name] += density[novel].sum()
        return found.surfaces

    def predicted(self, maps: Maps, mask: Any) -> Predicted:
        grid = maps.grid

        def holds(xy: np.ndarray) -> np.ndarray:
            cells = (xy - [grid.west, grid.north]) / grid.cell_size * [1, -1]
            inside = ((cells >= 0) & (cells <= [grid.columns, grid.rows])).all(axis=1)
            columns = self._covariates(xy) if self._covariates else {}
            inside &= np.isfinite(np.column_stack([xy, *columns.values()])).all(axis=1)
            if mask is not None:
                from ..geometry import covers

                inside &= covers(mask, xy)
            return inside

        nodes, densities = mapped_cells(grid, maps.previews["density"])
        means, draws = self.means / maps.cells, self.sums / maps.cells
        return Predicted(maps.cells * grid.cell_size**2, means, draws, nodes, densities, holds)

    def warnings(self, cells: int, masked: bool) -> Iterator[str]:
        if self._off_mesh:
            yield (
                f"{self._off_mesh:,} cells lie too far from the samples for the model to reach. "
                "They have no value, and the totals leave them out."
            )
        if self._unknown and masked:
            yield (
                f"{self._unknown:,} cells of the mask have no covariate value. The totals leave "
                "them out: extend the covariates if they should count."
            )
        if self._unsurveyed > _NOTABLE_SHARE * cells:
            remedy = "Give a mask of the habitat or of the survey area."
            remedy = "Clip the area, unless that ground is like the rest." if masked else remedy
            yield (
                f"{self._unsurveyed / cells:.0%} of the mapped area was not surveyed, yet counts "
                f"in the totals. {remedy}"
            )
        for name, (low, high) in self._sampled.items():
            share = self._novel_density[name] / max(self.means.sum(), 1e-300)
            if share > 0.01 or self._novel_cells[name] > _NOTABLE_SHARE * cells:
                yield (
                    f"In {self._novel_cells[name]:,} cells, with {share:.0%} of the total, "
                    f"{name!r} lies outside the sampled {number(low)} to {number(high)}, so its "
                    "effect there is a guess. Check the raster's units, or mask those cells."
                )


def _doubts(predictor: HurdlePredictor, whole: Stock, polygons: Sequence[Stock]) -> Iterator[str]:
    totals, spec = whole.totals, predictor.model.spec
    if not spec.tells_periods_apart and len(totals) > 1:
        yield (
            "The spatial structure has no time, so every period gets the same map and total. "
            "For the total of one period, fit it with free period levels, or another structure."
        )
    vague = [each.period for each in totals if each.upper > _WIDE_INTERVAL * each.lower]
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
    remedy = _REMEDY if spec.has_levels or len(totals) == 1 else "Fit with free period levels."
    remedy = remedy if predictor.estimator == "auto" else "Leave the estimator on auto."
    for each in (each for each in totals if each.faults):
        yield f"{each.period + ': ' if len(totals) > 1 else ''}{each.faults[0]} {remedy}"
    failed = sum(any(each.faults for each in stock.totals) for stock in polygons)
    if failed and len(polygons) > 1:
        yield (
            f"Totals of {counted(failed, 'polygon')} fail their check against the samples: see "
            f"the field 'check'. {_REMEDY}"
        )
    if empty := sum(not stock.area for stock in polygons):
        yield f"{counted(empty, 'polygon')} lie beyond the model, the mask or the covariates."
