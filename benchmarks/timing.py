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


@lru_cache(maxsize=1)
def unit_c() -> float:
    """Seconds for one Cholesky factorisation of order 5,000."""
    matrix = np.full((5000, 5000), 0.5) + np.eye(5000)
    copies = [matrix.copy() for _ in range(3)]
    return best_time(lambda: Cholesky(copies.pop(), overwrite=True))[0]
