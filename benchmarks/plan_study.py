"""Whether plans made from a pilot deliver the CV that they promise, on the censuses.

Run as ``python -m benchmarks.plan_study``, with OPENBLAS_NUM_THREADS=1.
"""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tests.support import census
from transectstats import area_totals

_PILOTS = 30


def _of_census(name: str) -> np.ndarray:
    """Root mean squares of the CV promised, of the true error, and of the CV then reported."""
    rows, shares = [], np.geomspace(0.6, 1.8, _PILOTS)
    for (ground, pilot), share in zip(
        census.draw_surveys(census.Census.read(name), _PILOTS), shares
    ):
        promised, survey = census.planned_survey(ground, pilot, share)
        found = area_totals(survey, [ground.outline], 1.0).overall.mean
        rows.append([promised, found.value / ground.mean - 1, found.cv])
    return np.sqrt(np.mean(np.square(rows), axis=0))


def main() -> None:
    names = sorted(path.stem for path in census.FOLDER.glob("*.asc"))
    with ProcessPoolExecutor() as pool:
        table = np.array(list(pool.map(_of_census, names)))
    print("CV promised; then the true error and the reported CV, each over that")
    table[:, 1:] /= table[:, :1]
    for name, row in zip([*names, "geometric mean"], [*table, np.exp(np.log(table).mean(axis=0))]):
        print(f"  {name:16}", *(f"{cell:.3f}" for cell in row))


if __name__ == "__main__":
    main()
