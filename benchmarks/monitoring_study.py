"""False alarms and coverage of ``compare`` at fixed sites, at reserves, and where coverage changes.

Run as ``python -m benchmarks.monitoring_study [sites] [reserves] [coverage]``, with
OPENBLAS_NUM_THREADS=1. The skylarks' pattern of visits is read from the public surveys.
"""

from __future__ import annotations

import csv
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from tests.support import programmes
from transectstats import TransectaError

_TRIALS = int(os.environ.get("TRIALS", "1000"))
_DATA = Path(os.environ.get("TRANSECTA_DATA", Path(__file__).parents[2] / "shared" / "data"))
_SERIES = {
    "steady": {},
    "each site's own swings, correlation 0.5": {"own": 0.5},
    "shared swings, independent": {"swing": 0.2},
    "shared swings, correlation 0.5": {"swing": 0.2, "correlation": 0.5},
    "large shared swings, correlation 0.5": {"swing": 0.5, "correlation": 0.5},
    "shared swings, correlation 0.8": {"swing": 0.2, "correlation": 0.8},
    "steady, and rare": {"rarity": 50},
    "a fall of 7% a year": {"slope": -0.07},
}
_RESERVES = {
    "2 years": {},
    "10 years": {"years": 10},
    "10 years, own swings": {"years": 10, "swing": 0.25},
    "10 years, own swings, correlation 0.5": {"years": 10, "swing": 0.25, "correlation": 0.5},
}
_AREAS = {"no area": None, "an area": programmes.AREA, "strata": programmes.STRATA}


def _visits(design: str) -> tuple[np.ndarray, np.ndarray | None]:
    if design == "rotating sites":
        return programmes.rotating(), None
    if design == "12 sites, 20 years":
        return np.ones((12, 20), dtype=bool), None
    with (_DATA / "skylark.csv").open(encoding="utf-8") as file:
        counts = [float(row["count"].replace("NA", "nan")) for row in csv.DictReader(file)]
    table = np.reshape(counts, (-1, 8))
    return np.isfinite(table), np.nanmean(table, axis=1)


def _of_sites(case: tuple[str, str]) -> np.ndarray:
    (visits, levels), truth, rows = _visits(case[0]), _SERIES[case[1]], []
    slope = truth.get("slope", 0.0)
    for seed in range(_TRIALS):
        columns = programmes.site_counts(
            np.random.default_rng(seed), visits, levels=levels, **truth
        )
        try:
            found = programmes.at_sites(columns)
        except TransectaError:  # too few finds
            continue
        trend, ratio = found.trend, found.results[found.last].contrast.ratio
        tests = (trend, trend.period or trend) if trend else ()
        holds = [each.lower <= np.expm1(slope) <= each.upper for each in tests] or [np.nan] * 2
        # The swings move the true index, so only a steady stock's is known.
        is_known = ratio and not truth.get("swing")
        index = ratio.holds(np.exp(slope * (found.last - found.reference))) if is_known else np.nan
        rows.append([*([each.p_value < 0.05 for each in tests] or [0, 0]), *holds, index])
    return np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan)


def _of_reserve(name: str) -> np.ndarray:
    truth, rows = _RESERVES[name], []
    date = str(2001 + truth.get("years", 2) // 2)
    for seed in range(_TRIALS):
        same, doubled = (
            programmes.at_sites(
                programmes.reserve(np.random.default_rng(seed), effect=effect, **truth),
                impact_date=date if "years" in truth else "",
            ).outputs()
            for effect in (1, 2)
        )
        holds = doubled["RATIO_LOWER"] <= 2 <= doubled["RATIO_UPPER"]
        rows.append([same["P_VALUE"] < 0.05, holds, doubled["P_VALUE"] < 0.05])
    return np.mean(rows, axis=0)


def _of_coverage(case: tuple[str, str]) -> np.ndarray:
    rows = []
    for seed in range(_TRIALS // 2):
        same, fallen = (
            programmes.resurveyed(np.random.default_rng(seed), case[0], _AREAS[case[1]], left)
            .results[1]
            .contrast
            for left in (1, 0.7)
        )
        rows.append([same.is_clear, fallen.ratio.holds(0.7), fallen.is_clear])
    return np.mean(rows, axis=0)


_STUDIES = {
    "sites": (
        "Trend found (lasting, these years); interval holds (lasting, these years, last index)",
        _of_sites,
        list(product(("skylark visits", "rotating sites", "12 sites, 20 years"), _SERIES)),
    ),
    "reserves": ("False alarms; a doubling is held; it is found", _of_reserve, list(_RESERVES)),
    "coverage": (
        "False alarms; a fall of 30% is held; it is found",
        _of_coverage,
        list(product(programmes.COVERAGES, _AREAS)),
    ),
}


def main() -> None:
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or _STUDIES:
            title, study, cases = _STUDIES[name]
            print(title)
            for case, row in zip(cases, pool.map(study, cases)):
                print(*(f"{cell:.3f}" for cell in row), case, flush=True)


if __name__ == "__main__":
    main()
