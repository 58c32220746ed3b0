"""Places quadrats from their distance along a tape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..errors import TransectaError
from ..grouping import group_codes, renumbered
from ..io.packed_times import SECONDS_A_DAY
from ..progress import Progress, silent
from ..wording import number
from .ordering import OrderKeys, label_codes

_GPS_ERROR, _SLACK = 5.0, 0.1  # metres, and a share of the length
_FAR_PAST_THE_END = 3.0
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Tape:
    """``path`` runs from the start, in metres. Without ``has_end`` it only gives the direction."""

    name: str
    path: np.ndarray
    has_end: bool = True

    @property
    def stations(self) -> np.ndarray:
        """The distance of each vertex from the start."""
        return np.append(0, np.linalg.norm(np.diff(self.path, axis=0), axis=1).cumsum())

    def at(self, distance: np.ndarray, offset: Any = 0.0) -> np.ndarray:
        """Positions, with offsets to the right. Past its end, the path runs straight on."""
        stations = self.stations
        step = np.clip(np.searchsorted(stations, distance) - 1, 0, len(stations) - 2)
        heading = (np.diff(self.path, axis=0) / np.diff(stations)[:, None])[step]
        right = heading[:, ::-1] * (1, -1)
        ahead = (distance - stations[step])[:, None] * heading
        return self.path[step] + ahead + np.reshape(offset, (-1, 1)) * right


@dataclass(frozen=True)
class TapeCheck:
    """``read`` is the farthest quadrat, and ``mapped`` the length between the ends, or NaN."""

    tape: Tape
    quadrats: int
    read: float
    mapped: float
    disagrees: bool

    @property
    def path(self) -> np.ndarray:
        """Between the ends, or as far as the quadrats go."""
        return self.tape.path if self.tape.has_end else self.tape.at(np.array([0, self.read]))


@dataclass(frozen=True, eq=False)
class Quadrats:
    """``xy`` is NaN for a row that cannot be placed, and ``faults`` says why."""

    xy: np.ndarray
    faults: np.ndarray
    checks: tuple[TapeCheck, ...]
    warnings: tuple[str, ...]

    @property
    def is_placed(self) -> np.ndarray:
        return self.faults == ""


def tapes_from_ends(
    transect: Sequence[Any], starts: np.ndarray, ends: np.ndarray, has_end: bool = True
) -> tuple[list[Tape], np.ndarray]:
    """The distinct tapes, and each row's index among them, or -1.

    A row with no position takes that of its transect's last row that has one, or else the next.
    """
    codes, labels = label_codes(transect)
    both = np.hstack([_filled(codes, part, labels) for part in (starts, ends)])
    rows = np.flatnonzero(np.isfinite(both).all(axis=1) & (both[:, :2] != both[:, 2:]).any(axis=1))
    index = np.full(len(codes), -1)
    index[rows] = group_codes(codes[rows], *both[rows].T)
    firsts = rows[np.unique(index[rows], return_index=True)[1]]
    return [Tape(labels[codes[row]], both[row].reshape(2, 2), has_end) for row in firsts], index


def tapes_from_bearings(
    transect: Sequence[Any],
    starts: np.ndarray,
    bearings: np.ndarray,
    north: Callable[[np.ndarray], np.ndarray] | None = None,
) -> tuple[list[Tape], np.ndarray]:
    """As ``tapes_from_ends``, for bearings in degrees from north.

    ``north`` gives its direction at the starts, clockwise from the y axis, if it is not that axis.
    """
    codes, labels = label_codes(transect)
    starts, angles = _filled(codes, starts, labels), _filled(codes, bearings[:, None], labels)
    angles = angles if north is None else angles + north(starts)[:, None]
    steps = np.hstack([np.sin(np.radians(angles)), np.cos(np.radians(angles))])
    return tapes_from_ends(transect, starts, starts + steps, has_end=False)


def tapes_from_lines(
    transect: Sequence[Any], names: Sequence[Any], paths: Sequence[np.ndarray]
) -> tuple[list[Tape], np.ndarray]:
    """As ``tapes_from_ends``, for named lines. Case does not matter."""
    name_codes, named = label_codes(names)
    tapes: list[Tape] = []
    places: dict[str, int] = {}
    for code, path in zip(name_codes, paths):
        if named[code].casefold() in places:
            raise TransectaError(
                f"Several lines are called {named[code]!r}. Give each transect one line, or merge "
                "them."
            )
        path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
        if named[code] and len(path) > 1:
            places[named[code].casefold()] = len(tapes)
            tapes.append(Tape(named[code], path))
    codes, labels = label_codes(transect)
    return tapes, np.array([places.get(label.casefold(), -1) for label in labels], dtype=int)[codes]


def _filled(codes: np.ndarray, columns: np.ndarray, labels: Sequence[str]) -> np.ndarray:
    filled, order = columns.copy(), np.argsort(codes, kind="stable")
    for rows in (order, order[::-1]):
        is_known = np.isfinite(filled[rows]).all(axis=1)
        last = rows[np.maximum.accumulate(np.where(is_known, np.arange(len(rows)), 0))]
        is_same = (codes[last] == codes[rows]) & (np.array(labels) != "")[codes[rows]]
        filled[rows[is_same]] = filled[last[is_same]]
    return filled


def place_quadrats(
    tapes: Sequence[Tape],
    index: np.ndarray,
    distance: np.ndarray,
    offset: np.ndarray | None = None,
    stretch: bool = False,
    progress: Progress = silent,
) -> Quadrats:
    """Place each row on ``tapes[index]``, ``distance`` metres along and ``offset`` to the right.

    A tape measures better than two GPS fixes, so the ends give only its start and direction.
    With ``stretch``, the farthest quadrat of each tape is put on its end instead.
    """
    faults = np.full(len(index), "", dtype=object)
    faults[np.nan_to_num(distance) < 0] = "a negative distance"
    faults[~np.isfinite(distance)] = "no distance"
    faults[index < 0] = "no known tape"
    rows = np.flatnonzero(faults == "")
    rows = rows[np.argsort(index[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(index[rows])) + 1) if len(rows) else []
    usual = np.median([np.quantile(distance[group], 0.75) for group in groups] or [0])
    xy, checks = np.full((len(index), 2), np.nan), []
    for done, group in enumerate(groups):
        progress(done / len(groups))
        tape = tapes[index[group[0]]]
        mapped = tape.stations[-1] if tape.has_end else np.nan
        # 300 for 30, most likely.
        is_wild = distance[group] > _FAR_PAST_THE_END * np.maximum(mapped, usual)
        faults[group[is_wild]] = "a distance far past the end of the tape"
        if len(group := group[~is_wild]):
            check = _checked(tape, distance[group], mapped)
            scale = mapped / check.read if stretch and tape.has_end and check.read else 1.0
            aside = 0.0 if offset is None else np.nan_to_num(offset[group])
            xy[group] = tape.at(scale * distance[group], aside)
            checks.append(check)
    lost = [
        f"{np.count_nonzero(faults == fault):,} of {len(index):,} rows have {fault} and were not "
        f"placed, the first in row {np.argmax(faults == fault) + 1:,}."
        for fault in sorted(set(faults) - {""})
    ]
    if not checks:
        raise TransectaError(
            f"No row can be placed. {' '.join(lost)} Check the fields chosen, and that the names "
            "of the transects agree."
        )
    return Quadrats(xy, faults, tuple(checks), (*lost, *_disagreements(checks, stretch)))


def order_taken(
    quadrats: Quadrats, index: np.ndarray, distance: np.ndarray, dates: OrderKeys | None
) -> np.ndarray:
    """The placed rows by day, then by tape as they first appear, and then along the tape."""
    rows = np.flatnonzero(quadrats.is_placed)
    days = np.zeros(len(rows)) if dates is None else np.nan_to_num(dates.keys[rows], nan=np.inf)
    if dates is not None and dates.is_time and dates.is_spaced:
        days = np.floor(days / SECONDS_A_DAY)
    visits = renumbered(group_codes(days, index[rows]))
    return rows[np.lexsort((distance[rows], visits, days))]


def _checked(tape: Tape, distance: np.ndarray, mapped: float) -> TapeCheck:
    marks = np.unique(distance)
    read, step = float(marks[-1]), np.diff(marks, prepend=0).max()
    slack = _GPS_ERROR + _SLACK * read
    # The last quadrat may lie a step short of the end.
    disagrees = mapped < read - slack or mapped > read + step + slack
    return TapeCheck(tape, len(distance), read, float(mapped), bool(disagrees))


def _disagreements(checks: Sequence[TapeCheck], stretch: bool) -> list[str]:
    worst = sorted((c for c in checks if c.disagrees), key=lambda c: -abs(c.mapped - c.read))
    if not worst:
        return []
    named = "; ".join(
        f"{check.tape.name}, {number(check.read, 3)} m against {number(check.mapped, 3)} m"
        for check in worst[:_MOST_NAMED]
    )
    placing = "stretched between the ends" if stretch else "measured from the start towards the end"
    return [
        f"{len(worst):,} of {len(checks):,} tapes have a length that disagrees with their GPS "
        f"ends, most of all: {named}. Their quadrats were {placing}. Check those positions."
    ]
