"""Two ways to condition a field on weighted samples. They give the same numbers.

With K the field's covariance at the samples and W the diagonal of weights, ``NodeRoute``
factorises the sparse precision of all nodes and periods, and ``SampleRoute`` the dense
I + W^1/2 K W^1/2. The first suits many samples, and the second a fine mesh over many periods.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import sparse

from ..errors import TransectaError
from ..numerics.algebra import inner
from ..numerics.dense import Cholesky
from ..numerics.frontal import Pattern, SparseCholesky, Tick
from .field import Elements, FieldPrior
from .mesh import Mesh, interpolation

# For each field; the two parts' fields can be held at once.
_MOST_BYTES = 1.5e9
# A larger dense factorisation could not be cancelled in time.
_MOST_DENSE_SAMPLES = 3500
_COLUMNS_AT_ONCE = 512


@dataclass(frozen=True)
class Conditioned:
    """``shrink(B)`` is (I + W K)^-1 B, and ``log_det`` is that of I + W K.

    ``sensitivity()`` costs an inverse. It gives the posterior variance at each sample times its
    weight, and the slopes of ``log_det`` by range and rho if they are asked for.
    """

    shrink: Callable[[np.ndarray], np.ndarray]
    log_det: float
    sensitivity: Callable[[], tuple[np.ndarray, Callable[[], np.ndarray]]]


Conditioner = Callable[[np.ndarray], Conditioned]


@dataclass(frozen=True)
class Placement:
    """Each sample's three nodes, their weights, and its period among ``periods``."""

    nodes: np.ndarray
    weights: np.ndarray
    period: np.ndarray
    periods: int


class NodeRoute:
    """``linked`` says whether successive periods are correlated."""

    def __init__(self, elements: Elements, placement: Placement, linked: bool) -> None:
        nodes, periods = len(elements.mass), placement.periods
        size = nodes * periods
        # Unlinked periods are eliminated one after another, so that a front holds only one.
        node_stride, period_stride = (periods, 1) if linked else (1, nodes)
        lags = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
        in_time = np.nonzero(lags <= int(linked))
        rows, columns = (
            np.add.outer(node.astype(np.int64) * node_stride, period * period_stride).ravel()
            for node, period in zip(elements.pairs, in_time)
        )
        lower = np.flatnonzero(rows >= columns)
        lower = lower[np.argsort(columns[lower] * size + rows[lower])]
        rows, columns = rows[lower], columns[lower]
        self._space_entry, time_entry = np.divmod(lower, len(in_time[0]))
        self._time_entry = in_time[0][time_entry], in_time[1][time_entry]
        self._twice_off_diagonal = np.where(rows == columns, 1.0, 2.0)
        width = int(np.clip(_front(elements) * node_stride / 4, 56, 160))
        self._pattern = Pattern(rows, columns, width)

        # A pair of these is keyed by a product, which overflows Windows' 32-bit default integers.
        unknowns = (
            placement.nodes.astype(np.int64) * node_stride
            + placement.period[:, None] * period_stride
        )
        self._projector = interpolation(unknowns, placement.weights, size)
        first, second = np.triu_indices(3)
        ends = unknowns[:, first], unknowns[:, second]
        entry = np.searchsorted(columns * size + rows, np.minimum(*ends) * size + np.maximum(*ends))
        products = placement.weights[:, first] * placement.weights[:, second]
        self._products = sparse.csr_matrix(
            (products.ravel(), entry.ravel(), 6 * np.arange(len(entry) + 1)),
            shape=(len(entry), len(rows)),
        )

    def conditioner(self, prior: FieldPrior, loading: np.ndarray, tick: Tick) -> Conditioner:
        """``loading`` multiplies the field at each sample."""
        space, space_slope = (values[self._space_entry] for values in prior.space_precision())
        time, time_slope = (values[self._time_entry] for values in prior.time_precision())
        projector = sparse.diags(loading) @ self._projector
        transposed = projector.T

        def condition(weights: np.ndarray) -> Conditioned:
            loaded = weights * loading**2
            factor = SparseCholesky(self._pattern, space * time + self._products.T @ loaded, tick)

            def shrink(right: np.ndarray) -> np.ndarray:
                return right - weights[:, None] * (projector @ factor.solve(transposed @ right))

            def sensitivity() -> tuple[np.ndarray, Callable[[], np.ndarray]]:
                inverse = factor.selected_inverse() * self._twice_off_diagonal
                traces = np.array([inverse @ (space_slope * time), inverse @ (space * time_slope)])
                return loaded * (self._products @ inverse), lambda: traces + prior.log_det_slopes()

            return Conditioned(shrink, factor.log_det + prior.log_det, sensitivity)

        return condition


class SampleRoute:
    def __init__(self, elements: Elements, placement: Placement) -> None:
        self._projector = interpolation(placement.nodes, placement.weights, len(elements.mass))
        self._period = placement.period

    def conditioner(self, prior: FieldPrior, loading: np.ndarray, tick: Tick) -> Conditioner:
        """``loading`` multiplies the field at each sample."""
        projector = sparse.diags(loading) @ self._projector
        reaches = [
            prior.in_space(projector[start : start + _COLUMNS_AT_ONCE].T.toarray())
            for start in range(0, len(loading), _COLUMNS_AT_ONCE)
        ]
        in_space = np.hstack([projector @ reach for reach in reaches])
        covariance = in_space * self._between_samples(prior.in_time)

        def slopes(inverse: np.ndarray, root: np.ndarray) -> np.ndarray:
            # Only one triangle of the symmetric inverse is filled, so that one counts twice.
            both = inverse.T * (2 * root) * root[:, None]
            both.flat[:: len(both) + 1] /= 2
            by_range = np.hstack([projector @ prior.in_space_slope(reach) for reach in reaches])
            by_range *= self._between_samples(prior.in_time)
            by_rho = in_space * self._between_samples(prior.in_time_slope)
            return np.array([inner(both, by_range), inner(both, by_rho)])

        def condition(weights: np.ndarray) -> Conditioned:
            tick()
            root = np.sqrt(weights)
            matrix = covariance * root
            matrix *= root[:, None]
            matrix.flat[:: len(matrix) + 1] += 1
            factor = Cholesky(matrix, overwrite=True)

            def shrink(right: np.ndarray) -> np.ndarray:
                return root[:, None] * factor.solve(right / root[:, None])

            def sensitivity() -> tuple[np.ndarray, Callable[[], np.ndarray]]:
                tick()
                inverse = factor.inverse_triangle()
                return 1 - inverse.diagonal(), lambda: slopes(inverse, root)

            return Conditioned(shrink, factor.log_det, sensitivity)

        return condition

    def _between_samples(self, by_period: np.ndarray) -> np.ndarray:
        return by_period.take(self._period, axis=1).take(self._period, axis=0)


def cheaper_route(
    elements: Elements, placement: Placement, linked: bool
) -> NodeRoute | SampleRoute:
    """The route with less work."""
    samples, nodes = len(placement.nodes), len(elements.mass)
    size, front = nodes * placement.periods, _front(elements) * (placement.periods if linked else 1)
    by_samples, by_nodes = _works(samples, nodes, size, front)
    node_bytes = size * (12 * front + 4000)
    if samples <= _MOST_DENSE_SAMPLES and (by_samples < by_nodes or node_bytes > _MOST_BYTES):
        return SampleRoute(elements, placement)
    if node_bytes > _MOST_BYTES:
        enough = nodes * (_MOST_BYTES / node_bytes) ** (0.75 if linked else 1)
        raise TransectaError(
            f"A mesh of {nodes:,} nodes over {placement.periods} periods needs about "
            f"{2 * node_bytes / 1e9:.1f} GB of memory. Use {int(0.9 * enough):,} nodes or fewer, "
            "or fewer periods."
        )
    return NodeRoute(elements, placement, linked)


def work_of(mesh: Mesh, samples: int, periods: int, linked: bool) -> float:
    """The work of a factorisation by the cheaper route."""
    front = _front(Elements(mesh)) * (periods if linked else 1)
    return min(_works(samples, len(mesh.x), len(mesh.x) * periods, front))


def _works(samples: int, nodes: int, size: int, front: float) -> tuple[float, float]:
    """By samples and by nodes, in floating-point operations and their equal in copying."""
    by_samples = samples**3 / 3 + 300 * samples**2 + 700 * samples * nodes
    return by_samples, size * (2.5 * (front + 48) ** 2 + 40_000)


def _front(elements: Elements) -> float:
    """About how many nodes a front of the spatial precision holds: two rows of the mesh."""
    panels = elements.operator.panels
    return 2 * sum(len(panel.rest) for panel in panels) / max(len(panels) - 1, 1)
