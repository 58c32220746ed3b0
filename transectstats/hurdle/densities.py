"""Turns draws of a model's effects into draws of the expected density at some places."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ..numerics.algebra import matmul
from .draws import PartDraws
from .effects import Effect, Rows
from .mesh import interpolation
from .model import HurdleModel
from .spec import ABUNDANCE, OCCURRENCE

_LARGEST_EXPONENT = 38.0  # so that a square still fits in single precision
_LOGIT_ATTENUATION = 0.346  # Zeger, Liang and Albert (1988)


@dataclass(frozen=True)
class Densities:
    """(places,) ``surfaces`` by name, and (places, draws) ``draws`` in ``DensityDraws.unit``."""

    surfaces: dict[str, np.ndarray]
    draws: np.ndarray


class DensityDraws:
    """Densities are those of an average line. A factor that is not given is averaged over.

    If ``restrained``, covariates count only as far as each part sampled them, and no draw of the
    mean passes the largest sample.
    """

    def __init__(
        self, model: HurdleModel, parts: Mapping[str, PartDraws], restrained: bool
    ) -> None:
        self._model, self._parts, self._family = model, parts, model.family
        self.count = next(iter(parts.values())).field.shape[2]
        self.unit = math.exp(self._family.level(self._family.parts[-1]))
        self._log_cap = _LARGEST_EXPONENT
        self._sampled: dict[str, dict[str, tuple[float, float]]] = {part: {} for part in parts}
        self._by_lines = {
            part: self._average_line(part, draws.lines)
            for part, draws in parts.items()
            if len(draws.lines)
        }
        if restrained:
            fitted = model.fitted
            largest = float((np.array(fitted.values) / fitted.efforts).max())
            self._log_cap = min(math.log(largest / self.unit), _LARGEST_EXPONENT)
            for part, ranges in self._sampled.items():
                for name in (*model.spec.linear, *model.spec.smooth):
                    seen = self._seen(part, name)
                    ranges[name] = seen.min(), seen.max()

    def projector(self, xy: np.ndarray) -> tuple[sparse.csr_matrix, np.ndarray]:
        """The interpolation to those places that are on the mesh, and which they are."""
        nodes, weights = self._model.mesh.locate(xy)
        inside = np.isfinite(weights[:, 0])
        kept = nodes[inside], weights[inside].astype(np.float32)
        return interpolation(*kept, len(self._model.mesh.x)), inside

    def at(
        self, projector: sparse.csr_matrix, covariates: Mapping[str, np.ndarray], period: int
    ) -> Densities:
        found, etas = {}, {}
        for part in self._parts:
            etas[part], found[f"{part}_field"] = self._eta(part, projector, covariates, period)
        if OCCURRENCE not in etas:
            return self._of_one_part(etas[ABUNDANCE], found)
        chances = 1 / (1 + _exp(-etas[OCCURRENCE]))
        chance, square = _mean(chances), _mean(chances, chances)
        found[OCCURRENCE] = chance
        if ABUNDANCE not in etas:
            return Densities(
                {**found, "density": chance, "density_sd": _sd(chance, square)}, chances
            )

        amounts, amount, amount_square = self._amounts(etas[ABUNDANCE])
        densities = chances * amounts
        if self._model.spec.shares:  # a presence is then likelier where the abundance is high
            chance = _mean(densities) / np.maximum(_mean(amounts), 1e-300)
            square = _mean(densities, densities) / np.maximum(_mean(amounts, amounts), 1e-300)
        found[ABUNDANCE] = self.unit * amount
        found["density"] = self.unit * amount * chance
        found["density_sd"] = self.unit * _sd(amount * chance, amount_square * square)
        return Densities(found, densities)

    def _of_one_part(self, eta: np.ndarray, found: dict[str, np.ndarray]) -> Densities:
        densities, density, square = self._amounts(eta)
        means = densities * (self.unit * self._family.usual_effort)
        dispersions = self._parts[ABUNDANCE].dispersions.astype(np.float32)
        found[OCCURRENCE] = _mean(self._family.presence(means, dispersions))
        found[ABUNDANCE] = self.unit * _mean(densities) / np.maximum(found[OCCURRENCE], 1e-300)
        found["density"], found["density_sd"] = (
            self.unit * density,
            self.unit * _sd(density, square),
        )
        found["occurrence_field"] = found["abundance_field"]
        return Densities(found, densities)

    def _amounts(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Draws of the abundance part's mean, in the unit, and their first two moments."""
        family = self._family
        if family.name == "beta" or (family.counts and len(family.parts) > 1):
            size = self.unit * family.usual_effort
            means = family.mean(
                eta.astype(float) + math.log(size), self._parts[ABUNDANCE].dispersions
            )
            amounts = np.minimum(means / size, math.exp(self._log_cap)).astype(np.float32)
            return amounts, _mean(amounts), _mean(amounts, amounts)
        # Averages of these draws are noisy, so the moments are those of a capped lognormal.
        centre, spread = eta.mean(axis=1, dtype=float), eta.std(axis=1).astype(float) + 1e-9
        z = (self._log_cap - centre) / spread
        first, second = (
            np.exp(k * centre + (k * spread) ** 2 / 2 + special.log_ndtr(z - k * spread))
            + math.exp(k * self._log_cap) * special.ndtr(-z)
            for k in (1, 2)
        )
        return np.exp(np.minimum(eta, np.float32(self._log_cap))), first, second

    def _eta(
        self,
        part: str,
        projector: sparse.csr_matrix,
        covariates: Mapping[str, np.ndarray],
        period: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        """(places, draws) of the linear predictor less its level, and the field's mean share."""
        draws, ranges = self._parts[part], self._sampled[part]
        eta = projector @ draws.field[period % len(draws.field)]
        field = eta.mean(axis=1)
        held = {n: np.clip(x, *ranges[n]) if n in ranges else x for n, x in covariates.items()}
        rows = Rows(np.full(len(eta), period), held)
        bases: list[np.ndarray] = []
        for effect in draws.effects:
            if effect.role == "factor" and effect.name not in covariates:
                average, width = self._average_class(part, effect, sum(b.shape[1] for b in bases))
                eta += average
                bases.append(np.zeros((len(eta), width)))
            else:
                bases.append(effect.basis(rows))
        eta += matmul(np.clip(np.hstack(bases), -1e6, 1e6).astype(np.float32), draws.coefficients)
        if part in self._by_lines and self._family.is_logit(part):
            eta /= self._by_lines[part]
        elif part in self._by_lines:
            eta += self._by_lines[part]
        return eta, field

    def _average_line(self, part: str, effects: np.ndarray) -> np.ndarray:
        """What averaging over lines divides the log odds by, or adds to the logarithm.

        The lines drawn stand for all others: a lognormal's tail would add far more than any has.
        """
        if self._family.is_logit(part):
            return np.sqrt(1 + _LOGIT_ATTENUATION * effects.var(axis=0))
        return np.log(_exp(effects - effects.mean(axis=0)).mean(axis=0))

    def _average_class(self, part: str, effect: Effect, first: int) -> tuple[np.ndarray, int]:
        """Draws of the effect of the classes, mixed as sampled, and how many columns it has."""
        codes, counts = np.unique(self._seen(part, effect.name), return_counts=True)
        basis = effect.basis(Rows(np.zeros(len(codes), dtype=int), {effect.name: codes}))
        effects = basis @ self._parts[part].coefficients[first : first + basis.shape[1]]
        shares = counts / counts.sum()
        is_logit = self._family.is_logit(part)
        return shares @ effects if is_logit else np.log(shares @ np.exp(effects)), basis.shape[1]

    def _seen(self, part: str, name: str) -> np.ndarray:
        return np.array(self._model.fitted.covariates[name])[self._family.rows(part)]


def _exp(values: np.ndarray) -> np.ndarray:
    return np.exp(np.minimum(values, _LARGEST_EXPONENT))


def _sd(mean: np.ndarray, square: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(square - mean**2, 0))


def _mean(*factors: np.ndarray) -> np.ndarray:
    """The mean over the draws of a product of (places, draws) arrays."""
    sums = np.einsum(",".join(["ij"] * len(factors)) + "->i", *factors)
    return sums.astype(float) / factors[0].shape[1]
