"""Reports of hurdle fits, comparisons and maps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple
from functools import partial

from ..hurdle import HurdleComparison, HurdleFit, HurdleMaps, HurdleModel
from ..wording import headline, number
from . import hurdle_figures as figures
from . import hurdle_words as words
from .page import Report


def hurdle_fit_report(fit: HurdleFit, warnings: Iterable[str] = ()) -> str:
    model = fit.model
    subject = f"Hurdle model of {model.data.name}: {model.spec.label}"
    report = Report(subject, words.patch_sizes(model), warnings)
    if len(model.data.periods) > 1:
        report.paragraph(
            f"The {model.spec.structure} structure was assumed. "
            f"{words.STRUCTURE_MEANINGS[model.spec.structure]} "
            '"Compare hurdle models" tells whether the data favour another.'
        )
    _describe(report, fit)
    return report.html()


def hurdle_comparison_report(comparison: HurdleComparison, warnings: Iterable[str] = ()) -> str:
    best = comparison.best.model
    report = Report(f"Hurdle models of {best.data.name}", words.verdict(comparison), warnings)
    if len(best.data.periods) > 1 and words.has_hot_spots(best):
        report.paragraph(words.STRUCTURE_MEANINGS[best.spec.structure])
    report.paragraph(f"{words.sharing_meaning(comparison)} {words.rivals(comparison)}")
    report.heading("Ranking")
    header = ["Structure", "Shared", "WAIC", "Behind by", "Error"]
    rows = (each.row for each in comparison.ranking)
    report.table([*header, "LCPO, occ.", "LCPO, abund."], rows)
    report.paragraph(
        "Smaller scores are better. WAIC estimates how well a model predicts new samples, and "
        "LCPO how well each part, occurrence or abundance, predicts a sample from all the others. "
        "A model that is behind by less than twice the standard error beside it, or by less "
        "than 4, may be as good as the best. "
        "The rest of this page describes the best."
    )
    _describe(report, comparison.best)
    return report.html()


def _describe(report: Report, fit: HurdleFit) -> None:
    model = fit.model
    _estimates(report, model)
    if fit.curves:
        report.heading("Effects")
    for name in dict.fromkeys(curve.name for curve in fit.curves):
        curves = [curve for curve in fit.curves if curve.name == name]
        caption = f"The effect of {name or 'the period'}, with its 95% credible band."
        ticks = " Ticks mark the samples." if name else ""
        report.figure(partial(figures.draw_curves, model=model, curves=curves), caption + ticks)
    report.heading("Correlation")
    report.figure(
        partial(figures.draw_correlations, model=model),
        "How alike the spatial effect is at two places or times, with 95% credible bands.",
    )
    report.heading("Checks")
    report.figure(
        partial(figures.draw_checks, fit=fit),
        "Each sample is predicted from all the others. Where the model suits the data, the points "
        "follow the line. Bars are two standard errors.",
    )
    scores = [("WAIC", model.waic), ("Occurrence LCPO", model.lcpo_occurrence)]
    if model.lcpo_abundance is not None:
        scores.append(("Abundance LCPO", model.lcpo_abundance))
    report.table(["Score (smaller is better)", "Value"], scores)
    report.figure(
        partial(figures.draw_mesh, model=model),
        f"The samples on the mesh of {len(model.mesh.x):,} nodes, which are "
        f"{model.data.distance(model.mesh.spacing)} apart over the surveyed area.",
        (8.0, 5.0),
    )


def _estimates(report: Report, model: HurdleModel) -> None:
    report.heading("Estimates")
    report.table(
        ["Part", "Term", "Mean", "Standard deviation", "2.5%", "97.5%"],
        map(astuple, model.parameters),
    )
    notes = ["Occurrence is on the scale of log odds."]
    if len(model.data.parts) > 1:
        effort = " for each unit of effort," if model.data.effort else ""
        notes.append(
            f"Abundance is the logarithm of the mean where present,{effort} and "
            f"{model.spec.family} in distribution."
        )
    unit = "metres" if model.data.crs else "the layer's units"
    notes.append(f"The range, in {unit}, is where correlation falls to 0.14.")
    if model.spec.linear:
        notes.append("A covariate's coefficient is the effect of one of its units.")
    if model.spec.structure == "progressive":
        notes.append(f"Rho is the correlation over {model.data.periods.step}.")
    if model.spec.shares:
        notes.append("A scale turns a shared effect on occurrence into that on abundance.")
    if model.spec.integration == "mode":
        notes.append(
            "The hyperparameters were held at their mode, so intervals are a little narrow."
        )
    report.paragraph(" ".join(notes))


def hurdle_map_report(model: HurdleModel, result: HurdleMaps, warnings: Iterable[str] = ()) -> str:
    data, last = model.data, result.totals[-1]
    has_amounts = len(data.parts) > 1
    what = f"total of {data.name}" if has_amounts else f"area occupied by {data.name}"
    unit = "" if has_amounts else f" in units of {_area(model, result.sample_area)}"
    when = ""
    if len(data.periods) > 1:
        when = " in a typical period" if model.spec.structure == "spatial" else f" in {last.period}"
    total, lower, upper = (number(_three_digits(x)) for x in (last.total, last.lower, last.upper))
    answer = f"The {what}{when} is about {total}{unit} (95% credible interval {lower} to {upper})."
    if others := [period for period in result.faults if period != last.period]:
        answer += f" The totals for {', '.join(others)} fail their check: do not use those."
    answer = headline(answer, f"The {what}{when}", result.faults.get(last.period, ()))
    report = Report(f"Hurdle map of {data.name}: {model.spec.label}", answer, warnings)
    basis = f"The totals cover the {_area(model, result.area)} of the mapped cells."
    if has_amounts:
        each = "one unit of effort covers" if data.effort else "each value is the amount in"
        basis += f" They hold if {each} {_area(model, result.sample_area)}."
    report.paragraph(basis)

    report.heading("Totals")
    if len(data.periods) > 1:
        draw = partial(figures.draw_totals, model=model, result=result, label=what)
        report.figure(draw, "Posterior means with their 95% credible intervals.")
    header = ["Period", "Total", "Standard deviation", "2.5%", "97.5%", "Mean density"]
    rows = map(astuple, result.totals)
    report.table(header, [(period, *map(_three_digits, row)) for period, *row in rows])

    report.heading("Maps")
    captions = {
        "density": "Expected density: the chance of a presence times the abundance where present.",
        "occurrence": "The chance of a presence.",
        "density_sd": "The posterior standard deviation of the expected value.",
    }
    keys = {
        "density": (data.name, "viridis"),
        "occurrence": (figures.CHANCE, "viridis"),
        "density_sd": ("standard deviation", "magma"),
    }
    for name in list(captions)[not has_amounts :]:
        preview, (label, colours) = result.maps.previews[name], keys[name]
        draw = partial(
            figures.draw_panels, preview=preview, periods=data.periods, label=label, colours=colours
        )
        report.figure(draw, captions[name], (8.0, figures.panel_layout(preview)[2]))
    return report.html()


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def _area(model: HurdleModel, area: float) -> str:
    if not model.data.crs:
        return f"{number(area)} square unit{'s' * (area != 1)}"
    return f"{number(area / 1e6)} km²" if area >= 1e5 else f"{number(area)} m²"
