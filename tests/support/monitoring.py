"""Simulated surveys to compare, in which nothing has changed. Needs no QGIS."""

from functools import partial

import numpy as np
from scipy import signal

from transectstats import make_survey
from transectstats.estimation.comparison import compare_groups, make_groups

LEFT = 0.75  # of the second survey's values, where a change is wanted


def as_groups(surveys, left=1.0):
    """The surveys as years, with the last one's values scaled."""
    sites = [each.sites for each in surveys]
    values = [each.values * (left if each is surveys[-1] else 1) for each in surveys]
    labels = None
    if sites[0].transect is not None:
        labels = [x.transect_labels[code] for x in surveys for code in x.sites.transect]
    years = np.repeat(2020 + np.arange(len(surveys)), list(map(len, surveys)))
    xy = np.vstack([each.xy for each in sites])
    return make_groups(xy, np.concatenate(values), years, transect=labels)


def contrast(surveys, left=1.0):
    return compare_groups(as_groups(surveys, left)).results[-1].contrast


def census_pairs(ground, count, drift):
    """Two surveys of one ground and one layout, from separate random starts."""
    from .census import draw_surveys

    drawn = (draw_surveys(ground, count, drift, seed=seed) for seed in (1, 2))
    return ((first, second) for (_, first), (_, second) in zip(*drawn))


def _pattern(random, reach):
    waves, phases = random.normal(0, 2 / reach, (2, 60)), random.uniform(0, 7, 60)
    return lambda xy: np.cos(xy @ waves + phases).sum(axis=1) / np.sqrt(30)


def _lines(x, stations=20):
    return np.column_stack([np.repeat(x, stations), np.tile(np.linspace(0, 100, stations), len(x))])


def revisits(random, zeros=False, named=True):
    """Twelve lines twice: a lasting pattern, a passing one, a drifting observer and counts."""
    xy, lasting, surveys = _lines(np.arange(4, 100, 8)), _pattern(random, 30), []
    for _ in range(2):
        drift = signal.lfilter([0.6], [1, -0.8], random.normal(size=len(xy)))
        logs = 0.8 * lasting(xy) + 0.4 * _pattern(random, 6)(xy) + 0.2 * drift
        counts = random.poisson(np.exp(logs + (-1.5 if zeros else 2)))
        place = xy + random.normal(0, 0.1, xy.shape)
        surveys.append(make_survey(place, counts, transect=xy[:, 0] if named else None))
    return surveys


def strips(random, named=True):
    """Two treatments given at random to twelve strips, each of which has a level of its own."""
    pattern, surveys = _pattern(random, 40), []
    for chosen in random.permutation(12).reshape(2, 6):
        xy = _lines(8.0 * np.sort(chosen), 60)
        own = np.repeat(random.normal(0, 0.15, 6), 60)
        values = np.exp(0.2 * pattern(xy) + own + random.normal(0, 0.1, len(xy)))
        surveys.append(make_survey(xy, values, transect=xy[:, 0] if named else None))
    return surveys


def sites(random, one_fix=False):
    """Five sites of each kind, far apart, with four transects of ten quadrats in each."""
    surveys = []
    for chosen in random.permutation(16)[:10].reshape(2, 5):
        corner = 5000.0 * np.column_stack(np.divmod(chosen, 4)) + random.uniform(0, 900, (5, 2))
        xy = np.repeat(corner, 40, axis=0) + (not one_fix) * np.tile(
            _lines([0, 30, 60, 90], 10), (5, 1)
        )
        values = random.gamma(3, np.exp(np.repeat(random.normal(0, 0.15, 5), 40)))
        names = 4 * np.repeat(chosen, 40) + np.tile(np.repeat(range(4), 10), 5)
        surveys.append(make_survey(xy, values, transect=None if one_fix else names))
    return surveys


DESIGNS = {
    "revisits": revisits,
    "revisits, many zeros": partial(revisits, zeros=True),
    "revisits, no field": partial(revisits, named=False),
    "strips": strips,
    "strips, no field": partial(strips, named=False),
    "sites": sites,
    "sites with one fix": partial(sites, one_fix=True),
}
