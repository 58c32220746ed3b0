"""Limited-memory BFGS that never leaves the feasible set.

scipy's optimisers step through infeasible points and cannot be told that one transect is
blocked. Here that transect's step is shortened while the others keep theirs.
"""

from __future__ import annotations

from collections import deque
from typing import Callable

import numpy as np

from ..progress import Progress
from .chains import Chains
from .clearance import Blocked
from .criteria import Criterion, Loss

Objective = Callable[[np.ndarray], Loss]
Barrier = Callable[[np.ndarray], tuple[float, np.ndarray]]

_MEMORY, _PATIENCE, _HALVINGS = 12, 8, 24


def objective(chains: Chains, criterion: Criterion, barrier: Barrier) -> Objective:
    """Criterion plus barrier, as a function of the chains' parameters."""

    def evaluate(rows: np.ndarray) -> Loss:
        points, pull_back = chains.trace(rows)
        penalty, push = barrier(points)
        value, gradient = criterion(points)
        return value + penalty, lambda: pull_back(gradient() + push)

    return evaluate


def descend(
    evaluate: Objective,
    rows: np.ndarray,
    units: np.ndarray,
    steps: int,
    tolerance: float,
    progress: Progress,
) -> np.ndarray:
    """Improve feasible ``rows`` until a few steps together gain less than ``tolerance``.

    ``units`` is the largest move of each column in one step; a zero holds the column fixed.
    """
    value, gradient = evaluate(rows)
    slope, values = gradient() * units, [value]
    history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    for step in range(steps):
        progress(step / steps)
        if np.abs(slope).sum() < tolerance:
            break
        found = _search(evaluate, rows, units, _direction(slope, history), values[-1], slope)
        if found is None:
            if not history:
                break
            history.clear()
            continue
        move, (value, gradient) = found
        rows, previous, slope = rows + move * units, slope, gradient() * units
        if np.vdot(move, slope - previous) > 1e-14:
            history.append((move, slope - previous))
        values.append(value)
        if len(values) > _PATIENCE and values[-_PATIENCE] - value < tolerance:
            break
    return rows


def _direction(slope: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """The two-loop recursion, cut to one unit."""
    if not history:
        return -0.3 * slope / np.abs(slope).max()
    direction, shares = -slope, []
    for move, change in reversed(history):
        shares.append(np.vdot(move, direction) / np.vdot(move, change))
        direction -= shares[-1] * change
    move, change = history[-1]
    direction *= np.vdot(move, change) / np.vdot(change, change)
    for (move, change), share in zip(history, reversed(shares)):
        direction += (share - np.vdot(change, direction) / np.vdot(move, change)) * move
    return direction / max(np.abs(direction).max(), 1.0)


def _search(
    evaluate: Objective,
    rows: np.ndarray,
    units: np.ndarray,
    move: np.ndarray,
    value: float,
    slope: np.ndarray,
) -> tuple[np.ndarray, Loss] | None:
    """Shorten the move until it is feasible and gains enough."""
    for _ in range(_HALVINGS):
        promised = np.vdot(slope, move)
        if promised >= 0:
            return None
        try:
            loss = evaluate(rows + move * units)
        except Blocked as blocked:
            shortened = np.where(blocked.rows[:, None], move / 2, move)
            move = shortened if np.vdot(slope, shortened) < promised / 4 else move / 2
            continue
        if loss[0] <= value + 1e-4 * promised:
            return move, loss
        move = move * np.clip(promised / (2 * (promised + value - loss[0])), 0.1, 0.5)
    return None


def affordable(criterion: Criterion, work: float, least: int, most: int) -> int:
    """How many evaluations fit in ``work``. No clock is read, so one seed gives one layout."""
    return int(np.clip(work / criterion.work, least, most))
