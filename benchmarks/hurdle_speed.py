"""Times hurdle fits in the unit C.

Run as ``python -m benchmarks.hurdle_speed [pcod] [paper] [large]``. The peak memory is that of
the whole process so far, and the longest wait is the longest that a cancel could take.
"""

from __future__ import annotations

import argparse
import os
import resource
import time
from pathlib import Path

import numpy as np

from transectstats.hurdle import HurdleData, HurdleSpec, fit_hurdle, make_hurdle_data

from .hurdle_surveys import simulate
from .timing import unit_c

DATA = Path(os.environ.get("TRANSECTA_DATA", Path(__file__).resolve().parents[2] / "shared/data"))


def pcod() -> tuple[HurdleData, HurdleSpec, str]:
    table = np.genfromtxt(DATA / "pcod.csv", delimiter=",", names=True)
    depths = {name: table[name] for name in ("depth_scaled", "depth_scaled2")}
    xy = np.column_stack([table["X"], table["Y"]])
    data = make_hurdle_data(xy, table["density"], table["year"], covariates=depths)
    return data, HurdleSpec("progressive", tuple(depths), nodes=200), "under 18 C"


def paper() -> tuple[HurdleData, HurdleSpec, str]:
    data = simulate("progressive", 1048, 13, seed=1).data
    return data, HurdleSpec("progressive", nodes=2500), "under 300 C"


def large() -> tuple[HurdleData, HurdleSpec, str]:
    return simulate("progressive", 20_000, 13, seed=1).data, HurdleSpec("progressive"), "under 4 GB"


def measure(name: str, data: HurdleData, spec: HurdleSpec, target: str) -> None:
    unit, cpu, calls = unit_c(), time.process_time(), [time.perf_counter()]
    model = fit_hurdle(data, spec, lambda _: calls.append(time.perf_counter())).model
    calls.append(time.perf_counter())
    seconds, cpu = calls[-1] - calls[0], time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{name}: {len(data):,} hauls, {len(data.periods)} periods, {len(model.mesh.x):,} nodes: "
        f"{seconds:.1f} s ({cpu:.1f} s of CPU) = {seconds / unit:.1f} C, peak {peak:.2f} GB, "
        f"longest wait {np.diff(calls).max():.2f} s, converged {model.converged}; target {target}",
        flush=True,
    )


def main() -> None:
    jobs = {job.__name__: job for job in (pcod, paper, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(jobs))
    print(f"C = {unit_c():.2f} s")
    for name in parser.parse_args().jobs:
        measure(name, *jobs[name]())


if __name__ == "__main__":
    main()
