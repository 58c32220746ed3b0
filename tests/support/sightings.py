"""Simulated distance surveys of clustered animals, whose true number is known. Needs no QGIS."""

import numpy as np

from transectstats import make_survey
from transectstats.correction import Correction, Detection
from transectstats.detection.abundance import abundances_of, make_flat_file
from transectstats.detection.fit import DetectionOptions, fit_detection
from transectstats.detection.sightings import make_sightings

WIDTH, HEIGHT = 40_000.0, 20_000.0
CURVES = {
    "half-normal": lambda r: np.exp(-0.5 * r**2),
    "hazard-rate": lambda r: -np.expm1(-(np.maximum(r, 1e-9) ** -3.0)),
    "two kinds of observer": lambda r: (np.exp(-0.5 * (r / 0.7) ** 2) + np.exp(-(r**2) / 4)) / 2,
}


def population(random, groups):
    """Groups lie in patches, which wrap round the edges. Their sizes are skewed."""
    centres = random.uniform(0, [WIDTH, HEIGHT], (60, 2))
    xy = centres[random.integers(60, size=groups)] + random.normal(0, 1200, (groups, 2))
    return xy % [WIDTH, HEIGHT], np.ceil(random.lognormal(0.7, 0.8, groups))


def line_survey(random, curve="half-normal", groups=1000, lines=20, size_bias=0.0, scale=100.0):
    """Even lines from south to north. Larger groups are seen farther off, by ``size_bias``."""
    xy, sizes = population(random, groups)
    gap = WIDTH / lines
    start = random.uniform(0, gap)
    line, offset = np.divmod((xy[:, 0] - start + gap / 2) % WIDTH, gap)
    distance = np.abs(offset - gap / 2)
    seen = random.random(groups) < CURVES[curve](distance / scale / (sizes / 3) ** size_bias)
    return {
        **{"line": line[seen].astype(int), "y": xy[seen, 1], "x": start + gap * np.arange(lines)},
        **{"distance": distance[seen], "size": sizes[seen], "truth": sizes.sum()},
    }


def point_survey(random, curve="half-normal", groups=16_000, size_bias=0.0, scale=100.0):
    """A grid of 20 points by 10, as a line survey's columns."""
    xy, sizes = population(random, groups)
    cell, offset = np.divmod((xy + random.uniform(0, 2000, 2)) % [WIDTH, HEIGHT], 2000)
    distance = np.hypot(*(offset - 1000).T)
    seen = random.random(groups) < CURVES[curve](distance / scale / (sizes / 3) ** size_bias)
    return {
        **{"line": (cell[seen] @ [10, 1]).astype(int), "x": np.arange(200)},
        **{"distance": distance[seen], "size": sizes[seen], "truth": sizes.sum()},
    }


def flat_columns(survey, effort=HEIGHT):
    """Distance's flat file, in metres, with an empty row for each line."""
    empty = [np.nan] * len(survey["x"])
    line = [*survey["line"].tolist(), *range(len(empty))]
    return {
        **{"Sample.Label": line, "Effort": [effort] * len(line)},
        "Area": [WIDTH * HEIGHT] * len(line),
        **{name: [*survey[name].tolist(), *empty] for name in ("distance", "size")},
    }


def estimated(survey, **options):
    """The fit and the abundances."""
    table = flat_columns(survey, 1.0 if options.get("sampler") == "point" else HEIGHT)
    sightings = make_sightings(table["distance"], table["size"])
    fit = fit_detection(sightings, DetectionOptions(**options))
    flat = make_flat_file(table["Sample.Label"], table["Effort"], None, table["Area"])
    return fit, abundances_of(fit.model, sightings, flat)


def segment_survey(survey, fit, pieces=10):
    """The corrected counts of each line's segments, as ``segments`` gives them."""
    corrected = fit.model.corrected(make_sightings(survey["distance"], survey["size"]), "m")
    line, piece = np.divmod(np.arange(len(survey["x"]) * pieces), pieces)
    home = survey["line"] * pieces + (survey["y"] / HEIGHT * pieces).astype(int)
    error = Detection(fit.model.words, corrected.cv(survey["size"]), fit.model.freedom)
    return make_survey(
        np.column_stack([survey["x"][line], (piece + 0.5) * HEIGHT / pieces]),
        np.bincount(home, survey["size"] * corrected.groups, len(line)),
        np.arange(len(line)),
        line,
        effort=np.full(len(line), 2 * fit.model.truncation * HEIGHT / pieces),
        correction=Correction(np.zeros(len(line), dtype=int), (error,)),
    )
