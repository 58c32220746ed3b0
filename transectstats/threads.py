"""Shares work on large arrays among the cores, which numpy leaves to one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Callable, TypeVar

from .progress import Progress, silent, steps

_MOST_THREADS = 8

Part = TypeVar("Part")
Result = TypeVar("Result")


def in_threads(
    work: Callable[[Part], Result], parts: Sequence[Part], progress: Progress = silent
) -> list[Result]:
    """The work's result for each part, in order. ``progress`` is called on this thread alone."""
    if len(parts) <= _MOST_THREADS:
        return [work(part) for part, _ in steps(parts, progress)]
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        pending = [pool.submit(work, part) for part in parts]
        return [future.result() for future, _ in steps(pending, progress)]
    finally:
        pool.shutdown(cancel_futures=True)
