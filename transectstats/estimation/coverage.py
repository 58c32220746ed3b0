"""How a survey's samples lie over some ground, before any model is fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, cKDTree
from scipy.spatial.distance import cdist

from ..errors import TransectaError
from ..grid import golden_lattice
from ..numerics.algebra import matmul
from ..records.lines import find_lines
from ..records.pooling import Pools, pool_along_lines, pool_in_squares
from ..survey import Survey
from .figures import Bounds, Figure

_MOST_POOLS, _FEWEST_POOLS = 2000, 60
_POOLS_A_GAP = 4
_FEWEST_NODES, _MOST_NODES, _NODES_A_POOL = 600, 6000, 3
_MOST_LATTICE_POINTS = 1e6
_PROBES = 400
# Of ``reach``: enough for the ground between even lines, and little beside a lone one.
BETWEEN_LINES = 0.6


@dataclass(frozen=True, eq=False)
class Ground:
    """Evenly spread ``nodes`` that stand for an area, and the indices of the samples inside it."""

    nodes: np.ndarray
    inside: np.ndarray
    area: float


class Coverage:
    """A survey with its sampling units, its pools and its bounds, each worked out once."""

    def __init__(self, survey: Survey, bounds: str = "auto") -> None:
        if survey.sites.xy.shape[1] != 2:
            raise TransectaError("Areas and maps need two coordinates. Give an (n, 2) array.")
        self.survey, self.values = survey, survey.measured()
        self.effort = np.ones(len(survey)) if survey.effort is None else survey.effort
        self.deviation = float(self.values.std())
        self.bounds, self.lines = Bounds.of(survey, bounds), find_lines(survey.sites)

    @cached_property
    def pools(self) -> Pools:
        """Few enough for dense algebra, and short enough to lose nothing of a mean."""
        survey, gap = self.survey, self.lines.gap
        if not gap > 0:
            return Pools.none(survey)
        length = gap / _POOLS_A_GAP
        pools = pool_along_lines(survey, self.lines, length)
        if len(survey) <= _MOST_POOLS:
            is_dense = _FEWEST_POOLS <= len(pools.survey) <= len(survey) / 3
            return pools if is_dense else Pools.none(survey)
        while len(pools.survey) < _FEWEST_POOLS and length > survey.sites.spacing:
            length /= 4
            pools = pool_along_lines(survey, self.lines, length)
        while len(pools.survey) > _MOST_POOLS:
            excess = 1.1 * len(pools.survey) / _MOST_POOLS
            follows = survey.sites.is_line or length * excess <= 3 * gap
            if follows and pools.follows_lines and self.lines.count < _MOST_POOLS / 2:
                length *= excess
                pools = pool_along_lines(survey, self.lines, length)
            else:
                length *= math.sqrt(excess)
                pools = pool_in_squares(survey, length)
        return pools

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.pools.survey.sites.xy)

    def ground_of(self, area: Any, nodes: int | None = None) -> Ground:
        """Of a shapely polygon, edge included, or of the surveyed ground for None."""
        if area is None:
            return self._surveyed(nodes)
        from ..geometry import contains, even_points  # the rest works without shapely

        xy, margin = self.survey.sites.xy, 1e-6 * math.sqrt(area.area)
        corners = np.reshape(area.bounds, (2, 2)) + np.array([[-margin], [margin]])
        near = np.flatnonzero(((xy >= corners[0]) & (xy <= corners[1])).all(axis=1))
        inside = near[contains(area.buffer(margin, 1), xy[near])]
        return Ground(even_points(area, nodes or self._nodes_wanted(inside)), inside, area.area)

    def _surveyed(self, count: int | None) -> Ground:
        sites, everything = self.survey.sites, np.arange(len(self.survey))
        centres = self.pools.survey.sites.xy
        along_samples = Ground(
            centres, everything, len(centres) * self.pools.survey.sites.spacing**2
        )
        if sites.is_line:
            return along_samples
        origin, wanted = sites.xy.min(axis=0), count or self._nodes_wanted(everything)
        box = np.append([0.0, 0.0], np.ptp(sites.xy, axis=0))
        finest, area = math.sqrt(box[2] * box[3] / _MOST_LATTICE_POINTS), self._hull.volume
        for _ in range(2):  # the first pass measures the area
            spacing = max(math.sqrt(area / wanted), finest)
            nodes = golden_lattice(box, spacing) + origin
            nodes = nodes[self.is_surveyed(nodes)]
            area = max(len(nodes), 1) * spacing**2
        return Ground(nodes, everything, area) if len(nodes) else along_samples

    @cached_property
    def _hull(self) -> ConvexHull:
        return ConvexHull(self.survey.sites.xy - self.survey.sites.xy[0])

    def is_surveyed(self, xy: np.ndarray, share: float = 1.0) -> np.ndarray:
        """Which (m, 2) places lie in the samples' hull, within a share of ``reach`` of a pool."""
        surveyed = self.distances(xy) <= share * self.reach
        offsets = xy - self.survey.sites.xy[0]
        for east, north, offset in () if self.survey.sites.is_line else self._hull.equations:
            surveyed &= offsets @ [east, north] + offset <= 0
        return surveyed

    def _nodes_wanted(self, inside: np.ndarray) -> int:
        pools = len(np.unique(self.pools.home[inside]))
        return min(max(_NODES_A_POOL * pools, _FEWEST_NODES), _MOST_NODES)

    @property
    def reach(self) -> float:
        """How far from a pool's centre the ground still counts as surveyed."""
        return max(self.lines.gap, self.pools.length)

    def distances(self, xy: np.ndarray) -> np.ndarray:
        return self._tree.query(xy)[0]

    def nearest_pools(self, xy: np.ndarray) -> np.ndarray:
        return self._tree.query(xy)[1]

    def nearest_area_weights(self, nodes: np.ndarray) -> np.ndarray:
        """Each sample's share of the ground that is nearer to its pool than to any other."""
        counts = np.bincount(self.nearest_pools(nodes), minlength=len(self.pools.survey))
        return counts[self.pools.home] * self.pools.shares / len(nodes)

    def effort_weights(self, ground: Ground) -> np.ndarray:
        """Each sample's share of the effort inside the ground; all zero if there is none."""
        weights, inside = np.zeros(len(self.survey)), ground.inside
        weights[inside] = self.effort[inside] / self.effort[inside].sum()
        return weights

    def ess_of(self, ground: Ground, figure: Figure) -> float | None:
        """How many independent samples from the ground would give its mean so small an error."""
        values = self.values[ground.inside] if len(ground.inside) > 1 else self.values
        if not figure.standard_error or len(values) < 2:
            return None
        return float((values.std(ddof=1) or self.values.std(ddof=1)) / figure.standard_error) ** 2

    def unseen(self, ground: Ground) -> float:
        """The share of the ground that is far from every sample."""
        far = max(self.reach, self.survey.sites.diameter / 10)
        return float(np.mean(self.distances(ground.nodes) > far))

    def unevenness(self, ground: Ground) -> float:
        """The share of the effort that would have to move to cover the ground evenly.

        Effort is first smoothed over the gap between lines, and over a sixth of the ground's width.
        """
        if not len(ground.inside):
            return 1.0
        pooled = np.bincount(self.pools.home, self.effort_weights(ground))
        sampled, nodes = np.flatnonzero(pooled), ground.nodes
        probes = nodes[np.random.default_rng(0).permutation(len(nodes))[:_PROBES]]
        width = max(0.6 * self.reach, math.sqrt(ground.area) / 6)

        def smoothed(xy: np.ndarray, weights: np.ndarray) -> np.ndarray:
            squares = cdist(probes, xy, "sqeuclidean") / width**2
            return matmul(np.exp(-np.minimum(squares, 400) / 2), weights)

        effort = smoothed(self.pools.survey.sites.xy[sampled], pooled[sampled])
        intensity = effort / smoothed(nodes, np.ones(len(nodes)))
        return float(np.abs(intensity / intensity.mean() - 1).mean() / 2)
