"""The report of a weighted effective sample size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..ess import WeightedEss
from ..model import Model
from ..wording import sample_count
from .fit import model_sentence
from .page import BLUE, ORANGE, Report, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def weighted_report(result: WeightedEss, models: Sequence[Model], warnings: Iterable[str]) -> str:
    answer = (
        f"{result.n:,} samples carry the information of {sample_count(result.ess)} independent "
        f"ones about the {len(models)} variables together."
    )
    if not result.identified:
        answer = (
            "The data cannot say what the samples are worth: a variable's range is not identified."
        )
    report = Report("Weighted effective sample size", answer, warnings)
    report.table(
        ["Variable", "Weight", "Standard deviation", "ESS", "Model"],
        zip(
            result.names,
            result.weights,
            result.deviations,
            result.separate,
            map(model_sentence, models),
        ),
    )
    report.paragraph(
        "The result is for the weighted sum of the variables, so each counts by its weight times "
        f"its standard deviation: units matter. {models[0].route_note}"
    )

    def draw(figure: Figure) -> None:
        axes, count = figure.subplots(), len(models)
        labels = [*map(literal, result.names), "Together"]
        colours = [BLUE] * count + [ORANGE]
        axes.barh(
            range(count + 1), [*result.separate, result.ess], color=colours, tick_label=labels
        )
        axes.invert_yaxis()
        axes.set_xlabel("Effective sample size")

    report.figure(
        draw, "Each variable's own ESS, and theirs together.", (8.0, 1.6 + 0.35 * len(models))
    )
    report.heading("Correlation between the variables")
    report.table(
        ["", *result.names], [(name, *row) for name, row in zip(result.names, result.correlation)]
    )
    return report.html()
