"""The background work of the Design tab. Nothing here touches a widget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...transectstats import Covariance, design
from ...transectstats.progress import portion
from .worker import Reader, Run

_CURVE_POINTS = 12
_SHORTEST_CURVE = 40


@dataclass(frozen=True)
class Ground:
    """An area surveyed for lines under one set of rules. It serves every effort."""

    campaign: design.Campaign
    crs: QgsCoordinateReferenceSystem
    warnings: tuple[str, ...]
    most_transects: int

    def efforts(self, transects: int) -> tuple[int, ...]:
        """Where to draw the curve: the same numbers, until the effort outgrows them."""
        top = _SHORTEST_CURVE
        while top < transects:
            top *= 2
        spread = np.linspace(1, np.sqrt(min(top, self.most_transects)), _CURVE_POINTS) ** 2
        return tuple(sorted(set(spread.round().astype(int).tolist())))


@dataclass(frozen=True)
class Preview:
    transects: int
    layout: design.Layout
    ess: float | None


def survey_ground(read_region: Reader, rules: design.Rules, run: Run) -> Ground:
    region, crs, warnings = run.read(read_region)
    campaign = design.Campaign(region, rules, run.progress)
    return Ground(campaign, crs, warnings, campaign.most_transects)


def preview(ground: Ground, transects: int, covariance: Covariance | None, run: Run) -> Preview:
    layout = ground.campaign.preview(transects, portion(run.progress, 0.0, 0.4))
    if covariance is None:
        return Preview(transects, layout, None)
    (ess,) = ground.campaign.effort_curve(covariance, [transects], portion(run.progress, 0.4, 1.0))
    return Preview(transects, layout, float(ess))
