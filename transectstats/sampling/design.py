"""A survey with its design: the one object that every estimate takes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..errors import TransectaError
from ..grid import golden_lattice
from ..grouping import firsts, renumbered, shares_within, unit_means
from ..notices import notice
from ..survey import Survey, by_period
from .arrangement import Arrangement, Spans
from .clusters import FEWEST_SITES, find_sites
from .lines import Lines, find_lines, line_spreads
from .pools import Pools, find_pools
from .strata import Cells, Strata, Stratum

_FEWEST_NODES, _MOST_NODES, _NODES_A_POOL = 600, 6000, 10
_MOST_LATTICE_POINTS = 1e6
_COVERED = 0.25  # sites that take up this share of an area are no mere points in it
# Of ``reach``: enough for the ground between even lines, and little beside a lone one.
BETWEEN_LINES = 0.6


@dataclass(frozen=True)
class Coverage:
    """How a stratum was covered.

    Attributes
    ----------
    is_systematic : by evenly spaced lines.
    has_extra_lines : by lines across it, and by short ones too.
    beyond_ends, remote : its shares beyond the ends of the lines, and far from every sample.
    """

    is_systematic: bool
    has_extra_lines: bool
    beyond_ends: float
    remote: float


class Sampling:
    """The periods, strata, sites, lines, effort and pools of a survey, each worked out once.

    ``area`` is one polygon, several, or ``Strata``. With none, it is the default outline.
    """

    def __init__(self, survey: Survey, area: Any = None, may_guess_sites: bool = True) -> None:
        if survey.sites.xy.shape[1] != 2:
            raise TransectaError("Areas and maps need two coordinates. Give an (n, 2) array.")
        self.survey, self.values, self._area = survey, survey.measured(), area
        self._may_guess_sites = may_guess_sites
        self.effort = np.ones(len(survey)) if survey.effort is None else survey.effort

    @cached_property
    def periods(self) -> dict[str, Sampling]:
        """Each period's own samples, over the same strata."""
        if self.survey.period is None or len(self.survey.period.labels) == 1:
            return dict.fromkeys(self.survey.period.labels if self.survey.period else ["all"], self)
        return {label: Sampling(own, self.areas) for label, own in by_period(self.survey).items()}

    @cached_property
    def lines(self) -> Lines:
        return find_lines(self.survey.sites)

    @cached_property
    def pools(self) -> Pools:
        return find_pools(self.survey, self.lines)

    @cached_property
    def sites(self) -> np.ndarray | None:
        """A code for each sample's site: as declared, or else groups of lines far apart."""
        if self.survey.site:
            return self.survey.site.codes
        if not self._may_guess_sites or self.lines.kind not in ("transects", "legs"):
            return None
        some = firsts(self.pools.home)
        line = renumbered(self.lines.codes[some])
        found = find_sites(self.survey.sites.xy[some], line, np.zeros(len(some), dtype=int))
        if found is None or len(set(line)) < self.lines.count:
            return None
        of_line = np.empty(self.lines.count, dtype=np.intp)
        of_line[self.lines.codes[some]] = found
        return of_line[self.lines.codes]

    @cached_property
    def areas(self) -> Strata:
        if self._area is not None:
            return Strata.of(self._area)
        if not has_shapely():
            return Strata.of(self.among_samples())
        from .outline import surveyed_outline

        return Strata.of(surveyed_outline(self.survey.sites.xy))

    @cached_property
    def strata(self) -> list[Stratum]:
        return list(map(self.stratum_of, self.areas.shapes, self.areas.names))

    @cached_property
    def whole(self) -> Stratum:
        """All the strata as one."""
        return self.strata[0] if len(self.areas) == 1 else self.stratum_of(self.areas.whole)

    def stratum_of(self, shape: Any, name: str = "", nodes: int | None = None) -> Stratum:
        """Of a shapely polygon or of ``Cells``."""
        xy = self.survey.sites.xy
        if isinstance(shape, Cells):
            inside, places = np.flatnonzero(shape.holds(xy)), shape.nodes
        else:
            from ..geometry import covers, even_points  # the rest works without shapely

            corners = np.reshape(shape.bounds, (2, 2)) + np.array([[-1], [1]]) * self.reach
            near = np.flatnonzero(((xy >= corners[0]) & (xy <= corners[1])).all(axis=1))
            inside = near[covers(shape, xy[near])]
            places = even_points(shape, nodes or self._nodes_wanted(inside))
        sites = self._sites_in(inside, shape.area)
        are_sites = sites is not None and (
            bool(self.survey.site) or sites.max() + 1 >= FEWEST_SITES
        )
        # Sites and lines get different codes, since one stratum may go by each.
        units = -1 - sites[inside] if sites is not None and are_sites else self.lines.codes[inside]
        return Stratum(name, shape.area, places, inside, units, are_sites)

    def _sites_in(self, inside: np.ndarray, area: float) -> np.ndarray | None:
        """``sites``, unless they are themselves the area, so that their lines sample it."""
        if self.sites is None or not len(inside):
            return None
        site = renumbered(self.sites[inside])
        if self.survey.site and site.max():
            return self.sites
        # A uniform spread over a length has a variance of its square over 12.
        spreads = np.linalg.det(line_spreads(site, self.survey.sites.xy[inside]))
        is_covered = 12 * np.sqrt(np.abs(spreads)).sum() > _COVERED * area
        return None if is_covered or not np.ptp(self.sites) else self.sites

    def arrangement(self, rows: np.ndarray, units: np.ndarray) -> Arrangement:
        are_lines = self.lines.are_narrow and units.min(initial=0) >= 0
        return Arrangement(self.survey.sites.xy[rows], units, are_lines)

    def coverage(self, stratum: Stratum) -> Coverage:
        units = stratum.unit_count
        # Random places leave wide gaps, the wider the fewer they are.
        is_random = units > 2 and (self.is_scattered or stratum.are_sites)
        by_chance = math.sqrt(stratum.area / units) if is_random else 0.0
        far = max(self.reach, self.survey.sites.diameter / 10)
        remote = float(np.mean(self.distances(stratum.nodes) > max(far, by_chance)))
        lines = self.arrangement(stratum.inside, stratum.units) if units > 1 else None
        if not (lines and lines.are_lines):
            return Coverage(False, False, 0.0, remote)
        spans = Spans(lines, stratum.nodes, stratum.area)
        return Coverage(lines.is_systematic, spans.has_extra_lines, spans.beyond_ends(), remote)

    @property
    def is_scattered(self) -> bool:
        return self.lines.kind == "samples"

    @cached_property
    def is_systematic(self) -> bool:
        """Whether the survey as a whole has evenly spaced lines."""
        return self.arrangement(np.arange(len(self.survey)), self.lines.codes).is_systematic

    def effort_weights(self, stratum: Stratum) -> np.ndarray:
        """Of the samples in it. A site is one replicate, however often it was sampled."""
        effort = self.effort[stratum.inside]
        if stratum.are_sites:
            effort = shares_within(renumbered(stratum.units), effort)
        return effort / effort.sum()

    def nearest_area_weights(self, nodes: np.ndarray, stratum: Stratum | None = None) -> np.ndarray:
        """Each sample's share of the nodes nearest to its pool, among all or those of a stratum."""
        rows = np.arange(len(self.survey)) if stratum is None else stratum.inside
        xy, effort, home = self.survey.sites.xy[rows], self.effort[rows], self.pools.home[rows]
        if stratum and stratum.are_sites:
            home = stratum.units
        cell = renumbered(home if self.pools.length or home.min() < 0 else xy @ [1, 1j])
        nearest = cKDTree(unit_means(cell, xy)).query(nodes)[1]
        counts = np.bincount(nearest, minlength=cell.max() + 1)
        weights = (counts * reliability(np.bincount(cell, effort)))[cell]
        return weights * shares_within(cell, effort) / (weights @ shares_within(cell, effort))

    @property
    def unit_note(self) -> str:
        """What the units are, and whether they were declared or guessed."""
        if self.sites is None or not any(each.are_sites for each in self.strata):
            return notice(f"units_{self.lines.kind}", count=self.lines.count)
        code = "units_sites" if self.survey.site else "units_found_sites"
        return notice(code, count=int(self.sites.max()) + 1)

    @property
    def questions(self) -> list[str]:
        """What the answer depends on, and only the user can say."""
        if self.survey.sites.is_line:
            return [notice("single_line")]
        for stratum in self.strata:
            sites = None if stratum.are_sites else self._sites_in(stratum.inside, stratum.area)
            if sites is not None and (count := len(set(sites[stratum.inside]))) > 1:
                return [notice("maybe_sites", count=count)]
        return []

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

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.pools.survey.sites.xy)

    @cached_property
    def _hull(self) -> ConvexHull:
        return ConvexHull(self.survey.sites.xy - self.survey.sites.xy[0])

    def is_among_samples(self, xy: np.ndarray, share: float = 1.0) -> np.ndarray:
        """Which (m, 2) places lie in the samples' hull, within a share of ``reach`` of a pool."""
        among = self.distances(xy) <= share * self.reach
        offsets = xy - self.survey.sites.xy[0]
        for east, north, offset in () if self.survey.sites.is_line else self._hull.equations:
            among &= offsets @ [east, north] + offset <= 0
        return among

    def among_samples(self) -> Cells:
        """Where a map can be set against the samples. Unlike an outline, it needs no shapely."""
        sites, pools = self.survey.sites, self.pools.survey.sites
        nodes, area = pools.xy, len(pools) * pools.spacing**2
        if not sites.is_line:
            box = np.append([0.0, 0.0], np.ptp(sites.xy, axis=0))
            wanted, size = self._nodes_wanted(np.arange(len(sites))), self._hull.volume
            for _ in range(2):  # the first pass measures the area
                spacing = math.sqrt(max(size / wanted, box[2] * box[3] / _MOST_LATTICE_POINTS))
                lattice = golden_lattice(box, spacing) + sites.xy.min(axis=0)
                lattice = lattice[self.is_among_samples(lattice)]
                size = max(len(lattice), 1) * spacing**2
            nodes, area = (lattice, size) if len(lattice) else (nodes, area)
        return Cells(area, nodes, lambda xy: np.ones(len(xy), dtype=bool))


def reliability(effort: np.ndarray) -> np.ndarray:
    """A stub at a line's end has a wild density, so it counts as a share of a usual sample."""
    return np.minimum(effort / np.median(effort), 1.0)


def has_shapely() -> bool:
    try:
        return find_spec("shapely") is not None
    except ValueError:
        return False
