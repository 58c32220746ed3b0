"""What each command does, between the file and the printed result."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import TransectaError
from ..ess import EssOptions, effective_sample_size
from ..fitting import FitOptions, fit
from ..grid import Grid, bounds_around, moved_bounds
from ..io.csvfile import read_table
from ..io.modelfile import load_model, save_model
from ..io.staging import Staging, require_geotiff_name
from ..kriging import Kriging, krige_maps
from ..model import Model
from ..records.intake import make_survey
from ..report.ess import ess_report
from ..report.fit import model_report, model_sentence
from ..report.kriging import kriging_report
from ..trend import Trend
from .metres import choose_frame

Answer = tuple[str, dict[str, Any]]  # a sentence, and the numbers by their Processing names


def analyse(options: Namespace) -> Answer:
    """Files are checked before the work, and delivered together after it."""
    files = {key: path for key, path in vars(options).items() if key.startswith("output") and path}
    with Staging() as staging:
        for path in files.values():
            staging.claim(path)
        if staging.holds(options.file):
            raise TransectaError(f"An output would replace {options.file}. Give it another name.")
        run = _Run(options, lambda key: staging.place(files[key]) if key in files else None)
        sentence, numbers = {"ess": _ess, "fit": _fit, "krige": _krige}[options.command](run)
    return sentence, {**numbers, **files}


class _Run:
    """The survey that the options name, and what has been said about it."""

    def __init__(self, options: Namespace, path: Callable[[str], Path | None]) -> None:
        self.options, self.path = options, path
        self.warnings: list[str] = []
        self._saved = load_model(options.model) if options.model else None
        if not options.value and (self._saved is None or options.command == "krige"):
            raise TransectaError("Name the column of measurements with --value.")
        covariates = self._saved.trend.covariates if self._saved else ()
        ordering = (options.order, options.transect, options.time_of_day)
        names = (options.x, options.y, options.value, *ordering, *covariates)
        table = read_table(options.file, list(filter(None, names)))
        xy = np.column_stack([table.numbers(options.x), table.numbers(options.y)])
        self.frame = choose_frame(xy, options.crs)
        self.note(self.frame.note)
        self.warn(self.frame.warnings)
        self.survey = make_survey(
            self.frame.to_metres(xy),
            table.numbers(options.value) if options.value else None,
            table.columns.get(options.order),
            table.columns.get(options.transect),
            time_of_day=table.columns.get(options.time_of_day),
            covariates={name: table.numbers(name) for name in covariates},
            name=options.value or "value",
        )
        self.warn(self.survey.warnings)

    def note(self, message: str) -> None:
        if message:
            print(message, file=sys.stderr)

    def warn(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                self.note(f"Warning: {message}")

    def model(self) -> Model:
        if self._saved:
            return self._saved
        given = self.options
        alike = "kernel", "serial", "method", "transform", "shift", "power", "lag", "restart"
        options = FitOptions(
            **{name: getattr(given, name) for name in alike},
            trend=Trend(given.trend),
            anisotropic=given.anisotropy,
            route=given.route,
        )
        model = fit(self.survey, options)
        self.note(model.route_note)
        if model.transform.kind != "none":
            self.note(model.transform.note)
        return model

    def report(self, html: Callable[[], str]) -> None:
        if path := self.path("output_report"):
            path.write_text(html(), encoding="utf-8")


def _fit(run: _Run) -> Answer:
    model = run.model()
    run.warn(model.warnings)
    if path := run.path("output_model"):
        save_model(model, path)
    run.report(lambda: model_report(model, run.survey, run.warnings))
    return model_sentence(model), model.outputs()


def _ess(run: _Run) -> Answer:
    given = run.options
    options = EssOptions(given.interval, given.level, seed=given.seed, route=given.route)
    model = run.model()
    result = effective_sample_size(run.survey, model, options)
    run.note(result.route_note)
    run.warn(result.warnings)
    run.report(lambda: ess_report(result, model, run.survey, options, run.warnings))
    return result.sentence, result.outputs()


def _krige(run: _Run) -> Answer:
    given = run.options
    for target in filter(None, (given.output, given.output_se)):
        require_geotiff_name(target)
    bounds = bounds_around(run.survey.sites.xy)
    if given.extent:
        west, east, south, north = given.extent
        bounds = moved_bounds((west, south, east, north), run.frame.to_metres)
    grid = Grid.covering(bounds, given.cell_size)
    kriging = Kriging(
        run.model(), run.survey, given.serial_at_target, given.route, given.neighbours
    )
    run.note(kriging.route_note)
    run.warn(kriging.warnings)
    maps = krige_maps(
        kriging, grid, run.path("output"), run.path("output_se"), crs_wkt=run.frame.wkt
    )
    run.report(lambda: kriging_report(kriging, maps, run.warnings))
    sentence = f"The map has {grid.columns:,} by {grid.rows:,} cells of size {grid.cell_size:g}."
    return sentence, {"N": len(run.survey), "CELLS": maps.cells}
