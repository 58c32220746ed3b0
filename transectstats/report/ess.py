"""The report of an effective sample size."""

from __future__ import annotations

from collections.abc import Iterable

from ..ess import Assessment, EssOptions
from ..model import Model
from ..progress import Progress, silent
from ..survey import Survey
from ..wording import number
from .model import add_model, scale_name
from .page import Report

_INTERVALS = {
    "profile": (
        "The interval is by profile likelihood: it spans the parameters that the data do not "
        "reject."
    ),
    "bootstrap": "The interval comes from refitting surveys simulated from the model.",
    "block": (
        "The interval is Sherman's, from refitting separate blocks of the survey. It is rough."
    ),
    "delta": (
        "The interval is by the delta method, a normal approximation for the logarithm of ESS."
    ),
}


def ess_report(
    result: Assessment,
    model: Model,
    survey: Survey,
    options: EssOptions,
    warnings: Iterable[str],
    progress: Progress = silent,
) -> str:
    subject = (
        f"Effective sample size (ESS) of {survey.name if survey.values is not None else 'a survey'}"
    )
    report = Report(subject, result.sentence, warnings)
    if result.advice:
        report.paragraph(result.advice)
    _add_mean(report, result, model, survey)
    no_interval = (
        "There is no interval: it needs a model that was estimated, best from these very values."
    )
    how = _INTERVALS[result.interval.method] if result.interval else no_interval
    report.paragraph(f"{how} {result.route_note}")
    if result.rivals:
        _add_rivals(report, result)
    add_model(report, model, survey, progress)
    _add_variants(report, result, options)
    return report.html()


def _add_mean(report: Report, result: Assessment, model: Model, survey: Survey) -> None:
    report.heading(f"The mean of {scale_name(survey.name, model.transform)}")
    rows: list[tuple[str, object, object, object]] = [
        ("As if independent (naive)", result.n, result.sample_mean, result.naive_se)
    ]
    if model.covariance.serial_variance:
        rows.append(("Without the serial part", result.without_serial, None, None))
    if result.identified:
        rows.append(("With all the correlation", result.ess, result.mean, result.mean_se))
    else:
        rows.append(("With all the correlation (a guess)", result.ess, None, None))
    if result.interval and result.identified:
        lower = result.interval.lower
        rows.append(
            (
                "At the interval's lower limit",
                lower,
                None,
                result.mean_se * (result.ess / lower) ** 0.5,
            )
        )
    report.table(["", "Samples' worth", "Mean", "Standard error"], rows)
    if result.identified and result.naive_se:
        report.paragraph(
            "Allowing for correlation, the standard error is"
            f" {number(result.mean_se / result.naive_se, 2)} times the naive one. It is for the"
            " mean of the process that the survey sampled; the tool 'Mean and total in areas' gives"
            " the stock inside an outline."
        )
    if result.identified and result.original_mean and result.original_mean_se is not None:
        report.paragraph(
            f"On the original scale the mean of {survey.name} is {number(result.original_mean)}, "
            f"with a standard error of {number(result.original_mean_se, 2)}."
        )


def _add_rivals(report: Report, result: Assessment) -> None:
    report.heading("Under rival models")
    spanned = (
        "The interval above spans those whose AIC is near the chosen one's, or lower."
        if result.interval and result.interval.spans_rivals
        else "The interval above is for the chosen one."
    )
    pooled = " It also spans the model of pooled samples." * (result.rivals[-1].aic_excess is None)
    report.paragraph(
        "The data allow several models, and the ESS depends on which is taken. "
        + (spanned + pooled) * bool(result.interval)
    )
    report.table(
        ["Model", "AIC above the chosen", "ESS", ""],
        [
            (
                r.form,
                r.aic_excess and round(r.aic_excess, 1),
                float(f"{r.ess:.3g}"),
                "chosen" if r.is_chosen else "",
            )
            for r in result.rivals
        ],
    )


def _add_variants(report: Report, result: Assessment, options: EssOptions) -> None:
    report.heading("Other measures")
    first, second, full = result.lognormal
    rows = [
        ("Sample-mean ESS", result.sample_mean_ess, "What the plain average is worth"),
        ("Griffith's n*", result.sample_mean_ess, "The same, since all samples have one variance"),
        (
            "Integral-range N",
            result.integral_range,
            "Spatial patches that fit in the samples' hull",
        ),
        ("Regression ESS", result.regression, "Averaged over the terms of the trend"),
        ("Original scale, order 1", first, "Undoing the logarithm to first order"),
        ("Original scale, order 2", second, "To second order"),
        ("Original scale, exact", full, "With the lognormal correlation"),
        (
            "Student-t factor",
            result.student_t_factor,
            f"For {options.degrees_of_freedom:g} degrees of freedom",
        ),
        (
            "Power-exponential factor",
            result.power_exponential_factor,
            f"For a shape of {options.shape:g}",
        ),
    ]
    report.table(["Measure", "Value", "Meaning"], [row for row in rows if row[1] is not None])
    report.paragraph(
        "The two factors scale the information under errors of another shape with the same scale "
        "matrix. That is not the same variance, so they do not give a count of samples."
    )
