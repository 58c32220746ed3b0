"""Plane geometry on points held as complex numbers, x + iy."""

from __future__ import annotations

import numpy as np


def as_complex(xy: np.ndarray) -> np.ndarray:
    return xy[..., 0] + 1j * xy[..., 1]


def as_xy(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.real * second.real + first.imag * second.imag


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.real * second.imag - first.imag * second.real


def nearest_share(points: np.ndarray, starts: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """How far along each segment, from 0 to 1, it comes nearest to the point."""
    return np.clip(dot(points - starts, steps) / np.maximum(dot(steps, steps), 1e-300), 0, 1)


def closest_approach(
    first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The shortest vector from each second segment to its first, and the share along each.

    Segments are (k, 2) pairs of ends; one side may be a single pair. Crossing ones give zero.
    """
    first, second = np.broadcast_arrays(first, second)
    a, b = first[:, 0], second[:, 0]
    u, v = first[:, 1] - a, second[:, 1] - b
    zero, one = np.zeros(len(a)), np.ones(len(a))
    on_first = np.array([zero, one, nearest_share(b, a, u), nearest_share(b + v, a, u)])
    on_second = np.array([nearest_share(a, b, v), nearest_share(a + u, b, v), zero, one])
    vectors = (a - b) + on_first * u - on_second * v
    best = dot(vectors, vectors).argmin(axis=0), np.arange(len(a))
    # Rounding decides on which side a collinear end falls, so those never count as crossing.
    noise = -((1e-9 * np.abs(u) * np.abs(v)) ** 2)
    crossing = (cross(u, b - a) * cross(u, b + v - a) < noise) & (
        cross(v, a - b) * cross(v, a + u - b) < noise
    )
    return np.where(crossing, 0, vectors[best]), on_first[best], on_second[best]


def counting(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For groups of these sizes, each member's group and its place in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def chords(edges: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where horizontal lines at the ascending heights ``rows`` run inside closed rings.

    Gives each chord's row, and the x at which it starts and ends, from the (e, 2) ring edges.
    """
    below, above = np.searchsorted(rows, np.sort(edges.imag, axis=1)).T
    edge, place = counting(above - below)
    row, (tail, head) = below[edge] + place, edges[edge].T
    x = tail.real + (rows[row] - tail.imag) * (head - tail).real / (head - tail).imag
    order = np.lexsort([x, row])
    return row[order[::2]], x[order[::2]], x[order[1::2]]


def along(line: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """The points at these distances along a polyline."""
    travelled = np.append(0, np.cumsum(np.abs(np.diff(line))))
    return np.interp(distances, travelled, line)


def length(line: np.ndarray) -> float:
    return float(np.abs(np.diff(line)).sum())


def turns(lines: np.ndarray) -> np.ndarray:
    """The change of course at each inner vertex, in radians, positive to the left."""
    legs = np.diff(lines)
    return np.angle(legs[..., 1:] * legs[..., :-1].conj())
