"""Predicts occurrence, abundance and density at new places, in every period."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..choices import DEFAULT_DRAWS, DEFAULT_SEED, FEWEST_DRAWS, MOST_DRAWS
from ..errors import TransectaError
from ..numerics.algebra import matmul
from ..progress import Progress, silent
from .draws import PartDraws, draw_parts
from .effects import Rows
from .latent import level
from .mesh import interpolation
from .model import HurdleModel
from .spec import ABUNDANCE, OCCURRENCE

_VALUES_AT_ONCE = 250_000
_MOST_BYTES = 2e9
_LARGEST_EXPONENT = 38.0


@dataclass(frozen=True)
class HurdlePrediction:
    """Posterior summaries at m places.

    Attributes
    ----------
    surfaces : (m, periods) by name, NaN off the mesh or where a covariate is missing.
        ``occurrence`` is the chance of a presence, ``abundance`` the mean where present, and
        ``density`` the mean of their product, with standard deviation ``density_sd``.
        ``occurrence_field`` and ``abundance_field`` are the spatial effects. For occurrence
        alone, the density is the chance of a presence, and nothing of abundance is given.
    sums : (periods, draws) posterior draws of the density summed over the places.
    """

    surfaces: Mapping[str, np.ndarray]
    sums: np.ndarray


class HurdlePredictor:
    """Draws from the posterior once, so that all its predictions share the same draws."""

    def __init__(
        self,
        model: HurdleModel,
        draws: int = DEFAULT_DRAWS,
        seed: int = DEFAULT_SEED,
        progress: Progress = silent,
    ) -> None:
        periods = len(model.data.periods) if model.spec.field_varies else 1
        most = min(int(_MOST_BYTES / (8 * periods * len(model.mesh.x))), MOST_DRAWS)
        if not FEWEST_DRAWS <= draws <= most:
            raise TransectaError(
                f"This model takes {FEWEST_DRAWS} to {most:,} draws, not {draws:,}."
            )
        self.model, self.draws = model, draws // 2 * 2
        self._parts = draw_parts(model, draws // 2, seed, progress)
        self._unit = math.exp(level(model.data, model.data.parts[-1]))

    @property
    def surface_names(self) -> list[str]:
        parts = self.model.data.parts
        return ["density", "density_sd", *parts, *(f"{part}_field" for part in parts)]

    def predict(
        self,
        xy: np.ndarray,
        covariates: Mapping[str, np.ndarray] | None = None,
        progress: Progress = silent,
    ) -> HurdlePrediction:
        """At (m, 2) coordinates with (m,) values of each covariate, for one unit of effort."""
        xy = np.asarray(xy, dtype=float)
        columns = self._columns(xy, covariates or {})
        usable = np.flatnonzero(np.isfinite(np.column_stack([xy, *columns.values()])).all(axis=1))
        periods, batch = len(self.model.data.periods), _VALUES_AT_ONCE // self.draws
        surfaces = {name: np.full((len(xy), periods), np.nan) for name in self.surface_names}
        sums = np.zeros((periods, self.draws))
        for start in range(0, len(usable), batch):
            places = usable[start : start + batch]
            projector, inside = self._projector(xy[places])
            places = places[inside]
            known = {name: column[places] for name, column in columns.items()}
            for period in range(periods):
                progress(start / len(usable))
                rows = Rows(np.full(len(places), period), known)
                found, densities = self._summarise(projector, rows, period)
                sums[period] += densities.sum(axis=0, dtype=float) * self._unit
                for name, values in found.items():
                    surfaces[name][places, period] = values
        return HurdlePrediction(surfaces, sums)

    def _columns(self, xy: np.ndarray, given: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        if xy.ndim != 2 or xy.shape[1] != 2:
            raise TransectaError("The places need two coordinates each. Give an (m, 2) array.")
        for name in self.model.spec.covariates:
            if np.shape(given.get(name, ())) != (len(xy),):
                raise TransectaError(f"The model needs {name!r}. Give its value at each place.")
        return {name: np.asarray(given[name], dtype=float) for name in self.model.spec.covariates}

    def _projector(self, xy: np.ndarray) -> tuple[sparse.csr_matrix, np.ndarray]:
        """The interpolation to those places that are on the mesh, and which they are."""
        nodes, weights = self.model.mesh.locate(xy)
        inside = np.isfinite(weights[:, 0])
        kept = nodes[inside], weights[inside].astype(np.float32)
        return interpolation(*kept, len(self.model.mesh.x)), inside

    def _summarise(
        self, projector: sparse.csr_matrix, rows: Rows, period: int
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The surfaces, and (places, draws) densities in the unit of the typical abundance."""
        found, etas = {}, {}
        for part, draws in self._parts.items():
            etas[part], found[f"{part}_field"] = _linear_predictor(draws, projector, rows, period)
        chances = 1 / (1 + _exp(-etas[OCCURRENCE]))
        found[OCCURRENCE], square = _mean(chances), _mean(chances, chances)
        if ABUNDANCE not in etas:
            sd = np.sqrt(np.maximum(square - found[OCCURRENCE] ** 2, 0))
            return {**found, "density": found[OCCURRENCE], "density_sd": sd}, chances

        # Averages of the abundance's own draws are noisy, so its moments are the lognormal's.
        logs = etas[ABUNDANCE]
        centre = logs.mean(axis=1)
        logs -= centre[:, None]
        variance, relative = _mean(logs, logs), _exp(logs)
        densities, chance = chances * relative, found[OCCURRENCE]
        if self.model.spec.shares:  # a presence is then likelier where the abundance is high
            chance = _mean(densities) / _mean(relative)
            square = _mean(densities, densities) / _mean(relative, relative)
        found[ABUNDANCE] = self._unit * _exp(centre + variance / 2)
        found["density"] = found[ABUNDANCE] * chance
        spread = np.sqrt(np.maximum(square * _exp(variance) - chance**2, 0))
        found["density_sd"] = found[ABUNDANCE] * spread
        densities *= _exp(centre)[:, None]
        return found, densities


def _linear_predictor(
    draws: PartDraws, projector: sparse.csr_matrix, rows: Rows, period: int
) -> tuple[np.ndarray, np.ndarray]:
    """(places, draws) values, and the mean of the field's share in them."""
    eta = projector @ draws.field[period % len(draws.field)]
    field = eta.mean(axis=1)
    basis = np.hstack([effect.basis(rows) for effect in draws.effects])
    eta += matmul(np.clip(basis, -1e6, 1e6).astype(np.float32), draws.coefficients)
    return eta, field


def _exp(values: np.ndarray) -> np.ndarray:
    """Capped, so that a square still fits in single precision."""
    return np.exp(np.minimum(values, _LARGEST_EXPONENT))


def _mean(*factors: np.ndarray) -> np.ndarray:
    """The mean over the draws of a product of (places, draws) arrays."""
    sums = np.einsum(",".join(["ij"] * len(factors)) + "->i", *factors)
    return sums.astype(float) / factors[0].shape[1]
