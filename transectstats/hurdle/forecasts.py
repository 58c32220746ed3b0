"""Each sample as the others predict it: all the others, or only those on other transects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from ..numerics.dense import NotPositiveDefinite
from ..progress import Progress, steps
from . import scores
from .data import HurdleData
from .families import Family
from .laplace import Laplace, NoMode
from .latent import LatentModel, Values
from .likelihoods import Likelihood
from .spec import ABUNDANCE, OCCURRENCE

_FOLDS, _FEWEST_LINES = 5, 4
_NEWTON_STEPS = 12
# Even shares of probability, since a distribution function can be close to a step.
_EVEN = special.ndtri((np.arange(48) + 0.5) / 48)
_EVEN /= _EVEN.std()
_TINY = 1e-12


@dataclass(frozen=True)
class PartForecast:
    """For the rows of one part. ``check`` is ``Likelihood.check``; ``chance`` is of a presence."""

    log_density: np.ndarray
    check: np.ndarray
    tie: np.ndarray
    chance: np.ndarray


@dataclass(frozen=True)
class Forecasts:
    """An entry for each sample; NaN for one that was not held out.

    Attributes
    ----------
    log_density : of the value seen.
    chance : of a value above zero.
    quantile : the chance of a smaller value, plus a random share of that of the same value. It
        is uniform where the model holds (Dunn and Smyth, 1996).
    """

    log_density: np.ndarray
    chance: np.ndarray
    quantile: np.ndarray

    @property
    def residuals(self) -> np.ndarray:
        """Randomised quantile residuals, which are standard normal where the model holds."""
        return special.ndtri(np.clip(self.quantile, 1e-9, 1 - 1e-9))

    @property
    def score(self) -> float:
        """Minus the mean log density; smaller is better."""
        return -float(np.nanmean(self.log_density))

    @property
    def coverage(self) -> float:
        """The share of the samples inside their central 95% prediction intervals."""
        return float(np.mean(np.abs(self.quantile[~np.isnan(self.quantile)] - 0.5) <= 0.475))

    def quantiles_given_presence(self, present: np.ndarray) -> np.ndarray:
        return np.clip(1 - (1 - self.quantile[present]) / self.chance[present], 0, 1)


def from_other_samples(laplace: Laplace) -> dict[str, PartForecast]:
    return {
        part: _forecast(
            laplace.latent, laplace.values, part, scores.left_out(laplace, part), laplace.eta[rows]
        )
        for part, rows in laplace.latent.slices.items()
    }


def from_other_lines(
    latent: LatentModel, values: Values, mode: np.ndarray, progress: Progress
) -> dict[str, PartForecast]:
    """Every fifth transect is held out in turn, and the effects are fitted again without it."""
    fold = folds_of(latent.family.data)[latent.samples]
    mean, variance = mode.copy(), np.ones(len(mode))
    for held, step in steps(np.unique(fold[fold >= 0]).tolist(), progress):
        rows = fold == held
        try:
            laplace = Laplace(latent, values, mode, partial(step, 0.0), held_out=rows)
        except (NoMode, NotPositiveDefinite):
            mean[rows] = np.nan
            continue
        mean[rows], variance[rows] = (laplace.eta + laplace.shift)[rows], laplace.variance[rows]
        del laplace  # its factors can be large
    found, unknown = {}, (fold < 0) | np.isnan(mean)
    for part, span in latent.slices.items() if (folds_of(latent.family.data) >= 0).any() else ():
        prior = np.where(unknown, mode, mean)[span], np.maximum(variance[span], _TINY)
        found[part] = _forecast(latent, values, part, prior, mode[span])
        found[part].log_density[unknown[span]] = np.nan
    return found


def folds_of(data: HurdleData) -> np.ndarray:
    """Each sample's fold, or -1 if its period has too few lines to spare one."""
    if data.line is None:
        return np.full(len(data), -1)
    line, period = np.array(data.line), np.array(data.period)
    lines = np.bincount(period[np.unique(line, return_index=True)[1]])
    return np.where(lines[period] >= _FEWEST_LINES, line % _FOLDS, -1)


def joined(family: Family, by_part: Mapping[str, PartForecast]) -> Forecasts:
    """The parts as one distribution."""
    present = np.array(family.data.values) > 0
    if OCCURRENCE in by_part:
        chance, log_density = by_part[OCCURRENCE].chance, by_part[OCCURRENCE].log_density.copy()
        below, tie = np.where(present, 1 - chance, 0.0), np.where(present, chance, 1 - chance)
        if amounts := by_part.get(ABUNDANCE):
            log_density[present] += amounts.log_density
            below[present] += chance[present] * amounts.check
            tie[present] *= amounts.tie
    else:
        whole = by_part[ABUNDANCE]
        log_density, below, tie, chance = whole.log_density, whole.check, whole.tie, whole.chance
    quantile = below + tie * np.random.default_rng(0).uniform(size=len(present))
    known = np.where(np.isnan(log_density), np.nan, 1.0)
    return Forecasts(log_density, known * chance, known * np.clip(quantile, 0, 1))


def _forecast(
    latent: LatentModel, values: Values, part: str, prior: scores.Normal, start: np.ndarray
) -> PartForecast:
    """From the normal ``prior`` of the rows' linear predictors."""
    likelihood, family = latent.likelihoods(values)[part], latent.family
    log_mass = scores.quadrature(likelihood, prior, _with_own_sample(likelihood, prior, start))[1]
    log_density = special.logsumexp(log_mass, axis=0)
    etas = [prior[0] + np.sqrt(prior[1]) * node for node in _EVEN]
    chance = check = np.mean([likelihood.check(eta) for eta in etas], axis=0)
    if family.parts == (ABUNDANCE,):
        dispersions = [values[hyper] for hyper in latent.dispersions]
        chance = family.presence(family.mean(np.array(etas), ()), dispersions).mean(axis=0)
    tie = likelihood.has_mass * np.exp(np.minimum(log_density, 0))
    return PartForecast(log_density, check, tie, np.clip(chance, _TINY, 1 - _TINY))


def _with_own_sample(
    likelihood: Likelihood, prior: scores.Normal, start: np.ndarray
) -> scores.Normal:
    """Where the prior times the likelihood peaks, and how wide it is there."""
    (mean, variance), eta = prior, start
    for _ in range(_NEWTON_STEPS):
        score, weight, _ = likelihood.derivatives(eta)
        precision = weight + 1 / variance
        eta = eta + np.clip((score - (eta - mean) / variance) / precision, -1, 1)
    return eta, 1 / precision
