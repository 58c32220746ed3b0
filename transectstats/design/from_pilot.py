"""What a pilot survey sets in a plan: the stations, the effort, the course and the strata."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..covariance import Covariance
from ..estimation.pilot import pilot_of
from ..estimation.totals import TotalOptions, totals_of
from ..kriging.block import block_variance
from ..progress import Progress, portion, silent
from ..sampling.design import Sampling
from ..survey import Survey, detection_cv
from .outlook import Outlook

if TYPE_CHECKING:
    from .region import Region

_MOST_AS_STATIONS, _NODES = 2000, 4000
_CLEAR_PATTERN, _ONE_WAY = 0.1, 2.5  # the share of the variance; the ratio of squared slopes
_SHOWN = 3.0  # standard errors, which correlated samples understate
_FEWEST_IN_A_STRATUM, _LEAST_SPREAD = 8, 0.25


@dataclass(frozen=True, eq=False)
class Template:
    """A pilot as the pattern of the next survey. Distances are metres.

    Attributes
    ----------
    outlook, samples_outlook : of one of its stations, and of one of its samples. They differ for
        dense logging, where a station is the mean over the stretch from one to the next.
    spacing, stations : between stations, and on a usual line; None for scattered samples.
    length : its effort, which is its stations times their spacing.
    gradient : the plane's angle along which its values change most, if there is one.
    is_placed : whether its coordinates are those of the regions that it is applied to.
    """

    survey: Survey
    outlook: Outlook
    samples_outlook: Outlook
    spacing: float
    stations: int | None
    length: float
    gradient: float | None
    is_placed: bool = True

    @property
    def is_pooled(self) -> bool:
        return self.outlook is not self.samples_outlook

    def applied_to(self, region: Region) -> Region:
        """With the gradient, and with each stratum's spread if the pilot sampled them all.

        Effort then follows Neyman's rule, unless the strata set their own.
        """
        from ..geometry import covers

        if not self.is_placed:
            return region
        region, values = replace(region, gradient=self.gradient), self.survey.measured()
        own = [values[covers(stratum.area, self.survey.sites.xy)] for stratum in region.strata]
        if len(own) < 2 or min(map(len, own)) < _FEWEST_IN_A_STRATUM:
            return region
        variances = np.array([each.var(ddof=1) for each in own])
        pooled = np.average(variances, weights=list(map(len, own)))
        if not pooled:
            return region
        # A stratum that was empty last time may not be so next time.
        spreads = np.maximum(np.sqrt(variances / pooled), _LEAST_SPREAD).tolist()
        strata = (replace(s, spread=spread) for s, spread in zip(region.strata, spreads))
        return replace(region, strata=tuple(strata))


def template_of(survey: Survey, progress: Progress = silent, area: Any = None) -> Template:
    """Where most of the samples lie in the shapely ``area`` to be planned, only those count."""
    if area is not None:
        from ..geometry import covers

        inside = np.flatnonzero(covers(area, survey.sites.xy))
        survey = survey.take(inside) if 2 * len(inside) > len(survey) else survey
    pilot, sampling = pilot_of(survey, progress), Sampling(survey)
    margin = _margin(sampling, pilot.of_pools, portion(progress, 1, 1))
    of_samples = outlook = Outlook(pilot.covariance, pilot.mean, margin, detection_cv(survey))
    stations, codes, pools = survey, sampling.lines.codes, sampling.pools
    if len(survey) > _MOST_AS_STATIONS:
        stations, outlook = pools.survey, replace(outlook, covariance=pilot.of_pools)
        codes = codes[np.unique(pools.home, return_index=True)[1]]
    counts, on_a_line = np.bincount(codes), None
    if sampling.lines.kind in ("samples", "blocks") or not pools.follows_lines:
        spacing = math.sqrt(sampling.whole.area / len(stations))
    else:
        spacing = survey.sites.spacing if stations is survey else pools.length
        on_a_line = max(round(float(np.median(counts[codes]))), 2)
    spacing = float(f"{spacing:.2g}")
    gradient = _gradient(pools.survey)
    length = len(stations) * spacing
    return Template(survey, outlook, of_samples, spacing, on_a_line, length, gradient)


def _margin(sampling: Sampling, covariance: Covariance, progress: Progress) -> float:
    """By how much the pilot's own total is less sure than this plain model says; half of it counts.

    That total allows for drift and for patchy ground, and errs on the safe side. Half the excess,
    on the scale of logarithms, puts a promise between the true error and the one to be reported.
    """
    pooled = sampling.pools.survey.sites
    if pooled.is_line:
        return 1.0
    whole = totals_of(sampling, 1.0, TotalOptions(), progress=progress).overall
    reported = (whole.sampled or whole.mean).standard_error
    nodes = sampling.stratum_of(sampling.areas.whole, nodes=_NODES).nodes
    modelled = math.sqrt(block_variance(covariance, pooled, nodes, progress=progress))
    return math.sqrt(max(reported / modelled, 1.0)) if modelled else 1.0


def _gradient(survey: Survey) -> float | None:
    """By a quadratic surface through the ranks, so that a ridge counts and a shoal does not."""
    if survey.sites.is_line or len(survey) < 30:
        return None
    ordered, values = np.sort(survey.measured()), survey.measured()
    ranks = (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / 2
    x, y = ((survey.sites.xy - survey.sites.xy.mean(axis=0)) / survey.sites.diameter).T
    terms = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
    inverse = np.linalg.pinv(terms.T @ terms, 1e-10)
    fitted = inverse @ (terms.T @ ranks)
    errors = (ranks - terms @ fitted).std() * np.sqrt(inverse.diagonal())
    _, bx, by, bxx, bxy, byy = np.where(np.abs(fitted) > _SHOWN * errors, fitted, 0)
    slopes = np.array([bx + 2 * bxx * x + bxy * y, by + bxy * x + 2 * byy * y])
    sizes, ways = np.linalg.eigh(slopes @ slopes.T)
    is_clear = (terms @ fitted).var() > _CLEAR_PATTERN * ranks.var()
    return math.atan2(*ways[::-1, 1]) if is_clear and sizes[1] > _ONE_WAY * sizes[0] else None
