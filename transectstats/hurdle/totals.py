"""A hurdle map's totals by period: the survey's own, or else the model's, checked against them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ..estimation import checks
from ..estimation.figures import Figure
from ..estimation.results import AreaTotal, AreaTotals
from ..estimation.stratified import Stratified
from ..sampling.design import BETWEEN_LINES, Sampling
from ..sampling.strata import Cells
from .model import HurdleModel
from .summaries import TAILS

# Covariates and other periods may rightly move a total further than kriging should.
_TOLERANCE = 0.35
_FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class HurdleTotal:
    """A view of one period's ``estimate``: its total with its interval, and its mean density."""

    period: str
    estimate: AreaTotal

    total = property(lambda self: self.estimate.total.value)
    sd = property(lambda self: self.estimate.total.standard_error)
    lower = property(lambda self: self.estimate.total.lower)
    upper = property(lambda self: self.estimate.total.upper)
    cv = property(lambda self: self.estimate.total.cv)
    mean_density = property(lambda self: self.estimate.mean.value)
    design = property(lambda self: self.estimate.design_total)
    is_uneven = property(lambda self: self.estimate.is_uneven)
    plain_mean = property(lambda self: self.estimate.plain_mean)
    ess = property(lambda self: self.estimate.ess)
    faults = property(lambda self: self.estimate.faults)


@dataclass(frozen=True, eq=False)
class Stock:
    """The ``totals`` over an ``area``, and (periods, draws) ``draws`` of them."""

    area: float
    totals: tuple[HurdleTotal, ...]
    draws: np.ndarray


@dataclass(frozen=True, eq=False)
class Predicted:
    """What a model gives over those ``cells`` of some ground that have a value.

    Attributes
    ----------
    means, draws : its (periods,) mean densities, and their (periods, draws) draws.
    densities : (m, periods), at the cells' nodes.
    """

    cells: Cells
    means: np.ndarray
    draws: np.ndarray
    densities: np.ndarray

    def mean(self, period: int) -> Figure:
        draws = self.draws[period]
        limits = np.quantile(draws, TAILS).tolist()
        return Figure(float(self.means[period]), float(draws.std()), *limits)


def stocks_of(
    model: HurdleModel,
    sampling: Sampling,
    predicted: Sequence[Predicted],
    sample_area: float,
    surveyed: Mapping[str, AreaTotals],
    comparable: bool,
) -> list[Stock]:
    """For each stratum and for the whole. A period that is not in ``surveyed`` gets the model's.

    If not ``comparable``, the samples are no check of that.
    """
    # One map for all periods is not meant to match any one of them.
    is_own = model.spec.tells_periods_apart or len(model.data.periods) == 1
    is_checked = comparable and is_own and len(model.data.parts) > 1
    is_shared = sampling.survey.correction and len(sampling.survey.correction.functions) == 1
    totals, draws, random = [], [], np.random.default_rng(0)
    for period, (label, own) in enumerate(sampling.periods.items()):
        if found := surveyed.get(label):
            estimates = [*found.areas, found.overall]
            count = predicted[0].draws.shape[1]
            # The draws serve for changes, from which a shared error of detection cancels.
            means = (x.sampled if is_shared and x.sampled else x.mean for x in estimates)
            draws.append([random.permutation(_quantiles(each, count)) for each in means])
        else:
            estimates = _of_model(own, predicted, period, sample_area, is_checked)
            draws.append([each.draws[period] for each in predicted])
        totals.append([HurdleTotal(label, each) for each in estimates])
    return [
        Stock(each[0].estimate.area, each, np.array(own) * each[0].estimate.plots)
        for each, own in zip(zip(*totals), zip(*draws))
    ]


def empty_stock(model: HurdleModel) -> Stock:
    """Of a polygon in which the map has no value."""
    totals = (
        HurdleTotal(label, _bare(Figure(0, 0, 0, 0), 0, 1)) for label in model.data.periods.labels
    )
    return Stock(0.0, tuple(totals), np.zeros((len(model.data.periods), 2)))


def _quantiles(mean: Figure, count: int) -> np.ndarray:
    """Evenly spread in chance, by a lognormal on each side that has the figure's limit."""
    z = ndtri((np.arange(count) + 0.5) / count) / ndtri(TAILS[1])
    if not mean.value:
        return np.maximum(z, 0) * mean.upper
    return mean.value * (np.where(z < 0, mean.lower, mean.upper) / mean.value) ** np.abs(z)


def _bare(mean: Figure, area: float, sample_area: float) -> AreaTotal:
    beside = None, None, "", None, False, None, ()
    return AreaTotal(area, area / sample_area, 0, 0, 0.0, "hurdle", mean, *beside)


def _of_model(
    sampling: Sampling,
    predicted: Sequence[Predicted],
    period: int,
    sample_area: float,
    is_checked: bool,
) -> list[AreaTotal]:
    means = [each.mean(period) for each in predicted]
    if len(sampling.survey) < _FEWEST_SAMPLES:
        return [_bare(mean, x.cells.area, sample_area) for mean, x in zip(means, predicted)]
    totals = Stratified(sampling, "nonnegative", sample_area=sample_area).checked(means, "hurdle")
    for place, (total, each) in enumerate(zip(totals, predicted)):
        faults = checks.interval_faults(total.total, "The total")
        if is_checked and sampling.values.any():
            is_part = place < len(predicted) - 1
            faults += _level_faults(sampling, each, period, total.mean, is_part)
        totals[place] = replace(total, faults=tuple(faults))
    return totals


def _level_faults(
    sampling: Sampling, predicted: Predicted, period: int, mean: Figure, is_part: bool
) -> list[str]:
    """A part of the whole fails only if its own interval misses the samples too."""
    nodes = predicted.cells.nodes
    among = sampling.is_among_samples(nodes, BETWEEN_LINES)
    reference = among.any() and checks.Reference.by_nearest_area(sampling, nodes[among])
    if not reference:
        return []
    level = float(predicted.densities[among, period].mean())
    if is_part and mean.value:
        near = mean.times(level / mean.value)
        if near.lower <= reference.figure.upper and reference.figure.lower <= near.upper:
            return []
    return checks.mean_faults(level, sampling.values, reference, checks.MAPPED_MEAN, _TOLERANCE)
