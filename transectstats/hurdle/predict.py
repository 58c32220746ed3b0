"""Predicts occurrence, abundance and density at new places, in every period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..choices import (
    DEFAULT_DRAWS,
    DEFAULT_SEED,
    FEWEST_DRAWS,
    HURDLE_ESTIMATORS,
    MOST_DRAWS,
    require_choice,
)
from ..errors import TransectaError
from ..progress import Progress, portion, silent
from .anchoring import Anchor, anchors
from .densities import DensityDraws
from .draws import draw_parts
from .model import HurdleModel
from .spec import ABUNDANCE

Covariates = Callable[[np.ndarray], Mapping[str, np.ndarray]]
_VALUES_AT_ONCE = 250_000
_MOST_BYTES = 2e9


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
    """Draws from the posterior once, so that all its predictions share the same draws.

    The ``estimator`` ``hurdle`` keeps densities within what was sampled, and holds each period's
    level to its samples by one of ``anchors``. So does ``auto``, under which ``map_hurdle`` goes on
    to scale the map to the survey's own totals. ``model`` is the posterior as it is.
    """

    def __init__(
        self,
        model: HurdleModel,
        draws: int = DEFAULT_DRAWS,
        seed: int = DEFAULT_SEED,
        progress: Progress = silent,
        estimator: str = "auto",
    ) -> None:
        require_choice("estimator", estimator, HURDLE_ESTIMATORS)
        periods = len(model.data.periods) if model.spec.field_varies else 1
        most = min(int(_MOST_BYTES / (8 * periods * len(model.mesh.x))), MOST_DRAWS)
        if not FEWEST_DRAWS <= draws <= most:
            raise TransectaError(
                f"This model takes {FEWEST_DRAWS} to {most:,} draws, not {draws:,}."
            )
        self.model, self.draws, self.estimator = model, draws // 2 * 2, estimator
        parts = draw_parts(model, draws // 2, seed, portion(progress, 0.0, 0.85))
        self._densities = DensityDraws(model, parts, restrained=estimator != "model")
        self.anchors = [Anchor()] * len(model.data.periods)
        if estimator != "model":
            self.anchors = anchors(model, self._densities, portion(progress, 0.85, 1.0))
        random = np.random.default_rng([seed, 1])
        # Periods that share an anchor share its error too.
        drawn = {each: each.multipliers(self.draws, random) for each in self.anchors}
        self._multipliers = np.array([drawn[each] for each in self.anchors])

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
        """At (m, 2) coordinates with (m,) values of each covariate, for one unit of effort.

        A factor is given as places among ``model.data.levels``. If it is left out, its classes
        are mixed as in the samples.
        """
        xy = np.asarray(xy, dtype=float)
        columns = self._columns(xy, covariates or {})
        usable = np.flatnonzero(np.isfinite(np.column_stack([xy, *columns.values()])).all(axis=1))
        periods, batch = len(self.model.data.periods), _VALUES_AT_ONCE // self.draws
        surfaces = {name: np.full((len(xy), periods), np.nan) for name in self.surface_names}
        sums = np.zeros((periods, self.draws))
        for start in range(0, len(usable), batch):
            places = usable[start : start + batch]
            projector, inside = self._densities.projector(xy[places])
            places = places[inside]
            known = {name: column[places] for name, column in columns.items()}
            for period in range(periods):
                progress(start / len(usable))
                found = self._densities.at(projector, known, period)
                sums[period] += found.draws.sum(axis=0, dtype=float)
                for name, values in found.surfaces.items():
                    surfaces[name][places, period] = values
        self._anchor(surfaces)
        return HurdlePrediction(surfaces, sums * self._densities.unit * self._multipliers)

    def _anchor(self, surfaces: dict[str, np.ndarray]) -> None:
        factor = np.array([each.factor * each.centring for each in self.anchors])
        spread = factor * [each.spread for each in self.anchors]
        density, sd = surfaces["density"], surfaces["density_sd"]
        surfaces["density_sd"] = np.hypot(factor * sd, spread * np.hypot(density, sd))
        for name in surfaces.keys() & {"density", ABUNDANCE}:
            surfaces[name] *= factor

    def _columns(self, xy: np.ndarray, given: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        if xy.ndim != 2 or xy.shape[1] != 2:
            raise TransectaError("The places need two coordinates each. Give an (m, 2) array.")
        spec, levels = self.model.spec, self.model.data.levels
        names = [name for name in spec.covariates if name in given or name not in spec.factors]
        for name in names:
            if np.shape(given.get(name, ())) != (len(xy),):
                raise TransectaError(f"The model needs {name!r}. Give its value at each place.")
        columns = {name: np.array(given[name], dtype=float) for name in names}
        for name in columns.keys() & spec.factors:
            columns[name][~np.isin(columns[name], range(len(levels[name])))] = np.nan
        # Any further column only says where to predict.
        return {**{name: np.asarray(each, dtype=float) for name, each in given.items()}, **columns}
