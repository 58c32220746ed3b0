"""What a survey is worth for the stock of an area, as against the mean of the process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..progress import Progress, silent
from ..sampling.design import Sampling
from ..survey import Survey
from .figures import Figure
from .model_assisted import can_model
from .results import AreaTotals
from .totals import TotalOptions, totals_of


@dataclass(frozen=True)
class StockWorth:
    """A view of the ``totals`` that ``area_totals`` gives: their mean, and the ESS of that."""

    totals: AreaTotals
    is_outlined: bool

    @property
    def mean(self) -> Figure:
        return self.totals.overall.mean

    @property
    def ess(self) -> float | None:
        return self.totals.overall.ess


def stock_worth(survey: Survey, area: Any = None, progress: Progress = silent) -> StockWorth | None:
    """For shapely polygons, or else for the default outline. None if the survey cannot say."""
    if not can_model(survey):
        return None
    totals = totals_of(Sampling(survey, area), 1.0, TotalOptions(), progress=progress)
    return StockWorth(totals, area is not None)
