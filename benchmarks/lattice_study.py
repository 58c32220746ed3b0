"""How often the 95% interval of the polygons' ESS covers the truth, on simulated square lattices.

Run as ``python -m benchmarks.lattice_study``. It prints a Markdown table.
"""

from __future__ import annotations

import numpy as np
from shapely.geometry import box

from transectstats.ess import lattice_ess, matrix_ess, polygon_neighbours
from transectstats.numerics.dense import Cholesky

REPLICATES = 500


def study(model: str, side: int, rho: float, rng: np.random.Generator) -> None:
    cells = [box(x, y, x + 1, y + 1) for x in range(side) for y in range(side)]
    links = polygon_neighbours(cells).toarray()
    degrees = links.sum(axis=1)
    precision = np.diag(degrees) - rho * links
    if model == "sar":
        precision = precision @ np.diag(degrees**-2.0) @ precision
    covariance = Cholesky(precision).inverse()
    deviations = np.sqrt(covariance.diagonal())
    truth = matrix_ess(covariance / np.outer(deviations, deviations))
    draws = rng.standard_normal((REPLICATES, len(cells))) @ Cholesky(covariance).lower.T
    fits = [lattice_ess(links, values, model=model) for values in draws]
    lower, upper = np.array([fit.ess_interval for fit in fits]).T
    covered, median = np.mean((lower <= truth) & (truth <= upper)), np.median([f.ess for f in fits])
    print(f"| {model} | {len(cells)} | {rho} | {truth:.1f} | {median:.1f} | {covered:.1%} |")


def main() -> None:
    rng = np.random.default_rng(2014)
    print("| Model | Polygons | rho | True ESS | Median estimate | Covered |\n" + "|---" * 6 + "|")
    for model, rho in (("car", 0.5), ("car", 0.9), ("sar", 0.3), ("sar", 0.7)):
        for side in (7, 15):
            study(model, side, rho, rng)


if __name__ == "__main__":
    main()
