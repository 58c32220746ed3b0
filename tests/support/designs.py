"""Surveys of the censuses by designs other than even lines, each with its textbook estimate."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, stats

from transectstats import Survey, area_totals, make_survey
from transectstats.notices import code_of

from .census import Census, interval_scores, spaced

_AGAINST_THE_DESIGN = {"uneven", "remote", "beyond_ends", "borrowed", "maybe_sites", "failed"}


@dataclass(frozen=True, eq=False)
class Drawn:
    """``unit`` is what was sampled independently, and -1 for samples that the textbook drops."""

    strata: list[Census]
    survey: Survey
    unit: np.ndarray

    @property
    def shares(self):
        sizes = np.array([np.isfinite(each.cells).sum() for each in self.strata])
        return sizes / sizes.sum()

    @property
    def truth(self):
        return self.shares @ [each.mean for each in self.strata]

    def samples_in(self, stratum):
        return np.isfinite(stratum.cells[tuple(self.survey.sites.xy.astype(int).T)])


def _drawn(strata, x, y, line=None, site=None, is_planned=True):
    """Cells that are off the ground are passed over."""
    cells = np.pad(np.fmax.reduce([each.cells for each in strata]), 8, constant_values=np.nan)
    values = cells[x + 8, y + 8]
    unit = np.where(
        is_planned, next(u for u in (site, line, np.arange(len(x))) if u is not None), -1
    )
    kept = np.isfinite(values)
    line, site = (None if each is None else each[kept] for each in (line, site))
    xy, order = np.column_stack([x, y])[kept] + 0.5, None if line is None else range(kept.sum())
    return Drawn(strata, make_survey(xy, values[kept], order, line, site=site), unit[kept])


def _blurred(ground, cells):
    """The ground as it is known before a survey."""
    is_in = np.isfinite(ground.cells)
    sums, weights = (
        ndimage.gaussian_filter(x, cells) for x in (np.nan_to_num(ground.cells), 1.0 * is_in)
    )
    return np.where(is_in, sums / np.where(is_in, weights, 1), np.nan)


def _poor_middling_and_rich(ground):
    known = _blurred(ground, max(ground.cells.shape) / 10)
    level = np.searchsorted(np.nanpercentile(known, [50, 80]), known)
    return [Census(np.where(level == k, ground.cells, np.nan)) for k in range(3)]


def _random_cells(is_allowed, count, generator):
    return generator.choice(np.argwhere(is_allowed), count, replace=False)


def _to_and_fro(ground, lines, stations, generator):
    line, step = np.divmod(np.arange(lines * stations), stations)
    columns, rows = (
        spaced(n, size, generator) for n, size in zip((lines, stations), ground.cells.shape)
    )
    return columns[line], rows[np.where(line % 2, -1 - step, step)], line


def hauls(ground, generator):
    """Stratified random points, with most on the rich ground."""
    strata = _poor_middling_and_rich(ground)
    places = [
        _random_cells(np.isfinite(each.cells), count, generator)
        for each, count in zip(strata, (12, 18, 30))
    ]
    return _drawn(strata, *generator.permutation(np.vstack(places)).T)


def spaced_lines(ground, generator):
    """Every line over the rich stratum, every second over the next, every fourth over the poor."""
    strata, (x, y, line) = _poor_middling_and_rich(ground), _to_and_fro(ground, 24, 24, generator)
    every = np.select([np.isfinite(each.cells[x, y]) for each in strata], [4, 2, 1], 1)
    is_run = line % every == generator.integers(4) % every
    return _drawn(strata, x[is_run], y[is_run], line[is_run])


def hotspots(ground, generator):
    """Six even lines, and then ten short ones on the best ground."""
    even, known = np.column_stack(_to_and_fro(ground, 6, 25, generator)), _blurred(ground, 1.5)
    centres = _random_cells(known >= np.nanpercentile(known, 90), 10, generator)
    extra = [(x, y + step, 6 + k) for k, (x, y) in enumerate(centres) for step in range(-3, 4)]
    rows = np.vstack([even, extra])
    x, y, line = rows[np.sort(np.unique(rows[:, :2], axis=0, return_index=True)[1])].T
    return _drawn([ground], x, y, line, is_planned=line < 6)


def sites(ground, generator):
    """Eight random sites, each with four transects of five quadrats."""
    site, tape, quadrat = np.indices((8, 4, 5)).reshape(3, -1)
    x, y = _random_cells(np.isfinite(ground.cells), 8, generator)[site].T
    return _drawn([ground], x + tape - 2, y + quadrat - 2, 4 * site + tape, site)


def short_tapes(ground, generator):
    """Lines from one edge stop two thirds of the way across, and density falls away from it."""
    width = ground.cells.shape[1]
    shelving = Census(ground.cells * np.exp(-(((np.arange(width) / width - 0.15) / 0.4) ** 2)))
    x, y, line = _to_and_fro(shelving, 12, 24, generator)
    is_near = y < 2 * width / 3
    return _drawn([shelving], x[is_near], y[is_near], line[is_near])


DESIGNS = {each.__name__: each for each in (hauls, spaced_lines, hotspots, sites, short_tapes)}


def draw_designs(census, design, count, seed=0):
    """The census is turned every other time. Surveys that leave a stratum empty are dropped."""
    for number in range(count if min(census.cells.shape) >= 24 else 0):
        ground = census.turned if number % 2 else census
        drawn = DESIGNS[design](ground, np.random.default_rng([seed, number]))
        if all(drawn.samples_in(each).any() for each in drawn.strata):
            yield drawn


def textbook(drawn):
    """The stratified ratio estimate and its log-normal limits, written out as the yardstick."""
    means, variances, freedoms = [], [], []
    for stratum in drawn.strata:
        rows = drawn.samples_in(stratum) & (drawn.unit >= 0)
        values, unit = drawn.survey.values[rows], drawn.unit[rows]
        count, misses = len(set(unit)), np.bincount(unit, values - values.mean())
        means.append(values.mean())
        freedoms.append(max(count - 1, 1))
        variances.append(count / freedoms[-1] * misses @ misses / len(values) ** 2)
    mean, parts = drawn.shares @ means, drawn.shares**2 * variances
    if not parts.any():
        return np.full(3, mean)
    freedom = parts.sum() ** 2 / np.sum(parts**2 / freedoms)
    reach = stats.t.ppf(0.975, freedom) * np.sqrt(np.log(1 + parts.sum() / mean**2))
    return mean * np.exp([0, -reach, reach])


def score_design(surveys):
    """Shares, and then the error and the interval score over those of the textbook."""
    ours, theirs, held, warned = [], [], [], []
    for drawn in surveys:
        found = area_totals(drawn.survey, [each.outline for each in drawn.strata], 1.0)
        mean = found.overall.mean
        ours.append(np.array([mean.value, mean.lower, mean.upper]) / drawn.truth)
        theirs.append(textbook(drawn) / drawn.truth)
        held += [area.mean.holds(each.mean) for area, each in zip(found.areas, drawn.strata)]
        warned.append(not _AGAINST_THE_DESIGN.isdisjoint(map(code_of, found.warnings)))
    (value, lower, upper), truths = np.transpose(ours), np.ones(len(ours))
    scores, yardstick = interval_scores(ours, truths), interval_scores(theirs, truths)
    return {
        "covered": scores[0],
        "strata covered": np.mean(held),
        "bias": value.mean() - 1,
        "textbook bias": np.mean(theirs, axis=0)[0] - 1,
        "warned": np.mean(warned),
        "missed silently": np.mean(((lower > 1) | (upper < 1)) & ~np.array(warned)),
        "error": scores[1] / yardstick[1],
        "score": scores[2] / yardstick[2],
    }


def over_censuses(scores):
    """Means of the shares, and geometric means of the ratios."""
    columns = {name: [each[name] for each in scores] for name in scores[0]}
    return {
        name: stats.gmean(column) if name in ("error", "score") else np.mean(column)
        for name, column in columns.items()
    }
