"""Coverage and width of the ESS intervals, and size of the serial test."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

from scripts.make_example import COVARIANCE, MEAN, kelp_sites
from tests.support import census
from transectstats import Covariance, EssOptions, FitOptions, Survey, effective_sample_size, fit
from transectstats.ess import sites_ess
from transectstats.numerics.dense import Cholesky

GROUND = Covariance("exponential", nugget=0.3, partial_sill=0.7, scale=60.0)
TRUTHS = {
    "kelp, with drift": COVARIANCE,
    "exponential": GROUND,
    "long range": replace(GROUND, scale=250.0),
    "smooth": replace(GROUND, kernel="gaussian", scale=100.0),
    "banded": replace(GROUND, scale=200.0, anisotropy_ratio=0.2),
    "two scales": replace(GROUND, scale=200.0, nested_share=0.6, nested_ratio=0.1),
}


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
                "rivals" if name == "delta" else name, replicates=100, for_stock=False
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


def default_limits(survey: Survey) -> tuple[float, float]:
    interval = effective_sample_size(survey, fit(survey), EssOptions(for_stock=False)).interval
    return interval.lower, interval.upper


def truths(count: int = 50) -> None:
    """The default fit and interval, under models that it has to choose among."""
    for name, covariance in TRUTHS.items():
        truth = sites_ess(covariance, kelp_sites())
        surveys = simulated_surveys(covariance, count, seed=9)
        lower, upper = np.transpose([default_limits(each) for each in surveys])
        print(
            f"{name}: true ESS {truth:.1f}, too high {np.mean(lower > truth):.0%}, "
            f"too low {np.mean(upper < truth):.0%}, median factor {np.median(upper / lower):.1f}",
            flush=True,
        )


def censuses(count: int = 4) -> None:
    """Real ground has no true ESS, but shows how wide the intervals are."""
    factors = []
    for name in census.names():
        drawn = census.draw_surveys(census.Census.read(name), count)
        factors += [upper / lower for lower, upper in (default_limits(s) for _, s in drawn)]
    low, median, high = np.quantile(factors, [0.25, 0.5, 0.75])
    print(f"censuses: {len(factors)} surveys, median factor {median:.1f} ({low:.1f} to {high:.1f})")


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
        "truths": truths,
        "censuses": censuses,
        "reml": partial(coverage, "reml", {"rivals": 200, "delta": 200}),
        "plc": partial(coverage, "plc", {"rivals": 200, "delta": 200}),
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
