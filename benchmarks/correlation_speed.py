"""Times the modified t test and the ESS of polygons, and sets the two routes side by side.

Run as ``python -m benchmarks.correlation_speed``. The real surveys are read from the folder that
TRANSECTA_DATA names, or from ../shared/data.
"""

from __future__ import annotations

import tracemalloc
from functools import partial
from typing import Any, Callable

import numpy as np
from scipy.ndimage import gaussian_filter
from shapely.geometry import box

from transectstats import Survey, make_survey
from transectstats.association import correlation_test
from transectstats.ess import LatticeEss, lattice_ess, polygon_neighbours

from .surveys import DATA, from_degrees
from .timing import best_time, unit_c


def real_survey(file: str, longitude: str, latitude: str, value: str, predictor: str) -> Survey:
    xy, table = from_degrees(file, longitude, latitude)
    return make_survey(xy, table[value], covariates={predictor: table[predictor]}, name=value)


def patchy(side: int, width: float, rng: np.random.Generator) -> np.ndarray:
    """A simulated square field, half smooth patches and half noise."""
    smooth = gaussian_filter(rng.standard_normal((side, side)), width, mode="wrap")
    return smooth / smooth.std() + rng.standard_normal((side, side))


def simulated_survey(n: int) -> Survey:
    rng = np.random.default_rng(1)
    xy = rng.uniform(0, 2000, (n, 2))
    first, second = (patchy(2000, 8, rng)[tuple(xy.T.astype(int))] for _ in range(2))
    return make_survey(xy, first, covariates={"predictor": second})


def lattice(polygons: list[Any], values: np.ndarray, model: str) -> LatticeEss:
    return lattice_ess(polygon_neighbours(polygons), values, model=model)


def measure(label: str, job: Callable[[], Any], repeats: int, answer: Callable[[Any], str]) -> None:
    seconds, result = best_time(job, repeats)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    cells = label, f"{seconds:.2f}", f"{seconds / unit_c():.2f}", f"{peak:.0f}", answer(result)
    print(f"| {' | '.join(cells)} |", flush=True)


def time_test(name: str, survey: Survey, route: str, repeats: int = 1) -> None:
    measure(
        f"Modified t test, {name}, n = {len(survey):,}, {route}",
        partial(correlation_test, survey, route=route),
        repeats,
        lambda test: f"{test.modified.ess:,.1f}; narrow classes {test.fine.ess:,.1f}",
    )


def main() -> None:
    print(f"C = {unit_c():.2f} s\n\n| Job | s | C | Peak MB | ESS |\n|---|---|---|---|---|")
    if DATA.is_dir():
        gartner = real_survey("gartner.csv", "long", "lat", "mass", "moist")
        capelin = real_survey("capelin.csv", "LONGITUDE", "LATITUDE", "CAP", "DEPTH")
        time_test("Gartner", gartner, "exact", repeats=3)
        time_test("capelin", capelin, "exact")
        time_test("capelin", capelin, "approximate")
    for n in (100_000, 1_000_000):
        time_test("simulated", simulated_survey(n), "approximate")
    cells = [box(x, y, x + 1, y + 1) for x in range(100) for y in range(100)]
    values = patchy(100, 1, np.random.default_rng(1)).ravel()
    for model in ("car", "sar"):
        label = f"{model.upper()}, 10,000 simulated polygons, rho estimated"
        measure(label, partial(lattice, cells, values, model), 1, lambda found: f"{found.ess:,.1f}")


if __name__ == "__main__":
    main()
