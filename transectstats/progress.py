"""The one callback that long work takes.

It is called often with the fraction done, from 0 to 1, and cancels by raising ``Cancelled``.
"""

from collections.abc import Iterator, Sequence
from typing import Callable, TypeVar

Progress = Callable[[float], None]
Item = TypeVar("Item")


def silent(fraction: float) -> None:
    """Report nothing and never cancel."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that fills ``start`` to ``end`` of the whole."""
    return lambda fraction: progress(start + (end - start) * min(fraction, 1.0))


def steps(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Each item with the callback for its equal share of the work."""
    for done, item in enumerate(items):
        progress(done / len(items))
        yield item, portion(progress, done / len(items), (done + 1) / len(items))
