"""The report of a survey's exploration."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..explore import Exploration
from ..transform import Transform
from ..wording import number
from . import charts
from .model import scale_name
from .page import BLUE, GREEN, ORANGE, PURPLE, Report, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIRECTIONS = {
    0: ("North", BLUE),
    45: ("North-east", GREEN),
    90: ("East", ORANGE),
    135: ("South-east", PURPLE),
}
_NEAR_NORMAL = 0.985


def variogram_report(found: Exploration, transform: Transform, warnings: Iterable[str]) -> str:
    name, nearest = scale_name(found.survey.name, transform), found.classical
    share = (nearest.semivariance[0] / found.values.var()) ** 0.5
    answer = (
        f"Samples about {number(nearest.distance[0], 2)} m apart differ {share:.0%} as much as two "
        "samples picked at random."
    )
    report = Report(f"Variogram of {name}", answer, warnings)
    report.heading("In space")
    report.figure(
        lambda figure: _draw_space(figure, found),
        "Left: a robust curve well below the classical one points to outliers or skew. Right: "
        "curves that rise at different rates point to anisotropy, or to a trend.",
    )
    if found.along is not None:
        report.figure(
            lambda figure: _draw_transects(figure, found),
            "If samples on one transect are more alike than samples as far apart on different "
            "ones, there is a serial part, or anisotropy.",
        )

    def draw_serial(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        charts.draw_acf(left, found)
        charts.draw_pacf(right, found)

    def draw_distribution(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        charts.draw_histogram(left, found.values, literal(name))
        charts.draw_normal_plot(right, normality.quantiles, found.values.mean(), found.values.std())

    report.heading("In sampling order" if found.survey.ordered else "In row order")
    report.figure(
        draw_serial,
        "Independent samples would stay in the grey band. One tall bar on the right suits AR(1).",
        (8.0, 3.0),
    )
    normality = found.normality
    verdict = "The values are close enough to normal."
    if normality.quantile_correlation < _NEAR_NORMAL and normality.p_value < 0.05:
        verdict = (
            "The values are not normal. A transform may help; many zeros call for a hurdle model."
        )
    report.heading("Normality")
    report.paragraph(
        f"{verdict} Skewness is {number(normality.skewness, 2)}, excess kurtosis"
        f" {number(normality.excess_kurtosis, 2)}, and the normal-quantile correlation"
        f" {normality.quantile_correlation:.3f}. Shapiro and Wilk's p,"
        f" {number(normality.p_value, 2)}, assumes independent samples and is too small for"
        " correlated ones."
    )
    report.figure(draw_distribution, "Normal values would follow the line.", (8.0, 3.0))
    return report.html()


def _draw_space(figure: Figure, found: Exploration) -> None:
    left, right = figure.subplots(1, 2)
    charts.draw_points(left, found.classical, "Classical", BLUE)
    charts.draw_points(left, found.robust, "Robust", ORANGE)
    for bearing, variogram in found.directional.items():
        charts.draw_points(right, variogram, *_DIRECTIONS[bearing])
    charts.finish_variogram(left)
    charts.finish_variogram(right)


def _draw_transects(figure: Figure, found: Exploration) -> None:
    axes = figure.subplots()
    curves = ((found.along, "Along a transect", BLUE), (found.across, "Across transects", ORANGE))
    for variogram, label, colour in curves:
        if variogram is not None:
            charts.draw_points(axes, variogram, label, colour)
    charts.finish_variogram(axes)
