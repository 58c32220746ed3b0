"""Simulated monitoring programmes whose true trend is known. Needs no QGIS."""

import numpy as np
from scipy import signal
from shapely.geometry import box

from transectstats.estimation.comparison import compare_groups, make_groups
from transectstats.sampling.strata import Strata


def swings(random, shape, size, correlation):
    """Stationary AR(1) series along the last axis."""
    noise = random.normal(size=(*shape[:-1], shape[-1] + 40))
    filtered = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise)
    return size * filtered[..., 40:]


def rotating(sites=40, years=8, stay=3):
    """Which site is visited in which year, when each stays a few years."""
    first = np.arange(sites) * (years + stay - 3) // sites - (stay - 2)
    offsets = np.arange(years) - first[:, None]
    return (offsets >= 0) & (offsets < stay)


def site_counts(
    random, visits, slope=0.0, swing=0.0, correlation=0.0, own=0.0, levels=None, rarity=1
):
    """Counts at sites of very different sizes. The sites that join late are the richer.

    ``correlation`` is that of the swings that all share, and ``own`` that of a site's own.
    """
    sites, years = visits.shape
    if levels is None:
        levels = np.exp(random.normal(1.5, 1.0, sites) + 0.15 * visits.argmax(axis=1))
    logs = slope * np.arange(years) - np.log(rarity) + swings(random, (years,), swing, correlation)
    counts = random.poisson(levels[:, None] * np.exp(logs + swings(random, visits.shape, 0.3, own)))
    site, year = np.nonzero(visits)
    return {"values": counts[visits], "group": 2001 + year, "site": site}


def at_sites(columns, **options):
    return compare_groups(make_groups(None, **columns), **options)


def reserve(random, years=2, sites=6, effect=1.0, swing=0.0, correlation=0.0):
    """Sites inside and outside. ``swing`` is that of the years' swings that they do not share."""
    inside, after = np.arange(2 * sites) < sites, np.arange(years) >= years // 2
    apart = swings(random, (2, years), swing, correlation)[inside.astype(int)]
    logs = random.normal(0, 0.8, (2 * sites, 1)) + swings(random, (years,), 0.3, 0.5) + apart
    logs = logs + random.normal(0, 0.35, logs.shape) + np.log(effect) * np.outer(inside, after)
    site, year = np.indices(logs.shape).reshape(2, -1)
    zone = np.where(inside[site], "reserve", "fished")
    return {"values": np.exp(logs).ravel(), "group": 2001 + year, "site": site, "impact": zone}


AREA = box(0, 0, 3000, 2000)
STRATA = Strata.of([box(1000 * k, 0, 1000 * k + 1000, 2000) for k in range(3)], "abc")


def _hauls(random, counts):
    x = np.concatenate([random.uniform(1000 * k, 1000 * k + 1000, n) for k, n in enumerate(counts)])
    return np.column_stack([x, random.uniform(0, 2000, len(x))]), None


def _lines(x, length=2000):
    y = np.arange(50, length, 100.0)
    return np.column_stack([np.repeat(x, len(y)), np.tile(y, len(x))]), np.repeat(x, len(y))


def _even(random, gap, start=0, end=3000):
    return np.arange(start + random.uniform(0, gap), end, gap)


def _again_but_shorter(random):
    x = _even(random, 200)
    return _lines(x), _lines(x, 1000)


def _respaced(random):
    uneven = np.append(_even(random, 330, end=2000), _even(random, 100, start=2000))
    return _lines(_even(random, 200)), _lines(uneven)


# Each gives two surveys, as positions and the names of their lines.
COVERAGES = {
    "the same lines, half as long": _again_but_shorter,
    "new lines, half as long": lambda r: (_lines(_even(r, 200)), _lines(_even(r, 200), 1000)),
    "lines over 40% of the area": lambda r: (_lines(_even(r, 200)), _lines(_even(r, 200, 0, 1200))),
    "lines over 80% of the area": lambda r: (_lines(_even(r, 200)), _lines(_even(r, 200, 0, 2400))),
    "lines that crowd one stratum": _respaced,
    "hauls that miss a stratum": lambda r: (_hauls(r, (15, 15, 15)), _hauls(r, (20, 20, 0))),
    "hauls that crowd one stratum": lambda r: (_hauls(r, (15, 15, 15)), _hauls(r, (8, 10, 27))),
    "hauls, spread alike": lambda r: (_hauls(r, (15, 15, 15)), _hauls(r, (15, 15, 15))),
}


def resurveyed(random, coverage, area=None, left=1.0):
    """A comparison of two surveys of ground that is five times as rich at one corner."""
    surveys = COVERAGES[coverage](random)
    xy = np.vstack([each[0] for each in surveys])
    year = np.repeat([2001, 2002], [len(each[0]) for each in surveys])
    lines, means = None, np.exp(xy @ [1 / 2700, 1 / 2700]) * np.where(year == 2002, left, 1)
    if surveys[0][1] is not None:
        lines = np.concatenate([each[1] for each in surveys])
        of_line = np.unique(lines + 1j * year, return_inverse=True)[1]
        means = means * random.gamma(50, 1 / 50, of_line.max() + 1)[of_line]
    values = random.gamma(6, means / 6)
    return compare_groups(make_groups(xy, values, year, transect=lines), area=area)
