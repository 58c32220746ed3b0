"""Small simulated surveys with many zeros. Needs no QGIS."""

import numpy as np
from scipy import special

from transectstats.hurdle import make_hurdle_data

YEARS = np.array([2001, 2002, 2004])


def depth_at(xy):
    return 20 + 8 * np.sin(xy[:, 0] / 6) + 0.1 * xy[:, 1]


def hauls(count=240, seed=0, pattern=1.5):
    """Columns of a survey of a 100 by 100 square, whose hot spots drift east."""
    random = np.random.default_rng(seed)
    xy, year = random.uniform(0, 100, (count, 2)), YEARS[np.arange(count) % len(YEARS)]
    depth, effort = depth_at(xy), random.uniform(0.5, 2, count)
    effect = pattern * (np.sin(xy[:, 0] / 16 - 0.4 * (year - 2001)) + np.cos(xy[:, 1] / 14))
    present = random.uniform(size=count) < special.expit(effect - 0.1 * (depth - 25))
    mean = effort * np.exp(1 + 0.5 * effect + 0.04 * depth)
    catch = present * random.gamma(2, mean / 2)
    return {"xy": xy, "catch": catch, "year": year, "effort": effort, "depth": depth}


def as_data(columns, **changed):
    given = {**columns, **changed}
    roles = [given[key] for key in ("xy", "catch", "year", "effort")]
    return make_hurdle_data(*roles, covariates={"depth": given["depth"]}, name="catch")
