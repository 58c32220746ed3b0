"""The ground that several surveys share: of an area, and of a line that was run again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..grouping import firsts, group_codes, unit_means
from .design import Sampling
from .lines import line_spreads
from .strata import Stratum

_NARROW = 25.0  # the variance along a line over that across it
_SLACK = 2.0  # steps between samples


def shared_weights(
    samplings: tuple[Sampling, Sampling], strata: tuple[Stratum, Stratum]
) -> tuple[list[np.ndarray], float]:
    """For each survey's view of one stratum, its samples' shares of the ground that both cover.

    Gives that ground's share of the stratum too. With none, there are no weights.
    """
    nodes = strata[0].nodes
    is_shared = samplings[0].is_among_samples(nodes) & samplings[1].is_among_samples(nodes)
    if not is_shared.any():
        return [], 0.0
    weights = [
        sampling.nearest_area_weights(nodes[is_shared], stratum)
        for sampling, stratum in zip(samplings, strata)
    ]
    return weights, float(is_shared.mean())


def surveyed_ground(samplings: tuple[Sampling, Sampling]) -> tuple[Stratum, Stratum]:
    """With no area: each survey's view of the ground of the smaller."""
    cells = min((each.among_samples() for each in samplings), key=lambda cells: cells.area)
    first, second = (replace(each.stratum_of(cells), name="") for each in samplings)
    return first, second


def stretches(xy: np.ndarray, line: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Codes that cut each line wherever one of its visits stopped short of the others.

    A visit of full length is whole wherever it lies, since a GPS moves a short tape about.
    """
    line = np.unique(line, return_inverse=True)[1]
    visit = group_codes(line, period)
    owner = line[firsts(visit)]
    # About each visit's own centre, so that a line that strayed sideways is still narrow.
    offsets = xy - unit_means(visit, xy)[visit]
    spreads, axes = np.linalg.eigh(line_spreads(line, offsets))
    along = ((xy - unit_means(line, xy)[line]) * axes[line, :, 1]).sum(axis=1)
    starts, ends = np.full(len(owner), np.inf), np.full(len(owner), -np.inf)
    np.minimum.at(starts, visit, along)
    np.maximum.at(ends, visit, along)
    places = np.bincount(visit[firsts(group_codes(visit, along))])
    steps, longest = (ends - starts) / np.maximum(places - 1, 1), np.zeros(len(spreads))
    np.maximum.at(longest, owner, ends - starts)
    is_short = (steps > 0) & (ends - starts + _SLACK * steps <= longest[owner] * (1 + 1e-6))
    is_short &= (spreads[:, 1] > _NARROW * spreads[:, 0])[owner]
    stretch = np.zeros(len(xy), dtype=int)
    for code in np.unique(owner[is_short]):
        own, rows = is_short & (owner == code), line == code
        cuts = np.append(starts[own] - steps[own] / 2, ends[own] + steps[own] / 2)
        stretch[rows] = np.sort(cuts).searchsorted(along[rows])
    return group_codes(line, stretch)
