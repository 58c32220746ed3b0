"""Coverage of the areamean interval on simulated kelp surveys, with the model fitted each time."""

from __future__ import annotations

import argparse
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.geometry import shape

from scripts.make_example import COVARIANCE, MEAN, TRANSFORM, kelp_sites
from transectstats import FitOptions, Model, Survey, area_means, area_totals, fit
from transectstats.geometry import contains
from transectstats.grid import Grid
from transectstats.numerics.dense import Cholesky

AREA_FILE = Path(__file__).parents[1] / "resources" / "example" / "simulated_kelp_area.geojson"
TRUTH_SPACING = 11.0
PLOT_AREA = 20.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=150)
    count = parser.parse_args().surveys

    area, sites = shape(json.loads(AREA_FILE.read_text())["features"][0]["geometry"]), kelp_sites()
    lattice = Grid.covering(area.bounds, TRUTH_SPACING).centres()
    places = np.vstack([sites.xy, lattice[contains(area, lattice)]])
    generator = np.random.default_rng(1)
    spatial_root = Cholesky.stable(COVARIANCE.spatial(places, places)).lower
    fields = MEAN + generator.standard_normal((count, len(places))) @ spatial_root.T
    noise = replace(COVARIANCE, partial_sill=0.0)
    errors = generator.standard_normal((count, len(sites))) @ Cholesky(noise.matrix(sites)).lower.T

    found: dict[str, list[tuple[float, ...]]] = {}
    for field, error in zip(fields, errors):
        normal = Survey(sites, field[: len(sites)] + error, ordered=True)
        skewed = replace(normal, values=TRANSFORM.inverse(normal.measured()))
        ground = field[len(sites) :]
        density = float(TRANSFORM.moments(ground, np.full(len(ground), noise.sill))[0].mean())
        cases = {
            "skewed, true model": (skewed, Model(COVARIANCE, TRANSFORM), density),
            "skewed, fitted, log": (skewed, fit(skewed, FitOptions(transform="log")), density),
            "skewed, fitted": (skewed, fit(skewed), density),
            "normal, fitted": (normal, fit(normal), ground.mean()),
        }
        for name in ("skewed", "normal"):
            survey, _, truth = cases[f"{name}, fitted"]
            mean = area_totals(survey, [area], PLOT_AREA).overall.mean
            found.setdefault(f"auto, {name}", []).append(
                (mean.lower, mean.value, mean.upper, truth)
            )
        for name, (survey, model, truth) in cases.items():
            stock = area_means(survey, model, [area], PLOT_AREA).overall
            found.setdefault(f"kriging, {name}", []).append(
                (stock.mean_lower, stock.mean, stock.mean_upper, truth)
            )
    for name, rows in found.items():
        lower, mean, upper, truth = np.transpose(rows)
        print(
            f"{name}: {count} surveys, covered {np.mean((lower <= truth) & (truth <= upper)):.1%}, "
            f"too high {np.mean(lower > truth):.1%}, bias {np.mean(mean / truth) - 1:+.1%}"
        )


if __name__ == "__main__":
    main()
