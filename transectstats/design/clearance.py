"""A barrier that keeps legs off the boundary, off other transects and off their own."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .plane import as_xy, closest_approach, counting

_WEIGHT = 0.01
# In spacings: how near a transect may come to itself, and where it starts to be held off.
_OWN_GAP = _OWN_ZONE = 0.15
_MOST_WALLS = 50_000


class Blocked(Exception):
    """The transects marked in ``rows`` break a constraint."""

    def __init__(self, rows: np.ndarray) -> None:
        super().__init__()
        self.rows = rows


class Clearance:
    """Adds -(1 - s)^2 log(s) for each pair of segments with a slack s under 1.

    The slack is the distance beyond the least allowed, ``gap`` between transects and ``margin``
    from the (e, 2) complex ``walls``, in units of ``zone``.
    """

    def __init__(
        self,
        spacing: float,
        zone: float = 0.0,
        gap: float = 0.0,
        walls: np.ndarray | None = None,
        margin: float = 0.0,
    ) -> None:
        self._spacing, self._zone, self._gap, self._margin = spacing, zone, gap, margin
        self._walls = None
        if walls is not None:
            piece = max(spacing, float(np.abs(np.diff(walls)).sum()) / _MOST_WALLS)
            self._walls = _cut(walls, piece)
            self._wall_tree = cKDTree(as_xy(self._walls.mean(axis=1)))
            self._wall_reach = (spacing + piece) / 2 + margin + zone

    def __call__(self, points: np.ndarray) -> tuple[float, np.ndarray]:
        """The barrier at (transects, stations) points and its gradient; or raises ``Blocked``."""
        legs = np.stack([points[:, :-1].ravel(), points[:, 1:].ravel()], axis=1)
        owner = np.repeat(np.arange(len(points)), points.shape[1] - 1)
        first, second, least, zone = self._pairs(legs, owner)
        segments = legs if self._walls is None else np.concatenate([legs, self._walls])
        vector, on_first, on_second = closest_approach(legs[first], segments[second])
        distance, moves = np.abs(vector), second < len(legs)
        slack = np.minimum((distance - least) / zone, 1)
        if (slack <= 0).any():
            touching = np.append(first[slack <= 0], second[moves & (slack <= 0)])
            raise Blocked(np.isin(np.arange(len(points)), owner[touching]))

        rate = (1 - slack) * (2 * np.log(slack) - (1 - slack) / slack)
        push = _WEIGHT * rate / zone * vector / distance
        force = np.zeros(points.size, dtype=complex)
        for leg, share, part in (
            (first, on_first, push),
            (second[moves], on_second[moves], -push[moves]),
        ):
            np.add.at(force, leg + owner[leg], (1 - share) * part)
            np.add.at(force, leg + owner[leg] + 1, share * part)
        return -_WEIGHT * float((1 - slack) ** 2 @ np.log(slack)), force.reshape(points.shape)

    def _pairs(self, legs: np.ndarray, owner: np.ndarray) -> list[np.ndarray]:
        """Segments that may be close, with each pair's least distance and zone."""
        spacing, middles = self._spacing, legs.mean(axis=1)
        tree, own_reach = cKDTree(as_xy(middles)), spacing * (1 + _OWN_GAP + _OWN_ZONE)
        reach = max(spacing + self._gap + self._zone, own_reach)
        first, second = tree.query_pairs(reach, output_type="ndarray").T
        own = owner[first] == owner[second]
        folded = (second - first > 1) & (np.abs(middles[first] - middles[second]) < own_reach)
        first, second, own = (column[~own | folded] for column in (first, second, own))
        least = np.where(own, _OWN_GAP * spacing, self._gap)
        pairs = [first, second, least, np.where(own, _OWN_ZONE * spacing, self._zone)]
        if self._walls is None:
            return pairs
        near = tree.sparse_distance_matrix(self._wall_tree, self._wall_reach, output_type="ndarray")
        limits = (np.full(len(near), limit) for limit in (self._margin, self._zone))
        return list(map(np.append, pairs, [near["i"], near["j"] + len(legs), *limits]))


def _cut(segments: np.ndarray, longest: float) -> np.ndarray:
    steps = segments[:, 1] - segments[:, 0]
    counts = np.ceil(np.abs(steps) / longest).astype(int)
    whole, place = counting(counts)
    shares = (place[:, None] + np.arange(2)) / counts[whole, None]
    return segments[whole, :1] + shares * steps[whole, None]
