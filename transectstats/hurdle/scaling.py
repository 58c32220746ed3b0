"""Scales a hurdle map, in each stratum and period, to the survey's own estimate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..estimation.results import AreaTotals
from ..io.maps import Surfaces
from ..progress import Progress
from ..sampling.strata import Cells, Strata
from .predict import HurdlePredictor
from .spec import ABUNDANCE
from .totals import Predicted


class Scaling:
    """``predicted`` is for each stratum and then the whole, whose factor serves outside them.

    Chances and cover have an upper bound, which scaling could pass, and are left as they are.
    """

    def __init__(
        self,
        predictor: HurdlePredictor,
        strata: Strata,
        predicted: Sequence[Predicted],
        surveyed: Mapping[str, AreaTotals],
    ) -> None:
        model = predictor.model
        self._shapes = strata.shapes if len(strata) > 1 and strata.adds_up else ()
        modelled = np.array([each.means for each in predicted])
        wanted, is_bounded = modelled.copy(), model.family.is_logit(model.family.parts[-1])
        for period, label in enumerate(model.data.periods.labels):
            if (found := surveyed.get(label)) and not is_bounded:
                wanted[:, period] = [each.mean.value for each in (*found.areas, found.overall)]
        self._factors = np.divide(wanted, modelled, out=np.ones_like(wanted), where=modelled > 0)

    def of(self, surfaces: Surfaces) -> Surfaces:
        def scaled(xy: np.ndarray, progress: Progress) -> Mapping[str, np.ndarray]:
            found, factors = dict(surfaces(xy, progress)), self._factors[self._stratum_at(xy)]
            for name in found.keys() & {"density", ABUNDANCE}:
                found[name] = found[name] * factors
            # Where the samples found nothing, the map is still unsure.
            found["density_sd"] = found["density_sd"] * np.where(factors > 0, factors, 1.0)
            return found

        return scaled

    def _stratum_at(self, xy: np.ndarray) -> np.ndarray:
        places = np.full(len(xy), -1)
        for place, shape in enumerate(self._shapes):
            from ..geometry import contains  # several strata come from shapely

            left = np.flatnonzero(places < 0)
            inside = (
                shape.holds(xy[left]) if isinstance(shape, Cells) else contains(shape, xy[left])
            )
            places[left[inside]] = place
        return places
