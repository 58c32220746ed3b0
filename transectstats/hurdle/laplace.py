"""The Laplace approximation of a latent model at one value of its hyperparameters.

The linear predictor is eta = offset + K alpha, where K = X X' + the fields' covariance. Newton's
method and the gradient follow Rasmussen and Williams (2006, sections 3.4 and 5.5.1), but K is
never formed: each field's route applies (I + W K)^-1, and X enters by the Woodbury identity.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Callable

import numpy as np

from ..errors import TransectaError
from ..numerics.algebra import matmul
from ..numerics.dense import Cholesky
from ..numerics.frontal import Tick
from .effects import Effect
from .hyper import Hyper
from .latent import Field, LatentModel, Values
from .spec import ABUNDANCE

_TOLERANCE = 2e-6  # on the linear predictor
_SMALLEST_WEIGHT = 1e-8
_DISPERSION_STEP = 1e-4
_MOST_FACTORISATIONS, _MOST_HALVINGS = 60, 30


class NoMode(TransectaError):
    def __init__(self) -> None:
        super().__init__(
            "The hurdle model could not be fitted: its effects do not settle. Look for extreme "
            "values or efforts, and try another family or fewer covariates."
        )


class _Curvature:
    """I + W K for one set of weights."""

    def __init__(self, laplace: Laplace, weights: np.ndarray) -> None:
        self.weights = np.maximum(weights, _SMALLEST_WEIGHT)
        self._design = design = laplace.design
        self.fields = [
            (field.rows, condition(self.weights[field.rows]))
            for field, condition in zip(laplace.latent.fields, laplace.conditioners)
        ]
        self.shrunk_design = self._shrink_by_fields(self.weights[:, None] * design)
        self.precision = Cholesky(np.eye(design.shape[1]) + matmul(design.T, self.shrunk_design))
        self.log_det = self.precision.log_det + sum(field.log_det for _, field in self.fields)

    def _shrink_by_fields(self, right: np.ndarray) -> np.ndarray:
        return np.vstack([field.shrink(right[rows]) for rows, field in self.fields])

    def shrink(self, right: np.ndarray) -> np.ndarray:
        """(I + W K)^-1 times a vector or matrix."""
        shrunk = self._shrink_by_fields(right.reshape(len(right), -1))
        shrunk -= matmul(self.shrunk_design, self.precision.solve(matmul(self._design.T, shrunk)))
        return shrunk.reshape(right.shape)


class Laplace:
    """``eta`` is the mode of the linear predictor, found from ``start``.

    ``log_evidence`` approximates the log density of the data given the hyperparameters. Rows
    that are ``held_out`` are predicted, but inform nothing.
    """

    def __init__(
        self,
        latent: LatentModel,
        values: Values,
        start: np.ndarray | None,
        tick: Tick,
        held_out: np.ndarray | None = None,
    ) -> None:
        self.latent, self.values = latent, values
        self._counts = np.ones(len(latent.offset), dtype=bool) if held_out is None else ~held_out
        self.design, self.likelihoods = latent.design(values), latent.likelihoods(values)
        self.priors = [field.prior(values, tick) for field in latent.fields]
        self._loadings = [latent.row_loadings(field, values)[:, None] for field in latent.fields]
        self.conditioners = [
            field.route.conditioner(prior, loading[:, 0], tick)
            for field, prior, loading in zip(latent.fields, self.priors, self._loadings)
        ]
        self.alpha, self.eta = np.zeros(len(latent.offset)), latent.offset
        self._height = self._objective(self.alpha, self.eta)
        if start is not None:
            with suppress(NoMode):  # a start that leads nowhere only costs time
                self._leap_from(start)
        self._find_mode()
        self.log_evidence = self._height - self._curvature.log_det / 2

    def derivatives(self, eta: np.ndarray) -> np.ndarray:
        """(3, rows): see ``Likelihood.derivatives``."""
        slices = self.latent.slices
        found = [each.derivatives(eta[slices[p]]) for p, each in self.likelihoods.items()]
        return np.hstack(found) * self._counts

    def _objective(self, alpha: np.ndarray, eta: np.ndarray) -> float:
        slices = self.latent.slices
        fit = np.hstack([each.log_density(eta[slices[p]]) for p, each in self.likelihoods.items()])
        return float(fit[self._counts].sum() - alpha @ (eta - self.latent.offset) / 2)

    def _at_nodes(self, index: int, right: np.ndarray) -> np.ndarray:
        field = self.latent.fields[index]
        return field.projector.T @ (self._loadings[index] * right[field.rows])

    def _at_rows(self, index: int, right: np.ndarray) -> np.ndarray:
        return self._loadings[index] * (self.latent.fields[index].projector @ right)

    def _field_times(self, index: int, right: np.ndarray) -> np.ndarray:
        return self._at_rows(index, self.priors[index].times(self._at_nodes(index, right)))

    def _times(self, vector: np.ndarray) -> np.ndarray:
        """K times a vector."""
        fields = [self._field_times(i, vector[:, None]) for i in range(len(self.priors))]
        return matmul(self.design, matmul(vector, self.design)) + np.vstack(fields)[:, 0]

    def _leap_from(self, start: np.ndarray) -> None:
        """Step from another mode, for which no ``alpha`` is known, and go on with its weights."""
        score, weights, _ = self.derivatives(start)
        self._curvature = _Curvature(self, weights)
        target = self._curvature.weights * (start - self.latent.offset) + score
        self._advance(self._curvature.shrink(target))
        self._descend()

    def _find_mode(self) -> None:
        for _ in range(_MOST_FACTORISATIONS):
            vars(self).pop("_curvature", None)  # frees the old factors first
            self._curvature = _Curvature(self, self.derivatives(self.eta)[1])
            if self._descend() < _TOLERANCE:
                return
        raise NoMode

    def _descend(self) -> float:
        """Take steps with the same factors while they shrink fast. Gives the first one's size."""
        sizes = [np.inf]
        while True:
            step = self._curvature.shrink(self.derivatives(self.eta)[0] - self.alpha)
            sizes.append(self._advance(step))
            if sizes[1] < _TOLERANCE or not _TOLERANCE / 4 < sizes[-1] < 0.6 * sizes[-2]:
                return sizes[1]

    def _advance(self, step: np.ndarray) -> float:
        """Move ``alpha`` by the step, halved until it is uphill. Gives how far ``eta`` moved."""
        change = self._times(step)
        for _ in range(_MOST_HALVINGS):
            alpha, eta = self.alpha + step, self.eta + change
            height = self._objective(alpha, eta)
            if height > self._height - 1e-10 * (1 + abs(self._height)):
                self.alpha, self.eta, self._height = alpha, eta, height
                return float(np.abs(change).max())
            step, change = step / 2, change / 2
        raise NoMode

    @cached_property
    def _sensitivities(self) -> list[tuple[np.ndarray, Callable[[], np.ndarray]]]:
        return [field.sensitivity() for _, field in self._curvature.fields]

    @cached_property
    def _whitened(self) -> np.ndarray:
        """Z such that (W^-1 + K)^-1 is the same for the fields alone, less Z Z'."""
        return self._curvature.precision.whiten(self._curvature.shrunk_design.T).T

    @property
    def weights(self) -> np.ndarray:
        return self._curvature.weights

    @cached_property
    def variance(self) -> np.ndarray:
        """The posterior variance of each row's linear predictor."""
        leverage = np.concatenate([leverage for leverage, _ in self._sensitivities])
        by_effects = ((self._whitened / self.weights[:, None]) ** 2).sum(axis=1)
        return np.maximum(leverage, 0) / self.weights + by_effects

    @cached_property
    def skew(self) -> np.ndarray:
        """The slope by ``eta`` of minus half the log determinant."""
        return self.variance * self.derivatives(self.eta)[2] / 2

    @cached_property
    def _alpha_shift(self) -> np.ndarray:
        return self._curvature.shrink(self.skew)

    @cached_property
    def shift(self) -> np.ndarray:
        """The posterior mean of ``eta`` less its mode, to first order in the skewness."""
        return self._times(self._alpha_shift)

    def coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        """Posterior mean and covariance of the standard normal coefficients."""
        return (self.alpha + self._alpha_shift) @ self.design, self._curvature.precision.inverse()

    def draw(self, pairs: int, random: np.random.Generator) -> list[np.ndarray]:
        """Antithetic posterior draws, as columns: the coefficients, then each unit field.

        A draw from the prior is moved by the kriging of its own noisy residuals.
        """
        coefficients = random.standard_normal((self.design.shape[1], pairs))
        fields = [prior.draw(pairs, random) for prior in self.priors]
        eta = np.vstack([self._at_rows(i, field) for i, field in enumerate(fields)])
        eta += matmul(self.design, coefficients)
        root = np.sqrt(self.weights)[:, None]
        pull = self._curvature.shrink(root * (root * eta + random.standard_normal(eta.shape)))
        alphas = np.column_stack([self.alpha + self._alpha_shift, -pull])
        moves = [matmul(self.design.T, alphas)]
        moves += [prior.times(self._at_nodes(i, alphas)) for i, prior in enumerate(self.priors)]
        return [
            move[:, :1] + np.hstack([move[:, 1:] + free, -move[:, 1:] - free])
            for move, free in zip(moves, [coefficients, *fields])
        ]

    def gradient(self) -> dict[Hyper, float]:
        """The slopes of ``log_evidence`` on the working scale, the mode's own movement included.

        A change dK adds trace(left' dK right) - trace((W^-1 + K_fields)^-1 dK) / 2.
        """
        latent, design = self.latent, self.design
        slopes = dict.fromkeys(latent.hypers, 0.0)
        left = np.column_stack([self.alpha / 2 + self._alpha_shift, self._whitened / 2])
        right = np.column_stack([self.alpha, self._whitened])

        by_entry = matmul(left, matmul(right.T, design)) + matmul(right, matmul(left.T, design))
        by_entry = (by_entry - self._curvature.shrunk_design) * design
        for index, effect in enumerate(latent.effects):
            self._add_loading_slopes(slopes, effect, by_entry[:, latent.owner == index].sum(axis=1))

        for index, field in enumerate(latent.fields):
            leverage, log_det_slopes = self._sensitivities[index]
            by_row = left[field.rows] * self._field_times(index, right)
            by_row += right[field.rows] * self._field_times(index, left)
            self._add_loading_slopes(slopes, field, by_row.sum(axis=1) - leverage)
            changes = self.priors[index].slopes_times(self._at_nodes(index, right))
            at_nodes = self._at_nodes(index, left)
            for hyper, change, trace in zip((field.range, field.rho), changes, log_det_slopes()):
                if hyper:
                    slopes[hyper] = np.vdot(at_nodes, change) - trace / 2

        slopes.update({hyper: self._dispersion_slope(hyper) for hyper in latent.dispersions})
        return slopes

    def _dispersion_slope(self, hyper: Hyper) -> float:
        rows, sides = self.latent.slices[ABUNDANCE], []
        for step in (-_DISPERSION_STEP, _DISPERSION_STEP):
            values = {**self.values, hyper: hyper.moved(self.values[hyper], step)}
            family = self.latent.likelihoods(values)[ABUNDANCE]
            sides.append([family.log_density(self.eta[rows]), *family.derivatives(self.eta[rows])])
        fit, score, weight, _ = np.diff(sides, axis=0)[0] / (2 * _DISPERSION_STEP)
        return float(fit.sum() + self.shift[rows] @ score - self.variance[rows] @ weight / 2)

    def _add_loading_slopes(
        self, slopes: dict[Hyper, float], component: Effect | Field, by_row: np.ndarray
    ) -> None:
        """``by_row`` holds the slopes by the logarithm of the component's loading on each row."""
        if isinstance(component.sd, Hyper):
            slopes[component.sd] += by_row.sum()
        if component.scale:
            scaled = by_row[self.latent.slices[ABUNDANCE]].sum()
            slopes[component.scale] += scaled / self.values[component.scale]
