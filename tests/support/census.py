"""Surveys of real ground that was measured in every cell, and how estimates score on them."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import signal, stats
from shapely.geometry import box
from shapely.ops import unary_union

from transectstats import FitOptions, Kriging, area_totals, fit, make_survey, map_survey
from transectstats.design import Campaign, Region, Rules, template_of
from transectstats.hurdle import HurdlePredictor, HurdleSpec, fit_hurdle, make_hurdle_data

FOLDER = Path(
    os.environ.get("TRANSECTA_CENSUS", Path(__file__).resolve().parents[3] / "shared/census")
)
LAYOUTS = [(10, 25), (6, 40), (16, 16)]  # lines by stations
_DRIFT_RHO = 0.85
_CELLS_SCORED = 4000


def names():
    if not (found := sorted(path.stem for path in FOLDER.glob("*.asc"))):
        raise SystemExit(f"No census in {FOLDER}. Name their folder in TRANSECTA_CENSUS.")
    return found


@dataclass(frozen=True, eq=False)
class Census:
    """``cells`` is by column and row, with NaN outside the area. A cell's side is 1."""

    cells: np.ndarray

    @classmethod
    def read(cls, name):
        """From an ESRI ASCII grid."""
        table = np.loadtxt(FOLDER / f"{name}.asc", skiprows=6)
        return cls(np.where(table == -9999, np.nan, table).T)

    @cached_property
    def turned(self):
        return Census(self.cells.T)

    @cached_property
    def mean(self):
        return np.nanmean(self.cells)

    @cached_property
    def outline(self):
        edges = np.diff(np.pad(np.isfinite(self.cells), ((0, 0), (1, 1))).astype(int))
        starts, ends = np.argwhere(edges == 1), np.argwhere(edges == -1)
        return unary_union([box(x, y, x + 1, top) for (x, y), (_, top) in zip(starts, ends)])

    def window(self, shares, generator):
        """A random rectangle, whose sides are these shares of the whole; None if nearly empty."""
        size = np.maximum(np.multiply(shares, self.cells.shape).astype(int), 1)
        corner = generator.integers(0, np.subtract(self.cells.shape, size) + 1)
        part, kept = np.full(self.cells.shape, np.nan), tuple(map(slice, corner, corner + size))
        part[kept] = self.cells[kept]
        return Census(part) if np.isfinite(part).sum() > 8 else None

    def along(self, columns, stations, generator):
        """A survey up one column and down the next, at evenly spaced rows."""
        rows = spaced(stations, self.cells.shape[1], generator)
        tracks = np.where(np.arange(len(columns))[:, None] % 2, rows[::-1], rows)
        x, y = np.repeat(columns, stations), tracks.ravel()
        x, y = np.array([x, y])[:, np.isfinite(self.cells[x, y])]
        return make_survey(np.column_stack([x, y]) + 0.5, self.cells[x, y], range(len(x)), x)

    def richest_columns(self, count, generator):
        """Evenly spaced in the quarter of the columns that holds most."""
        width = len(self.cells) // 4
        first = np.convolve(np.nansum(self.cells, axis=1), np.ones(width), "valid").argmax()
        return first + spaced(count, width, generator)


def spaced(count, extent, generator):
    return (np.arange(generator.random(), count) * extent / count).astype(int)


def draw_surveys(census, count, drift=False, crowded=False, seed=0):
    """Pairs of a census, turned every other time, and a survey of it by random-start lines.

    With ``drift`` the observer's efficiency wanders. With ``crowded`` as many lines again are
    added where there is most.
    """
    for number in range(count):
        generator, ground = (
            np.random.default_rng([seed, number]),
            census.turned if number % 2 else census,
        )
        lines, stations = LAYOUTS[number % len(LAYOUTS)]
        columns = spaced(lines, len(ground.cells), generator)
        if crowded:
            columns = np.union1d(columns, ground.richest_columns(lines, generator))
        survey = ground.along(columns, stations, generator)
        if drift:
            shocks = generator.standard_normal(len(survey) + 100) * np.sqrt(1 - _DRIFT_RHO**2)
            wander = signal.lfilter([1], [1, -_DRIFT_RHO], shocks)[100:]
            spread = min(0.55 * np.nanstd(ground.cells) / ground.mean, 0.3)
            survey = replace(survey, values=survey.values * np.exp(spread * (wander - spread / 2)))
        yield ground, survey


def jolly_hampton(ground, survey):
    """The plain mean with its 95% limits, written out here as the yardstick."""
    line, values = survey.sites.transect, survey.values
    deviations, count = np.bincount(line, values - values.mean()), line.max() + 1
    left_out = 1 - len(values) / np.isfinite(ground.cells).sum()
    cv = np.sqrt(left_out * count / (count - 1) * deviations @ deviations) / values.sum()
    reach = stats.t.ppf(0.975, count - 1) * np.sqrt(np.log(1 + cv**2))
    return values.mean() * np.exp([0, -reach, reach])


def default_total(ground, survey):
    mean = area_totals(survey, [ground.outline], 1.0).overall.mean
    return np.array([mean.value, mean.lower, mean.upper])


def hurdle_total(ground, survey):
    xy, line = survey.sites.xy, survey.sites.transect
    model = fit_hurdle(make_hurdle_data(xy, survey.values, transect=line), HurdleSpec()).model
    found = HurdlePredictor(model, estimator="hurdle").predict(
        np.argwhere(np.isfinite(ground.cells)) + 0.5
    )
    density = found.surfaces["density"]
    return np.array([density.sum(), *np.quantile(found.sums, [0.025, 0.975])]) / len(density)


def interval_scores(estimates, truths):
    """Coverage, root mean squared error, and Gneiting and Raftery's score of 95% intervals."""
    value, lower, upper = np.transpose(estimates)
    miss = np.abs(np.clip(truths, lower, upper) - truths)
    error = np.sqrt(np.mean((value - truths) ** 2))
    return np.array([np.mean(miss == 0), error, np.mean(upper - lower + miss * 2 / 0.05)])


def score_totals(drawn, estimate=default_total):
    """Coverage of a total, and its error and score over those of the yardstick."""
    drawn = list(drawn)
    truths = np.array([ground.mean for ground, _ in drawn])
    ours, yardstick = (
        interval_scores([estimator(*each) for each in drawn], truths)
        for estimator in (estimate, jolly_hampton)
    )
    return ours / [1, *yardstick[1:]]


def score_maps(drawn):
    """The share of cells within 1.96 errors of the map, and its error over plain kriging's."""
    rows = []
    for ground, survey in drawn:
        places = np.argwhere(np.isfinite(ground.cells))
        places = np.random.default_rng(0).permutation(places)[:_CELLS_SCORED]
        truth, plain = ground.cells[tuple(places.T)], fit(survey, FitOptions("exponential", "none"))
        ours = map_survey(survey, area=ground.outline).predict(places + 0.5)
        misses = np.array([ours.mean, Kriging(plain, survey).predict(places + 0.5).mean]) - truth
        rows.append([np.mean(abs(misses[0]) <= 1.96 * ours.standard_error), *(misses**2).mean(1)])
    covered, squared, of_plain = np.mean(rows, axis=0)
    return np.array([covered, np.sqrt(squared / of_plain)])


def planned_survey(ground, pilot, share=1.0):
    """The CV that a plan promises for this share of the pilot's effort, and its survey."""
    template = template_of(pilot)
    rules = Rules(template.stations or 10, template.spacing, criterion="total")
    region = template.applied_to(Region.of(ground.outline))
    campaign = Campaign(region, rules, outlook=template.outlook)
    effort = campaign.transects_in(share * template.length)
    planned = campaign.precision(template.outlook.covariance, effort)
    sites = planned.layout.sites
    values = ground.cells[tuple(sites.xy.astype(int).T)]
    return planned.cv, make_survey(sites.xy, values, range(len(sites)), sites.transect)
