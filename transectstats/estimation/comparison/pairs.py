"""The means of two groups with their joint error, which comes from their units alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc

from ...grouping import shares_within, unit_means
from ...sampling.overlap import stretches
from ..design_based import UnitMeans, joined
from ..figures import joint_freedom
from .levels import Level, Levels

_FEWEST_PAIRS, _MANY_UNITS = 2, 12
_LARGEST_SHIFT = 0.5  # of the unpaired variance; lines moved further than this are new lines
_BY_CHANCE = 0.01
_PRETEST = 0.25  # a liberal level, since a bias that is missed does more harm than some noise


@dataclass(frozen=True, eq=False)
class Pair:
    """``means`` of a reference and another group, with (2, k) ``errors``.

    The variance of a sum of the means is the sum of squares of the same sum of the errors, plus
    the ``extra`` variances. ``freedoms`` has one entry if they err together, and else two.

    Attributes
    ----------
    revisited : how many lines were paired.
    left_out : how many samples of each group lie on ground that the other lacks.
    strata_left_out : the names of the strata that one of the two lacks.
    by_area : whether samples count for the shared ground nearest to them.
    is_imputed : whether the means fill in visits that were missed.
    """

    means: np.ndarray
    errors: np.ndarray
    extra: np.ndarray
    freedoms: tuple[float, ...]
    units: int
    revisited: int = 0
    left_out: tuple[int, ...] = (0, 0)
    strata_left_out: tuple[str, ...] = ()
    by_area: bool = False
    is_imputed: bool = False

    def error_of(self, first: float, second: float) -> tuple[float, float]:
        """The error and the freedom of ``first`` times one mean plus ``second`` times the other."""
        factors = np.array([first, second])
        contrasts = factors @ self.errors
        variance = float(contrasts @ contrasts + factors**2 @ self.extra)
        if len(self.freedoms) == 1:
            return math.sqrt(variance), self.freedoms[0]
        parts = factors**2 * ((self.errors**2).sum(axis=1) + self.extra)
        return math.sqrt(variance), joint_freedom(parts.tolist(), list(self.freedoms))


def pair_of(levels: Levels, reference: int, other: int, is_timed: bool) -> Pair | None:
    """On the strata and the lines that both have; and for two times, on the same ground.

    None if either has a single unit, and so no error; or if two times share no ground.
    """
    if min(levels.own[reference].units, levels.own[other].units) < 2:
        return None
    strata = levels.strata_of(reference, other)
    two = [levels.over(group, strata) for group in (reference, other)]
    pair = _revisited(levels, two, bool(strata), levels.units.gaps[[reference, other]].max())
    if pair is None:
        pair = _unpaired(levels, two)
        if is_timed and levels.units.gaps[[reference, other]].all() and not _is_chance(levels, two):
            shared = levels.on_shared_ground(reference, other, strata)
            if not shared and _chance_of_lying_apart(*(x.units for x in two)) < _BY_CHANCE:
                return None
            if shared and _is_uneven(levels, two, shared, pair):
                left_out = tuple(np.count_nonzero(each.weights == 0) for each in shared)
                pair = replace(_unpaired(levels, shared), left_out=left_out, by_area=True)
    names = levels.area.names if levels.area and strata else ()
    return replace(pair, strata_left_out=tuple(x for k, x in enumerate(names) if k not in strata))


def _chance_of_lying_apart(first: int, second: int) -> float:
    """About that of a straight line between two random sets of places."""
    return 2 * (first + second) / math.comb(first + second, first)


def _is_chance(levels: Levels, two: Sequence[Level]) -> bool:
    """Whether scattered units may be two random draws from one area, by Hotelling's test.

    Their error then covers where they fell, and weights by area would only add noise.
    """
    # Even lines are no random draw, but a few random ones often look even.
    even = [each for each in two if each.is_systematic]
    if len(even) == 2 or any(each.units >= _MANY_UNITS for each in even):
        return False
    unit, xy = levels.units.unit, levels.sampling.survey.sites.xy
    centres = [unit_means(np.unique(unit[x.rows], return_inverse=True)[1], xy[x.rows]) for x in two]
    places, which = np.vstack(centres), np.repeat([0.0, 1.0], [len(each) for each in centres])
    places = (places - places.mean(axis=0)) / (np.ptp(places, axis=0).max() or 1.0)
    if len(which) >= 2 * _MANY_UNITS:  # enough to show a difference of spread too
        places = np.column_stack([places, places**2, places.prod(axis=1)])
    places, which = places - places.mean(axis=0), which - which.mean()
    slopes, _, rank, _ = np.linalg.lstsq(places, which, rcond=1e-6)
    unexplained = np.clip(1 - which @ places @ slopes / (which @ which), 0, 1)
    return bool(betainc((len(which) - rank - 1) / 2, max(rank, 1) / 2, unexplained) > _PRETEST)


def _is_uneven(levels: Levels, plain: Sequence[Level], shared: Sequence[Level], pair: Pair) -> bool:
    """Whether the shared ground moves the answer by enough to be worth its own noise."""
    moved = (np.abs(even.weights - own.weights).sum() / 2 for own, even in zip(plain, shared))
    if all(share < _at_edges(own) for share, own in zip(moved, plain)):
        return False
    shifts = []
    for own, even in zip(plain, shared):
        residuals = (even.weights - own.weights) * (levels.values[own.rows] - own.mean)
        shifts.append(np.bincount(levels.units.unit[own.rows], residuals))
    shift = abs(shifts[1].sum() - shifts[0].sum())
    return bool(shift > max(pair.error_of(-1, 1)[0] / 2, np.linalg.norm(np.concatenate(shifts))))


def _at_edges(level: Level) -> float:
    """The weight by which even surveys from two random starts differ: two lines, and their ends."""
    stations = len(level.rows) / level.units
    return min(2 / level.units + (stations > 2) / stations, 1 / 3)


def _unpaired(levels: Levels, two: Sequence[Level]) -> Pair:
    first, second = two
    units = [levels.units.unit[each.rows[each.weights > 0]] for each in two]
    if levels.units.are_sites and len(np.intersect1d(*units)) > 1:
        return _together(levels, [(each.rows, each.weights, each.stratum) for each in two])
    errors = np.zeros((2, len(first.contrasts) + len(second.contrasts)))
    errors[0, : len(first.contrasts)] = first.contrasts
    errors[1, len(first.contrasts) :] = second.contrasts
    means, floors = np.array([[each.mean, each.floor] for each in two]).T
    return Pair(means, errors, floors, (first.freedom, second.freedom), first.units + second.units)


def _revisited(levels: Levels, two: Sequence[Level], by_strata: bool, gap: float) -> Pair | None:
    """On the stretches of line that both have, each with one weight, so what lasts cancels."""
    line, unit, xy = levels.units.line, levels.units.unit, levels.sampling.survey.sites.xy
    visited = [np.unique(line[each.rows]) for each in two]
    if len(np.intersect1d(*visited)) < max(min(map(len, visited)) / 2, _FEWEST_PAIRS):
        return None
    both, sizes = np.concatenate([each.rows for each in two]), [len(each.rows) for each in two]
    pieces = np.split(stretches(xy[both], line[both], np.repeat([0, 1], sizes)), sizes[:1])
    common = np.intersect1d(*pieces)
    kept = [np.isin(each, common) for each in pieces]
    rows = [each.rows[some] for each, some in zip(two, kept)]
    codes = [common.searchsorted(each[some]) for each, some in zip(pieces, kept)]
    if min(len(np.unique(unit[each])) for each in rows) < 2:
        return None
    # Lines that were all moved one way differ alike on a gradient, which no spread can show.
    centres = [unit_means(code, xy[each]) for code, each in zip(codes, rows)]
    moves = centres[1] - centres[0]
    beyond_chance = (moves.mean(axis=0) ** 2 - moves.var(axis=0) / (len(moves) - 1)).sum()
    shift = 2 * len(common) * max(float(beyond_chance), 0.0) / gap**2 if gap else 0.0
    if shift > _LARGEST_SHIFT:
        return None
    by_line = [np.bincount(code, x.weights[some]) for code, x, some in zip(codes, two, kept)]
    shares = np.sum([each / (each.sum() or 1.0) for each in by_line], axis=0)
    weighted = []
    for code, each, level, some in zip(codes, rows, two, kept):
        within = level.weights[some] + 1e-300 if by_strata else levels.effort[each]
        weights = shares[code] * shares_within(code, within)
        if levels.units.are_sites and not by_strata:
            weights /= np.bincount(unit[each], weights)[unit[each]] + 1e-300
        weighted.append((each, weights / weights.sum(), level.stratum[some]))
    pair, moved = _together(levels, weighted), shift / 2 * np.array([x.variance for x in two])
    return replace(
        pair,
        extra=pair.extra + moved,
        revisited=len(np.unique(line[rows[0]])),
        left_out=tuple(np.count_nonzero(~each) for each in kept),
    )


def _together(levels: Levels, weighted: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> Pair:
    """From each group's rows, weights and strata. Deviations add up within a unit, then square."""
    unit = levels.units.unit
    units = np.unique(np.concatenate([unit[rows] for rows, _, _ in weighted]))
    means, errors, floors, freedoms = [], [], [], []
    for rows, weights, strata in weighted:
        spreads = []
        for own in (strata == each for each in np.unique(strata[weights > 0])):
            found = UnitMeans(levels.sampling, rows[own], unit[rows[own]], weights[own])
            spread = replace(found.spread("random"), freedom=found.effective_freedom)
            spreads.append(spread.times(weights[own].sum()))
        spread, error = joined(spreads), np.zeros(len(units))
        error[units.searchsorted(spread.keys[:, 0])] = spread.contrasts
        means.append(float(weights @ levels.values[rows]))
        errors.append(error)
        floors.append(levels.floor(levels.values[rows], max(len(spread.keys), 2)))
        freedoms.append(max(spread.freedom, 1.0))
    return Pair(np.array(means), np.array(errors), np.array(floors), (min(freedoms),), len(units))
