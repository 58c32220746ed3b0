"""What the user must be told about a fitted hurdle model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..choices import FAMILIES, MOST_NODES
from ..sites import Sites
from .data import HurdleData
from .hyper import FIELD_SD, RANGE
from .model import HurdleModel, HurdleParameter
from .scores import SampleScores
from .spec import ABUNDANCE

_FEW_PRESENCES, _FEW_A_PERIOD = 30, 10
_SPACINGS_IN_A_RANGE = 2


def cautions(model: HurdleModel, scores: Mapping[str, SampleScores]) -> tuple[str, ...]:
    found = [*_of_data(model.data), *_of_fields(model), *_of_coefficients(model)]
    if ABUNDANCE in scores:
        found += _of_family(model.spec.family, scores[ABUNDANCE].check)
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
        elif reach.mean < _SPACINGS_IN_A_RANGE * model.mesh.spacing:
            yield _too_coarse(model, reach)


def _too_coarse(model: HurdleModel, reach: HurdleParameter) -> str:
    finer = len(model.mesh.x) * (1.25 * _SPACINGS_IN_A_RANGE * model.mesh.spacing / reach.mean) ** 2
    return (
        f"The mesh is too coarse for the {reach.part} field: its nodes are "
        f"{model.data.distance(model.mesh.spacing)} apart, over half the range of "
        f"{model.data.distance(reach.mean)}. Small patches are smoothed away, that range is rough, "
        "and the nodes may show as spots on the maps. Fit again with about "
        f"{min(int(round(finer + 50, -2)), MOST_NODES):,} mesh nodes, and see whether the results "
        "you need change. More nodes do not mend a total that fails its check."
    )


def _of_coefficients(model: HurdleModel) -> Iterator[str]:
    for each in model.coefficients:
        if each.term in model.spec.linear:
            spread = each.sd * np.std(model.data.covariates[each.term])
            if spread > 0.3 * model.spec.priors.coefficient_sd:
                yield (
                    f"The data say little about the effect of {each.term!r} on {each.part}. It may "
                    "repeat another covariate, or split presences from absences completely."
                )


def _of_family(family: str, chances: np.ndarray) -> Iterator[str]:
    """Kolmogorov's distance from uniform, where it is both large and beyond chance."""
    expected = (np.arange(len(chances)) + 0.5) / len(chances)
    if np.abs(np.sort(chances) - expected).max() > max(0.1, 2 / np.sqrt(len(chances))):
        other = next(each for each in FAMILIES if each != family)
        yield (
            f"The values above zero do not follow the {family} distribution well, so intervals "
            f"may mislead. Try the {other} family, and keep it if its WAIC is smaller "
            "and its totals pass their check against the samples."
        )
