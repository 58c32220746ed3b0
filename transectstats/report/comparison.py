"""The report of a comparison of years, places or treatments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ..estimation.comparison import Comparison
from ..estimation.comparison.change_map import BEYOND_DOUBT
from ..estimation.comparison.groups import timeline_of
from ..estimation.comparison.results import GroupResult, asks_for_a_trend
from ..estimation.comparison.site_table import SiteRow
from ..estimation.comparison.trend import Change, YearlyTrend
from ..estimation.figures import Figure
from ..io.maps import Maps
from ..species import View, views_of
from ..wording import number, p_value_text
from .comparison_figures import draw_change, draw_means
from .comparison_words import (
    compared_labels,
    comparison_sentences,
    method_sentences,
    signed,
    step_words,
)
from .design_figures import map_size
from .page import Report

SHARED_ERRORS = "No error covers a change of observer, gear or season that a whole survey shares."
_MOST_SITES = 200


def comparison_report(
    result: Comparison,
    maps: Maps | None = None,
    warnings: Iterable[str] = (),
    sites: Sequence[SiteRow] = (),
) -> str:
    """``maps`` holds the surfaces of a ``ChangeMap``."""
    answer, *more = comparison_sentences(result)
    report = Report(f"Comparison of {result.groups.survey.name}", answer, warnings)
    for sentence in more:
        report.paragraph(sentence)
    report.figure(partial(draw_means, result), means_caption(result))
    _add_trends(report, result)
    report.heading("Means")
    _add_means(report, result.results, result, result.arms[1:])
    if result.arms:
        _add_means(report, result.controls, result, result.arms[:1])
    _add_contrasts(report, result)
    if sites:
        add_sites(report, sites, (result.whole or result).groups.group.labels)
    if maps:
        report.heading("Where it changed")
        report.figure(
            partial(draw_change, result, maps),
            f"The kriged change. In the hatched parts it exceeds {BEYOND_DOUBT:g} standard errors.",
            map_size([np.reshape(maps.grid.bounds, (2, 2))]),
        )
    report.heading("Method")
    report.paragraph(" ".join([*method_sentences(result), *result.notes, SHARED_ERRORS]))
    return report.html()


def means_caption(result: Comparison) -> str:
    is_filled = any(each.imputed for each in result.results)
    return (
        f"Each mean with its own 95% interval{', with the missed visits filled in' * is_filled}. "
        "Where the same places were revisited, means can differ clearly though these overlap."
    )


def _add_trends(report: Report, result: Comparison) -> None:
    views = views_of(result)
    if len(views) > 1:
        has_period = any(each.period for each in views)
        report.heading("Trends" if asks_for_a_trend(result) else "Changes")
        rows = ([each.label, *view_cells(each, has_period)] for each in views)
        report.table(["Where", *view_header(result, has_period)], rows)


def change_title(result: Comparison) -> str:
    if asks_for_a_trend(result) and (timeline := timeline_of(result.groups)):
        return f"Change {step_words(timeline.step_words)}"
    return "{1} against {0}".format(*compared_labels(result))


def view_header(result: Comparison, has_period: bool, p: str = "p") -> list[str]:
    verdicts = ["In these years", "As a lasting change"] if has_period else ["Verdict"]
    return [change_title(result), *(x for each in verdicts for x in (each, "95% limits", p))]


def view_cells(view: View, has_period: bool) -> list[str]:
    cells = [signed(view.change.value, view.is_share) if view.change else "too few data"]
    for verdict, change in [(view.period_verdict, view.period)] * has_period + [
        (view.verdict, view.change)
    ]:
        cells += _test_cells(verdict, change, view.is_share)
    return cells


def _test_cells(verdict: str, change: Change | None, is_share: bool) -> list[str]:
    if change is None:
        return [""] * 3
    limits = (signed(each, is_share) for each in (change.lower, change.upper))
    return [verdict, " to ".join(limits), p_value_text(change.p_value)]


def is_share(result: Comparison) -> bool:
    return bool(result.changes and result.changes.is_relative)


def _trend_cells(trend: YearlyTrend | None) -> list[str]:
    if trend is None:
        return ["too few data", *[""] * 3]
    cells = _test_cells(trend.verdict, trend, trend.is_relative)
    return [signed(trend.value, trend.is_relative), *cells]


def _add_means(
    report: Report, groups: Sequence[GroupResult], result: Comparison, arm: Sequence[str]
) -> None:
    header = [*(arm or ["Group"]), "Samples", result.noun.capitalize(), "Mean (95% limits)"]
    is_filled = any(each.imputed for each in groups)
    rows = (
        (
            *(x.label, x.samples, x.units, with_limits(x.mean) or number(x.value, 3)),
            with_limits(x.imputed) if is_filled else x.plain_mean,
        )
        for x in groups
    )
    report.table([*header, "With missed visits filled in" if is_filled else "Plain mean"], rows)


def _add_contrasts(report: Report, result: Comparison) -> None:
    """An impact, or an index with gaps, is tested on one scale, and the other is not shown."""
    is_one_scale = bool(result.arms) or any(each.imputed for each in result.results)
    rows = [
        (
            *(each.label, "" if is_one_scale and c.ratio else with_limits(c.difference)),
            *(with_limits(c.ratio), p_value_text(c.p_value), p_value_text(each.adjusted_p or 0)),
            c.revisited,
        )
        for each in result.results
        if (c := each.contrast)
    ]
    if not rows:
        return
    ratio = "Ratio of ratios" if result.arms else "Index" if result.trend else "Ratio"
    header = [
        "Group",
        "Difference (95% limits)",
        f"{ratio} (95% limits)",
        "p",
        "Holm's p",
        "Paired",
    ]
    shown = [k for k in range(len(header)) if any(row[k] for row in rows)]
    report.heading(f"Against {result.results[result.reference].label}")
    report.table([header[k] for k in shown], ([row[k] for k in shown] for row in rows))


def add_sites(report: Report, sites: Sequence[SiteRow], labels: Sequence[str]) -> None:
    report.heading("Sites")
    if len(sites) > _MOST_SITES:
        report.paragraph(f"These are the first {_MOST_SITES}. The table of sites has them all.")
    shown = sites[:_MOST_SITES]
    if any_trend := next((each.trend for each in shown if each.trend), None):
        report.paragraph(
            "Each site's trend is judged by its own series. Among many sites, one in twenty may "
            "show a trend by chance."
        )
        header = [
            "Site",
            "Visits",
            f"Change {step_words(any_trend.step)}",
            "Verdict",
            "95% limits",
            "p",
        ]
        rows = ((x.name, len(x.values), *_trend_cells(x.trend)) for x in shown)
        report.table(header, rows)
    report.table(
        ["Site", *labels],
        ((x.name, *(_rounded(x.values.get(label)) for label in labels)) for x in shown),
    )


def _rounded(value: float | None) -> float | None:
    return value and float(f"{value:.3g}")


def with_limits(figure: Figure | None) -> str:
    if figure is None:
        return ""
    upper = number(figure.upper, 3) if math.isfinite(figure.upper) else "no limit"
    return f"{number(figure.value, 3)} ({number(figure.lower, 3)} to {upper})"
