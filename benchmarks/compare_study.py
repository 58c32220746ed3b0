"""How often ``compare`` raises a false alarm, and whether ``power`` foretells what it finds.

Run as ``python -m benchmarks.compare_study [censuses] [simulated]``, with OPENBLAS_NUM_THREADS=1.
"""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.support import census, monitoring
from transectstats.estimation.comparison import power_study, precision_of

_PAIRS, _TRIALS = 120, 600


def _of_census(name: str, drift: bool) -> list[float]:
    """False alarms; coverage of a halving; and the power found and foretold for a change."""
    ground, rows = census.Census.read(name), []
    for first, second in monitoring.census_pairs(ground, _PAIRS, drift):
        same, halved = (monitoring.contrast([first, second], left) for left in (1, 0.5))
        pilot = precision_of(monitoring.as_groups([first]))
        rows.append((same.is_clear, halved.ratio.holds(0.5), pilot, first, second))
    fall = -min(3.5 * float(np.median([row[2].cv for row in rows])), 0.7)
    found = [monitoring.contrast(row[3:], 1 + fall).is_clear for row in rows]
    foretold = [power_study(row[2], fall).power() for row in rows]
    return [*np.mean([row[:2] for row in rows], axis=0), np.mean(found), np.mean(foretold)]


def censuses(pool: ProcessPoolExecutor) -> None:
    names = sorted(path.stem for path in census.FOLDER.glob("*.asc"))
    for drift in (False, True):
        table = np.array(list(pool.map(partial(_of_census, drift=drift), names)))
        print(f"Drift {drift}: false alarms, coverage when halved, power found, power foretold")
        for name, row in zip([*names, "mean"], [*table, table.mean(axis=0)]):
            print(f"  {name:14}", *(f"{cell:.3f}" for cell in row), flush=True)


def _of_design(name: str) -> list[float]:
    simulate, rows = monitoring.DESIGNS[name], []
    for seed in range(_TRIALS):
        surveys = simulate(np.random.default_rng(seed))
        same, changed = (monitoring.contrast(surveys, left) for left in (1, monitoring.LEFT))
        pilot = precision_of(monitoring.as_groups(surveys))
        study = power_study(
            pilot, monitoring.LEFT - 1, lines="revisited" if same.revisited else "new"
        )
        rows.append(
            [same.is_clear, changed.ratio.holds(monitoring.LEFT), changed.is_clear, study.power()]
        )
    return np.mean(rows, axis=0).tolist()


def simulated(pool: ProcessPoolExecutor) -> None:
    print("Simulated: false alarms, coverage, power found, power foretold")
    for name, row in zip(monitoring.DESIGNS, pool.map(_of_design, monitoring.DESIGNS)):
        print(f"  {name:22}", *(f"{cell:.3f}" for cell in row), flush=True)


def main() -> None:
    jobs = {job.__name__: job for job in (censuses, simulated)}
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or jobs:
            jobs[name](pool)


if __name__ == "__main__":
    main()
