"""What a survey is worth for the stock of an area, as against the mean of the process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..progress import Progress, portion, silent
from ..survey import Survey
from .checks import Reference
from .coverage import Coverage
from .figures import Figure
from .weighted_mean import WeightedMeans, can_weigh


@dataclass(frozen=True)
class StockWorth:
    """The area's mean as ``area_totals`` gives it, and the ESS of that mean."""

    mean: Figure
    ess: float | None
    is_outlined: bool
    reference: Reference
    pooled_process_ess: float | None


def stock_worth(survey: Survey, area: Any = None, progress: Progress = silent) -> StockWorth | None:
    """For a shapely polygon, or else for the surveyed ground. None if the survey cannot say."""
    if not can_weigh(survey):
        return None
    coverage = Coverage(survey)
    progress(0.1)
    ground = coverage.ground_of(area)
    means = WeightedMeans(coverage, progress=portion(progress, 0.1, 0.9))
    mean = means.over(ground, progress=portion(progress, 0.9, 1.0)).figure
    reference = Reference(
        mean, coverage.lines.count, "that of the surveyed ground", coverage.deviation
    )
    ess = coverage.ess_of(ground, mean)
    return StockWorth(mean, ess, area is not None, reference, means.pooled_process_ess)
