"""Holds the level of a model's maps to its samples.

A model of logarithms can fit every sample and still miss the total: it takes the largest catches
for noise, or piles up density between the lines. So its mean over the ground beside the samples is
set against theirs. The more lines there are, and the further the two lie apart, the more the
samples decide.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..estimation.design_based import UnitMeans
from ..progress import Progress, steps
from ..sampling.design import Sampling
from ..sampling.lines import line_axes
from .densities import DensityDraws
from .model import HurdleModel

_NODES, _FEWEST_A_SAMPLE, _MOST_A_SAMPLE = 4000, 2, 12
_FEWEST_SAMPLES, _FEWEST_UNITS = 10, 4
_NODES_AT_ONCE = 500
_LINES_SHARE = 1 / 3  # of the variance, where the lines differ more than the model expects
# Many lines give a mean that no model improves on, so it counts even where the two agree.
_MANY_LINES, _MOST_TRUST = (10, 25), 0.75
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True)
class Levels:
    """The mean density beside a period's samples: by them, and by the model with its draws."""

    sampled: float
    variance: float
    freedom: float
    modelled: float
    draws: np.ndarray

    def __add__(self, other: Levels) -> Levels:
        return Levels(*(vars(self)[name] + value for name, value in vars(other).items()))


@dataclass(frozen=True)
class Anchor:
    """How a period's densities are corrected.

    Attributes
    ----------
    factor : draws the posterior's level towards the samples'.
    spread : the log standard deviation that is added to it.
    centring : takes the map's level from the posterior's mean to its median, which a few wild
        draws cannot move.
    """

    factor: float = 1.0
    spread: float = 0.0
    centring: float = 1.0

    @classmethod
    def between(cls, levels: Levels | None, has_lines: bool) -> Anchor:
        if levels is None or not min(levels.modelled, levels.draws.min()) > 0:
            return cls()
        median = float(np.median(levels.draws))
        if not levels.sampled:
            return cls(centring=median / levels.modelled)
        of_model = float(np.log(levels.draws).var())
        of_samples = math.log1p(levels.variance / levels.sampled**2)
        difference = math.log(levels.sampled / median)
        # Where the samples happen to agree closely, the model's own error is the yardstick.
        beyond_chance = max(difference**2 / max(of_samples, of_model, 1e-12) - 1, 0.0)
        trust = has_lines * float(np.interp(levels.freedom, _MANY_LINES, [0, _MOST_TRUST]))
        belief = 1 - (1 - trust) * math.exp(-beyond_chance / 2)
        student = (special.stdtrit(levels.freedom, 0.975) / special.ndtri(0.975)) ** 2
        added = max(
            belief * (student * of_samples - of_model + (1 - belief) * difference**2),
            has_lines * _LINES_SHARE * (of_samples - of_model),
            0.0,
        )
        return cls(math.exp(belief * difference), math.sqrt(added), median / levels.modelled)

    def multipliers(self, draws: int, random: np.random.Generator) -> np.ndarray:
        """One for each posterior draw."""
        noise = np.exp(self.spread * special.ndtri((np.arange(draws) + 0.5) / draws))
        return self.factor * random.permutation(noise)


def anchors(model: HurdleModel, densities: DensityDraws, progress: Progress) -> list[Anchor]:
    """One for each period. Chances and cover cannot run away, and are left as they are."""
    periods = range(len(model.data.periods))
    if model.family.is_logit(model.family.parts[-1]):
        return [Anchor()] * len(periods)
    found = [levels_of(model, densities, period) for period, _ in steps(periods, progress)]
    has_lines = model.data.line is not None
    if model.spec.has_levels:
        return [Anchor.between(each, has_lines) for each in found]
    # The structure says how the periods' levels are related, which must stay so.
    known = [each for each in found if each]
    return [Anchor.between(sum(known[1:], known[0]) if known else None, has_lines)] * len(periods)


def levels_of(model: HurdleModel, densities: DensityDraws, period: int) -> Levels | None:
    """None if the period has too few samples or lines to say."""
    fitted = model.fitted
    survey = fitted.survey(period)
    if len(survey) < _FEWEST_SAMPLES:
        return None
    sampling = Sampling(survey)
    nodes, owner = _ground_beside(sampling, fitted.line is not None)
    inside = densities.projector(nodes)[1]
    nodes, owner = nodes[inside], owner[inside]
    # A pool stands for as much line as it has samples, and a haul for the ground nearest to it.
    sizes = np.ones(len(fitted))
    if fitted.line is not None:
        sizes = np.bincount(model.pools or np.arange(len(fitted)), model.data.efforts)
    weights = sizes[survey.rows][owner] / sizes[survey.rows][owner].sum()
    units = UnitMeans.of_lines(sampling, np.bincount(owner, weights, len(survey)))
    if len(units) < _FEWEST_UNITS:
        return None
    columns = {n: np.array(fitted.covariates[n])[survey.rows][owner] for n in model.spec.covariates}
    mean, draws = 0.0, np.zeros(densities.count)
    for start in range(0, len(nodes), _NODES_AT_ONCE):
        batch = slice(start, start + _NODES_AT_ONCE)
        known = {name: column[batch] for name, column in columns.items()}
        found = densities.at(densities.projector(nodes[batch])[0], known, period)
        mean += weights[batch] @ found.surfaces["density"]
        draws += densities.unit * np.einsum("i,ij->j", weights[batch], found.draws)
    spread = units.spread("local")
    return Levels(units.mean, spread.variance, spread.freedom, float(mean), draws)


def _ground_beside(sampling: Sampling, has_lines: bool) -> tuple[np.ndarray, np.ndarray]:
    """Places up to half a gap from each sample and nearest to its unit, with that sample.

    They lie across the lines, so that none is beyond a line's end, where the coast may be.
    """
    xy, codes = sampling.survey.sites.xy, sampling.lines.codes
    count = int(np.clip(_NODES // len(xy), _FEWEST_A_SAMPLE, _MOST_A_SAMPLE))
    owner, turn = np.repeat(np.arange(len(xy)), count), np.arange(len(xy) * count)
    share = (turn % count + (owner * _GOLDEN_ANGLE) % 1) / count
    if has_lines:
        offsets = (share - 0.5)[:, None] * line_axes(codes, xy)[1][codes[owner], ::-1] * [1, -1]
    else:
        angle = turn * _GOLDEN_ANGLE
        offsets = np.sqrt(share)[:, None] / 2 * np.column_stack([np.cos(angle), np.sin(angle)])
    nodes = xy[owner] + sampling.lines.gap * offsets
    is_own = codes[cKDTree(xy).query(nodes)[1]] == codes[owner]
    return nodes[is_own], owner[is_own]
