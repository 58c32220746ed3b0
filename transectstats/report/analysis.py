"""The one report of a whole analysis, and its table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..estimation.comparison.groups import timeline_of
from ..findings import Analysis, Total
from ..records.periods import Periods
from ..units import Unit
from ..wording import number, percent, sample_count
from .analysis_words import answer_of, findings_of, methods_paragraph
from .comparison import add_sites, means_caption, with_limits
from .comparison_figures import draw_means
from .design_figures import map_size
from .hurdle_figures import draw_panels, mark_periods, panel_layout
from .page import BLUE, ORANGE, Report, literal
from .sites import draw_sites

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBERS = (
    *("area", "mean", "mean_se", "mean_lower", "mean_upper", "total", "total_se", "lower", "upper"),
    *("cv", "plain_mean", "des_total", "des_cv", "area_ess"),
)
TOTAL_COLUMNS = {"period": str, "unit": str, **dict.fromkeys(_NUMBERS, float), "check": str}
TOTAL_COLUMNS.update(units=int, unseen=float)
_MOST_POLYGON_ROWS = 200


def total_cells(total: Total, unit: Unit) -> tuple[object, ...]:
    mean, plots, design = total.mean, total.plots(unit), total.design
    of_mean = (mean.value, mean.standard_error, mean.lower, mean.upper)
    return (
        *(total.period, unit.words or None, total.area, *of_mean),
        *(each * plots if unit.area else None for each in of_mean),
        *(mean.cv, total.plain_mean, design.value * plots if design and unit.area else None),
        *(design.cv if design else None, total.ess, "failed" if total.faults else "passed"),
        *(total.units, total.unseen),
    )


def analysis_report(result: Analysis, labels: Sequence[str], warnings: Iterable[str] = ()) -> str:
    """``labels`` name the strata."""
    unit, what = result.unit, "Total" if result.unit.area else "Mean"
    report = Report(f"Analysis of {unit.of(result.name)}", answer_of(result), warnings)
    for finding in findings_of(result):
        report.paragraph(finding)
    if result.sites:
        _add_sites(report, result)
        return report.html()
    report.heading(f"{what}s" if len(result.totals) > 1 else what)
    if len(result.totals) > 1:
        report.figure(partial(_draw_totals, result), "Each survey, with its 95% interval.")
    header = [what, "Lower", "Upper", "CV", "Design-based", "Its CV", "Plain mean", "ESS", "Check"]
    report.table(["Survey", *header], [(x.period, *_cells(x, unit)) for x in result.totals])
    if len(result.polygons) > 1:
        rows = [
            (label, each.period, *_cells(each, unit))
            for label, totals in zip(labels, result.polygons)
            for each in totals
        ]
        report.table(["Stratum", "Survey", *header], rows[:_MOST_POLYGON_ROWS])
    report.heading("Map")
    draw = partial(
        draw_panels,
        preview=result.density,
        periods=result.mapped,
        label=unit.of(result.name),
        colours="viridis",
        is_patchy=result.route == "hurdle",
    )
    size = (8.0, panel_layout(result.density)[2])
    report.figure(draw, f"The expected {unit.of(result.name)}. North is up.", size)
    report.heading("Methods")
    report.paragraph(methods_paragraph(result))
    return report.html()


def _add_sites(report: Report, result: Analysis) -> None:
    last, xy = result.totals[-1].period, np.array([each.xy for each in result.sites])
    values = np.array([each.values.get(last, np.nan) for each in result.sites])
    periods = [each.period for each in result.totals]
    when = f" in {last}" * (len(periods) > 1)
    draw = partial(draw_sites, result.sites, values, f"Mean {result.unit.words}".strip())
    report.figure(draw, f"The mean at each site{when}. North is up.", map_size([xy]))
    report.heading("Means")
    if compared := result.comparison:
        report.figure(partial(draw_means, compared), means_caption(compared))
    rows = ((x.period, x.units, with_limits(x.mean), percent(x.mean.cv)) for x in result.totals)
    report.table(["Survey", "Sites", "Mean (95% limits)", "CV"], rows)
    add_sites(report, result.sites, periods)
    report.heading("Methods")
    report.paragraph(methods_paragraph(result))


def _scale(total: Total, unit: Unit) -> float:
    return total.plots(unit) if unit.area else 1.0


def _cells(total: Total, unit: Unit) -> list[object]:
    def rounded(mean: float) -> float:
        return float(f"{mean * _scale(total, unit):.3g}")

    mean, design = total.mean, total.design
    return [
        *map(rounded, (mean.value, mean.lower, mean.upper)),
        percent(mean.cv),
        rounded(design.value) if design else None,
        percent(design.cv) + ", uneven" * total.is_uneven if design else None,
        total.plain_mean,
        sample_count(total.ess) if total.ess else None,
        "failed" if total.faults else "passed",
    ]


def _draw_totals(result: Analysis, figure: Figure) -> None:
    axes, labels = figure.subplots(), tuple(each.period for each in result.totals)
    timeline = result.comparison and timeline_of(result.comparison.groups)
    steps = dict(zip(timeline.labels, timeline.steps.tolist())) if timeline else {}
    is_timed = all(label in steps for label in labels)
    periods = Periods(labels, tuple(steps[x] if is_timed else k for k, x in enumerate(labels)))
    rows = [
        (x.mean.value, x.mean.lower, x.mean.upper, x.design.value if x.design else np.nan)
        for x in result.totals
    ]
    value, lower, upper, design = np.transpose(rows) * [
        _scale(x, result.unit) for x in result.totals
    ]
    axes.vlines(periods.steps, lower, upper, color=BLUE, linewidth=2, alpha=0.5)
    axes.plot(periods.steps, value, "o", color=BLUE, label="Estimate")
    axes.plot(periods.steps, design, "x", color=ORANGE, label="Design-based")
    axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncol=2)
    axes.set_ylabel(literal(f"{'Total' if result.unit.area else 'Mean'} of {result.name}"))
    axes.set_ylim(bottom=min(0.0, float(lower.min())))
    axes.yaxis.set_major_formatter(lambda value, _: number(value))
    mark_periods(axes, periods)
