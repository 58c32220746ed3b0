"""Where a map's covariates come from: a held value, a grid of points, or a raster."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...transectstats.errors import TransectaError
from ...transectstats.io.numbers import parse_numbers
from ...transectstats.point_grid import PointGrid
from ...transectstats.records.factors import codes_among
from ..job import Job
from .frame import Frame
from .layers import in_metres, read_points
from .rasters import RasterSource

_ON_GRID = ""  # a column that no field can be named as, NaN off the grid


class Covariates:
    """Gives each covariate's value at working coordinates, NaN where it has none.

    A factor's value is its place among its ``levels``. One that nothing supplies is left out, and
    the model then averages over it. ``notes`` says which covariates do not vary over the map.
    """

    def __init__(
        self,
        job: Job,
        frame: Frame,
        numeric: Sequence[str],
        levels: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._job, self._frame, self._levels = job, frame, levels or {}
        self.notes: list[str] = []
        names = [*numeric, *self._levels]
        self.held = self._read_held(names)
        self.grid, self._gridded = self._read_grid([n for n in names if n not in self.held])
        left = [name for name in names if name not in self.held and name not in self._gridded]
        self._rasters = self._read_rasters(left)
        self.notes += [
            f"The factor {name} is averaged over its classes, mixed as in the samples."
            for name in left
            if name not in self._rasters
        ]
        for note in self.notes:
            job.info(note)

    @property
    def standardise(self) -> bool:
        """Whether the map is for conditions that the user sets, and not for those sampled."""
        return bool(self.held or self._levels.keys() & {*self._gridded, *self._rasters})

    def __call__(self, xy: np.ndarray) -> dict[str, np.ndarray]:
        found = {name: np.full(len(xy), value) for name, value in self.held.items()}
        if self.grid:
            table = self.grid.values_at(xy, np.column_stack(list(self._gridded.values())))
            found.update(zip(self._gridded, table.T))
        for name, source in self._rasters.items():
            values = source.at(self._frame.from_metres(xy, source.crs))
            found[name] = self._coded(name, values.tolist()) if name in self._levels else values
        return found

    def _coded(self, name: str, cells: Sequence[Any]) -> np.ndarray:
        if name not in self._levels:
            return parse_numbers(cells, name)
        codes, unknown = codes_among(cells, self._levels[name])
        if unknown:
            self._job.warn(
                [
                    f"No sample has {name} = {label}, so places of that class get no value. The "
                    f"sampled classes are: {', '.join(self._levels[name])}."
                    for label in unknown[:3]
                ]
            )
        return codes

    def _read_held(self, names: list[str]) -> dict[str, float]:
        held, job = {}, self._job
        for entry in filter(str.strip, re.split("[;\n]", job.text("HELD_COVARIATES"))):
            typed, _, value = (piece.strip() for piece in entry.partition("="))
            name = next((name for name in names if name.casefold() == typed.casefold()), None)
            if name is None or not value:
                raise TransectaError(
                    f"{job.label('HELD_COVARIATES')} has {entry.strip()!r}. Write name=value, "
                    f"with semicolons between, for any of: {', '.join(names) or 'none'}."
                )
            if name in self._levels and value not in self._levels[name]:
                raise TransectaError(
                    f"No sample has {name} = {value}. Hold it at one of: "
                    f"{', '.join(self._levels[name])}."
                )
            held[name] = float(self._coded(name, [value])[0])
            self.notes.append(f"The covariate {name} is held at {value}.")
        return held

    def _read_grid(self, names: list[str]) -> tuple[PointGrid | None, dict[str, np.ndarray]]:
        job = self._job
        if not job.given("COVARIATE_GRID"):
            return None, {}
        fields = job.source("COVARIATE_GRID").fields()
        there = [name for name in names if fields.lookupField(name) >= 0]
        table = read_points(job, "COVARIATE_GRID", there)
        grid = PointGrid(in_metres(job, self._frame, table.xy, table.crs))
        job.info(f"The grid of {len(table.xy):,} points gives: {', '.join(there) or 'the area'}.")
        columns = {name: self._coded(name, table.columns[name]) for name in there}
        return grid, {_ON_GRID: np.ones(len(table.xy)), **columns}

    def _read_rasters(self, names: list[str]) -> dict[str, RasterSource]:
        job = self._job
        layers = (
            job.read("LayerList", "COVARIATE_RASTERS") if job.given("COVARIATE_RASTERS") else []
        )
        named = {layer.name().casefold(): layer for layer in layers}
        if len(layers) != len(names):
            names = [name for name in names if name not in self._levels or name.casefold() in named]
        if len(layers) != len(names):
            others = ("COVARIATE_GRID", "HELD_COVARIATES")
            labels = [job.label(x) for x in others if job.algorithm.parameterDefinition(x)]
            raise TransectaError(
                f"The model needs {len(names)} covariate raster(s) and {len(layers)} were given. "
                f"Give {job.label('COVARIATE_RASTERS')} one for each of: "
                f"{', '.join(names) or 'none'}. Or use {' or '.join(labels)}."
            )
        if all(name.casefold() in named for name in names):
            layers = [named[name.casefold()] for name in names]
        for name, layer in zip(names, layers):
            job.info(f"The covariate {name} is read from the raster {layer.name()}.")
        return {name: RasterSource(layer) for name, layer in zip(names, layers)}
