"""The ESS under each rival model, and an interval that allows for the choice among them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from scipy.special import ndtri

from ..model import Model
from ..numerics.exactness import is_exact
from ..progress import Progress, steps
from ..sites import Sites
from ..transform import Transform
from ..trend import Trend
from .exact import sites_ess
from .intervals import Interval

_MOST_WHEN_APPROXIMATE = 3
# A part that the data hardly show has no finite error, though it cannot lower the ESS without end.
_LARGEST_LOG_ERROR = 0.7
_USUAL_LOG_ERROR = 0.35  # a 95% interval of a factor of two


@dataclass(frozen=True)
class RivalEss:
    """``aic_excess`` is above the chosen model's, and None for a model of other values.

    ``log_error`` is the standard error of the logarithm of the ESS.
    """

    form: str
    aic_excess: float | None
    ess: float
    log_error: float
    is_chosen: bool


def rival_sizes(
    model: Model, sites: Sites, ess: float, route: str, progress: Progress
) -> tuple[RivalEss, ...]:
    """From the lowest AIC up. ``ess`` is that of the model itself."""
    estimate, chosen = model.estimate, model.covariance.form
    if estimate is None:
        return ()
    others = [c for c in estimate.candidates if c.covariance and c.covariance.form != chosen]
    others = others if is_exact(sites, route) else others[:_MOST_WHEN_APPROXIMATE]
    rivals = [RivalEss(chosen, 0.0, ess, 0.0, True)] if others else []
    for candidate, step in steps(others, progress):
        if covariance := candidate.covariance:
            size, excess = sites_ess(covariance, sites, route, step), candidate.aic - estimate.aic
            rivals.append(
                RivalEss(covariance.form, excess, size, candidate.log_ess_se or 0.0, False)
            )
    return tuple(sorted(rivals, key=lambda rival: rival.aic_excess or 0.0))


def with_pooled(
    rivals: tuple[RivalEss, ...], model: Model, ess: float, pooled: float | None
) -> tuple[RivalEss, ...]:
    """Add the model of dense samples' pools, which sees the large scale that theirs may miss."""
    if (
        pooled is None
        or not model.is_adaptive
        or model.transform != Transform()
        or model.trend != Trend()
    ):
        return rivals
    chosen = RivalEss(model.covariance.form, 0.0, ess, 0.0, True)
    return (
        *(rivals or [chosen]),
        RivalEss("of the samples pooled along lines", None, pooled, _USUAL_LOG_ERROR, False),
    )


def widened(interval: Interval, rivals: tuple[RivalEss, ...], count: int) -> Interval:
    """Span each rival's own interval, which shrinks to nothing as its AIC reaches the limit."""
    limit, lower, upper = (
        float(ndtri((1 + interval.level) / 2)) ** 2,
        interval.lower,
        interval.upper,
    )
    for rival in rivals:
        if (room := limit - max(rival.aic_excess or 0.0, 0.0)) > 0:
            reach = math.exp(min(rival.log_error, _LARGEST_LOG_ERROR) * math.sqrt(room))
            lower, upper = (
                min(lower, max(rival.ess / reach, 1.0)),
                max(upper, min(rival.ess * reach, count)),
            )
    return replace(interval, lower=lower, upper=float(upper))
