"""Ranks the spatio-temporal structures, with and without shared components."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..choices import STRUCTURES
from ..progress import Progress, silent, steps
from .data import HurdleData
from .fit import HurdleFit, fit_hurdle
from .laplace import NoMode
from .spec import FEWEST_PERIODS, HurdleSpec


@dataclass(frozen=True)
class RankedFit:
    """``delta`` is the WAIC less the best one, and ``delta_se`` its standard error."""

    fit: HurdleFit
    delta: float
    delta_se: float

    @property
    def row(self) -> tuple[object, ...]:
        """Structure, what is shared, WAIC, ``delta``, ``delta_se``, and the two parts' LCPO."""
        model = self.fit.model
        waic = model.waic, self.delta, self.delta_se
        lcpo = model.lcpo_occurrence, model.lcpo_abundance
        return model.spec.structure, model.spec.sharing, *waic, *lcpo

    @property
    def is_close(self) -> bool:
        """Whether the data cannot tell this model from the best."""
        return self.delta <= max(2 * self.delta_se, 4.0)


@dataclass(frozen=True)
class HurdleComparison:
    """The fits from the smallest WAIC to the largest; ``warnings`` name any left out."""

    ranking: tuple[RankedFit, ...]
    warnings: tuple[str, ...]

    @property
    def best(self) -> HurdleFit:
        return self.ranking[0].fit


def compare_hurdles(
    data: HurdleData,
    spec: HurdleSpec,
    structures: Sequence[str] = STRUCTURES,
    sharing: bool = True,
    progress: Progress = silent,
) -> HurdleComparison:
    """Fit each structure that the periods allow and rank them, as Paradinas et al.'s Table 1.

    With ``sharing``, each is fitted with and without a shared field, and with and without shared
    smooth effects: those of ``spec.shared_smooth``, or else all. The rest of ``spec`` is kept.
    """
    specs = _candidates(data, spec, structures, sharing and len(data.parts) > 1)
    fits, warnings = [], []
    for each, step in steps(specs, progress):
        try:
            fits.append(fit_hurdle(data, each, step))
        except NoMode:
            warnings.append(f"The model '{each.label}' could not be fitted, and is not ranked.")
    if not fits:
        raise NoMode
    fits.sort(key=lambda fit: fit.model.waic)
    if doubtful := [fit.model.spec.label for fit in fits[1:] if not fit.model.converged]:
        warnings.append(f"These did not converge, and may rank too low: {'; '.join(doubtful)}.")
    ranking = []
    for fit in fits:
        differences = _waic_by_sample(fit) - _waic_by_sample(fits[0])
        error = float(differences.std()) * math.sqrt(len(data))
        ranking.append(RankedFit(fit, fit.model.waic - fits[0].model.waic, error))
    return HurdleComparison(tuple(ranking), tuple(warnings))


def _candidates(
    data: HurdleData, spec: HurdleSpec, structures: Sequence[str], sharing: bool
) -> list[HurdleSpec]:
    plain = [replace(spec, structure=each) for each in dict.fromkeys(structures or STRUCTURES)]
    # If none suits the periods, fitting one gives the refusal that says why.
    suited = [each for each in plain if len(data.periods) >= FEWEST_PERIODS[each.structure]]
    fields = (False, True) if sharing else (False,)
    smooths = dict.fromkeys([(), (spec.shared_smooth or spec.smooth) if sharing else ()])
    # The largest comes first, so that a lack of memory shows at once.
    return [
        replace(each, share_field=field, shared_smooth=smooth)
        for each in sorted(suited or plain, key=lambda each: each.structure != "progressive")
        for field in fields
        for smooth in smooths
    ]


def _waic_by_sample(fit: HurdleFit) -> np.ndarray:
    data = fit.model.data
    terms = np.zeros(len(data))
    for part, scores in fit.scores.items():
        terms[data.rows(part)] += scores.waic
    return terms
