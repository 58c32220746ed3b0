"""Bias and coverage of distance sampling's defaults on simulated surveys.

Run as ``python -m benchmarks.detection_study [trials]``, with OPENBLAS_NUM_THREADS=1.
"""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from shapely.geometry import box

from tests.support import sightings
from transectstats import area_totals

_CASES: dict[str, dict[str, Any]] = {
    **{name: {"curve": name} for name in sightings.CURVES},
    "larger groups seen farther": {"size_bias": 0.4},
    "hazard-rate, larger groups seen farther": {"curve": "hazard-rate", "size_bias": 0.4},
    "about 50 sightings": {"groups": 400},
    "about 500 sightings": {"groups": 4000},
    "points": {"sampler": "point"},
    "points, hazard-rate": {"sampler": "point", "curve": "hazard-rate"},
}
_TEXTBOOK = {"key": "halfnormal", "adjustments": "none"}


def _trial(truth: dict[str, Any], seed: int) -> list[float]:
    random, given = np.random.default_rng(seed), dict(truth)
    sampler = given.pop("sampler", "line")
    survey = (sightings.line_survey if sampler == "line" else sightings.point_survey)(
        random, **given
    )
    fit, found = sightings.estimated(survey, sampler=sampler)
    totals = [
        found.whole.total,
        sightings.estimated(survey, sampler=sampler, **_TEXTBOOK)[1].whole.total,
    ]
    if sampler == "line":
        area = box(0, 0, sightings.WIDTH, sightings.HEIGHT)
        totals.append(area_totals(sightings.segment_survey(survey, fit), [area], 1.0).overall.total)
    scores = ((x.value / survey["truth"] - 1, x.holds(survey["truth"])) for x in totals)
    return [fit.model.detections, bool(fit.warnings), *(cell for pair in scores for cell in pair)]


def main() -> None:
    trials = int(sys.argv[1]) if sys.argv[1:] else 400
    print("Sightings; warned; bias and coverage of the default, of a half-normal, and by segments")
    with ProcessPoolExecutor() as pool:
        for name, truth in _CASES.items():
            rows = list(pool.map(partial(_trial, truth), range(trials), chunksize=10))
            print(*(f"{cell:.3f}" for cell in np.mean(rows, axis=0)), name, flush=True)


if __name__ == "__main__":
    main()
