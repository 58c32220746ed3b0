"""What the user must be told about a fitted hurdle model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..choices import MOST_NODES
from ..sites import Sites
from .data import HurdleData
from .forecasts import Forecasts
from .hyper import FIELD_SD, RANGE
from .model import HurdleModel, HurdleParameter
from .resolution import gap_for

_FEW_PRESENCES, _FEW_A_PERIOD = 30, 10
_SPACINGS_IN_A_RANGE = 2
_VAGUE_CLASS = 1.5


def cautions(model: HurdleModel, forecasts: Forecasts) -> tuple[str, ...]:
    found = [*_of_data(model.data), *_of_fields(model), *_of_coefficients(model)]
    if len(model.data.parts) > 1:
        found += _of_family(model, forecasts)
    if not model.converged:
        found.append(
            "The search for the hyperparameters did not converge, so the intervals may be wrong. "
            "Try a simpler structure, no sharing, or fewer covariates."
        )
    return tuple(found)


def has_pattern(model: HurdleModel, part: str) -> bool:
    """Whether the field's standard deviation is clearly above zero."""
    sd = model.hyperparameter(part, FIELD_SD)
    return sd is not None and sd.lower > 0.3 * sd.mean and sd.mean > 0.05


def _of_data(data: HurdleData) -> Iterator[str]:
    present = np.array(data.values) > 0
    samples, presences = np.bincount(data.period), np.bincount(data.period, present)
    if present.all():
        yield (
            f"{data.name!r} has no zeros, so occurrence is taken as all but certain. The tools "
            "'Kriged map' and 'Mean and total in areas' are simpler for such data."
        )
    if present.sum() < _FEW_PRESENCES:
        yield f"There are only {present.sum()} presences, so the results lean on the priors."
    if np.median(samples) < _FEW_A_PERIOD:
        yield (
            f"Most of the {len(samples)} periods have under {_FEW_A_PERIOD} samples. Check that "
            "the time field has one value for each survey, such as the year."
        )
    if empty := [label for label, count in zip(data.periods.labels, presences) if not count]:
        yield (
            f"Nothing was found in {', '.join(empty)}. The abundance where present is then "
            "borrowed from the other periods, and the total is small but not zero."
        )


def _of_fields(model: HurdleModel) -> Iterator[str]:
    diameter = Sites.in_order(model.data.xy).diameter
    for reach in (each for each in model.hyperparameters if each.term == RANGE):
        if not has_pattern(model, reach.part):
            yield (
                f"No clear spatial pattern was found in the {reach.part} field. Its range reflects "
                "the prior, not the data: do not quote it."
            )
        elif reach.mean > diameter:
            yield (
                f"The range of the {reach.part} field is longer than the survey, so the data "
                "cannot pin it down. A covariate may explain the gradient across the area."
            )
        elif reach.mean < _coarsest_range(model):
            yield _too_coarse(model, reach)


def _coarsest_range(model: HurdleModel) -> float:
    """A mesh that was chosen is as fine as the samples, unless the cost held it back."""
    spacing = model.mesh.spacing
    if model.spec.nodes is not None:
        return _SPACINGS_IN_A_RANGE * spacing
    return spacing if spacing > gap_for(model.data, model.spec) else 0.0


def _too_coarse(model: HurdleModel, reach: HurdleParameter) -> str:
    finer = len(model.mesh.x) * (1.25 * _SPACINGS_IN_A_RANGE * model.mesh.spacing / reach.mean) ** 2
    return (
        f"The mesh is too coarse for the {reach.part} field: its nodes are "
        f"{model.data.distance(model.mesh.spacing)} apart, over half the range of "
        f"{model.data.distance(reach.mean)}. Small patches are smoothed away, that range is rough, "
        "and the nodes may show as spots on the maps. Fit again with about "
        f"{min(int(round(finer + 50, -2)), MOST_NODES):,} mesh nodes, and see whether the results "
        "you need change."
    )


def _of_coefficients(model: HurdleModel) -> Iterator[str]:
    for each in model.coefficients:
        if each.term.split(" = ")[0] in model.spec.factors and each.sd > _VAGUE_CLASS:
            yield (
                f"The data say little about the effect of {each.term} on {each.part}. That class "
                "may have few catches, or go with one period or place, whose level it then blurs."
            )
        if each.term in model.spec.linear:
            spread = each.sd * np.std(model.data.covariates[each.term])
            if spread > 0.3 * model.spec.priors.coefficient_sd:
                yield (
                    f"The data say little about the effect of {each.term!r} on {each.part}. It may "
                    "repeat another covariate, or split presences from absences completely."
                )


def _of_family(model: HurdleModel, forecasts: Forecasts) -> Iterator[str]:
    """Kolmogorov's distance from uniform, where it is both large and beyond chance."""
    chances = np.sort(forecasts.quantiles_given_presence(np.array(model.fitted.values) > 0))
    expected = (np.arange(len(chances)) + 0.5) / len(chances)
    if np.abs(chances - expected).max() > max(0.1, 2 / np.sqrt(len(chances))):
        yield (
            f"The values above zero do not follow the {model.spec.family} family well, so "
            'intervals may mislead. "Compare hurdle models" ranks the families that suit them.'
        )
