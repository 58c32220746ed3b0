"""Averages dense samples along their lines, so that a model sees the pattern between the lines."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..grouping import firsts, renumbered, shares_within, unit_means
from ..notices import notice
from ..sites import Sites
from ..survey import Survey
from .lines import Lines, line_axes

_POOLS_A_GAP = 4  # a shorter pool shows nothing more of the ground between the lines
_WORTH_POOLING = 4  # samples in a pool
_FEWEST_POOLS, _MOST_POOLS = 40, 2000


@dataclass(frozen=True, eq=False)
class Pools:
    """``survey`` has a sample for each pool, at the pool's centre.

    Attributes
    ----------
    home : (n,) the pool of each original sample.
    shares : (n,) each sample's share of its pool's effort.
    scatter : (pools,) the variance of the values within each pool.
    length : of a pool in metres; 0 where each sample is a pool by itself.
    follows_lines : false where the samples are so many that pools are squares across the lines.
    """

    survey: Survey
    home: np.ndarray
    shares: np.ndarray
    scatter: np.ndarray
    length: float = 0.0
    follows_lines: bool = True

    @classmethod
    def none(cls, survey: Survey) -> Pools:
        return cls(survey, np.arange(len(survey)), np.ones(len(survey)), np.zeros(len(survey)))

    @property
    def note(self) -> str:
        if not self.length:
            return ""
        shape = "stretches of line" if self.follows_lines else "squares"
        sizes = {"samples": len(self.home), "pools": len(self.survey), "length": self.length}
        return notice("pooled", shape=shape, **sizes)


def poolings(
    xy: np.ndarray, lines: Lines, usual: float = 0.0
) -> Iterator[tuple[np.ndarray, float]]:
    """Each sample's pool, and the pools' length, for every length that is worth using.

    The first is a quarter of a gap, or ``usual`` if that is longer. Each next one is half as long.
    """
    length, spacing = max(usual, lines.gap / _POOLS_A_GAP), Sites.in_order(xy).spacing
    while length > spacing > 0:
        home = stretches_of(xy, lines, length)
        if not is_worth_pooling(home):
            return
        if home.max() >= _FEWEST_POOLS:
            yield home, length
        length /= 2


def is_worth_pooling(home: np.ndarray) -> bool:
    return len(home) >= _WORTH_POOLING * (home.max() + 1)


def find_pools(survey: Survey, lines: Lines) -> Pools:
    """The first of ``poolings``, made longer until there are few enough for dense algebra."""
    xy, gap = survey.sites.xy, lines.gap
    home, length = next(poolings(xy, lines), (np.arange(len(xy)), 0.0))
    follows_lines = True
    while home.max() >= _MOST_POOLS and gap > 0:
        excess, length = 1.1 * (home.max() + 1) / _MOST_POOLS, length or survey.sites.spacing
        follows_lines &= survey.sites.is_line or length * excess <= 3 * gap
        follows_lines &= lines.count < _MOST_POOLS / 2
        length *= excess if follows_lines else math.sqrt(excess)
        squares = np.floor((xy - xy.min(axis=0)) / length) @ [1, 1j]
        home = stretches_of(xy, lines, length) if follows_lines else renumbered(squares)
    if not length:
        return Pools.none(survey)
    return pooled(survey, home, length, lines.codes if follows_lines else None)


def stretches_of(xy: np.ndarray, lines: Lines, length: float) -> np.ndarray:
    """A code for each sample's stretch of its line, cut into equal ones near the length."""
    codes, gap = lines.codes, lines.gap
    centres, axes = line_axes(codes, xy)
    offsets, direction = xy - centres[codes], axes[codes]
    along = (offsets * direction).sum(axis=1)
    # A line that doubles back must not pool its two arms.
    aside = np.rint((offsets * direction[:, ::-1]) @ [1, -1] / max(gap, length))
    first, last = np.full(len(centres), np.inf), np.full(len(centres), -np.inf)
    np.minimum.at(first, codes, along)
    np.maximum.at(last, codes, along)
    pieces = np.maximum(np.rint((last - first) / length), 1)
    share = (along - first[codes]) / np.maximum(last - first, 1e-300)[codes]
    piece = np.minimum(np.floor(share * pieces[codes]), pieces[codes] - 1)
    return renumbered(np.cumsum(pieces)[codes] - piece + 1j * aside)


def pooled(survey: Survey, home: np.ndarray, length: float, codes: np.ndarray | None) -> Pools:
    """Average by effort. With no ``codes`` of lines, the pools have no sampling order."""
    sites, values = survey.sites, survey.measured()
    effort = np.ones(len(survey)) if survey.effort is None else survey.effort
    pooled_effort, shares = np.bincount(home, effort), shares_within(home, effort)

    def averaged(column: np.ndarray) -> np.ndarray:
        return np.bincount(home, shares * column)

    transect = None if codes is None else codes[firsts(home)]
    elapsed = None if sites.elapsed is None else averaged(sites.elapsed)
    means = replace(
        survey,
        sites=Sites(unit_means(home, sites.xy), np.arange(len(pooled_effort)), transect, elapsed),
        values=averaged(values),
        covariates={name: averaged(column) for name, column in survey.covariates.items()},
        ordered=survey.ordered and codes is not None,
        transect_labels=(),
        rows=None,
        effort=pooled_effort,
        site=None,
        period=None,
    )
    scatter = averaged((values - means.measured()[home]) ** 2)
    return Pools(means, home, shares, scatter, length, codes is not None)
