"""The D-optimal bends of one transect on an open plane (Bilisoly and McKenna 2011)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from ..covariance import Covariance
from ..errors import TransectaError
from ..progress import Progress, portion, steps
from .chains import SHAPE, Chains, template
from .clearance import Blocked, Clearance
from .criteria import Criterion
from .descent import affordable, descend, objective
from .rules import Rules

# A constant angle has settled long before this many stations.
_STATIONS_FOR_AN_ANGLE = 300
_MOST_WITHOUT_GRADIENT = 60
# A transect stays straight unless bends gain this much log-determinant for each station.
_NO_GAIN = 5e-4
_RANDOM_STARTS = 4
_ANNEALING_STEPS_A_TURN = 500


def best_bends(covariance: Covariance, rules: Rules, progress: Progress) -> np.ndarray:
    """The complex stations of the best lone transect, from the origin along the rules' course."""
    lone = _Lone(covariance, rules, progress)
    candidates = [np.zeros(rules.stations - 2)]
    if rules.may_bend and rules.pattern != "free":
        candidates.append(constant_turns(covariance, rules, rules.pattern, progress))
    elif rules.may_bend:
        _require_size(rules)
        patterns = [constant_turns(covariance, rules, p, progress) for p in ("zigzag", "meander")]
        candidates += patterns
    rows = [lone.row(turns) for turns in candidates]
    if rules.may_bend and rules.pattern == "free":
        search = {"gradient": _by_gradient, "annealing": _by_annealing, "powell": _by_powell}
        rows += search[rules.optimiser](lone, rows[1:], np.random.default_rng(rules.seed), progress)
    losses = np.array([lone.loss(row) if lone.is_clear(row) else math.inf for row in rows])
    losses[0] -= _NO_GAIN * rules.stations
    # Of shapes that tie but for rounding, the first is the simplest.
    points = lone.chains.trace(rows[np.argmax(losses < losses.min() + 1e-7)])[0][0]
    return points - points[0]


def constant_turns(
    covariance: Covariance, rules: Rules, pattern: str, progress: Progress
) -> np.ndarray:
    """The turns of the best zigzag or meander; all zero where straight is best."""
    short = replace(rules, stations=min(rules.stations, _STATIONS_FOR_AN_ANGLE))
    lone, signs = _Lone(covariance, short, progress), template(pattern, short.stations)

    def loss(angle: float) -> float:
        return lone.loss(lone.row(angle * signs))

    # Beyond these angles the pattern folds onto itself.
    widest = min(rules.max_turn, 160 if pattern == "zigzag" else 110)
    angles = np.radians(np.linspace(0, widest, 17))
    best = int(np.argmin([loss(angle) for angle in angles]))
    bounds = angles[max(best - 1, 0)], angles[min(best + 1, len(angles) - 1)]
    polished = minimize_scalar(loss, bounds=bounds, method="bounded").x
    angle = polished if loss(polished) < loss(angles[best]) - 1e-10 else angles[best]
    return angle * template(pattern, rules.stations)


class _Lone:
    """One transect whose chord lies along the course."""

    def __init__(self, covariance: Covariance, rules: Rules, progress: Progress) -> None:
        self.chains = Chains(
            rules.spacing, math.radians(rules.max_turn) or 1.0, None, by_chord=True
        )
        self.criterion = Criterion(
            covariance, (1, rules.stations), progress=portion(progress, 0, 0)
        )
        self.clearance = Clearance(rules.spacing)
        self._place = np.array([[0, 0, math.pi / 2 if rules.course is None else rules.course]])

    def row(self, turns: np.ndarray) -> np.ndarray:
        return self.placed(self.chains.shape(turns[None]))

    def placed(self, shape: np.ndarray) -> np.ndarray:
        return np.hstack([self._place, shape.reshape(1, -1)])

    def loss(self, row: np.ndarray) -> float:
        return self.criterion(self.chains.trace(row)[0])[0]

    def is_clear(self, row: np.ndarray) -> bool:
        try:
            self.clearance(self.chains.trace(row)[0])
        except Blocked:
            return False
        return True


def _require_size(rules: Rules) -> None:
    if rules.optimiser != "gradient" and rules.stations > _MOST_WITHOUT_GRADIENT:
        raise TransectaError(
            f"The {rules.optimiser} optimiser takes at most {_MOST_WITHOUT_GRADIENT} stations on a "
            f"transect, not {rules.stations:,}. Use the gradient optimiser."
        )


def _by_gradient(
    lone: _Lone, starts: list[np.ndarray], rng: np.random.Generator, progress: Progress
) -> list[np.ndarray]:
    legs, most = starts[0][:, SHAPE].size, affordable(lone.criterion, 3e11, 5, 300)
    if legs <= _MOST_WITHOUT_GRADIENT:
        wander = rng.normal(0, 0.4 * lone.chains.limit, (_RANDOM_STARTS, legs - 1))
        starts = starts + [lone.row(turns / 2) for turns in wander]
    starts = [row for row in starts if lone.is_clear(row)]
    evaluate = objective(lone.chains, lone.criterion, lone.clearance)
    units = np.append(np.zeros(3), np.full(legs, lone.chains.limit / 5))
    return [
        descend(evaluate, row, units, most, 1e-8 * legs, step)
        for row, step in steps(starts, progress)
    ]


def _by_annealing(
    lone: _Lone, starts: list[np.ndarray], rng: np.random.Generator, progress: Progress
) -> list[np.ndarray]:
    """Perturb one turn at a time, keeping a worse transect ever more rarely."""
    best = row = min(starts, key=lone.loss)
    least = loss = lone.loss(row)
    turns = row[:, SHAPE].size - 1
    temperatures = np.geomspace(2e-3, 1e-6, _ANNEALING_STEPS_A_TURN * turns)
    for temperature, _ in steps(temperatures.tolist(), progress):
        trial = row.copy()
        trial[0, -1 - rng.integers(turns) :] += rng.normal(0, 4 * math.sqrt(temperature))
        tried = lone.loss(trial)
        if tried < loss + temperature * rng.exponential():
            row, loss = trial, tried
        if loss < least:
            best, least = row, loss
    return [best]


def _by_powell(
    lone: _Lone, starts: list[np.ndarray], rng: np.random.Generator, progress: Progress
) -> list[np.ndarray]:
    def loss(shape: np.ndarray) -> float:
        return lone.loss(lone.placed(shape))

    found = []
    for row, _ in steps(starts, progress):
        shape = row[0, SHAPE] + rng.normal(0, 0.01, row[0, SHAPE].size)
        options = {"xtol": 1e-3, "ftol": 1e-7, "direc": 0.1 * np.eye(len(shape)), "maxiter": 30}
        found.append(lone.placed(minimize(loss, shape, method="Powell", options=options).x))
    return found
