"""The one callback that long work takes.

It is called often with the fraction done, from 0 to 1, and cancels by raising ``Cancelled``.
"""

from typing import Callable

Progress = Callable[[float], None]


def silent(fraction: float) -> None:
    """Report nothing and never cancel."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that fills ``start`` to ``end`` of the whole."""
    return lambda fraction: progress(start + (end - start) * min(fraction, 1.0))
