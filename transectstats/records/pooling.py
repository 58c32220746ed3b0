"""Averages dense samples along their lines, so that a model sees the pattern between the lines."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..sites import Sites
from ..survey import Survey
from ..wording import number
from .lines import Lines, line_axes, renumbered, unit_means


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
        kind = "stretches of line" if self.follows_lines else "squares"
        return (
            f"The {len(self.home):,} samples were pooled into {len(self.survey):,} {kind} of about "
            f"{number(self.length, 2)} m."
        )


def pool_along_lines(survey: Survey, lines: Lines, length: float) -> Pools:
    """Cut each line into equal stretches near the length, and average each by effort."""
    home = stretches_of(survey.sites.xy, lines.codes, lines.gap, length)
    return _pooled(survey, home, length, lines.codes)


def stretches_of(xy: np.ndarray, codes: np.ndarray, gap: float, length: float) -> np.ndarray:
    """A code for each sample's stretch of its line."""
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


def pool_in_squares(survey: Survey, side: float) -> Pools:
    """Average the samples in each square of a grid, which leaves no sampling order."""
    column, row = np.floor((survey.sites.xy - survey.sites.xy.min(axis=0)) / side).T
    return _pooled(survey, renumbered(column + 1j * row), side, None)


def _pooled(survey: Survey, home: np.ndarray, length: float, codes: np.ndarray | None) -> Pools:
    sites, values = survey.sites, survey.measured()
    effort = np.ones(len(survey)) if survey.effort is None else survey.effort
    pooled_effort = np.bincount(home, effort)
    shares = effort / pooled_effort[home]

    def averaged(column: np.ndarray) -> np.ndarray:
        return np.bincount(home, shares * column)

    transect = None if codes is None else codes[np.unique(home, return_index=True)[1]]
    elapsed = None if sites.elapsed is None else averaged(sites.elapsed)
    pooled = replace(
        survey,
        sites=Sites(unit_means(home, sites.xy), np.arange(len(pooled_effort)), transect, elapsed),
        values=averaged(values),
        covariates={name: averaged(column) for name, column in survey.covariates.items()},
        ordered=survey.ordered and codes is not None,
        transect_labels=(),
        rows=None,
        effort=pooled_effort,
    )
    scatter = averaged((values - pooled.measured()[home]) ** 2)
    return Pools(pooled, home, shares, scatter, length, codes is not None)
