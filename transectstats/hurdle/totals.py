"""A hurdle model's totals by period over some ground, each beside what the samples alone say."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..estimation import checks
from ..estimation.coverage import BETWEEN_LINES, Coverage, Ground
from ..estimation.figures import Figure
from ..estimation.strata import Stratum, stratum_of
from .model import HurdleModel
from .summaries import TAILS

# Covariates and other periods may rightly move a total further than kriging should.
_TOLERANCE = 0.35
_FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class HurdleTotal:
    """A period's total with its 95% credible interval, and its mean density.

    Attributes
    ----------
    design : the design-based total, where two lines or hauls lie in the area.
    is_uneven : whether coverage is too uneven for ``design``.
    plain_mean : of the samples in the area, for each unit of effort.
    ess : how many independent samples would estimate this total as well.
    faults : how it fails its check against the samples, if it does.
    """

    period: str
    total: float
    sd: float
    lower: float
    upper: float
    mean_density: float
    design: Figure | None = None
    is_uneven: bool = False
    plain_mean: float | None = None
    ess: float | None = None
    faults: tuple[str, ...] = ()

    @property
    def cv(self) -> float | None:
        return self.sd / self.total if self.total else None


@dataclass(frozen=True, eq=False)
class Stock:
    """The ``totals`` over an ``area``, and their (periods, draws) posterior ``draws``."""

    area: float
    totals: tuple[HurdleTotal, ...]
    draws: np.ndarray


@dataclass(frozen=True, eq=False)
class Predicted:
    """What a model gives over some ground.

    Attributes
    ----------
    area : of the ground that has a value.
    means, draws : its (periods,) mean densities, and their (periods, draws) draws.
    nodes, densities : (m, 2) places spread evenly over it, and their (m, periods) densities.
    holds : which of some (n, 2) places lie in it.
    """

    area: float
    means: np.ndarray
    draws: np.ndarray
    nodes: np.ndarray
    densities: np.ndarray
    holds: Callable[[np.ndarray], np.ndarray]


class Accounts:
    """Turns predictions into checked totals. If not ``comparable``, samples are no check."""

    def __init__(self, model: HurdleModel, sample_area: float, comparable: bool) -> None:
        data, self._sample_area = model.data, sample_area
        self._data, surveys = data, map(data.survey, range(len(data.periods)))
        self._coverages = [
            Coverage(each, "nonnegative") if len(each) >= _FEWEST_SAMPLES else None
            for each in surveys
        ]
        # One map for all periods is not meant to match any one of them.
        is_own = model.spec.tells_periods_apart or len(data.periods) == 1
        self._is_checked = comparable and is_own and len(data.parts) > 1

    def stock(self, predicted: Predicted, is_part: bool = False) -> Stock:
        """A part of the whole fails only if its own interval misses the samples too."""
        plots, inside = predicted.area / self._sample_area, predicted.holds(self._data.xy)
        totals = []
        for period, coverage in enumerate(self._coverages):
            draws = predicted.draws[period]
            limits = np.quantile(draws, TAILS).tolist()
            mean = Figure(float(predicted.means[period]), float(draws.std()), *limits)
            faults = checks.interval_faults(mean.times(plots), "The total")
            stratum = ess = None
            if coverage and len(predicted.nodes):
                own = np.flatnonzero(inside[coverage.survey.rows])
                stratum = stratum_of(coverage, Ground(predicted.nodes, own, predicted.area))
                ess = coverage.ess_of(stratum.ground, mean)
                densities = predicted.densities[:, period]
                faults += self._faults(coverage, predicted.nodes, densities, mean, is_part)
            totals.append(self._total(period, mean, plots, stratum, ess, faults))
        return Stock(predicted.area, tuple(totals), predicted.draws * plots)

    def _faults(
        self, coverage: Coverage, nodes: np.ndarray, found: np.ndarray, mean: Figure, is_part: bool
    ) -> list[str]:
        if not (self._is_checked and coverage.values.any()):
            return []
        surveyed = coverage.is_surveyed(nodes, BETWEEN_LINES)
        reference = surveyed.any() and checks.Reference.by_nearest_area(coverage, nodes[surveyed])
        if not reference:
            return []
        level = float(found[surveyed].mean())
        if is_part and mean.value:
            near = mean.times(level / mean.value)
            if near.lower <= reference.figure.upper and reference.figure.lower <= near.upper:
                return []
        return checks.mean_faults(level, coverage.values, reference, checks.MAPPED_MEAN, _TOLERANCE)

    def _total(
        self,
        period: int,
        mean: Figure,
        plots: float,
        stratum: Stratum | None,
        ess: float | None,
        faults: Iterable[str],
    ) -> HurdleTotal:
        total = mean.times(plots)
        return HurdleTotal(
            self._data.periods.labels[period],
            total.value,
            total.standard_error,
            total.lower,
            total.upper,
            mean.value,
            design=stratum.design.times(plots) if stratum and stratum.design else None,
            is_uneven=bool(stratum and stratum.is_uneven),
            plain_mean=stratum.plain_mean if stratum else None,
            ess=ess,
            faults=tuple(faults),
        )
