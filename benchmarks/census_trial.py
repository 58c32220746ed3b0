"""Scores the defaults on real ground whose every cell is known.

The censuses are the ESRI ASCII grids in TRANSECTA_CENSUS or ../shared/census. Set
OPENBLAS_NUM_THREADS=1, since each core takes a census.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.support import census
from tests.support.census import Census, draw_surveys
from transectstats import area_totals, fit

# The sides of a zone, as shares of the census's: a quarter's half, a strip along the lines, a plot.
ZONES = [(0.25, 0.5), (0.05, 1.0), (0.08, 0.15)]


def totals(name: str, count: int, drift: bool) -> np.ndarray:
    return census.score_totals(draw_surveys(Census.read(name), count, drift))


def crowded(name: str, count: int, drift: bool) -> np.ndarray:
    """Totals from surveys with as many lines again where there is most."""
    return census.score_totals(draw_surveys(Census.read(name), count // 4, drift, crowded=True))


def hurdle(name: str, count: int, drift: bool) -> np.ndarray:
    """Totals by the default hurdle model, on the censuses that have many zeros."""
    return census.score_totals(draw_surveys(Census.read(name), count, drift), census.hurdle_total)


def maps(name: str, count: int, drift: bool) -> np.ndarray:
    return census.score_maps(draw_surveys(Census.read(name), count // 4, drift))


def zones(name: str, count: int, drift: bool) -> np.ndarray:
    """Small polygons, most of them crossed by two lines or fewer. Gives their coverage."""
    generator, held = np.random.default_rng(1), []
    for ground, survey in draw_surveys(Census.read(name), count // 2, drift):
        if parts := [part for sides in ZONES if (part := ground.window(sides, generator))]:
            found = area_totals(survey, [part.outline for part in parts], 1.0).areas
            held += [area.mean.holds(part.mean) for area, part in zip(found, parts)]
    return np.array([np.mean(held)])


def serial(name: str, count: int, drift: bool) -> np.ndarray:
    """The share of surveys in which a serial part is significant at 5%."""
    drawn = draw_surveys(Census.read(name), count // 4, drift)
    return np.array([np.mean([fit(s).outputs()["SERIAL_P_VALUE"] < 0.05 for _, s in drawn])])


def has_many_zeros(name: str) -> bool:
    cells = Census.read(name).cells
    return np.mean(cells[np.isfinite(cells)] == 0) > 0.3


def summary(table: np.ndarray) -> str:
    """The mean of the first column, a share, and the geometric means of the others, ratios."""
    share, *ratios = table.T
    cells = [f"{share.mean():.3f} ({share.min():.2f} to {share.max():.2f})"]
    cells += [f"x{np.exp(np.log(each).mean()):.2f} (worst x{each.max():.2f})" for each in ratios]
    return ", ".join(cells)


def main() -> None:
    jobs = {job.__name__: job for job in (totals, crowded, zones, maps, serial, hurdle)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(jobs), help=", ".join(jobs))
    parser.add_argument(
        "--surveys", type=int, default=48, help="of each census; slower jobs take fewer"
    )
    asked, names = parser.parse_args(), census.names()
    with ProcessPoolExecutor() as pool:
        for job in asked.jobs:
            chosen = [name for name in names if job != "hurdle" or has_many_zeros(name)]
            for drift in (False, True):
                run = partial(jobs[job], count=asked.surveys, drift=drift)
                table = np.array(list(pool.map(run, chosen)))
                for name, row in zip(chosen, table):
                    print(f"  {name:14}", *(f"{cell:.2f}" for cell in row))
                print(f"{job}{', with drift' * drift}: {summary(table)}", flush=True)


if __name__ == "__main__":
    main()
