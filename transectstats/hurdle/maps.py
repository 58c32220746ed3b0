"""Maps a hurdle model over a grid, and totals the density by period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import TransectaError
from ..estimation import checks
from ..estimation.coverage import Coverage
from ..estimation.figures import Figure
from ..grid import Grid
from ..io.maps import Maps, RasterFile, write_maps
from ..progress import Progress, portion, silent
from ..records.intake import make_survey
from ..wording import number
from .mesh import Footprint
from .model import HurdleModel
from .predict import HurdlePredictor
from .spec import HurdleSpec
from .summaries import TAILS

Covariates = Callable[[np.ndarray], Mapping[str, np.ndarray]]
_NOTABLE_SHARE = 0.1
_WIDE_INTERVAL = 20
# Covariates and other periods may rightly move a total further than kriging should.
_TOLERANCE = 0.35
_REMEDY = "Take the total from 'Mean and total in areas'."


@dataclass(frozen=True)
class HurdleTotal:
    """A period's posterior mean total with its 95% credible interval, and its mean density."""

    period: str
    total: float
    sd: float
    lower: float
    upper: float
    mean_density: float


@dataclass(frozen=True)
class HurdleMaps:
    """``area`` is that of the cells with a value, which the ``totals`` cover.

    ``faults`` says, by period, how a total fails its check against the samples.
    """

    maps: Maps
    totals: tuple[HurdleTotal, ...]
    area: float
    sample_area: float
    warnings: tuple[str, ...]
    faults: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def map_hurdle(
    predictor: HurdlePredictor,
    grid: Grid,
    paths: Mapping[str, Path | None],
    sample_area: float,
    covariates: Covariates | None = None,
    mask: Any = None,
    surveyed_only: bool = False,
    progress: Progress = silent,
) -> HurdleMaps:
    """Write GeoTIFFs with a band for each period, and total the density over their cells.

    Parameters
    ----------
    paths : where to write each surface of ``HurdlePrediction``; the others are skipped.
    sample_area : the area that one unit of the value, or of effort, refers to.
    covariates : gives each covariate at (m, 2) coordinates, NaN where it is unknown.
    mask : a shapely polygon; cells with their centres outside it get no value.
    surveyed_only : leave out the cells beyond the surveyed area too.
    """
    require_sample_area(sample_area)
    model = predictor.model
    tally = _Tally(predictor, covariates, surveyed_only)
    labels = model.data.periods.labels
    files = {name: RasterFile(paths.get(name), labels) for name in predictor.surface_names}
    maps = write_maps(tally.surfaces, files, grid, model.data.crs, mask, progress)
    units = grid.cell_size**2 / sample_area
    draws = tally.sums * units
    figures = [tally.means * units, draws.std(axis=1), *np.quantile(draws, TAILS, axis=1)]
    table = np.column_stack([*figures, tally.means / maps.cells]).tolist()
    totals = tuple(HurdleTotal(label, *row) for label, row in zip(labels, table))
    warnings = (*tally.warnings(maps.cells, mask is not None), *_doubts(model.spec, totals))
    faults = _faults(model, maps, totals, portion(progress, 1.0, 1.0))
    warnings += tuple(
        f"{period + ': ' if len(totals) > 1 else ''}{found[0]} {_REMEDY}"
        for period, found in faults.items()
    )
    return HurdleMaps(maps, totals, maps.cells * grid.cell_size**2, sample_area, warnings, faults)


def _faults(
    model: HurdleModel, maps: Maps, totals: tuple[HurdleTotal, ...], progress: Progress
) -> dict[str, tuple[str, ...]]:
    data, faults = model.data, {}
    # One map for all periods is not meant to match any one of them.
    is_comparable = len(data.parts) > 1 and (model.spec.structure != "spatial" or len(totals) == 1)
    values, effort = np.array(data.values), None if data.effort is None else np.array(data.effort)
    for period, each in enumerate(totals):
        progress(0.0)
        found = checks.interval_faults(
            Figure(each.total, each.sd, each.lower, each.upper), "The total"
        )
        rows = np.array(data.period) == period
        if is_comparable and values[rows].any():
            survey = make_survey(
                data.xy[rows], values[rows], effort=None if effort is None else effort[rows]
            )
            preview = maps.previews["density"][:, :, period]
            found += checks.level_faults(Coverage(survey), maps.grid, preview, tolerance=_TOLERANCE)
        if found:
            faults[each.period] = tuple(found)
    return faults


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

    def warnings(self, cells: int, masked: bool) -> Iterator[str]:
        if self._off_mesh:
            yield (
                f"{self._off_mesh:,} cells lie too far from the samples for the model to reach. "
                "They have no value, and the totals leave them out."
            )
        if self._unknown and masked:
            yield (
                f"{self._unknown:,} cells of the mask have no covariate value. The totals leave "
                "them out: extend the covariate rasters if they should count."
            )
        if self._unsurveyed > _NOTABLE_SHARE * cells:
            yield (
                f"{self._unsurveyed / cells:.0%} of the mapped area was not surveyed, yet counts "
                "in the totals. Give a mask of the habitat or of the survey area."
            )
        for name, (low, high) in self._sampled.items():
            share = self._novel_density[name] / max(self.means.sum(), 1e-300)
            if share > 0.01 or self._novel_cells[name] > _NOTABLE_SHARE * cells:
                yield (
                    f"In {self._novel_cells[name]:,} cells, with {share:.0%} of the total, "
                    f"{name!r} lies outside the sampled {number(low)} to {number(high)}, so its "
                    "effect is a guess. Check the raster's units, or mask those cells."
                )


def _doubts(spec: HurdleSpec, totals: tuple[HurdleTotal, ...]) -> Iterator[str]:
    if spec.structure == "spatial" and len(totals) > 1:
        yield (
            "The spatial structure has no time, so every period gets the same map and total. "
            "For the total of one period, fit another structure."
        )
    vague = [each.period for each in totals if each.upper > _WIDE_INTERVAL * each.lower]
    if vague:
        yield (
            f"The data barely bound the total for: {', '.join(vague)}. Quote the interval, "
            "not the total."
        )
