"""The linear model of regionalisation: a nugget and spherical parts, fitted to a variogram.

The ranges come from weighted least squares, and then the sills from estimated generalised least
squares (Dutilleul, Pelletier and Alpargu 2008, section 3).
"""

from __future__ import annotations

from itertools import combinations

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from ..covariance import make_kernel
from ..errors import TransectaError
from ..numerics.algebra import gram, matmul
from ..numerics.dense import Cholesky
from .bins import FEWEST_PAIRS
from .correlogram import Classes, VariogramModel

_RANGE_STEP = 1.05
_MOST_WEIGHTING_SITES = 400
_MOST_REWEIGHTINGS = 20
# A second spherical part must lower chi-square by this: the 5% point for its two parameters.
_SECOND_PART_GAIN = 6.0
_spherical = make_kernel("spherical").correlation


class Regionalisation:
    """Fits any number of variables that were measured at one set of positions."""

    def __init__(self, classes: Classes) -> None:
        sums = classes.sums
        # Half the largest distance is the customary limit of a variogram.
        self._used = np.flatnonzero(classes.distances <= sums.bins.largest / 2)
        if len(self._used) < 3:
            raise TransectaError(
                "The samples are too few, or at too few distances from each other, for a variogram "
                "model. Use the variant moran."
            )
        # Without a floor, a few samples at one position would take all the weight.
        lags = np.maximum(classes.distances[self._used], sums.bins.largest / len(sums.xy))
        weights = classes.counts[self._used] / lags**2
        steps = np.arange(np.log(2 * sums.bins.largest / lags[0]) / np.log(_RANGE_STEP))
        self._ranges = lags[0] * _RANGE_STEP**steps
        correlations = _spherical(sums.distances / self._ranges[:, None])
        shapes = 1 - classes.mean(sums.counts * correlations)[:, self._used]
        candidates = range(len(shapes))
        self._single = _RangeSearch(shapes, weights, np.array(candidates)[:, None])
        self._nested = _RangeSearch(shapes, weights, np.array([*combinations(candidates[::3], 2)]))
        self._errors = _VariogramErrors(classes, self._used)

    def fit(self, semivariances: np.ndarray) -> VariogramModel:
        """The model for (classes,) semivariances."""
        observed = semivariances[self._used]
        if not observed.max() > 1e-12:
            # Constant within each cluster of samples: correlation reaches as far as can be seen.
            return VariogramModel(0.0, (1.0,), (self._ranges[-1] / 4,))
        chosen, design, sills = self._single.best(observed)
        for _ in range(_MOST_REWEIGHTINGS):
            errors = self._errors.covariance(self._ranges[chosen[0]], sills, design @ sills)
            factor = Cholesky(errors)
            white = factor.whiten(observed)
            improved, misfit = nnls(factor.whiten(design), white)
            settled = np.abs(improved - sills).sum() <= 1e-3 * sills.sum()
            sills = improved if improved.any() else sills
            if settled:
                break
        both, design, _ = self._nested.best(observed)
        nested_sills, nested_misfit = nnls(factor.whiten(design), white)
        if misfit**2 - nested_misfit**2 > _SECOND_PART_GAIN:
            chosen, sills = both, nested_sills
        return VariogramModel(sills[0], tuple(sills[1:]), tuple(self._ranges[chosen]))


class _RangeSearch:
    """Weighted least squares for every candidate set of ranges at once.

    ``shapes`` is (ranges, classes), and each row of ``sets`` picks some of them.
    """

    def __init__(self, shapes: np.ndarray, weights: np.ndarray, sets: np.ndarray) -> None:
        # Each set is tried with a nugget and without, which keeps the nugget from going negative.
        self._sets = np.repeat(sets, 2, axis=0)
        nuggets = np.zeros((len(self._sets), 1, len(weights)))
        nuggets[::2] = 1.0
        self._designs = np.hstack([nuggets, shapes[self._sets]]).transpose(0, 2, 1)
        self._roots = np.sqrt(weights / weights.sum())
        self._weighted = self._designs * self._roots[:, None]
        self._solvers = np.linalg.pinv(self._weighted, 1e-9)

    def best(self, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best set, its (classes, sills) design with the nugget first, and its sills."""
        target = self._roots * observed
        sills = np.maximum(self._solvers @ target, 0.0)
        misfit = ((np.einsum("sck,sk->sc", self._weighted, sills) - target) ** 2).sum(axis=1)
        # Of ranges that fit alike the longest is taken, whatever the rounding.
        best = np.flatnonzero(misfit <= misfit.min() + 1e-12 * target @ target)[-1]
        return self._sets[best], self._designs[best - best % 2], sills[best]


class _VariogramErrors:
    """The covariance of the semivariances of a Gaussian process, 2 tr(A_k S A_l S).

    S is the covariance of the samples and z' A_k z the semivariance of class k. The cost is cubic,
    so a larger survey is stood in for by a subset. That costs the sills some precision and adds
    no bias, since these are only the weights of a least-squares fit.
    """

    def __init__(self, classes: Classes, used: np.ndarray) -> None:
        xy = classes.sums.xy
        if len(xy) > _MOST_WEIGHTING_SITES:
            # Even steps outward from the centre give one subset in any row order or rotation.
            radii = np.linalg.norm(xy - xy.mean(axis=0), axis=1) / classes.sums.bins.largest
            outward = np.lexsort([*xy.T, radii.round(9)])
            xy = xy[outward[np.linspace(0, len(xy) - 1, _MOST_WEIGHTING_SITES).astype(int)]]
        self._distances = cdist(xy, xy)
        labels = classes.labels[classes.sums.bins.index(self._distances)]
        np.fill_diagonal(labels, -1)
        counts = np.bincount(labels[labels >= 0], minlength=len(classes.counts))[used]
        self._resolved = counts >= 2 * FEWEST_PAIRS
        self._pairs = np.minimum(classes.counts[used] / 2, len(xy))
        # Each A_k is the Laplacian of the class's pairs over twice their number.
        self._forms = -np.equal.outer(used[self._resolved], labels).astype(float)
        sites = np.arange(len(xy))
        self._forms[:, sites, sites] = -self._forms.sum(axis=2)
        self._forms /= counts[self._resolved, None, None]
        self._terms: dict[float, np.ndarray] = {}

    def covariance(self, reach: float, sills: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """For a spherical part of range ``reach``; ``expected`` holds the model's semivariances."""
        if reach not in self._terms:
            self._terms[reach] = self._traces(reach)
        nugget, partial_sill = sills
        # Classes too short for the subset to fill are taken as independent pairs.
        matrix = np.diag(2 * expected**2 / self._pairs)
        factors = 2 * np.array([nugget**2, 2 * nugget * partial_sill, partial_sill**2])
        matrix[np.ix_(self._resolved, self._resolved)] = self._terms[reach] @ factors
        return matrix + 1e-9 * matrix.diagonal().mean() * np.eye(len(matrix))

    def _traces(self, reach: float) -> np.ndarray:
        """tr(A_k A_l), tr(A_k A_l S) and tr(A_k S A_l S) for the spherical part, as (k, l, 3)."""
        rows = self._forms.reshape(-1, len(self._distances))
        weighted = matmul(rows, _spherical(self._distances / reach)).reshape(self._forms.shape)
        plain, forward, backward = (
            stack.reshape(-1, self._distances.size)
            for stack in (self._forms, weighted, weighted.transpose(0, 2, 1))
        )
        return np.dstack([gram(plain.T), matmul(plain, forward.T), matmul(forward, backward.T)])
