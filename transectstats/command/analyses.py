"""What each command does, between the file and the printed result."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from ..errors import TransectaError
from ..ess import EssOptions, effective_sample_size
from ..estimation import MapOptions, TotalOptions, area_totals, map_survey
from ..fitting import FitOptions, fit
from ..grid import Grid, bounds_around, moved_bounds
from ..io.csvfile import read_table
from ..io.modelfile import load_model, save_model
from ..io.staging import Staging, require_geotiff_name
from ..kriging import krige_maps
from ..model import Model
from ..report.area_table import write_area_table
from ..report.areas import area_report, area_sentence, comparison_sentence
from ..report.ess import ess_report
from ..report.fit import model_report, model_sentence
from ..report.kriging import kriging_report, map_sentence
from ..sampling.intake import make_survey
from ..sampling.strata import Strata
from ..trend import Trend
from .metres import choose_frame, read_places

Answer = tuple[str, dict[str, Any]]  # a sentence, and the numbers by their Processing names


def analyse(options: Namespace) -> Answer:
    """Files are checked before the work, and delivered together after it."""
    files = {key: path for key, path in vars(options).items() if key.startswith("output") and path}
    with Staging() as staging:
        for path in files.values():
            staging.claim(path)
        for source in filter(None, (options.file, getattr(options, "area", None))):
            if staging.holds(source):
                raise TransectaError(f"An output would replace {source}. Give it another name.")
        run = _Run(options, lambda key: staging.place(files[key]) if key in files else None)
        commands = {"ess": _ess, "fit": _fit, "krige": _krige, "total": _total}
        sentence, numbers = commands[options.command](run)
    return sentence, {**numbers, **files}


class _Run:
    """The survey that the options name, and what has been said about it."""

    def __init__(self, options: Namespace, path: Callable[[str], Path | None]) -> None:
        self.options, self.path = options, path
        self.warnings: list[str] = []
        self._saved = load_model(options.model) if options.model else None
        if not options.value and (self._saved is None or options.command != "ess"):
            raise TransectaError("Name the column of measurements with --value.")
        self.trend = self._saved.trend if self._saved else Trend(options.trend)
        covariates, effort = self.trend.covariates, getattr(options, "effort", None)
        factors = self.trend.factors
        ordering = (options.order, options.transect, options.time_of_day, options.site)
        names = (options.x, options.y, options.value, effort, *ordering, *covariates, *factors)
        table = read_table(options.file, list(filter(None, names)))
        xy, crs, doubts = read_places(table, (options.x, options.y), options.crs)
        self.warn(doubts)
        self.frame = choose_frame(xy, crs)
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
            effort=table.numbers(effort) if effort else None,
            site=table.columns.get(options.site),
            factors={name: table.columns[name] for name in factors},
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

    def strata(self) -> Strata | None:
        if not self.options.area:
            return None
        from .areas import read_areas  # only areas need shapely

        stratum = self.options.stratum
        areas = read_areas(
            self.options.area, self.frame, stratum or getattr(self.options, "name", None)
        )
        self.warn(areas.warnings)
        if stratum:
            return Strata.of(areas.polygons, areas.labels)
        return replace(Strata.of(areas.polygons), names=tuple(areas.labels))

    def model_or_options(self) -> Model | FitOptions:
        if self._saved:
            return self._saved
        given = self.options
        alike = "kernel", "serial", "method", "transform", "shift", "power", "lag", "restart"
        return FitOptions(
            **{name: getattr(given, name) for name in alike},
            trend=self.trend,
            anisotropic=given.anisotropy or None,
            nested=given.nested,
            route=given.route,
        )

    def model(self) -> Model:
        found = self.model_or_options()
        return found if isinstance(found, Model) else self.noted(fit(self.survey, found))

    def noted(self, model: Model) -> Model:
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
    area = run.strata()
    model = run.model()
    result = effective_sample_size(run.survey, model, options, area=area)
    run.note(result.route_note)
    run.warn(result.warnings)
    run.report(lambda: ess_report(result, model, run.survey, options, run.warnings))
    return f"{result.sentence} {result.advice}".strip(), result.outputs()


def _krige(run: _Run) -> Answer:
    given = run.options
    for target in filter(None, (given.output, given.output_se)):
        require_geotiff_name(target)
    bounds = bounds_around(run.survey.sites.xy)
    if given.extent:
        west, east, south, north = given.extent
        bounds = moved_bounds((west, south, east, north), run.frame.to_metres)
    grid = Grid.covering(bounds, given.cell_size)
    options = MapOptions(
        given.serial_at_target, given.bounds, given.pooling, given.route, given.neighbours
    )
    surface = map_survey(run.survey, run.model_or_options(), options)
    if not given.model:
        run.noted(surface.model)
    for note in surface.notes:
        run.note(note)
    run.warn(surface.warnings)
    maps = krige_maps(
        surface, grid, run.path("output"), run.path("output_se"), crs_wkt=run.frame.wkt
    )
    faults = surface.faults(maps)
    run.warn(f"{fault} {surface.remedy}" for fault in faults)
    run.report(lambda: kriging_report(surface, maps, faults, run.warnings))
    size = f"The map has {grid.columns:,} by {grid.rows:,} cells of size {grid.cell_size:g}."
    numbers = {"N": len(run.survey), "CELLS": maps.cells, "CHECK_PASSED": not faults}
    return f"{map_sentence(maps, run.survey.name, faults)} {size}", numbers


def _total(run: _Run) -> Answer:
    given, survey = run.options, run.survey
    strata = run.strata()
    options = TotalOptions(
        given.estimator, given.design_variance, given.bounds, run.trend, given.route
    )
    model = run.model() if options.estimator == "kriging" else None
    if model is None and run.model_or_options() != FitOptions(trend=run.trend):
        run.note("Only --estimator kriging uses your model and transform.")
    result = area_totals(survey, strata, given.sample_area, options, model)
    for note in result.notes:
        run.note(note)
    run.warn(result.warnings)
    labels = [each.name for each in result.areas]
    if path := run.path("output"):
        write_area_table(path, result, labels)
    run.report(
        lambda: area_report(
            result, labels, survey, run.warnings, (model, result) if model else None
        )
    )
    return f"{area_sentence(result, survey.name)} {comparison_sentence(result)}", result.outputs()
