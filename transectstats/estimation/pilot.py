"""What a pilot survey says about the next: its mean, and a covariance of the values as measured."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..covariance import Covariance
from ..fitting.search import FEWEST_SAMPLES
from ..progress import Progress, silent
from ..sampling.design import Sampling
from ..sampling.pools import Pools
from ..survey import Survey
from ..trend import Trend
from .large_scale import plain_fit

# Of the variance of an exponential structure, this much is left in a mean over twice its scale.
_LEFT_IN_A_POOL = 0.568


@dataclass(frozen=True)
class Pilot:
    """``mean`` weights each sample by the ground nearest to it.

    ``of_pools`` is the covariance of the stretches into which dense samples were averaged.
    """

    covariance: Covariance
    mean: float
    of_pools: Covariance


def pilot_of(survey: Survey, progress: Progress = silent) -> Pilot:
    survey.require_variation(FEWEST_SAMPLES)
    sampling = Sampling(survey)
    pools = sampling.pools
    fitted = plain_fit(pools.survey, Trend(), progress)
    covariance = _of_samples(fitted, pools) if pools.length else fitted
    mean = sampling.nearest_area_weights(sampling.among_samples().nodes) @ sampling.values
    return Pilot(covariance, float(mean), fitted)


def _of_samples(of_pools: Covariance, pools: Pools) -> Covariance:
    """The pools' nugget is in part shared by their samples, which no denser logging averages out.

    That part becomes a second structure, of about the pools' length.
    """
    members = len(pools.home) / len(pools.survey)
    within = float(pools.scatter.mean()) * members / max(members - 1, 1)
    short = max(of_pools.nugget - within / members, 0.0) / _LEFT_IN_A_POOL
    nugget = max(within - (1 - _LEFT_IN_A_POOL) * short, within / members)
    scale, sill = pools.length / 2, of_pools.partial_sill + short
    if of_pools.scale <= scale or short > 0.999 * sill:
        return replace(of_pools, nugget=nugget, partial_sill=sill, scale=scale)
    return replace(
        of_pools,
        nugget=nugget,
        partial_sill=sill,
        nested_share=short / (sill or 1.0),
        nested_ratio=scale / of_pools.scale,
    )
