"""The least effort that reaches a target, and what each effort costs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

from ..errors import TransectaError
from .layout import Layout


@dataclass(frozen=True)
class Pace:
    """The ``speed`` in km/h, on lines and between them, and the working ``hours`` of a day."""

    speed: float
    hours: float = 8.0

    def __post_init__(self) -> None:
        if not (0 < self.speed < math.inf and 0 < self.hours <= 24):
            raise TransectaError(
                f"The speed is {self.speed:g} km/h, for {self.hours:g} hours a day. Give a speed "
                "above zero, and up to 24 hours."
            )

    @property
    def metres_a_day(self) -> float:
        return 1000 * self.speed * self.hours

    def days(self, layout: Layout) -> float:
        return (layout.length + float(layout.transits.sum())) / self.metres_a_day


@dataclass(frozen=True, eq=False)
class Effort:
    """The layout for a number of ``transects``, with the error and the CV of the area's mean."""

    transects: float
    layout: Layout
    area_se: float
    cv: float


def least_effort(
    measure: Callable[[int], float], target: float, count: int, most: int
) -> tuple[int, float]:
    """A count that reaches the target where one fewer does not, or else the best; and its value."""
    values, low, high = {0: 0.0}, 0, most + 1
    while high - low > 1:
        values[count] = measure(count)
        low, high = (low, count) if values[count] >= target else (count, high)
        if high <= most:
            share = (target - values[low]) / (values[high] - values[low])
            # Held off the ends, so that a curved relation cannot make the search crawl.
            wanted = low + (high - low) * (min(max(share, 0.2), 0.8) if low else share)
        else:
            shortfall = target / max(values[low], target / 2)
            wanted = low * min(shortfall * 1.1 ** (len(values) - 2), 3)
        count = min(max(math.ceil(wanted), low + 1), high - 1)
    best = high if high <= most else max(values, key=values.__getitem__)
    return best, values[best]
