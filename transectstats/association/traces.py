"""The effective sample size M of a correlation, from two autocorrelation matrices.

M = 1 + tr(B U) tr(B V) / tr(B U B V), where B = I - 11'/n centres (Dutilleul, Pelletier and
Alpargu 2008, equation 5). The traces need only sums of entries, so no matrix is ever held.
"""

from __future__ import annotations

import math

import numpy as np

from ..covariance import Covariance
from ..numerics.algebra import inner
from ..progress import Progress, silent
from ..sites import Sites
from .pairs import PairSums, tiles


def binned_ess(sums: PairSums, first: np.ndarray, second: np.ndarray) -> float:
    """M where each correlation is constant within a bin; ``first`` and ``second`` are (bins,)."""
    entries = len(sums.xy) + sums.counts @ (first * second)
    return _ess(1 + sums.row_sums(first), 1 + sums.row_sums(second), entries)


def theoretical_ess(
    sites: Sites, first: Covariance, second: Covariance, progress: Progress = silent
) -> float:
    """The effective sample size of the correlation between two processes of known covariance.

    This is 1 + tr(B U) tr(B V) / tr(B U B V), for the two correlation matrices U and V at the
    sites and the centring matrix B. It exceeds n where U and V differ in sign. Serial parts and
    anisotropy count. Time grows as n^2, and memory as n.
    """
    row_sums, entries = np.zeros((2, len(sites))), 0.0
    for rows, columns in tiles(len(sites), progress):
        here, there = sites.take(rows), sites.take(columns)
        blocks = [model.between(here, there) / model.sill for model in (first, second)]
        for total, block in zip(row_sums, blocks):
            if rows == columns:
                np.fill_diagonal(block, 1.0)
            else:
                total[columns] += block.sum(axis=0)
            total[rows] += block.sum(axis=1)
        entries += (1 + (rows != columns)) * inner(*blocks)
    return _ess(row_sums[0], row_sums[1], entries)


def _ess(first_rows: np.ndarray, second_rows: np.ndarray, entries: float) -> float:
    """M from U1, V1 and tr(UV); NaN where the variance of r would not be positive."""
    n, first_mean, second_mean = len(first_rows), first_rows.mean(), second_rows.mean()
    joint = entries - 2 * (first_rows @ second_rows) / n + first_mean * second_mean
    return float(1 + (n - first_mean) * (n - second_mean) / joint) if joint > 0 else math.nan
