"""The sections that describe a model, shared by every report that uses one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..explore.exploration import explore_under
from ..model import Estimate, Model
from ..progress import Progress, silent
from ..survey import Survey
from ..transform import Transform
from ..wording import number
from . import charts
from .page import ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = {
    "plc": "maximum likelihood (PLC)",
    "ml": "maximum likelihood",
    "reml": "restricted maximum likelihood",
    "ols": "ordinary least squares on the variogram",
    "wls": "weighted least squares on the variogram",
}


def scale_name(name: str, transform: Transform) -> str:
    """What the model's numbers measure, such as ``ln(density + 2.6)``."""
    if transform.kind == "none":
        return name
    shifted = f"{name} {'-' if transform.shift < 0 else '+'} {number(abs(transform.shift))}"
    if transform.is_log:
        return f"ln({shifted})"
    return f"(({shifted})^{number(transform.power, 3)} - 1) / {number(transform.power, 3)}"


def add_model(
    report: Report, model: Model, survey: Survey | None = None, progress: Progress = silent
) -> None:
    """The parameters, then the model over the survey's variogram and serial correlation."""
    report.heading("The model")
    estimate = model.estimate
    if estimate:
        report.paragraph(
            f"Fitted to {scale_name(estimate.field_name, model.transform)} at {estimate.n:,} "
            f"samples by {_METHODS.get(estimate.method, estimate.method)}, with the "
            f"{model.covariance.kernel} kernel. Log-likelihood {estimate.loglik:,.2f}, "
            f"AIC {estimate.aic:,.2f}. {model.route_note}"
        )
    else:
        report.paragraph(
            f"The {model.covariance.kernel} kernel, for {scale_name('the value', model.transform)}."
            f" {model.route_note}"
        )
    errors = estimate.standard_errors if estimate else {}
    rows = [(label, value, errors.get(key), meaning) for key, label, value, meaning in _rows(model)]
    if errors:
        report.table(["Parameter", "Value", "Standard error", "Meaning"], rows)
    else:
        report.table(["Parameter", "Value", "Meaning"], [(*row[:2], row[3]) for row in rows])
    if estimate:
        _add_evidence(report, estimate)
    if survey is not None and survey.can_show_covariance:
        _add_figures(report, model, survey, progress)
    else:
        report.figure(lambda figure: _draw_curve(figure, model), "The model's variogram.")


def _rows(model: Model) -> list[tuple[str, str, float, str]]:
    c = model.covariance
    rows = [("nugget", "Nugget", c.nugget, "Variance that no two samples share")]
    rows += [("partial_sill", "Partial sill", c.partial_sill, "Variance shared in space")]
    if c.partial_sill:
        limit = "zero" if c.shape.compact else "5%"
        rows += [
            ("scale", "Scale (m)", c.scale, "The phi of the formulas"),
            (
                "practical_range",
                "Practical range (m)",
                c.practical_range,
                f"Where spatial correlation falls to {limit}",
            ),
        ]
        if c.smoothness is not None:
            rows += [("smoothness", "Smoothness", c.smoothness, "The kernel's kappa")]
        if c.nested_share:
            shorter, longer = c.structure_ranges
            rows += [
                (
                    "nested_share",
                    "Share of the shorter structure",
                    c.nested_share,
                    "Of the partial sill",
                ),
                ("shorter_range", "Shorter range (m)", shorter, "Of the patches"),
                (
                    "longer_range",
                    "Longer range (m)",
                    longer,
                    "Of the wider pattern, which has the scale above",
                ),
            ]
        if c.anisotropy_ratio < 1:
            rows += [
                (
                    "anisotropy_ratio",
                    "Anisotropy ratio",
                    c.anisotropy_ratio,
                    "Shortest range over longest",
                ),
                (
                    "anisotropy_bearing",
                    "Bearing (degrees)",
                    c.anisotropy_bearing,
                    "Direction of the longest range",
                ),
            ]
    if c.ar or c.ma or c.serial_variance:
        rows += [
            (
                "serial_variance",
                "Serial variance",
                c.serial_variance,
                "Variance shared in sampling order",
            )
        ]
    if c.serial_variance:
        apart = (
            "between consecutive samples"
            if c.lag == "rank"
            else f"{number(c.time_step)} time units apart"
        )
        within = ", on the same transect" if c.restart else ""
        rows += [("rho", "Rho", c.rho, f"Serial correlation {apart}{within}")]
        if len(c.ar) > 1 or c.ma:
            for kind, values in (("ar", c.ar), ("ma", c.ma)):
                rows += [
                    (f"{kind}{k}", f"{kind.upper()} {k}", v, "ARMA coefficient")
                    for k, v in enumerate(values, 1)
                ]
    return [*rows, ("sill", "Total sill", c.sill, "Variance of one sample")]


def _add_evidence(report: Report, estimate: Estimate) -> None:
    trend = [(c.term, c.value, c.standard_error) for c in estimate.coefficients]
    report.table(["Term of the mean", "Coefficient", "Standard error"], trend)
    if estimate.serial_p_value is not None:
        verdict = "The serial part is needed: it improves the fit by more than chance would"
        if estimate.serial_p_value >= 0.05:
            verdict = "The data do not show that the serial part is needed"
        report.paragraph(f"{verdict} (p = {number(estimate.serial_p_value, 2)}).")
    if estimate.candidates:
        how = "The kernel was chosen by AIC, where lower is better."
        if estimate.plain:
            how = (
                "These models were compared. A lower AIC is a closer fit, but smoothness, a "
                "direction or a second range is taken only on strong evidence."
            )
        report.paragraph(f"{how} Those within 2 of each other fit about as well.")
        best = estimate.candidates[0].aic
        report.table(
            ["Model", "Log-likelihood", "AIC above the best", "Practical range (m)"],
            [
                (
                    c.covariance.form if c.covariance else c.kernel,
                    f"{c.loglik:,.2f}",
                    round(c.aic - best, 2),
                    c.practical_range,
                )
                for c in estimate.candidates
            ],
        )


def _add_figures(report: Report, model: Model, survey: Survey, progress: Progress) -> None:
    exploration, covariance = explore_under(survey, model, progress), model.covariance
    report.figure(
        lambda figure: charts.draw_variogram(figure.subplots(), exploration, covariance),
        "Variogram: how much two samples differ, against their distance. Larger dots rest on more "
        "pairs. The line should follow the dots, above all at short distances.",
    )

    def draw_serial(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        charts.draw_acf(left, exploration, covariance)
        charts.draw_pacf(right, exploration)

    order = "sampling order" if survey.ordered else "row order, as no sampling order was given"
    report.figure(
        draw_serial,
        f"Autocorrelation (ACF) and partial autocorrelation (PACF) in {order}. Independent samples "
        "would stay in the grey band. The model's line includes nearness in space.",
        (8.0, 3.0),
    )


def _draw_curve(figure: Figure, model: Model) -> None:
    axes, covariance = figure.subplots(), model.covariance
    distance = np.linspace(0, 1.5 * covariance.practical_range, 200)
    axes.plot(distance, covariance.semivariance(distance), color=ORANGE, linewidth=2, label="Model")
    charts.finish_variogram(axes)
