"""Ranks the families, and the spatio-temporal structures with and without shared components."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..choices import STRUCTURES
from ..progress import Progress, portion, silent, steps
from .data import HurdleData
from .families import has_two_parts, suitable_families
from .fit import HurdleFit, fit_on_mesh, with_family
from .laplace import NoMode
from .resolution import choose_mesh
from .spec import FEWEST_PERIODS, HurdleSpec


@dataclass(frozen=True)
class Lead:
    """A deviance, how far it is behind the best model's, and the error of that gap."""

    score: float
    behind: float
    error: float


@dataclass(frozen=True)
class RankedFit:
    """``delta`` is the WAIC less the best model's, and ``delta_se`` its standard error.

    ``held_out`` is the same for held-out transects. Where there are any, it decides the rank.
    """

    fit: HurdleFit
    delta: float
    delta_se: float
    held_out: Lead | None = None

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
        lead = self.held_out or Lead(self.fit.model.waic, self.delta, self.delta_se)
        return lead.behind <= max(2 * lead.error, 4.0)


@dataclass(frozen=True)
class HurdleComparison:
    """The fits from best to worst; ``warnings`` name any left out."""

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
    smooth effects: those of ``spec.shared_smooth``, or else all. Under the family ``auto``, those
    that suit the values are first ranked under one structure. The rest of ``spec`` is kept.
    """
    first = _candidates(data, spec, structures, False)[0]
    families = suitable_families(data, first) if spec.family == "auto" else [spec.family]
    trials = [with_family(data, replace(first, family=family)) for family in families]
    mesh, fits, warnings = choose_mesh(data, trials[0]), [], []

    def fit_all(specs: Sequence[HurdleSpec], part: Progress) -> None:
        for each, step in steps(specs, part):
            try:
                fits.append(fit_on_mesh(data, with_family(data, each), mesh, step))
            except NoMode:
                warnings.append(
                    f"The model '{each.label}' ({each.family}) could not be fitted, and is not "
                    "ranked."
                )

    share = len(trials) / (len(trials) + len(_candidates(data, spec, structures, sharing)) - 1)
    fit_all(trials, portion(progress, 0.0, share))
    ranked = [each.fit.model.spec.family for each in _ranked(fits)] if fits else families
    others = _candidates(data, replace(spec, family=ranked[0]), structures, False)[1:]
    hurdle = next(filter(has_two_parts, ranked), None)
    if sharing and hurdle and len(data.parts) > 1:
        shared = _candidates(data, replace(spec, family=hurdle), structures, True)
        others += [each for each in shared if each.shares]
    fit_all(others, portion(progress, share, 1.0))
    if not fits:
        raise NoMode
    ranking = _ranked(fits)
    if doubtful := [r.fit.model.spec.label for r in ranking[1:] if not r.fit.model.converged]:
        warnings.append(f"These did not converge, and may rank too low: {'; '.join(doubtful)}.")
    return HurdleComparison(tuple(ranking), tuple(warnings))


def _ranked(fits: Sequence[HurdleFit]) -> list[RankedFit]:
    waics, by_line = np.array(list(map(_waic_by_sample, fits))), _held_out_by_line(fits)
    order = np.argsort((waics if by_line is None else by_line).sum(axis=1), kind="stable")

    def lead(terms: np.ndarray, place: int) -> Lead:
        gaps = terms[place] - terms[order[0]]
        error = float(gaps.std()) * math.sqrt(len(gaps))
        return Lead(float(terms[place].sum()), float(gaps.sum()), error)

    return [
        RankedFit(
            fits[place],
            lead(waics, place).behind,
            lead(waics, place).error,
            None if by_line is None else lead(by_line, place),
        )
        for place in order
    ]


def _held_out_by_line(fits: Sequence[HurdleFit]) -> np.ndarray | None:
    """(fits, lines) deviances, of the lines that all the fits predicted."""
    logs = np.array([fit.held_out.log_density for fit in fits if fit.held_out])
    if len(logs) < len(fits) or not (known := np.isfinite(logs).all(axis=0)).any():
        return None
    line = np.unique(np.array(fits[0].model.fitted.line)[known], return_inverse=True)[1]
    return np.array([np.bincount(line, -2 * each) for each in logs[:, known]])


def _candidates(
    data: HurdleData, spec: HurdleSpec, structures: Sequence[str], sharing: bool
) -> list[HurdleSpec]:
    plain = [replace(spec, structure=each) for each in dict.fromkeys(structures or STRUCTURES)]
    if spec.period_levels == "free":  # under which these three are one
        still = [each for each in plain if not each.field_varies]
        plain = [each for each in plain if each not in still[1:]]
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
    terms = np.zeros(len(fit.model.fitted))
    for part, scores in fit.scores.items():
        terms[fit.model.family.rows(part)] += scores.waic
    return terms
