"""The one check of finished results against their samples, which every tool uses.

Each function gives the faults that it finds, as notices. A result with any is not to be used,
and its headline says so.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ..grid import Grid
from ..grouping import renumbered
from ..notices import notice
from ..sampling.design import BETWEEN_LINES, Sampling
from ..sampling.lines import blocks_of
from .design_based import UnitMeans
from .figures import Bounds, Figure

# A difference of a smaller share than this is no fault, however precise the samples are.
TOLERANCE = 0.1
BY_AREA = "the samples' area-weighted mean"
MAPPED_MEAN = "The map's mean over the surveyed ground"
_DEVIATIONS = 2.5
_FEWEST_UNITS = 4
_FAR_OUTSIDE = 0.25  # of the samples' range
_FAR_PAST_BOUND = 0.25  # of their standard deviation
_FLAT, _PATTERN_LEVEL, _REGIONS = 0.25, 1e-3, 8
_MOST_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Reference:
    """What the samples' ``values`` say about a mean with no model, and that estimate's name."""

    figure: Figure
    units: int
    name: str
    values: np.ndarray

    @classmethod
    def by_nearest_area(cls, sampling: Sampling, nodes: np.ndarray) -> Reference | None:
        """Each pool stands for the nodes nearest to it. None if that takes only one unit."""
        units = UnitMeans.of_lines(sampling, sampling.nearest_area_weights(nodes))
        if len(units) < 2:
            return None
        figure = units.figure("local", Bounds.of(sampling.survey))
        return cls(figure, len(units), BY_AREA, sampling.values)

    @property
    def is_firm(self) -> bool:
        return self.units >= _FEWEST_UNITS

    @property
    def size(self) -> float:
        """What a difference is a share of. A mean far from zero, as of heights, would hide any."""
        return min(abs(self.figure.value), _DEVIATIONS * float(self.values.std()))

    def rejects(self, mean: float, tolerance: float = TOLERANCE) -> bool:
        figure = self.figure
        is_far = abs(mean - figure.value) > tolerance * self.size
        return self.is_firm and is_far and not figure.holds(mean)


def interval_faults(figure: Figure, what: str = "The estimate") -> list[str]:
    if figure.holds(figure.value):
        return []
    limits = {"lower": figure.lower, "upper": figure.upper}
    return [notice("outside_interval", what=what, value=figure.value, **limits)]


def mean_faults(
    mean: float,
    values: np.ndarray,
    reference: Reference | None = None,
    what: str = "The mean",
    tolerance: float = TOLERANCE,
) -> list[str]:
    """A mean that no sample reaches, or that is far from the reference."""
    least, most = float(values.min()), float(values.max())
    rounding = 1e-9 * max(abs(least), abs(most))
    if not least - rounding <= mean <= most + rounding:
        return [notice("outside_samples", what=what, value=mean, lower=least, upper=most)]
    if reference is None or not reference.rejects(mean, tolerance):
        return []
    figure = reference.figure
    other = {"other": figure.value, "lower": figure.lower, "upper": figure.upper}
    return [notice("far_from", what=what, value=mean, name=reference.name, **other)]


def map_faults(sampling: Sampling, bounds: Bounds, grid: Grid, preview: np.ndarray) -> list[str]:
    """Of a map thinned to (rows, columns): far outside the data, off their level, or flat."""
    mapped = preview[~np.isnan(preview)].astype(float)
    if not len(mapped):
        return []
    xy, cells = _surveyed_cells(sampling, grid, preview)
    faults = _range_faults(sampling.values, bounds, mapped)
    if len(cells) and np.isfinite(cells).all():
        faults += _level_faults(sampling, xy, cells) + _flatness_faults(sampling, xy, cells)
    return faults


def _level_faults(sampling: Sampling, xy: np.ndarray, cells: np.ndarray) -> list[str]:
    reference = Reference.by_nearest_area(sampling, xy)
    return mean_faults(float(cells.mean()), sampling.values, reference, MAPPED_MEAN)


def _surveyed_cells(
    sampling: Sampling, grid: Grid, preview: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The places and values of the cells that lie among the samples."""
    xy, cells = mapped_cells(grid, preview)
    surveyed = sampling.is_among_samples(xy, BETWEEN_LINES)
    return xy[surveyed], cells[surveyed]


def mapped_cells(grid: Grid, preview: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places and values of some of a preview's cells. It may have bands as a third axis."""
    row, column = np.nonzero(~np.isnan(np.atleast_3d(preview)[:, :, 0]))
    some = np.random.default_rng(0).permutation(len(row))[:_MOST_CELLS]
    row, column = row[some], column[some]
    stride = -(-max(grid.rows, grid.columns) // max(preview.shape[:2]))
    xy = np.column_stack([stride * column + 0.5, -stride * row - 0.5]) * grid.cell_size
    xy += [grid.west, grid.north]
    return xy, preview[row, column].astype(float)


def _range_faults(values: np.ndarray, bounds: Bounds, mapped: np.ndarray) -> list[str]:
    margin, slack = _FAR_OUTSIDE * np.ptp(values), _FAR_PAST_BOUND * values.std()
    rounding = 1e-6 * np.abs(values).max()  # the map is in single precision
    lowest = max(values.min() - margin, bounds.lower - slack) - rounding
    highest = min(values.max() + margin, bounds.upper + slack) + rounding
    if lowest <= mapped.min() and mapped.max() <= highest:
        return []
    sampled = {"lower": values.min(), "upper": values.max()}
    return [notice("map_outside", least=mapped.min(), most=mapped.max(), **sampled)]


def _flatness_faults(sampling: Sampling, xy: np.ndarray, cells: np.ndarray) -> list[str]:
    """Regions whose lines plainly differ, by an analysis of variance, must differ on the map."""
    region, pools = blocks_of(xy, _REGIONS), sampling.pools
    nearest = sampling.nearest_pools(xy)
    line_of_pool = np.empty(len(pools.survey), dtype=np.intp)
    line_of_pool[pools.home] = sampling.lines.codes
    piece = renumbered(region + 1j * line_of_pool[nearest])
    sampled, regions, pieces = pools.survey.measured()[nearest], region.max() + 1, piece.max() + 1
    if regions < 2 or pieces < 2 * regions:
        return []

    def means(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
        return (np.bincount(groups, values) / np.bincount(groups))[groups]

    between = means(region, sampled).var()
    within = (means(piece, sampled) - means(region, sampled)).var()
    is_flat = means(region, cells).var() < _FLAT**2 * between
    ratio = between * (pieces - regions) / max(within * (regions - 1), 1e-12 * between, 1e-300)
    if not is_flat or fdtrc(regions - 1, pieces - regions, ratio) > _PATTERN_LEVEL:
        return []
    return [notice("map_flat")]
