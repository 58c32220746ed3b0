"""Times an exponential fit and its ESS by both routes, to place where ``auto`` changes over."""

from __future__ import annotations

from functools import partial

from transectstats import EssOptions, FitOptions, Survey, effective_sample_size, fit
from transectstats.ess import Assessment

from .surveys import simulated_acoustic
from .timing import best_time


def analyse(survey: Survey, route: str) -> Assessment:
    return effective_sample_size(
        survey,
        fit(survey, FitOptions("exponential", route=route)),
        EssOptions("rivals", route=route, for_stock=False),
    )


def main() -> None:
    print("| n | Exact, s | Approximate, s | Exact ESS | Approximate ESS |\n|--:|--:|--:|--:|--:|")
    for count in (1000, 2000, 3000):
        survey = simulated_acoustic(count)
        runs = [best_time(partial(analyse, survey, route), 1) for route in ("exact", "approximate")]
        times = " | ".join(f"{seconds:.1f}" for seconds, _ in runs)
        sizes = " | ".join(
            f"{r.ess:.1f} ({r.interval.lower:.0f} to {r.interval.upper:.0f})" for _, r in runs
        )
        print(f"| {count:,} | {times} | {sizes} |", flush=True)


if __name__ == "__main__":
    main()
