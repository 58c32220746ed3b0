"""A whole analysis in sentences."""

from __future__ import annotations

import math

from ..errors import TransectaError
from ..estimation import AreaTotals, Figure, SurveyMap
from ..estimation.comparison import Comparison
from ..findings import Analysis, Total
from ..hurdle import HurdleModel
from ..records.periods import Periods
from ..units import Unit
from ..wording import area_words, as_precise_as, headline, number, percent, sample_count
from .areas import METHODS
from .comparison_words import comparison_sentences, method_sentences
from .hurdle_words import choices_made

AT_SITES = (
    "Fixed sites are not an area, so there is no total, and no map of the ground between them. "
    "For those, give the outline of the area that the sites stand for."
)
_UNCORRECTED = "No correction was made for imperfect detection."
SITE_METHOD = (
    "Each site counted alike in a survey's mean, and the error came from the differences between "
    "the sites."
)


def total_sentence(total: Total, name: str, unit: Unit, is_drawn: bool, is_dated: bool) -> str:
    """A total in an unknown unit is left out."""
    when, mean = f" in {total.period}" * is_dated, total.mean
    if math.isnan(total.area):
        figure = _with_limits(mean, f" {unit.words}".rstrip())
        return f"At the {total.units:,} sites, {name}{when} averages {figure}."
    ground = f"{'' if is_drawn else 'the surveyed '}{area_words(total.area)}"
    if not unit.area:
        answer = f"Over {ground}, {name}{when} averages {_with_limits(mean)}."
    else:
        answer = (
            f"Over {ground}, {name}{when} totals {_with_limits(mean.times(total.plots(unit)))}, "
            f"or {number(mean.value, 3)} {unit.words}."
        )
    return headline(answer, f"This estimate of {name}{when}", total.faults)


def answer_of(result: Analysis) -> str:
    is_dated = len(result.totals) > 1
    answer = total_sentence(result.totals[-1], result.name, result.unit, result.is_drawn, is_dated)
    if failed := [each.period for each in result.totals[:-1] if each.faults]:
        answer += f" The figures for {', '.join(failed)} fail their check: do not use those."
    return answer


def findings_of(result: Analysis) -> list[str]:
    """The worth, the design, the check, the verdict on the map, any change, and the route."""
    design = result.design and f"The design: {result.design}."
    found = (_worth(result), design, _check(result), result.verdict, result.change, result.reason)
    return [each for each in (*found[:3], *result.corrections, *found[3:]) if each]


def change_and_method(compared: Comparison | str) -> tuple[str, list[str]]:
    """The change between surveys in sentences, and its method; or why there is none."""
    if isinstance(compared, str):
        return compared, []
    return " ".join(comparison_sentences(compared)), [*method_sentences(compared), *compared.notes]


def route_reason(
    zeros: float | None,
    refusal: TransectaError | None,
    route: str,
    estimator: str,
    surveys: int,
    mapped: Periods,
    is_pooled: bool,
) -> str:
    """``zeros`` is their share, or None among negative values. A hurdle model gave the refusal."""
    opening = "Some values are negative" if zeros is None else "Zeros are few"
    opening = f"{zeros:.0%} of the values are zeros" if zeros and zeros > 0.1 else opening
    if estimator == "hurdle":
        said = ["As asked, a hurdle model gives the map and its own totals."]
    elif route == "hurdle":
        said = [f"{opening}, so a hurdle model draws the map, scaled to the survey's estimate."]
    elif refusal:
        said = [f"{opening}, but the map is kriged, as a hurdle model could not be used: {refusal}"]
    else:
        said = [f"{opening}, so the map is kriged."]
    if surveys > 1 and estimator != "hurdle":
        said.append(f"Each of the {surveys} surveys has its own total.")
    if surveys > len(mapped):
        said.append(f"The map is of {mapped.labels[-1]}.")
    return " ".join(said + ["The logging is dense, so it was pooled along the lines."] * is_pooled)


def total_methods(last: AreaTotals, estimator: str) -> tuple[str, ...]:
    return () if estimator == "hurdle" else (METHODS[estimator], *last.notes)


def kriging_methods(surface: SurveyMap) -> tuple[str, ...]:
    covariates = " and ".join(surface.model.trend.covariates)
    return (
        "The map was the average of candidate kriging models fitted by maximum likelihood, of "
        f"which the best was: {surface.model.covariance.form}.",
        *[f"The mean depended linearly on {covariates}."] * bool(covariates),
    )


def hurdle_methods(model: HurdleModel, is_own: bool) -> tuple[str, ...]:
    over_time = {
        "progressive": ", each survey's growing out of the last",
        "opportunistic": ", one for each survey",
    }.get(model.spec.structure, "")
    covariates = " and ".join(model.data.covariates)
    return (
        "Occurrence and abundance were modelled after Paradinas et al. (2017), with Matérn fields "
        f"on a mesh (Lindgren, Rue and Lindström 2011){over_time}"
        f"{f', and effects of {covariates}' * bool(covariates)}, and fitted by nested Laplace "
        "approximations (Rue, Martino and Chopin 2009).",
        choices_made(model),
        "Means and their 95% credible intervals came from posterior draws, held to the samples."
        if is_own
        else "The map was scaled in each stratum to the survey's estimate.",
    )


def species_methods(
    unit: Unit, estimator: str, area: float | None, is_drawn: bool, corrections: list[str]
) -> list[str]:
    """For many species. ``area`` is None at fixed sites."""
    ground = "at the fixed sites"
    if area is not None:
        ground = f"over {'a study area' if is_drawn else 'an outline'} of {area_words(area)}"
    what = "total" if unit.area else f"mean {unit.words}".strip()
    return [
        f"The {what} of each species was estimated {ground}, with the QGIS plugin Transecta.",
        SITE_METHOD if area is None else METHODS[estimator],
        *(corrections or [_UNCORRECTED]),
    ]


def methods_paragraph(result: Analysis) -> str:
    surveys = f" in each of {len(result.totals)} surveys" * (len(result.totals) > 1)
    if result.sites:
        what = f"The mean of {result.unit.of(result.name)} was estimated{surveys}"
        opening = f"{what} at {len(result.sites):,} fixed sites, with the QGIS plugin Transecta."
        return " ".join([opening, *_methods_of(result)])
    ground = "a study area" if result.is_drawn else "the surveyed ground,"
    area = area_words(result.totals[-1].area)
    return " ".join(
        [
            f"The mean of {result.unit.of(result.name)} was estimated{surveys} over {ground} "
            f"{'of ' * result.is_drawn}{area}, with the QGIS plugin Transecta.",
            *_methods_of(result),
            "Each estimate was checked against the design-based ratio estimator, with the variance "
            "of Jolly and Hampton (1990) or, for evenly spaced lines, O2 of Fewster et al. (2009). "
            "The map was checked by cross-validation. Effective sample sizes followed Vallejos and "
            "Osorio (2014).",
        ]
    )


def _methods_of(result: Analysis) -> list[str]:
    return [*dict.fromkeys((*result.methods, *(result.corrections or [_UNCORRECTED])))]


def _with_limits(figure: Figure, unit: str = "") -> str:
    value, lower, upper = (
        as_precise_as(each, figure.standard_error)
        for each in (figure.value, figure.lower, figure.upper)
    )
    return f"{value}{unit} (95% interval {lower} to {upper}; CV {percent(figure.cv)})"


def _check(result: Analysis) -> str:
    last, unit = result.totals[-1], result.unit
    plain = number(last.plain_mean or 0, 3)
    if result.sites:
        return ""
    if last.design is None:
        return "The area holds too few lines or hauls for a design-based check."
    if result.estimator == "design" and not last.is_uneven:
        return f"This is the design-based estimate. The samples' plain mean is {plain}."
    design = last.design.times(last.plots(unit)) if unit.area else last.design
    agrees = last.design.holds(last.mean.value) or last.mean.holds(last.design.value)
    verdict = "which agrees" if agrees else "which differs"
    if last.is_uneven:
        verdict = "but coverage is too uneven to quote that"
    return (
        f"The design-based {'total' if unit.area else 'mean'} is "
        f"{as_precise_as(design.value, design.standard_error)} (CV {percent(design.cv)}), "
        f"{verdict}. The samples' plain mean is {plain}."
    )


def _worth(result: Analysis) -> str:
    said, interval = [], result.ess_interval
    if result.ess is not None:
        size = sample_count(result.ess)
        if interval:
            size += (
                f" (95% interval {sample_count(interval.lower)} to {sample_count(interval.upper)})"
            )
        said.append(f"The {result.samples:,} samples have an effective sample size of {size}.")
        if not result.is_identified:
            said.append(
                "That is only a guess, as their correlation reaches across the whole survey."
            )
    if not result.sites and (ess := result.totals[-1].ess):
        said.append(f"For this area's mean, they are worth {sample_count(ess)} random samples.")
    return " ".join(said)
