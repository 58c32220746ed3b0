"""Predicts a map tile by tile, and counts the cells that its totals must be careful of."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..estimation.checks import mapped_cells
from ..io.maps import Maps
from ..progress import Progress
from ..sampling.strata import Cells
from ..wording import number
from .mesh import Footprint
from .predict import Covariates, HurdlePredictor
from .totals import Predicted

_NOTABLE_SHARE = 0.1


class Tally:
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
        return Predicted(
            Cells(maps.cells * grid.cell_size**2, nodes, holds), means, draws, densities
        )

    def warnings(
        self, cells: int, masked: bool, is_totalled: bool, is_scaled: bool
    ) -> Iterator[str]:
        """Totals cover only the cells with a value if ``is_totalled``."""
        if self._off_mesh:
            yield (
                f"{self._off_mesh:,} cells lie too far from the samples for the model to reach. "
                f"They have no value{', and the totals leave them out' * is_totalled}."
            )
        if self._unknown and masked and is_totalled:
            yield (
                f"{self._unknown:,} cells of the mask have no covariate value. The totals leave "
                "them out: extend the covariates if they should count."
            )
        if is_totalled and not is_scaled and self._unsurveyed > _NOTABLE_SHARE * cells:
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
