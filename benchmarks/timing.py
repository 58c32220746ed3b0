"""The clock and the unit that timings are stated in."""

from __future__ import annotations

import time
from functools import lru_cache
from typing import Any, Callable

import numpy as np

from transectstats.numerics.dense import Cholesky

Timed = tuple[float, Any]  # seconds, and the answer


def best_time(job: Callable[[], Any], repeats: int = 3) -> Timed:
    """The shortest wall time of some runs, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def _factorisation() -> float:
    matrix = np.full((5000, 5000), 0.5) + np.eye(5000)
    return best_time(lambda: Cholesky(matrix, overwrite=True), 1)[0]


@lru_cache(maxsize=1)
def unit_c() -> float:
    """Seconds for one Cholesky factorisation of order 5,000."""
    return min(_factorisation() for _ in range(3))


def time_beside_c(job: Callable[[], Any], repeats: int = 4) -> tuple[float, float, Any]:
    """The mean seconds of a job and of C, taken in turn, as a shared machine's speed drifts."""
    times, units = [], [_factorisation()]
    for _ in range(repeats):
        seconds, result = best_time(job, 1)
        times.append(seconds)
        units += [_factorisation(), _factorisation()]
    return float(np.mean(times)), float(np.mean(units)), result
