"""How a stock's total has changed: between two periods, and as a trend over them all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import TransectaError
from ..records.periods import Periods
from .summaries import TAILS
from .totals import Stock

_TINY = 1e-300


@dataclass(frozen=True)
class Change:
    """A relative change, where -0.4 is a fall of 40%, with its 95% credible interval."""

    value: float
    lower: float
    upper: float
    chance_of_decline: float


def period_named(periods: Periods, label: str) -> int:
    """The first period for no label."""
    if label and label.strip() not in periods.labels:
        raise TransectaError(
            f"The model has no period {label!r}. Give one of: {', '.join(periods.labels)}."
        )
    return periods.labels.index(label.strip()) if label else 0


def change_between(stock: Stock, earlier: int, later: int) -> Change:
    weights = np.zeros(len(stock.totals))
    weights[later] += 1
    weights[earlier] -= 1
    return _contrast(stock, weights)


def trend_of(stock: Stock, periods: Periods) -> Change:
    """The change in each step, by a straight line through the logarithms of these totals.

    It describes the periods surveyed, and does not foretell the next.
    """
    steps = np.array(periods.steps) - np.mean(periods.steps)
    return _contrast(stock, steps / (steps @ steps))


def _contrast(stock: Stock, weights: np.ndarray) -> Change:
    logs = np.log(np.maximum([each.total for each in stock.totals], _TINY))
    draws = weights @ np.log(np.maximum(stock.draws, _TINY))
    figures = np.expm1([weights @ logs, *np.quantile(draws, TAILS)]).tolist()
    return Change(figures[0], figures[1], figures[2], float(np.mean(draws < 0)))
