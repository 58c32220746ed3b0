"""The report of a detection function, and of the abundance that a flat file gives with it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import astuple
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..choices import LENGTH_UNITS
from ..detection.abundance import Abundance, Abundances
from ..detection.fit import DetectionFit
from ..detection.model import DetectionModel
from ..wording import as_precise_as, counted, number, p_words, percent
from .comparison import with_limits
from .page import BLUE, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBERS = (
    *("density", "dens_lower", "dens_upper", "total", "lower", "upper", "cv"),
    *("grp_dens", "groups", "grp_lower", "grp_upper", "grp_cv", "mean_size"),
    *("cv_rate", "cv_detect", "cv_size"),
)
ABUNDANCE_COLUMNS = {
    **{"stratum": str, "area": float, "effort": float, "transects": int, "sightings": int},
    **dict.fromkeys(_NUMBERS, float),
}
_UNITS = {
    **{"km2": "km²", "m2": "m²", "nautical_mile": "nmi", "square_nautical_mile": "nmi²"},
    **{"hectare": "ha", "square_mile": "mi²", "mile": "mi"},
}
_VARIANCES = {"random": "for random lines", "systematic": "O2 of Fewster et al. 2009"}


def abundance_rows(result: Abundances) -> Iterator[list[Any]]:
    """Each stratum, and then all of them if there are several."""
    for each in _listed(result):
        figures = (each.individuals, each.total, each.group_total)
        density, total, groups = (
            (x.value, x.lower, x.upper) if x else (None,) * 3 for x in figures
        )
        yield [
            *(*astuple(each)[:5], *density, *total, each.individuals.cv),
            *(each.groups.value, *groups, each.groups.cv, _mean_size(each)),
            *(each.encounter_cv, each.detection_cv, each.size_cv),
        ]


def _listed(result: Abundances) -> list[Abundance]:
    return [*result.strata, *[result.whole] * (len(result.strata) > 1)]


def _mean_size(abundance: Abundance) -> float | None:
    return abundance.individuals.value / abundance.groups.value if abundance.groups.value else None


def _distance(model: DetectionModel, metres: float) -> str:
    return f"{number(metres / LENGTH_UNITS[model.unit], 3)} {_UNITS.get(model.unit, model.unit)}"


def detection_sentence(model: DetectionModel) -> str:
    what = "radius" if model.sampler == "point" else "half-width"
    return (
        f"Within {_distance(model, model.truncation)}, the probability of detection is "
        f"{number(model.probability, 3)} (CV {percent(model.cv)}), and the effective {what} is "
        f"{_distance(model, model.effective_width)}."
    )


def choice_sentence(fit: DetectionFit) -> str:
    model, count = fit.model, len(fit.candidates)
    said = f"The function is {model.form}"
    said += f", which has the lowest AIC of {count} candidates." if count > 1 else "."
    said += f" It was fitted to {counted(model.detections, 'sighting')}"
    said += f" in {len(model.bars.heights)} bands" * fit.is_banded
    chosen = ", which was chosen from the distances," * fit.is_truncation_chosen
    return f"{said}. The truncation{chosen} left out {fit.beyond:,}."


def abundance_sentence(result: Abundances, model: DetectionModel) -> str:
    whole, per = result.whole, _UNITS.get(result.area_unit, result.area_unit)
    shown = whole.total or whole.individuals
    value, lower, upper = (
        as_precise_as(each, shown.standard_error)
        for each in (shown.value, shown.lower, shown.upper)
    )
    limits = f"(95% interval {lower} to {upper}; CV {percent(shown.cv)})"
    effort = f"{number(whole.effort)} {_UNITS.get(result.effort_unit, result.effort_unit)} of line"
    effort = f"{number(whole.effort)} visits to points" if model.sampler == "point" else effort
    what = "individuals" if result.has_sizes else "objects or groups"
    if whole.area is None:
        return f"From {effort}, the density is {value} {what} per {per} {limits}."
    return (
        f"From {effort}, there are {value} {what} in {number(whole.area)} {per} {limits}, or "
        f"{number(whole.individuals.value, 3)} per {per}."
    )


def detection_report(
    fit: DetectionFit, result: Abundances | None, warnings: Iterable[str] = ()
) -> str:
    model = fit.model
    answer = abundance_sentence(result, model) if result else detection_sentence(model)
    report = Report("Distance sampling", answer, warnings)
    if result:
        _add_abundances(report, result)
    add_detection(report, model, fit, is_headline=result is None)
    report.heading("Methods")
    report.paragraph(_methods(fit, result))
    return report.html()


def _add_abundances(report: Report, result: Abundances) -> None:
    listed, per = _listed(result), f"per {_UNITS.get(result.area_unit, result.area_unit)}"
    header = ["Stratum", "Transects", "Sightings", f"Density {per} (95% limits)", "Total", "CV"]
    rows: list[list[Any]] = [
        [x.name, x.transects, x.sightings, *map(with_limits, (x.individuals, x.total)), cv]
        for x, cv in ((each, percent(each.individuals.cv)) for each in listed)
    ]
    shown = [k for k in range(len(header)) if k != 4 or result.whole.area]
    report.table([header[k] for k in shown], ([row[k] for k in shown] for row in rows))
    if result.has_sizes:
        groups = ((x.name, with_limits(x.group_total or x.groups), _mean_size(x)) for x in listed)
        what = "Groups" if result.whole.area else f"Groups {per}"
        report.table(["Stratum", f"{what} (95% limits)", "Mean size"], groups)
    report.heading("Where the error comes from")
    report.paragraph("Each part is a CV, and their squares add up to the square of the whole.")
    header = ["Stratum", "Encounter rate", "Detection", *["Group size"] * result.has_sizes]
    parts = ([x.name, *map(percent, (x.encounter_cv, x.detection_cv, x.size_cv))] for x in listed)
    report.table(header, (row[: len(header)] for row in parts))


def add_detection(
    report: Report, model: DetectionModel, fit: DetectionFit | None, is_headline: bool = False
) -> None:
    """``fit`` is None for a function that was read from its file."""
    if not is_headline:
        report.heading("The detection function")
        report.paragraph(detection_sentence(model))
    report.figure(
        partial(_draw, model),
        "The bars are the sightings, over the number that the fit says were there. The curve is "
        f"the fitted function{', averaged over its covariates' * bool(model.terms)}.",
    )
    if fit is None:
        report.paragraph(f"The function was read from its file: {model.words}.")
        return
    test, said = fit.goodness, "The bands leave no degree of freedom to test the fit."
    if test:
        verdict = "shows a poor fit" if test.p_value < 0.05 else "finds no fault with the fit"
        said = f"The {test.test} test {verdict} ({p_words(test.p_value)})."
    report.paragraph(f"{choice_sentence(fit)} {said}")
    header = ["Candidate", "AIC", "Akaike weight", "Probability", "CV", "Abundance, relative"]
    rows = (
        (
            *(x.model.form, f"{x.aic:.2f}", round(x.weight, 2), round(x.model.probability, 3)),
            *(percent(x.model.cv), round(x.abundance, 2)),
        )
        for x in fit.candidates
    )
    report.table(header, rows)


def _methods(fit: DetectionFit, result: Abundances | None) -> str:
    model = fit.model
    said = [
        f"A detection function ({model.form}) was fitted by maximum likelihood to "
        f"{model.detections:,} distances from {model.sampler}s, between "
        f"{_distance(model, model.left)} and {_distance(model, model.truncation)} (Buckland et al. "
        "2001), with the QGIS plugin Transecta."
    ]
    if len(fit.candidates) > 1:
        said.append(
            f"It was chosen by AIC. The other candidates added a CV of {percent(model.choice_cv)} "
            "to its error (Buckland, Burnham and Augustin 1997)."
        )
    said.append(
        f"The probability of detection at zero was taken as {model.on_line:g}"
        + f", with a CV of {percent(model.on_line_cv)}" * bool(model.on_line_cv)
        + "."
    )
    if result:
        said.append(
            "Density was estimated in each stratum by the Horvitz-Thompson estimator. Its variance "
            f"was that between transects ({_VARIANCES[result.variance]}), plus that of detection "
            "by the delta method. Limits are log-normal, with Satterthwaite's degrees of freedom."
        )
    return " ".join(said)


def _draw(model: DetectionModel, figure: Figure) -> None:
    axes, bars = figure.subplots(), model.bars
    edges = np.array(bars.edges) / LENGTH_UNITS[model.unit]
    axes.bar(edges[:-1], bars.heights, np.diff(edges), align="edge", color=BLUE + "77", ec="white")
    axes.plot(np.linspace(0, edges[-1], len(bars.curve)), bars.curve, color=ORANGE, linewidth=2)
    label = f"Distance ({_UNITS.get(model.unit, model.unit)})"
    axes.set(xlabel=label, ylabel="Probability of detection", xlim=(0, edges[-1]))
