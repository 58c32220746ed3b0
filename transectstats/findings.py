"""What an analysis gives. It stands apart from ``analysis`` so that ``report`` can word it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .ess.intervals import Interval
from .estimation.comparison import Comparison
from .estimation.comparison.site_table import SiteRow
from .estimation.figures import Figure
from .estimation.results import AreaTotal, AreaTotals
from .hurdle import HurdleModel
from .model import Model
from .records.periods import Periods
from .units import Unit


@dataclass(frozen=True)
class Total:
    """A view of one survey's ``AreaTotal``: its mean over an ``area`` in square metres."""

    period: str
    area: float
    mean: Figure
    design: Figure | None
    is_uneven: bool
    plain_mean: float | None
    ess: float | None
    faults: tuple[str, ...]
    name: str = ""
    units: int = 0
    unseen: float = 0.0

    def plots(self, unit: Unit) -> float:
        return self.area / (unit.area or 1.0)


def total_of(period: str, of: AreaTotal) -> Total:
    beside = of.design, of.is_uneven, of.plain_mean, of.ess, of.faults
    return Total(period, of.area, of.mean, *beside, of.name, of.units, of.unseen)


@dataclass(frozen=True, eq=False)
class Analysis:
    """The sentences are whole ones, and empty where there is nothing to say.

    Attributes
    ----------
    route, reason : which model drew the map, ``kriging`` or ``hurdle``, and why. Fixed
        sites with no area have ``sites``: no model draws anything, and there is no total.
    totals, polygons : by period, of the whole area and of each stratum.
    samples, ess : of the last survey; and its effective sample size for the mean of the process.
    density, mapped : the map thinned for a report, as (rows, columns, periods); those periods.
    verdict : of cross-validation.
    methods : what was done, in the past tense.
    is_identified : false where correlation spans the survey, so that ``ess`` is a guess.
    design, surveys : the last survey's design in a line; and each survey's full result.
    comparison, sites : the change between the surveys; and what each fixed site held.
    corrections : how the counts were corrected for what was missed, if they were.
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
    model: Model | HurdleModel | None
    change: str = ""
    ess_interval: Interval | None = None
    is_identified: bool = True
    estimator: str = "auto"
    design: str = ""
    surveys: tuple[AreaTotals, ...] = field(default=(), repr=False)
    comparison: Comparison | None = field(default=None, repr=False)
    sites: tuple[SiteRow, ...] = field(default=(), repr=False)
    corrections: tuple[str, ...] = ()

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
            "ESS_LOWER": self.ess_interval and self.ess_interval.lower,
            "ESS_UPPER": self.ess_interval and self.ess_interval.upper,
            "UNIT_COUNT": last.units,
            "AREA_ESS": last.ess,
            "ROUTE": self.route,
            "CHECK_PASSED": self.passed,
        }
