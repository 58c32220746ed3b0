"""The report of means and totals over areas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..kriging import AreaMeans
from ..model import Model
from ..progress import Progress, silent
from ..survey import Survey
from ..wording import as_precise_as, number
from .model import add_model
from .page import BLUE, Report, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 30


def area_sentence(result: AreaMeans, name: str) -> str:
    stock = result.overall
    total, lower, upper = (
        as_precise_as(value, stock.total_se)
        for value in (stock.total, stock.total_lower, stock.total_upper)
    )
    return (
        f"Over the whole area, {name} averages {number(stock.mean, 3)} and totals {total} "
        f"(95% interval: {lower} to {upper})."
    )


def area_report(
    result: AreaMeans,
    labels: Sequence[str],
    model: Model,
    survey: Survey,
    warnings: Iterable[str],
    progress: Progress = silent,
) -> str:
    report = Report(
        f"Mean and total of {survey.name}", area_sentence(result, survey.name), warnings
    )
    named = list(zip(labels, result.stocks))
    report.table(
        ["Polygon", "Area (ha)", "Samples", "Mean", "Its error", "Total", "Its error"],
        [
            (label, s.area / 1e4, s.samples, s.mean, s.mean_se, s.total, s.total_se)
            for label, s in (
                named if len(named) == 1 else [*named, ("All together", result.overall)]
            )
        ],
    )
    report.paragraph(
        "Errors are standard errors from block kriging, on the original scale. They take the model "
        "as known, and the serial part as noise in the samples. They do not cover what the survey "
        f"missed or miscounted. {result.route_note}"
    )

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for row, (_, stock) in enumerate(named):
            axes.plot([stock.mean_lower, stock.mean_upper], [row, row], color=BLUE)
            axes.plot(stock.mean, row, "o", color=BLUE)
        axes.set_yticks(range(len(named)))
        axes.set_yticklabels([literal(label[:30]) for label, _ in named])
        axes.set(xlabel=literal(f"Mean of {survey.name}"), ylim=(len(named) - 0.5, -0.5))

    if 1 < len(named) <= _MOST_BARS:
        report.figure(
            draw, "Each polygon's mean, with its 95% interval.", (8.0, 1.2 + 0.3 * len(named))
        )
    add_model(report, model, survey, progress)
    return report.html()
