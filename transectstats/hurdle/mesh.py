"""The triangular mesh: even over the surveyed area, and ever coarser in a buffer around it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, cKDTree

from ..errors import TransectaError

# Lengths as shares of the survey's diameter.
_BRIDGED, _MARGIN, _BUFFER, _PROBE = 0.15, 0.02, 0.2, 0.005
_ROW_HEIGHT = math.sqrt(3) / 2


class Footprint:
    """The surveyed area: the samples with a margin, and the gaps between them closed.

    A gap is closed unless a disc with a radius of 15% of the survey's diameter fits in it, or one
    with the smaller radius ``bridged``.
    """

    def __init__(self, xy: np.ndarray, bridged: float = math.inf) -> None:
        self.centre = xy.mean(axis=0)
        centred = xy - self.centre
        self.axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
        local = centred @ self.axes
        self.half_sides = np.abs(local).max(axis=0)
        self.diameter = float(np.linalg.norm(np.ptp(local, axis=0)))
        step = _PROBE * self.diameter
        self._radius = radius = min(max(bridged, 4 * step), _BRIDGED * self.diameter)
        probes = self.lattice(step, radius + 2 * step)[0]
        # Samples snapped to a fine grid keep the search quick along dense tracks.
        thinned = np.unique(np.round(local / step * 4), axis=0) * step / 4
        self._samples = cKDTree(thinned @ self.axes.T + self.centre)
        clearance = self._samples.query(probes)[0]
        self._shore = cKDTree(probes[(clearance > radius) & (clearance < radius + 2 * step)])

    def lattice(self, spacing: float, beyond: float) -> tuple[np.ndarray, np.ndarray]:
        """Points of a triangular lattice over the survey, and their two integer indices.

        They come row by row along the survey's long axis, which keeps Cholesky fronts short.
        """
        along, across = (self.half_sides + beyond) / spacing
        rows, columns = math.ceil(along / _ROW_HEIGHT), math.ceil(across) + 1
        row, column = np.mgrid[-rows : rows + 1, -columns : columns + 1].reshape(2, -1)
        local = np.column_stack([row * _ROW_HEIGHT, column + row % 2 / 2]) * spacing
        return local @ self.axes.T + self.centre, np.column_stack([row, column - row // 2])

    def distance(self, xy: np.ndarray) -> np.ndarray:
        """About how far each point lies outside the closed samples; 0 or less inside."""
        radius = self._radius
        to_samples = self._samples.query(xy)[0]
        closed = np.minimum(to_samples, radius - self._shore.query(xy)[0])
        return np.where(to_samples > radius, to_samples, closed)

    def contains(self, xy: np.ndarray) -> np.ndarray:
        return self.distance(xy) <= _MARGIN * self.diameter


@dataclass(frozen=True)
class Mesh:
    """Nodes, triangles as three node numbers each, and the ``spacing`` over the surveyed area."""

    spacing: float
    x: tuple[float, ...]
    y: tuple[float, ...]
    triangles: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        used = {node for triangle in self.triangles for node in triangle}
        sound = (
            len(self.x) == len(self.y)
            and {len(triangle) for triangle in self.triangles} == {3}
            and used == set(range(len(self.x)))
            and max(map(abs, self.x + self.y)) < 1e100
            and _areas(self.corners).min() > 1e-6 * self.spacing * self.spacing > 0
        )
        if not sound:
            raise TransectaError("The triangles and nodes make no mesh. Fit the model again.")

    @cached_property
    def _nodes_of(self) -> np.ndarray:
        return np.array(self.triangles)

    @cached_property
    def corners(self) -> np.ndarray:
        """(triangles, 3, 2) coordinates."""
        return np.column_stack([self.x, self.y])[self._nodes_of]

    @cached_property
    def _centres(self) -> cKDTree:
        return cKDTree(self.corners.mean(axis=1))

    def finite_elements(self) -> tuple[np.ndarray, sparse.csr_matrix]:
        """The lumped mass of each node and the stiffness matrix, for linear elements."""
        nodes, areas = self._nodes_of, _areas(self.corners)
        edges = np.roll(self.corners, 1, axis=1) - np.roll(self.corners, -1, axis=1)
        local = edges @ edges.transpose(0, 2, 1) / (4 * areas[:, None, None])
        places = np.repeat(nodes, 3, axis=1).ravel(), np.tile(nodes, 3).ravel()
        mass = np.bincount(nodes.ravel(), np.repeat(areas / 3, 3))
        return mass, sparse.csr_matrix((local.ravel(), places))

    def locate(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (n, 3) nodes around each point and their weights, which are NaN off the mesh."""
        tree = self._centres
        triangle, weights = np.zeros(len(xy), dtype=int), np.full((len(xy), 3), np.nan)
        pending = np.arange(len(xy))
        for count in (1, min(16, tree.n)):
            near = tree.query(xy[pending], count)[1].reshape(-1, count)
            for candidate in near.T:
                still = np.isnan(weights[pending, 0])
                points, trial = pending[still], candidate[still]
                shares = _barycentric(self.corners[trial], xy[points])
                inside = (shares > -1e-9).all(axis=1)
                triangle[points[inside]], weights[points[inside]] = trial[inside], shares[inside]
            pending = np.flatnonzero(np.isnan(weights[:, 0]))
            if not len(pending):
                break
        return self._nodes_of[triangle], weights


def interpolation(nodes: np.ndarray, weights: np.ndarray, size: int) -> sparse.csr_matrix:
    """The (n, size) matrix with ``weights`` at ``nodes``, both as ``Mesh.locate`` gives them."""
    entries = weights.flatten(), nodes.flatten(), 3 * np.arange(len(nodes) + 1)
    return sparse.csr_matrix(entries, shape=(len(nodes), size))


def build_mesh(footprint: Footprint, nodes: int) -> Mesh:
    """A mesh of about ``nodes`` nodes, those of the buffer included."""
    spacing, trials = footprint.diameter / math.sqrt(nodes), []
    for _ in range(8):
        points, coarsest = _graded_points(footprint, spacing)
        trials.append((abs(len(points) - nodes), spacing, coarsest, points))
        if trials[-1][0] < 0.02 * nodes:
            break
        spacing *= (len(points) / nodes) ** 0.55
    _, spacing, coarsest, points = min(trials, key=lambda trial: trial[0])

    # Four nodes can lie on one circle. A slight shear settles which diagonal joins them.
    local = (points - footprint.centre) @ footprint.axes / spacing
    triangles = Delaunay(local @ np.array([[1, 1e-4], [0, 1 + 1e-4]])).simplices
    corners = points[triangles]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    triangles = triangles[(longest < 1.8 * coarsest) & (_areas(corners) > 0.1 * spacing**2)]
    used, numbers = np.unique(triangles.ravel(), return_inverse=True)
    x, y = points[used].T.tolist()
    return Mesh(spacing, tuple(x), tuple(y), tuple(map(tuple, numbers.reshape(-1, 3).tolist())))


def nodes_for(footprint: Footprint, spacing: float) -> int:
    """How many nodes a mesh of this spacing has; it counts none finer than is ever built."""
    return len(_graded_points(footprint, max(spacing, _PROBE * footprint.diameter))[0])


def _graded_points(footprint: Footprint, spacing: float) -> tuple[np.ndarray, float]:
    """Nodes whose spacing doubles from ring to ring of the buffer, and the last spacing."""
    reaches, buffer = [1.0], _BUFFER * footprint.diameter / spacing + 1.5
    while reaches[-1] < buffer:
        reaches.append(min(reaches[-1] + 1.5 * 2 ** len(reaches), buffer))
    points, indices = footprint.lattice(spacing, reaches[-1] * spacing)
    distance = footprint.distance(points) / spacing
    kept = np.zeros(len(points), dtype=bool)
    for ring, reach in enumerate(reaches):
        kept |= (distance <= reach) & (indices % 2**ring == 0).all(axis=1)
    return points[kept], spacing * 2 ** (len(reaches) - 1)


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _areas(corners: np.ndarray) -> np.ndarray:
    return np.abs(_cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2


def _barycentric(corners: np.ndarray, xy: np.ndarray) -> np.ndarray:
    rays = corners - xy[:, None]
    opposite = _cross(np.roll(rays, -1, axis=1), np.roll(rays, 1, axis=1))
    return opposite / opposite.sum(axis=1, keepdims=True)
