"""Local kriging without seams: overlapping patches whose weights fade to zero at their edges.

A quadtree divides the plane until each square holds few samples. A prediction is the weighted
mean of those from the patches that cover it, so it is continuous from one to the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..errors import TransectaError
from ..numerics.vecchia import coarse_to_fine
from ..progress import Progress
from .system import Equations, System

# In half-sides of a square: where its weight starts to fade, ends, and how far it takes samples.
_FULL, _FADED, _SAMPLED = 0.75, 1.25, 1.5
_DEEPEST = 30
_QUADRANTS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_PROBES = np.array([[x, y] for x in (-1, 0, 1) for y in (-1, 0, 1)])


@dataclass(frozen=True, eq=False)
class Patch:
    """Indices of samples and of the targets that they serve, with each target's weight."""

    samples: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


class LocalKriging:
    def __init__(self, equations: Equations, neighbours: int) -> None:
        self._equations = equations
        self.patches = Patches(equations.covariance.reduced(equations.sites.xy), neighbours)

    def predict(
        self, xy: np.ndarray, design: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a new observation at each target."""
        equations = self._equations
        progress(0.0)
        times, sums, done = equations.times(xy), np.zeros((3, len(xy))), 0.0
        for patch in self.patches.covering(equations.covariance.reduced(xy)):
            progress(done / len(xy))
            at, weights = patch.targets, patch.weights
            system = System(equations.take(self.with_serial_neighbours(patch.samples)))
            mean, variance = system.predict(xy[at], times and times.take(at), design[at])
            # The blend's error is at most the blend of the patches' standard errors.
            sums[:, at] += weights, weights * mean, weights * np.sqrt(variance)
            done += weights.sum()
        return sums[1] / sums[0], (sums[2] / sums[0]) ** 2

    def with_serial_neighbours(self, samples: np.ndarray) -> np.ndarray:
        """Add samples taken just before and after, wherever they lie, under a serial part."""
        if not self._equations.covariance.serial_variance:
            return samples
        # Only from runs of consecutive samples: the distant, scattered ones matter too little.
        is_next = np.diff(samples) == 1
        in_runs = np.append(samples[1:][is_next], samples[:-1][is_next])
        added = np.clip(np.add.outer(in_runs, [-3, -1, 1, 3]), 0, len(self._equations.sites) - 1)
        return np.union1d(samples, added)


class Patches:
    """Divides targets among patches. The division depends on the samples alone.

    Coordinates are reduced ones, so that near means well correlated under anisotropy too.
    """

    def __init__(self, places: np.ndarray, neighbours: int) -> None:
        if places.shape[1] > 2:
            raise TransectaError("Local kriging works on a plane. Use the exact route.")
        self._places = _planar(places)
        self._neighbours = min(neighbours, len(places))
        self._tree = cKDTree(self._places, balanced_tree=False)
        # Thinned copies add distant samples, which matter when the nugget is heavy.
        subsets = coarse_to_fine(self._places, neighbours)[:-1]
        self._thinned = [(cKDTree(self._places[index]), index) for index in subsets]
        low, high = self._tree.mins, self._tree.maxes
        self._centre, self._half = (low + high) / 2, float((high - low).max()) / 2 or 1.0

    def covering(self, targets: np.ndarray, overlap: bool = True) -> Iterator[Patch]:
        """The patches that the targets need. Without ``overlap`` each is in its own square only."""
        # A target beyond the samples' square is served as the nearest point of its edge is.
        at = np.clip(_planar(targets), self._centre - self._half, self._centre + self._half)
        pending = [(self._centre, self._half, np.arange(len(at)), 0)]
        while pending:
            centre, half, served, depth = pending.pop()
            near = self._tree.query_ball_point(
                centre, _SAMPLED * half, p=np.inf, return_length=True
            )
            x, y = (at[served] - centre).T / half
            if near <= 2 * self._neighbours or depth == _DEEPEST:
                yield Patch(self._samples(centre, half), served, _fade(x) * _fade(y))
                continue
            for sign_x, sign_y in _QUADRANTS:
                if overlap:
                    reach = np.maximum(np.abs(2 * x - sign_x), np.abs(2 * y - sign_y))
                    inside = reach < _FADED
                else:
                    inside = ((x >= 0) == (sign_x > 0)) & ((y >= 0) == (sign_y > 0))
                if inside.any():
                    child = centre + half / 2 * np.array([sign_x, sign_y])
                    pending.append((child, half / 2, served[inside], depth + 1))

    def _samples(self, centre: np.ndarray, half: float) -> np.ndarray:
        count, probes = self._neighbours, centre + _SAMPLED * half * _PROBES
        within = self._tree.query_ball_point(centre, _SAMPLED * half, p=np.inf)[: 2 * count]
        found = [np.array(within, dtype=np.intp), self._tree.query(centre, count)[1]]
        found.append(self._tree.query(probes, max(count // 4, 1))[1])
        for tree, index in self._thinned:
            found.append(index[tree.query(centre, min(max(count // 4, 1), tree.n))[1]])
        return np.unique(np.concatenate([np.ravel(part) for part in found]))


def _planar(places: np.ndarray) -> np.ndarray:
    return np.pad(places, ((0, 0), (0, 2 - places.shape[1])))


def _fade(offset: np.ndarray) -> np.ndarray:
    height = np.clip((_FADED - np.abs(offset)) / (_FADED - _FULL), 0, 1)
    return height * height * (3 - 2 * height)
