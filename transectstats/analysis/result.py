"""What an analysis gives, by either route."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..estimation.figures import Figure
from ..model import Model
from ..records.periods import Periods
from ..units import Unit

if TYPE_CHECKING:
    from ..hurdle import HurdleModel


@dataclass(frozen=True)
class Total:
    """One survey's mean over an ``area`` in square metres, beside what its samples alone say."""

    period: str
    area: float
    mean: Figure
    design: Figure | None
    is_uneven: bool
    plain_mean: float | None
    ess: float | None
    faults: tuple[str, ...]

    def plots(self, unit: Unit) -> float:
        return self.area / (unit.area or 1.0)


@dataclass(frozen=True, eq=False)
class Analysis:
    """The sentences are whole ones, and empty where there is nothing to say.

    Attributes
    ----------
    route, reason : ``kriging`` or ``hurdle``, and why.
    totals, polygons : by period, of the whole area and of each polygon.
    samples, ess : of the last survey; and how many independent ones they are worth on like ground.
    density, mapped : the map thinned for a report, as (rows, columns, periods); those periods.
    verdict : of cross-validation.
    methods : what was done, in the past tense.
    """

    name: str
    unit: Unit
    is_drawn: bool
    route: str
    reason: str
    totals: tuple[Total, ...]
    polygons: tuple[tuple[Total, ...], ...]
    samples: int
    ess: float | None
    density: np.ndarray
    mapped: Periods
    verdict: str
    methods: tuple[str, ...]
    warnings: tuple[str, ...]
    model: Model | HurdleModel
    change: str = ""

    @property
    def passed(self) -> bool:
        return not any(each.faults for own in (self.totals, *self.polygons) for each in own)

    def outputs(self) -> dict[str, object]:
        """The numbers of the ``analyse`` algorithm, which are of the last survey."""
        last = self.totals[-1]
        total = last.mean.times(last.plots(self.unit)) if self.unit.area else None
        design = last.design.times(last.plots(self.unit)) if total and last.design else None
        return {
            "MEAN": last.mean.value,
            "MEAN_LOWER": last.mean.lower,
            "MEAN_UPPER": last.mean.upper,
            "TOTAL": total and total.value,
            "TOTAL_LOWER": total and total.lower,
            "TOTAL_UPPER": total and total.upper,
            "CV": last.mean.cv,
            "PLAIN_MEAN": last.plain_mean,
            "DESIGN_TOTAL": design and design.value,
            "DESIGN_CV": last.design and last.design.cv,
            "N": self.samples,
            "ESS": self.ess,
            "AREA_ESS": last.ess,
            "ROUTE": self.route,
            "CHECK_PASSED": self.passed,
        }
