"""Optimises the position, heading and bends of all transects together inside an area."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import Point
from shapely.prepared import prep

from ..covariance import Covariance
from ..progress import Progress, portion, steps
from . import plane
from .bends import best_bends
from .chains import COURSE, POSITION, SHAPE, Chains, template
from .clearance import Blocked, Clearance
from .coast import Coast
from .cover import too_close
from .criteria import Criterion, thinned
from .descent import affordable, descend, objective
from .layout import Layout, through_stations
from .placement import Placement, margin
from .region import Region, edges
from .visiting_order import visiting_order

# Gains in the loss, for each station: too little to go on; worth a less tidy layout; worth bends.
_SETTLED, _WORTHWHILE, _WORTH_A_BEND = 2e-5, 1e-3, 5e-3
_WORTH_A_FAN = 0.3  # in the logarithm of a total's variance
_FAINT_TURN = 0.03


@dataclass(frozen=True)
class _Draft:
    """(transects, stations) complex points in visiting order, with each transect's stratum."""

    points: np.ndarray
    strata: np.ndarray


def preview(placement: Placement, transects: int, progress: Progress) -> Layout:
    """The orderly straight layout, which no covariance has been asked about."""
    (ends,), strata = placement.starts(transects, False, progress)
    draft = _straight(ends, strata, placement.rules.stations)
    return _layout(placement.region, _routed(placement.region, draft, progress))


class Joint:
    """One optimisation. Every layout that it holds, from the first on, is a valid one."""

    def __init__(
        self, covariance: Covariance, placement: Placement, transects: int, progress: Progress
    ) -> None:
        region, rules = placement.region, placement.rules
        self._covariance, self._placement, self._progress = covariance, placement, progress
        self._region, self._rules, self._transects = region, rules, transects
        self._still = portion(progress, 0, 0)
        self._count = transects * rules.stations
        targets = self._targets() if rules.criterion != "d_optimal" else None
        shape, existing = (transects, rules.stations), thinned(region.existing)
        self._is_total, self._may_turn = rules.criterion == "total", True
        self._criterion = Criterion(
            covariance, shape, existing, targets, self._still, self._is_total
        )

        # How far apart lines lie when evenly spread sets the scale of every move.
        area = region.area.area
        self._pitch = min(area / (self._count * rules.spacing), math.sqrt(area / transects))
        zone = float(np.clip(self._pitch / 25, 0.1 * rules.spacing, 3 * rules.spacing))
        outlines = [stratum.area.simplify(margin(rules) / 8) for stratum in region.strata]
        walls = np.concatenate([edges(outline) for outline in outlines])
        self._clearance = Clearance(rules.spacing, zone, rules.least_gap, walls, margin(rules) / 2)
        self._insides = [prep(stratum.area) for stratum in region.strata]
        self._from_baseline = region.baseline is not None

    def run(self) -> tuple[Layout, Layout]:
        """The best layout of the pattern, and the best straight one, from which it was bent."""
        may_bend = self._rules.may_bend and self._rules.stations - self._from_baseline > 2
        split = 0.5 if may_bend else 1.0
        straight = self._best_straight(portion(self._progress, 0, split))
        plain = _layout(self._region, straight)
        if may_bend:
            bent = self._bend(straight, portion(self._progress, split, 1))
            if self._is_better(bent, straight, _WORTH_A_BEND):
                return _layout(self._region, bent), plain
        return plain, plain

    def _best_straight(self, progress: Progress) -> _Draft:
        if not self._is_total:
            return self._best_of_starts(progress)
        # Lines for a total stay parallel, as crews like them, unless a fan is clearly better.
        self._may_turn = False
        parallel = self._best_of_starts(portion(progress, 0, 0.4))
        self._may_turn = True
        turned = self._best_of_starts(portion(progress, 0.4, 1))
        self._may_turn = self._is_better(turned, parallel, _WORTH_A_FAN)
        return turned if self._may_turn else parallel

    def _best_of_starts(self, progress: Progress) -> _Draft:
        first = portion(progress, 0, 0.2)
        sets, strata = self._placement.starts(self._transects, self._may_turn, first)
        chains = Chains(self._rules.spacing, 1.0, np.zeros(self._rules.stations - 2))
        drafts = []
        for ends, begin in zip(sets, (0.2, 0.6)):
            step = portion(progress, begin, begin + 0.4)
            start = _routed(
                self._region, _straight(ends, strata, self._rules.stations), self._still
            )
            if self._from_baseline:
                moved = self._slide(start, step)
            else:
                moved = self._descend(chains, _rows(chains, start), start.strata, 120, step)
            drafts.append(min(start, moved, key=self._loss))
        return drafts[-1] if self._is_better(drafts[-1], drafts[0]) else drafts[0]

    def _slide(self, draft: _Draft, progress: Progress) -> _Draft:
        """Move transects along the baseline one at a time, in ever smaller steps."""
        rooms, rules = self._placement.rooms, self._rules
        pools = [room.candidates(rules.length) for room in rooms if isinstance(room, Coast)]
        ends, loss = draft.points[:, [0, -1]], self._loss(draft)
        shares = (0.5, -0.5, 0.5, -0.5, 0.25, -0.25, 0.25, -0.25, 0.1, -0.1, 0.1, -0.1, 0.04, -0.04)
        trials = [(share, line) for share in shares for line in range(len(ends))]
        trials = trials[: affordable(self._criterion, 4e11, 0, 600)]
        for (share, line), _ in steps(trials, progress):
            pool, rivals = pools[draft.strata[line]], sum(draft.strata == draft.strata[line])
            place = np.abs(pool - ends[line]).sum(axis=1).argmin() + share * len(pool) / rivals
            moved = ends.copy()
            moved[line] = pool[int(np.clip(round(place), 0, len(pool) - 1))]
            if too_close(moved, moved[line], self._placement.gap).sum() == 1:
                tried = self._loss(_straight(moved, draft.strata, rules.stations))
                if tried < loss - _SETTLED * rules.stations:
                    ends, loss = moved, tried
        return _routed(self._region, _straight(ends, draft.strata, rules.stations), self._still)

    def _bend(self, straight: _Draft, progress: Progress) -> _Draft:
        rules = replace(self._rules, stations=self._rules.stations - self._from_baseline)
        signs, limit = template(rules.pattern, rules.stations), math.radians(rules.max_turn)
        chains = Chains(
            rules.spacing,
            limit,
            None if rules.pattern == "free" else signs,
            by_chord=self._from_baseline or rules.bearing is not None,
            lead_in=self._from_baseline,
        )
        lone = plane.turns(best_bends(self._covariance, rules, portion(progress, 0, 0.1)))
        # Straight lines are a stationary point, from which only a faint bend lets them move.
        shapes = [min(_FAINT_TURN, limit / 4) * signs]
        if np.abs(lone).max() > np.abs(shapes[0]).max():
            shapes.append(lone)
        starts = [self._bent_rows(chains, straight, turns) for turns in shapes]
        rows = min(starts, key=lambda rows: self._criterion(chains.trace(rows)[0])[0])
        return self._descend(chains, rows, straight.strata, 250, portion(progress, 0.1, 1))

    def _bent_rows(self, chains: Chains, straight: _Draft, turns: np.ndarray) -> np.ndarray:
        """Each line bent by as much of the turns, or of their mirror image, as it has room for."""
        rows, failures = _rows(chains, straight), np.zeros(self._transects, dtype=int)
        amounts = np.array([0.99, -0.99, 0.7, -0.7, 0.4, -0.4, 0.15, -0.15, 0.03, -0.03, 0])
        while True:
            self._still(0.0)
            rows[:, SHAPE] = chains.shape(np.outer(amounts[failures], turns))
            try:
                self._barrier(chains.trace(rows)[0], straight.strata)
            except Blocked as blocked:
                yielding = blocked.rows & (amounts[failures] != 0)
                if not yielding.any():
                    raise
                failures += yielding
            else:
                return rows

    def _descend(
        self, chains: Chains, rows: np.ndarray, strata: np.ndarray, most: int, progress: Progress
    ) -> _Draft:
        rules, units = self._rules, np.zeros(rows.shape[1])
        stride = max(self._pitch / 4, rules.spacing / 4)
        if not self._from_baseline:
            units[POSITION] = stride
            may_turn = rules.bearing is None and self._may_turn
            units[COURSE] = min(3 * stride / rules.length, 0.5) * may_turn
        units[SHAPE] = min(chains.limit / 2, 0.6)
        evaluate = objective(chains, self._criterion, lambda points: self._barrier(points, strata))
        allowed = affordable(self._criterion, 1.2e9 * most, 8, most)
        rows = descend(evaluate, rows, units, allowed, _SETTLED * self._count, progress)
        moved = _Draft(chains.trace(rows)[0], strata)
        shorter = _routed(self._region, moved, self._still)
        # With a serial part the order counts, and the lines were shaped for the old one.
        return moved if self._is_better(moved, shorter) else shorter

    def _barrier(self, points: np.ndarray, strata: np.ndarray) -> tuple[float, np.ndarray]:
        # A line that crosses no wall is wholly inside if one of its stations is.
        firsts = map(Point, plane.as_xy(points[:, 0]))
        outside = np.array([not self._insides[k].contains(p) for k, p in zip(strata, firsts)])
        sharp = np.abs(plane.turns(points[:, :3])) > math.radians(self._rules.max_turn) + 1e-9
        blocked = outside | (sharp.any(axis=1) & self._from_baseline)
        if blocked.any():
            raise Blocked(blocked)
        return self._clearance(points)

    def _loss(self, draft: _Draft) -> float:
        return self._criterion(draft.points)[0]

    def _is_better(self, draft: _Draft, than: _Draft, by: float = _WORTHWHILE) -> bool:
        return self._loss(draft) < self._loss(than) - by * self._count

    def _targets(self) -> np.ndarray:
        """Enough points that the range spans several, where that can be afforded."""
        reach = self._covariance.practical_range * math.sqrt(self._covariance.anisotropy_ratio)
        wanted = 9 * self._region.area.area / reach**2
        most = float(np.clip(2e6 / self._count, 2000, 10_000))
        if self._rules.criterion == "total":
            return self._region.points(2003)
        return self._region.points(int(np.clip(wanted, 1000, most)))


def _straight(ends: np.ndarray, strata: np.ndarray, stations: int) -> _Draft:
    return _Draft(np.linspace(ends[:, 0], ends[:, 1], stations, axis=1), strata)


def _rows(chains: Chains, straight: _Draft) -> np.ndarray:
    points = straight.points
    shape = chains.shape(np.zeros((len(points), points.shape[1] - 2 - chains.lead_in)))
    place = points[:, 0] if chains.lead_in else points.mean(axis=1)
    return np.column_stack([plane.as_xy(place), np.angle(points[:, -1] - points[:, 0]), shape])


def _routed(region: Region, draft: _Draft, progress: Progress) -> _Draft:
    one_way = region.baseline is not None
    order, flipped = visiting_order(draft.points[:, [0, -1]], region.harbour, one_way, progress)
    points = draft.points[order]
    return _Draft(np.where(flipped[:, None], points[:, ::-1], points), draft.strata[order])


def _layout(region: Region, draft: _Draft) -> Layout:
    return through_stations(draft.points, [region.strata[index].name for index in draft.strata])
