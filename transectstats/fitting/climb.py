"""Newton steps on the average information, within bounds and a trust region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.optimize import lsq_linear

from ..numerics.dense import NotPositiveDefinite
from .likelihood import Evaluation
from .space import Space

_MOST_STEPS = 120
_LARGEST_RADIUS = 4.0
# A step that could still gain this much log-likelihood means that the climb stalled.
_STALLED_GAIN = 0.05
# In squared standard errors: a climb this near a known peak will end there.
_SAME_PEAK = 1.0
_HOPELESS = 30.0  # log-likelihood

Objective = Callable[[np.ndarray], Evaluation]


@dataclass(frozen=True, eq=False)
class Peak:
    vector: np.ndarray
    at: Evaluation
    converged: bool

    def is_near(self, vector: np.ndarray) -> bool:
        offset = vector - self.vector
        # Along a flat direction the curvature calls everything near, so limit the offset too.
        is_moderate = np.abs(offset[1:]).max(initial=0) < 1
        return bool(is_moderate and offset @ self.at.curvature @ offset < _SAME_PEAK)


@dataclass(frozen=True)
class Thrift:
    """Where evaluations are costly, a climb remembers more of its steps, the failed ones too.

    A step that promises less than ``last_gain`` is then the last, and is checked by ``height``:
    the objective without its derivatives. Past its first steps, a climb also ends where it
    ``is_futile``, given the gain that the next step promises.
    """

    last_gain: float = 0.0
    height: Objective | None = None
    is_futile: Callable[[Evaluation, float], bool] | None = None


def lags(wanted: float, at: Evaluation, promised: float) -> bool:
    """Whether a climb is far below the value wanted of it, with little left to gain."""
    return at.value + 5 * promised < wanted - _HOPELESS


def climb(
    objective: Objective,
    space: Space,
    start: np.ndarray,
    tolerance: float,
    known: Sequence[Peak] = (),
    thrift: Thrift | None = None,
) -> Peak:
    """Go uphill until a step promises less than ``tolerance``, or heads for a known peak."""
    vector, here, radius = start, objective(start), 1.0
    secants: list[tuple[np.ndarray, np.ndarray]] = []
    has_turned = False
    for taken in range(_MOST_STEPS):
        curvature = _corrected(here.curvature, secants[-6:] if thrift else secants[-2:])
        step, promised = _best_step(here, curvature, space, vector, radius)
        if promised < tolerance:
            if not has_turned and (turned := space.turned(vector)) is not None:
                vector, here, radius, secants, has_turned = turned, objective(turned), 1.0, [], True
                continue
            _, remaining = _best_step(here, here.curvature, space, vector, max(radius, 0.1))
            return Peak(vector, here, remaining < max(_STALLED_GAIN, 10 * tolerance))
        if taken > 1 and thrift and thrift.is_futile and thrift.is_futile(here, promised):
            return Peak(vector, here, False)
        for peak in known:
            if peak.is_near(vector + step):
                return peak
        length = space.step_radius(vector, step)
        target = np.clip(vector + step, space.lower, space.upper)
        try:
            if thrift and thrift.height and promised < thrift.last_gain:
                last = _with_slopes(thrift.height(target), here, here.gradient - curvature @ step)
                ends = (Peak(vector, here, True), Peak(target, last, True))
                return max(ends, key=lambda end: end.at.value)
            trial = objective(target)
            delivered = (trial.value - here.value) / promised
            # Far from the peak the curvature changes too fast for a secant to say anything.
            is_telling = promised < 2 and (delivered > 0 or thrift)
            secants = [*secants, (step, here.gradient - trial.gradient)] if is_telling else []
        except NotPositiveDefinite:
            delivered, secants = -1.0, []
        if delivered > 0:
            vector, here = target, trial
        if not delivered > 0.25:
            radius = length / 2.5
        elif delivered > 0.6:
            radius = min(max(radius, 2 * length), _LARGEST_RADIUS)
    return Peak(vector, here, False)


def _with_slopes(at: Evaluation, near: Evaluation, gradient: np.ndarray) -> Evaluation:
    """An evaluation with no derivatives, given those of one close by."""
    rates = near.mean_information_gradient * (at.mean_information / near.mean_information)
    return replace(at, gradient=gradient, curvature=near.curvature, mean_information_gradient=rates)


def _corrected(curvature: np.ndarray, secants: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """BFGS updates, for the average information is not the Hessian where a model fits badly."""
    for step, change in secants:
        expected = curvature @ step
        predicted, observed = step @ expected, step @ change
        if 0 < 0.1 * predicted < observed < 10 * predicted:
            curvature = curvature + np.outer(change, change) / observed
            curvature -= np.outer(expected, expected) / predicted
    return curvature


def _best_step(
    here: Evaluation, curvature: np.ndarray, space: Space, vector: np.ndarray, radius: float
) -> tuple[np.ndarray, float]:
    """The step within the limits that maximises the quadratic model, and the gain it promises."""
    if not len(vector):
        return vector, 0.0
    units = 1 / np.sqrt(np.maximum(curvature.diagonal(), 1e-10 / space.units**2))
    strengths, axes = np.linalg.eigh(curvature * np.outer(units, units))
    roots = np.sqrt(np.maximum(strengths, 1e-9))
    low, high = (limit / units for limit in space.step_limits(vector, radius))
    target = axes.T @ (here.gradient * units) / roots
    solved = lsq_linear((axes * roots).T, target, (low - 1e-300, high), method="bvls", tol=1e-14)
    step = np.clip(solved.x, low, high) * units
    return step, float(here.gradient @ step - step @ curvature @ step / 2)
