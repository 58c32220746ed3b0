"""Straight transects placed anywhere in one stratum, from scans of it in many directions."""

from __future__ import annotations

import math

import numpy as np

from ..progress import Progress, steps
from . import plane
from .cover import Ground

_DIRECTIONS = 36
_FEWEST_ROWS, _MOST_ROWS = 400, 4000
_CANDIDATES = 1500


class _Scan:
    """The chords of close parallel rows. Rows ``stride`` apart or more are ``gap`` apart."""

    def __init__(self, boundary: np.ndarray, angle: float, gap: float) -> None:
        self._heading, self._gap = np.exp(1j * angle), gap
        turned = boundary / self._heading
        low, width = turned.imag.min(), np.ptp(turned.imag)
        self._stride = min(math.ceil(_FEWEST_ROWS * gap / width), 10 * _FEWEST_ROWS)
        self._step = max(gap / self._stride, width / _MOST_ROWS)
        count = math.ceil(width / self._step)
        self._heights = low + width / 2 + self._step * (np.arange(count) - (count - 1) / 2)
        row, starts, ends = plane.chords(turned, self._heights)
        # Chords of a row can be nearer than the gap, across a thin spit: those are drawn back.
        tight = np.where(np.diff(row) == 0, gap - (starts[1:] - ends[:-1]), 0).clip(0) / 2
        starts[1:] += tight
        ends[:-1] -= tight
        self._row, self._starts, self.lengths = row, starts, ends - starts

    def capacity(self, length: float) -> int:
        return int(self._packed(length).sum())

    def parallel(self, count: int, length: float) -> np.ndarray | None:
        """``count`` lines on as few evenly spaced rows as hold them, or else packed tight."""
        usable = self._row[self.lengths >= length]
        if not len(usable):
            return None
        first, span = usable[0], usable[-1] + 1 - usable[0]
        rows = 1
        while rows <= span // self._stride:
            picked = first + (2 * np.arange(rows) + 1) * span // (2 * rows)
            room = max(self._gap, self._step * span / rows / 2)
            slots = self._slots(length, room) * np.isin(self._row, picked)
            if slots.sum() >= count:
                return self._fill(slots, count, length)
            rows += 1 + rows // 30
        slots = self._packed(length)
        return self._fill(slots, count, length) if slots.sum() >= count else None

    def lines(self, chord: np.ndarray, offsets: np.ndarray, length: float) -> np.ndarray:
        """The (k, 2) ends of lines that begin ``offsets`` into the chords."""
        starts = self._starts[chord] + offsets + 1j * self._heights[self._row[chord]]
        return (starts[:, None] + np.array([0, length])) * self._heading

    def _slots(self, length: float, room: float) -> np.ndarray:
        return ((self.lengths + room) // (length + room)).clip(0).astype(int)

    def _packed(self, length: float) -> np.ndarray:
        slots, phase = self._slots(length, self._gap), self._row % self._stride
        return slots * (phase == np.bincount(phase, slots, 1).argmax())

    def _fill(self, slots: np.ndarray, count: int, length: float) -> np.ndarray:
        """Share the lines among chords in proportion to their lengths, and space them evenly."""
        chord, place = plane.counting(np.minimum(slots, count))
        # The last factor scatters the choice among chords of one length.
        claims = self.lengths[chord] / (place + 0.5) * (1 + 1e-6 * (chord * 0.618034 % 1))
        held = np.bincount(chord[np.argsort(-claims)[:count]], minlength=len(slots))
        chord, place = plane.counting(held)
        spare, held = self.lengths[chord] - held[chord] * length, held[chord]
        between = np.where(held > 1, np.maximum(spare / held, self._gap), 0)
        lead = (spare - (held - 1) * between) / 2
        return self.lines(chord, lead + place * (length + between), length)


class OpenWater:
    """Where straight lines fit inside (e, 2) boundary edges, along one angle or along any."""

    def __init__(
        self, boundary: np.ndarray, angle: float, fixed: bool, gap: float, progress: Progress
    ) -> None:
        turns = range(0 if not len(boundary) else 1 if fixed else _DIRECTIONS)
        self._scans = [
            _Scan(boundary, angle + math.pi * turn / _DIRECTIONS, gap)
            for turn, _ in steps(turns, progress)
        ]

    def capacity(self, length: float) -> int:
        """How many lines of this length there is room for."""
        return max((scan.capacity(length) for scan in self._scans), default=0)

    def orderly(self, count: int, length: float, ground: Ground, progress: Progress) -> np.ndarray:
        """The parallel lines that cover the ground best. ``count`` is within the capacity."""
        found: list[tuple[float, int, np.ndarray]] = []
        for scan, _ in steps(self._scans, progress):
            lines = scan.parallel(count, length)
            if lines is not None:
                found.append((ground.remoteness(lines), len(found), lines))
        return min(found)[2]

    def candidates(self, length: float, rng: np.random.Generator) -> np.ndarray:
        """The (k, 2) ends of many lines that fit, drawn at random in every allowed direction."""
        pool = []
        for scan in self._scans:
            fitting = np.flatnonzero(scan.lengths >= length)
            if len(fitting):
                odds = scan.lengths[fitting] - length / 2
                chord = rng.choice(fitting, _CANDIDATES // len(self._scans), p=odds / odds.sum())
                offsets = rng.random(len(chord)) * (scan.lengths[chord] - length)
                pool.append(scan.lines(chord, offsets, length))
        return np.concatenate(pool)
