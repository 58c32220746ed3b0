"""The report of means and totals over areas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..estimation import AreaTotal, AreaTotals, Figure
from ..model import Model
from ..progress import Progress, silent
from ..survey import Survey
from ..wording import as_precise_as, counted, headline, number, percent, sample_count
from .model import add_model
from .page import BLUE, GREY, ORANGE, Report, literal
from .sampling import design_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

_MOST_BARS = 30
METHODS = {
    "auto": (
        "Each stratum's mean was the design-based mean of its own samples, corrected by kriging "
        "(the difference estimator of Särndal, Swensson and Wretman 1992). Its variance came from "
        "the differences between the sampling units. For evenly spaced lines, that was averaged "
        "with the variance under a model that allows for drift (Acosta, Osorio and Vallejos 2016)."
    ),
    "design": (
        "Each stratum's mean was the ratio of its values to its effort, and its variance came from "
        "the differences between the sampling units."
    ),
    "kriging": (
        "The estimate is by block kriging. It takes the model below as true, and the serial part "
        "as noise in the samples."
    ),
}
_VARIANCES = {
    "random": "Jolly and Hampton's variance",
    "systematic": "Fewster's O2 variance",
    "mixed": "each stratum's own variance",
}


def area_sentence(result: AreaTotals, name: str) -> str:
    """A total in an unknown unit is left out."""
    whole = result.overall
    figure = whole.total if result.has_unit else whole.mean
    value, lower, upper = (
        as_precise_as(x, figure.standard_error) for x in (figure.value, figure.lower, figure.upper)
    )
    amount = f"averages {number(whole.mean.value, 3)} and totals" if result.has_unit else "averages"
    answer = (
        f"Over the whole area, {name} {amount} {value} (95% interval: {lower} to {upper}; "
        f"CV {percent(figure.cv)})."
    )
    if failed := sum(bool(each.faults) for each in result.areas):
        answer += (
            f" The figures of {counted(failed, 'polygon')} fail their check: do not use those."
        )
    return headline(answer, f"This estimate of {name}", whole.faults)


def comparison_sentence(result: AreaTotals) -> str:
    whole, others = result.overall, []
    if whole.plain_mean is not None:
        others.append(
            f"The plain mean of the samples in the area is {number(whole.plain_mean, 3)}."
        )
    if whole.design:
        others.append(
            f"The design-based mean is {number(whole.design.value, 3)}, with a CV of "
            f"{percent(whole.design.cv)} by {_VARIANCES[whole.design_variance]}."
        )
    return " ".join(others) or "No sample lies in the area."


def area_report(
    result: AreaTotals,
    labels: Sequence[str],
    survey: Survey,
    warnings: Iterable[str],
    kriged: tuple[Model, AreaTotals] | None = None,
    progress: Progress = silent,
) -> str:
    """``kriged`` is the user's own model, if any, and what block kriging gives under it."""
    whole, named = result.overall, list(zip(labels, result.areas))
    report = Report(
        f"Mean and total of {survey.name}", area_sentence(result, survey.name), warnings
    )
    if result.sampling:
        report.paragraph(f"The design: {design_line(result.sampling)}.")
    report.heading("Beside the samples")
    _add_estimators(report, result, kriged and kriged[1])
    worth = ""
    if whole.ess is not None:
        worth = f"For this mean, the survey is worth {sample_count(whole.ess)} independent samples."
    report.paragraph(
        " ".join([METHODS[whole.estimator], *result.notes, worth])
        + " No error covers what the survey missed or miscounted." * (survey.correction is None)
    )
    if len(named) > 1:
        _add_polygons(report, named, result.has_unit)
    if len(named) <= _MOST_BARS:
        caption = "Each stratum's mean with its 95% interval, over the design-based one."
        report.figure(partial(_draw, named, survey.name), caption, (8.0, 1.6 + 0.35 * len(named)))
    if kriged:
        add_model(report, kriged[0], survey, progress)
    return report.html()


def _add_estimators(report: Report, result: AreaTotals, kriged: AreaTotals | None) -> None:
    whole = result.overall
    uneven = ", coverage too uneven" if whole.is_uneven else ""
    figures: dict[str, Figure | None] = {
        f"This estimate ({whole.estimator})": whole.mean,
        f"Design-based ({_VARIANCES.get(whole.design_variance)}{uneven})": whole.design,
        "Weighted by nearest area": whole.by_area,
    }
    if kriged and whole.estimator != "kriging":
        verdict = ", fails the check" if kriged.overall.faults else ""
        figures[f"Block kriging under your model{verdict}"] = kriged.overall.mean
    rows: list[list[object]] = [
        [label, f.value, f.lower, f.upper, _in_percent(f.cv), _rounded(f.value * whole.plots)]
        for label, f in figures.items()
        if f is not None
    ]
    if whole.plain_mean is not None:
        total = _rounded(whole.plain_mean * whole.plots)
        rows.append(["Plain mean of the samples", whole.plain_mean, None, None, None, total])
    header = ["Estimator", "Mean", "Lower limit", "Upper limit", "CV (%)", "Total"]
    shown = len(header) - (not result.has_unit)
    report.table(header[:shown], [row[:shown] for row in rows])


def _add_polygons(report: Report, named: list[tuple[str, AreaTotal]], has_unit: bool) -> None:
    report.heading("Each stratum")
    of_what = "Total" if has_unit else "Mean"
    rows = []
    for label, each in named:
        figure = each.total if has_unit else each.mean
        limits = map(_rounded, (figure.value, figure.lower, figure.upper))
        rows.append(
            [
                label,
                each.area / 1e4,
                *limits,
                _in_percent(figure.cv),
                "failed" if each.faults else "passed",
            ]
        )
    report.table(
        ["Stratum", "Area (ha)", of_what, "Lower limit", "Upper limit", "CV (%)", "Check"], rows
    )
    header = ["Stratum", "Samples", "Units", "Mean", "Plain mean", "Design-based mean"]
    report.table(
        [*header, "Its CV (%)", "Coverage", "Unseen (%)"],
        [[label, *_beside(each)] for label, each in named],
    )


def _beside(area: AreaTotal) -> list[object]:
    cells: list[object] = [area.samples, area.units, area.mean.value, area.plain_mean]
    if area.design is None:
        return [*cells, None, None, "too thin", round(100 * area.unseen)]
    return [
        *cells,
        area.design.value,
        _in_percent(area.design.cv),
        "uneven" if area.is_uneven else "even",
        round(100 * area.unseen),
    ]


def _in_percent(share: float | None) -> float | None:
    return None if share is None else float(f"{100 * share:.2g}")


def _rounded(total: float) -> float:
    return float(f"{total:.4g}")


def _draw(named: list[tuple[str, AreaTotal]], name: str, figure: Drawing) -> None:
    axes = figure.subplots()
    for row, (_, area) in enumerate(named):
        ours = ORANGE if area.faults else BLUE
        for mean, colour, drop in ((area.mean, ours, -0.1), (area.design, GREY, 0.2)):
            if mean:
                axes.plot([mean.lower, mean.upper], [row + drop] * 2, color=colour)
                axes.plot(mean.value, row + drop, "o", color=colour, markersize=4)
    axes.plot([], [], "o-", color=BLUE, label="This estimate")
    axes.plot([], [], "o-", color=GREY, label="Design-based")
    axes.legend(frameon=False, fontsize="small", ncol=2, loc="lower left", bbox_to_anchor=(0, 1))
    axes.set_yticks(range(len(named)))
    axes.set_yticklabels([literal(label[:30]) for label, _ in named])
    axes.set(xlabel=literal(f"Mean of {name}"), ylim=(len(named) - 0.5, -0.5))
