"""Coverage of the ESS intervals, and size of the serial test, on simulated kelp surveys."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

from scripts.make_example import COVARIANCE, MEAN, kelp_sites
from transectstats import Covariance, EssOptions, FitOptions, Survey, effective_sample_size, fit
from transectstats.ess import sites_ess
from transectstats.numerics.dense import Cholesky


def simulated_surveys(covariance: Covariance, count: int, seed: int) -> list[Survey]:
    sites, generator = kelp_sites(), np.random.default_rng(seed)
    root = Cholesky(covariance.matrix(sites)).lower
    draws = generator.standard_normal((count, len(sites))) @ root.T
    return [Survey(sites, MEAN + draw, ordered=True) for draw in draws]


def coverage(method: str, counts: dict[str, int]) -> None:
    truth = sites_ess(COVARIANCE, kelp_sites())
    found: dict[str, list[tuple[float, ...]]] = {name: [] for name in counts}
    for number, survey in enumerate(simulated_surveys(COVARIANCE, max(counts.values()), seed=1)):
        model = fit(survey, FitOptions(method=method))
        for name in (name for name, count in counts.items() if number < count):
            # Without values the interval is the delta one, as it is for large surveys.
            given = replace(survey, values=None) if name == "delta" else survey
            options = EssOptions(
                "profile" if name == "delta" else name, replicates=100, for_stock=False
            )
            result = effective_sample_size(given, model, options)
            if result.interval:
                found[name].append((result.interval.lower, result.ess, result.interval.upper))
    for name, rows in found.items():
        if rows:
            lower, ess, upper = np.transpose(rows)
            print(
                f"{method} {name}: {len(rows)} surveys, true ESS {truth:.2f}, "
                f"covered {np.mean((lower <= truth) & (truth <= upper)):.1%}, "
                f"too high {np.mean(lower > truth):.1%}, too low {np.mean(upper < truth):.1%}, "
                f"median {np.median(ess):.1f} ({np.median(lower):.1f} to {np.median(upper):.1f})",
                flush=True,
            )


def serial_test(count: int = 200) -> None:
    surveys = simulated_surveys(COVARIANCE.without_serial(), count, seed=2)
    p_values = [fit(survey).outputs()["SERIAL_P_VALUE"] for survey in surveys]
    print(f"serial test: {count} true nulls, rejected {np.mean(np.less(p_values, 0.05)):.1%}")


def noise(count: int = 100) -> None:
    surveys = simulated_surveys(Covariance(nugget=1.0, partial_sill=0.0), count, seed=3)
    found = [
        covariance.nugget < covariance.sill for covariance in (fit(s).covariance for s in surveys)
    ]
    print(f"pure noise: {count} surveys, correlation found in {np.mean(found):.1%}")


def main() -> None:
    parts = {
        "reml": partial(coverage, "reml", {"profile": 200, "delta": 200}),
        "plc": partial(coverage, "plc", {"profile": 200, "delta": 200}),
        "resampling": partial(coverage, "reml", {"bootstrap": 50, "block": 50}),
        "serial": serial_test,
        "noise": noise,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
