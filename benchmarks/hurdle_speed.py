"""Times hurdle fits in the unit C.

Run as ``python -m benchmarks.hurdle_speed [pcod] [paper] [large]``. The peak memory is that of
the whole process so far, and the longest wait is the longest that a cancel could take.
"""

from __future__ import annotations

import resource
import sys
import time

import numpy as np

from transectstats.hurdle import HurdleData, HurdleSpec, fit_hurdle, make_hurdle_data

from .hurdle_surveys import simulate
from .surveys import DATA
from .timing import unit_c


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
    return (
        simulate("progressive", 20_000, 13, seed=1).data,
        HurdleSpec("progressive", nodes=400),
        "under 4 GB",
    )


def measure(data: HurdleData, spec: HurdleSpec, target: str) -> tuple[float, str]:
    cpu, calls = time.process_time(), [time.perf_counter()]
    model = fit_hurdle(data, spec, lambda _: calls.append(time.perf_counter())).model
    calls.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return calls[-1] - calls[0], (
        f"{len(data):,} hauls, {len(data.periods)} periods, {len(model.mesh.x):,} nodes, "
        f"{time.process_time() - cpu:.1f} s of CPU, peak {peak:.2f} GB, "
        f"longest wait {np.diff(calls).max():.2f} s, converged {model.converged}; target {target}"
    )


def main() -> None:
    jobs = {job.__name__: job for job in (pcod, paper, large)}
    # The unit is timed last, since its matrices would set the peak memory.
    results = {name: measure(*jobs[name]()) for name in sys.argv[1:] or jobs}
    print(f"C = {unit_c():.2f} s")
    for name, (seconds, details) in results.items():
        print(f"{name}: {seconds:.1f} s = {seconds / unit_c():.1f} C; {details}")


if __name__ == "__main__":
    main()
