"""Reports of hurdle fits and comparisons."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple
from functools import partial

from ..hurdle import HurdleComparison, HurdleFit, HurdleModel
from ..wording import percent
from . import hurdle_figures as figures
from . import hurdle_words as words
from .page import Report


def hurdle_fit_report(fit: HurdleFit, warnings: Iterable[str] = (), worth: str = "") -> str:
    model = fit.model
    subject = f"Hurdle model of {model.data.name}: {model.spec.family}, {model.spec.label}"
    report = Report(subject, words.patch_sizes(model), warnings)
    if len(model.data.periods) > 1:
        report.paragraph(
            f"The {model.spec.structure} structure was assumed. "
            f"{words.STRUCTURE_MEANINGS[model.spec.structure]} "
            '"Compare hurdle models" tells whether the data favour another.'
        )
    _describe(report, fit, worth)
    return report.html()


def hurdle_comparison_report(
    comparison: HurdleComparison, warnings: Iterable[str] = (), worth: str = ""
) -> str:
    best = comparison.best.model
    report = Report(f"Hurdle models of {best.data.name}", words.verdict(comparison), warnings)
    if len(best.data.periods) > 1 and words.has_hot_spots(best):
        report.paragraph(words.STRUCTURE_MEANINGS[best.spec.structure])
    report.paragraph(f"{words.sharing_meaning(comparison)} {words.rivals(comparison)}")
    report.heading("Ranking")
    by_lines = comparison.ranking[0].held_out is not None
    header = ["Family", "Structure", "Shared", *["Held out"] * by_lines, "WAIC"]
    rows = []
    for each in comparison.ranking:
        spec, lead = each.fit.model.spec, each.held_out
        scores = [lead.score, each.fit.model.waic] if lead else [each.fit.model.waic]
        gaps = (lead.behind, lead.error) if lead else (each.delta, each.delta_se)
        rows.append([spec.family, spec.structure, spec.sharing, *scores, *gaps])
    report.table([*header, "Behind by", "Error"], rows)
    basis = (
        "The rank is by the deviance of transects that were held out of the fit, since samples on "
        "one line predict each other too well."
        if by_lines
        else "The rank is by WAIC, which estimates how well a model predicts new samples."
    )
    report.paragraph(
        f"Smaller scores are better. {basis} A model that is behind by less than twice the "
        "standard error beside it, or by less than 4, may be as good as the best. The rest of "
        "this page describes the best."
    )
    _describe(report, comparison.best, worth)
    return report.html()


def _describe(report: Report, fit: HurdleFit, worth: str) -> None:
    model = fit.model
    report.paragraph(f"{words.choices_made(model)} {worth}")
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
        "Each sample is predicted from the others. Where the model suits the data, the points "
        "follow the line. Bars are two standard errors, and residuals are randomised.",
    )
    if fit.held_out:
        report.paragraph(
            f"With whole transects held out, {percent(fit.held_out.coverage)} of their samples lie "
            "inside their 95% prediction intervals."
        )
    scores = [("WAIC", model.waic), ("Occurrence LCPO", model.lcpo_occurrence)]
    if model.lcpo_abundance is not None:
        scores.append(("Abundance LCPO", model.lcpo_abundance))
    if fit.held_out:
        scores.append(("LCPO of held-out transects", fit.held_out.score))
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
    notes = words.scales(model)
    unit = "metres" if model.data.crs else "the layer's units"
    notes.append(f"The range, in {unit}, is where correlation falls to 0.14.")
    if model.spec.factors:
        notes.append("Each class of a factor is measured against the factor's first.")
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
