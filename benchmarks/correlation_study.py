"""How often the modified tests reject a true null, on the designs of Dutilleul et al. (2008).

Run as ``python -m benchmarks.correlation_study``. It prints a Markdown table. Each replicate is a
simulated variable and two predictors that are independent of it. The F test uses both predictors,
as the paper does, and the t test the first.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator

import numpy as np

from transectstats import Covariance, Sites, Survey
from transectstats.association import Significance, theoretical_ess
from transectstats.association.bins import Bins, largest_distance
from transectstats.association.pairs import exact_sums, standardised
from transectstats.association.regression import regress
from transectstats.association.significance import LEVEL
from transectstats.association.variants import Autocorrelation
from transectstats.choices import TEST_VARIANTS
from transectstats.numerics.dense import Cholesky

CLASSES = 13
COLUMNS = ("unmodified", "theoretical", *TEST_VARIANTS)
Case = tuple[str, Covariance, Covariance]


def lattice(side: int) -> np.ndarray:
    return np.indices((side, side), dtype=float).reshape(2, -1).T


def grids(rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    """Study I: one sample to a unit of area, but for the denser hybrid."""
    for side in (15, 20):
        yield "regular", lattice(side)
        yield "random", rng.uniform(0, side, (side**2, 2))
        yield "stratified", lattice(side) // 5 * 5 + rng.uniform(0, 5, (side**2, 2))
    yield "hybrid", np.vstack([lattice(15) + 0.5, rng.uniform(0, 15, (175, 2))])


def serial(practical_range: int, sign: int) -> Covariance:
    return Covariance(partial_sill=0, serial_variance=1, ar=(sign * np.exp(-3 / practical_range),))


def designs(rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray, list[Case]]]:
    for name, xy in grids(rng):
        # A range of 1 stands for pure noise, as in the paper.
        models = {
            reach: Covariance("spherical", 0.5, 0.5 * (reach > 1), reach) for reach in range(1, 7)
        }
        yield name, xy, [(str(reach), model, model) for reach, model in models.items()]
    for n in (75, 150):
        line = np.column_stack([np.arange(n), np.zeros(n)])
        ranges = [(first, second) for second in (2, 4, 6) for first in range(second, 7, 2)]
        yield "transect", line, [(f"{a}, {b}", serial(a, 1), serial(b, -1)) for a, b in ranges]
        # Not in the paper: predictors whose autocorrelation is positive too.
        yield "transect, same sign", line, [(str(a), serial(a, 1), serial(a, 1)) for a in (3, 6)]


def simulate(sites: Sites, case: Case, replicates: int, rng: np.random.Generator) -> np.ndarray:
    """The variable, the first predictor and the fit to both, as (3, replicates, n)."""

    def draw(model: Covariance) -> np.ndarray:
        return rng.standard_normal((replicates, len(sites))) @ Cholesky(model.matrix(sites)).lower.T

    y, first, second = draw(case[1]), draw(case[2]), draw(case[2])
    surveys = (Survey(sites, v, covariates={"a": a, "b": b}) for v, a, b in zip(y, first, second))
    return standardised(np.array([y, first, [regress(survey).scores[1] for survey in surveys]]))


def rejections(
    xy: np.ndarray, cases: list[Case], replicates: int, rng: np.random.Generator
) -> np.ndarray:
    """The percentage rejected, as (cases, columns, t and F). A refused test rejects nothing."""
    sites, n = Sites.in_order(xy), len(xy)
    scores = np.array([simulate(sites, case, replicates, rng) for case in cases]).reshape(-1, n)
    rows = np.arange(len(scores)).reshape(len(cases), 3, replicates)
    sums = exact_sums(xy, scores, Bins(largest_distance(xy), CLASSES))
    estimates = [Autocorrelation(sums, variant) for variant in TEST_VARIANTS]
    rejected = np.zeros((len(cases), len(COLUMNS), 2))
    for place, (_, measured, predicted) in enumerate(cases):
        known = [n, theoretical_ess(sites, measured, predicted)]
        for q in (1, 2):
            for first, second in zip(rows[place, 0], rows[place, q]):
                r = scores[first] @ scores[second] / n
                sizes = [*known, *(estimate.ess(first, second) for estimate in estimates)]
                tests = [Significance.of(r, q, size) for size in sizes]
                rejected[place, :, q - 1] += [test.p <= LEVEL for test in tests]
    return 100 * rejected / replicates


def table_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=2000)
    replicates = parser.parse_args().replicates
    rng = np.random.default_rng(2008)
    print("Percentage rejected at the 5% level: t test / F test.\n")
    table_row("Design", "n", "Range", *COLUMNS)
    table_row(*["---"] * (3 + len(COLUMNS)))
    for name, xy, cases in designs(rng):
        for case, rates in zip(cases, rejections(xy, cases, replicates, rng)):
            table_row(name, len(xy), case[0], *(f"{t:.2f} / {f:.2f}" for t, f in rates))


if __name__ == "__main__":
    main()
