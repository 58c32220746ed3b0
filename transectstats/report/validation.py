"""The report of a cross-validation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..explore.normality import spread_quantiles
from ..kriging import Validation
from ..model import Model
from ..progress import Progress, silent
from ..survey import Survey
from ..wording import number
from . import charts
from .model import add_model
from .page import BLUE, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ADVICE = {
    "auto": "The default, 'auto', suits these data: no single model predicts clearly better.",
    "spatial only": (
        "A spatial-only model suits these data: the serial part does not help to predict."
    ),
    "filter": (
        "As the serial part in predictions, 'filter' suits these data: it behaves like drift, so"
        " leave it out of maps."
    ),
    "nearest": (
        "As the serial part in predictions, 'nearest' suits these data: it helps to predict nearby"
        " places."
    ),
}
_MOST_DOTS = 5000


def validation_sentence(result: Validation) -> str:
    score = result.chosen
    honesty = "about right"
    if not 0.7 <= score.msdr <= 1.3:
        honesty = "too small" if score.msdr > 1 else "larger than they need be"
    under = f" with {score.treatment!r}" if len(result.scores) > 1 else ""
    return (
        f"Leaving out each {result.folds} in turn, predictions{under} are typically off by "
        f"{number(score.rmse, 3)}, and their standard errors are {honesty}."
    )


def validation_advice(result: Validation) -> str:
    """Which treatment of the serial part suits the data."""
    if len(result.scores) == 1:
        return (
            "The model has no serial part, so 'nearest' and 'filter' are both the spatial-only"
            " model."
        )
    advice = _ADVICE[result.best.treatment]
    if result.folds == "point":
        advice += " That holds along the lines: leave out whole transects before you change a map."
    return advice


def validation_report(
    result: Validation,
    model: Model,
    survey: Survey,
    warnings: Iterable[str],
    progress: Progress = silent,
) -> str:
    report = Report(f"Cross-validation of {survey.name}", validation_sentence(result), warnings)
    report.paragraph(validation_advice(result))
    report.table(
        ["Treatment", "RMSE", "Mean squared z (ideal 1)", "In 95% interval (%)", "Log score", ""],
        [
            (
                s.treatment,
                s.rmse,
                s.msdr,
                round(100 * s.coverage, 1),
                s.log_score,
                "best" if s is result.best else "",
            )
            for s in result.scores
        ],
    )
    report.paragraph(
        "RMSE is on the original scale. The log score judges predictions and their errors"
        " together; lower is better. The covariance is not refitted for each fold."
        f" {result.route_note}"
    )

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        shown = slice(None, None, -(-len(survey) // _MOST_DOTS))
        predicted = result.chosen.prediction.mean
        left.plot(
            predicted[shown], survey.measured()[shown], ".", color=BLUE, markersize=4, alpha=0.6
        )
        left.plot(*[[predicted.min(), predicted.max()]] * 2, color=ORANGE)
        left.set(xlabel="Predicted", ylabel="Observed")
        charts.draw_normal_plot(right, spread_quantiles(result.chosen.standardised), 0.0, 1.0)
        right.set_ylabel("Standardised error")

    report.figure(
        draw,
        f"Held-out samples with {result.chosen.treatment!r}. Both plots should follow their lines.",
    )
    add_model(report, model, survey, progress)
    return report.html()
