"""Scores the default total on the censuses, under designs other than even lines.

The censuses are those of ``census_trial``. Set OPENBLAS_NUM_THREADS=1, since each core takes one.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.support import census
from tests.support.designs import DESIGNS, draw_designs, over_censuses, score_design


def scores_of(name: str, design: str, count: int) -> dict[str, float] | None:
    surveys = list(draw_designs(census.Census.read(name), design, count))
    return score_design(surveys) if surveys else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--surveys", type=int, default=48, help="of each census")
    asked, names = parser.parse_args(), census.names()
    with ProcessPoolExecutor() as pool:
        for design in asked.designs:
            found = pool.map(partial(scores_of, design=design, count=asked.surveys), names)
            scores = over_censuses(list(filter(None, found)))
            print(f"{design}:", ", ".join(f"{k} {v:.3f}" for k, v in scores.items()), flush=True)


if __name__ == "__main__":
    main()
