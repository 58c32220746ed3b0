"""Small simulated surveys of kinds that mislead a model. Needs no QGIS."""

import numpy as np
from scipy.signal import lfilter
from shapely.geometry import box

from transectstats import make_survey

SQUARE = box(0, 0, 1000, 1000)


def lines_at(northings, stations=40):
    """East-west lines over ``SQUARE``, run to and fro, and each station's line."""
    line, station = np.divmod(np.arange(len(northings) * stations), stations)
    along = np.where(line % 2, stations - 1 - station, station) + 0.5
    return np.column_stack([along * 1000 / stations, np.asarray(northings, float)[line]]), line


def even_lines(count=10, stations=40):
    return lines_at((np.arange(count) + 0.5) * 1000 / count, stations)


def shoal(xy):
    """A density with one patch in the north, and nothing over most of the ground."""
    return np.maximum(100 * np.exp(-(((xy - [400, 750]) / 200) ** 2).sum(axis=1)) - 10, 0)


def true_mean(surface, area=SQUARE):
    west, south, east, north = area.bounds
    shares = (np.indices((200, 200)).reshape(2, -1).T + 0.5) / 200
    return surface([west, south] + shares * [east - west, north - south]).mean()


def shoal_survey(layout=None, roughness=0.5, seed=0):
    xy, line = layout or even_lines()
    noise = np.random.default_rng(seed).lognormal(-(roughness**2) / 2, roughness, len(xy))
    return make_survey(xy, shoal(xy) * noise, range(len(xy)), line, name="fish")


def pings():
    """Dense soundings whose spikes last for a few pings, and hide the shoal from a likelihood."""
    xy, line = even_lines(10, 400)
    wander = lfilter([0.6], [1, -0.8], np.random.default_rng(3).standard_normal(len(xy)))
    return make_survey(xy, shoal(xy) * np.exp(1.6 * wander - 1.28), range(len(xy)), line)


def logged_field(seed):
    """A meter with a memory, two readings a fix, over ground that rises by 6 from west to east."""
    xy, _ = even_lines(4, 50)
    xy = np.repeat(xy, 2, axis=0)
    memory = lfilter([0.6], [1, -0.9], np.random.default_rng(seed).standard_normal(len(xy)))
    return make_survey(xy, 19 + 0.006 * xy[:, 0] + memory, range(len(xy)), name="ec")


def cover_survey():
    xy, line = even_lines(6, 25)
    edge = 100 / (1 + np.exp(-(xy[:, 0] - 500 - 80 * np.sin(xy[:, 1] / 150)) / 25))
    values = np.clip(edge + np.random.default_rng(0).normal(0, 2, len(xy)), 0, 100).round()
    return make_survey(xy, values, transect=line, name="seagrass")
