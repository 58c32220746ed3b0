"""Times every kind of job with Debian's numpy and with one that has no BLAS.

``make test-matrix LEGS=noblas`` builds that numpy and runs this. It fails if a job takes more than
twice as long there.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from shapely.geometry import box

from transectstats import Covariance, Model, cross_validate, make_survey
from transectstats.association import correlation_test
from transectstats.design.scores import log_determinant
from transectstats.hurdle import fit_hurdle
from transectstats.progress import silent
from transectstats.sampling.lines import find_lines

from . import correlation_speed, hurdle_speed, layout_speed, ours, surveys
from .timing import Timed, best_time

MOST_SLOWDOWN = 2.0
Job = Callable[[Path], Timed]


def timed(prepare: Callable[[], Callable[[], Any]], repeats: int = 2) -> Job:
    return lambda folder: best_time(prepare(), repeats)


def stations() -> Callable[[], Any]:
    covariance = Covariance.from_range("exponential", 1500.0, 0.1)
    return partial(log_determinant, covariance, surveys.simulated_acoustic(4000).sites, silent)


def validation(folds: str) -> Callable[[], Any]:
    survey = surveys.nysted(ordered=True)
    sites = survey.sites
    on_lines = make_survey(sites.xy, survey.values, sites.rank, transect=find_lines(sites).codes)
    return partial(cross_validate, on_lines, Model(surveys.NYSTED_COVARIANCE), folds)


def correlation(variant: str, *survey: str) -> Callable[[], Any]:
    return partial(correlation_test, correlation_speed.real_survey(*survey), variant=variant)


def polygons() -> Callable[[], Any]:
    cells = [box(x, y, x + 1, y + 1) for x in range(100) for y in range(100)]
    values = correlation_speed.patchy(100, 1, np.random.default_rng(1)).ravel()
    return partial(correlation_speed.lattice, cells, values, "sar")


def hurdle(case: Callable[[], Any]) -> Callable[[], Any]:
    return partial(fit_hurdle, *case()[:2])


def layout(folder: Path) -> Timed:
    ours.qgis(folder)
    return best_time(partial(layout_speed.lay_out, folder), 2)


def simulated(folder: Path) -> Timed:
    ours.write_simulated(folder, 100_000)
    return ours.simulated(folder, 100_000)


GARTNER = ("gartner.csv", "long", "lat", "mass", "moist")
CAPELIN = ("capelin.csv", "LONGITUDE", "LATITUDE", "CAP", "DEPTH")
JOBS: dict[str, Job] = {
    "log-determinant": timed(stations),
    "leave-one-out": timed(partial(validation, "point"), 5),
    "leave-transect-out": timed(partial(validation, "transect"), 5),
    "fit": lambda folder: ours.library_fit(),
    "serial-fit": lambda folder: ours.layer_fit(folder, True),
    "global-map": lambda folder: ours.library_map(None),
    "local-map": lambda folder: ours.library_map(32),
    **{name: partial(ours.layer_default, algorithm=name) for name in ("areamean", "krige", "ess")},
    "capelin": lambda folder: ours.capelin(),
    "baja": ours.baja,
    "simulated": simulated,
    "t-test": timed(partial(correlation, "fine", *GARTNER)),
    "t-test-lmr": timed(partial(correlation, "lmr", *GARTNER)),
    "t-test-capelin": timed(partial(correlation, "fine", *CAPELIN)),
    "polygons": timed(polygons),
    "layout": layout,
    **{
        f"hurdle-{case.__name__}": timed(partial(hurdle, case), 1)
        for case in (hurdle_speed.pcod, hurdle_speed.paper, hurdle_speed.large)
    },
}


def seconds(python: str, name: str) -> float:
    command = [python, "-m", "benchmarks.without_blas", "-", name]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python whose numpy has no BLAS, or - to time one job")
    parser.add_argument("names", nargs="*", default=list(JOBS), help=", ".join(JOBS))
    given = parser.parse_args()
    if given.python == "-":
        with tempfile.TemporaryDirectory() as folder:
            print(JOBS[given.names[0]](Path(folder))[0])
        return
    print("| Job | With BLAS, s | Without, s | Ratio |\n|---|--:|--:|--:|")
    slow = []
    for name in given.names:
        usual, without = seconds(sys.executable, name), seconds(given.python, name)
        print(f"| {name} | {usual:.2f} | {without:.2f} | {without / usual:.2f} |", flush=True)
        slow += [name] * (without > MOST_SLOWDOWN * usual)
    if slow:
        raise SystemExit(f"Too slow without BLAS: {', '.join(slow)}.")


if __name__ == "__main__":
    main()
