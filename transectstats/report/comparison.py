"""The report of a comparison of years, places or treatments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..estimation.comparison import Comparison
from ..estimation.comparison.change_map import BEYOND_DOUBT
from ..estimation.comparison.compare import GroupResult
from ..estimation.comparison.trend import periods_of
from ..estimation.figures import Figure
from ..io.maps import Maps
from ..wording import number, p_value_text
from .comparison_words import comparison_sentences, method_sentence
from .design_figures import label_axes, map_size
from .page import BLUE, GREY, Report, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

_MOST_TICKS = 14


def comparison_report(
    result: Comparison, maps: Maps | None = None, warnings: Iterable[str] = ()
) -> str:
    """``maps`` holds the surfaces of a ``ChangeMap``."""
    answer, *more = comparison_sentences(result)
    report = Report(f"Comparison of {result.groups.survey.name}", answer, warnings)
    report.paragraph(" ".join(more))
    add_comparison(report, result, maps)
    report.heading("Method")
    report.paragraph(
        " ".join([method_sentence(result), *result.notes])
        + " No error covers a change of observer, gear or season that a whole survey shares."
    )
    return report.html()


def add_comparison(report: Report, result: Comparison, maps: Maps | None = None) -> None:
    report.figure(
        partial(_draw_means, result),
        "Each group's mean with its own 95% interval. Paired groups can differ clearly though "
        "these overlap.",
    )
    _add_means(report, result.results, result, result.arms[1:])
    if result.arms:
        _add_means(report, result.controls, result, result.arms[:1])
    report.heading(f"Against {result.results[result.reference].label}")
    rows = [
        (
            *(each.label, _with_limits(c.difference), _with_limits(c.ratio)),
            *(p_value_text(c.p_value), p_value_text(each.adjusted_p or 0), c.revisited),
        )
        for each in result.results
        if (c := each.contrast)
    ]
    header = ["Group", "Difference (95% limits)", "Ratio (95% limits)", "p", "Holm's p", "Paired"]
    report.table(header, rows)
    if maps:
        report.heading("Where it changed")
        report.figure(
            partial(_draw_change, result, maps),
            f"The kriged change. In the hatched parts it exceeds {BEYOND_DOUBT:g} standard errors.",
            map_size([np.reshape(maps.grid.bounds, (2, 2))]),
        )


def _add_means(
    report: Report, groups: Sequence[GroupResult], result: Comparison, arm: Sequence[str]
) -> None:
    header = [*(arm or ["Group"]), "Samples", result.noun.capitalize(), "Mean (95% limits)"]
    rows = (
        (x.label, x.samples, x.units, _with_limits(x.mean) or number(x.value, 3), x.plain_mean)
        for x in groups
    )
    report.table([*header, "Plain mean"], rows)


def _with_limits(figure: Figure | None) -> str:
    if figure is None:
        return ""
    upper = number(figure.upper, 3) if math.isfinite(figure.upper) else "no limit"
    return f"{number(figure.value, 3)} ({number(figure.lower, 3)} to {upper})"


def _draw_means(result: Comparison, figure: Drawing) -> None:
    axes, labels = figure.subplots(), tuple(each.label for each in result.results)
    timed = periods_of(labels) if result.is_timed else None
    x = timed[0] if timed else np.arange(len(labels), dtype=float)
    aside = 0.08 * np.diff(np.sort(x)).min() * bool(result.arms)
    series = ((result.results, BLUE, aside), (result.controls, GREY, -aside))
    for (groups, colour, shift), arm in zip(series, result.arms[::-1] or [""]):
        axes.plot(x + shift, [g.value for g in groups], "o", color=colour, label=literal(arm))
        for place, each in zip(x + shift, groups):
            if each.mean:
                axes.plot([place] * 2, [each.mean.lower, each.mean.upper], color=colour)
    if result.arms:
        axes.legend(frameon=False, fontsize="small")
    ticks: list[int] = []
    for place in np.argsort(x):
        if not ticks or x[place] - x[ticks[-1]] >= np.ptp(x) / _MOST_TICKS:
            ticks.append(place)
    axes.set_xticks(x[ticks])
    slant = {"rotation": 30, "ha": "right"} if max(map(len, labels)) > 4 else {}
    axes.set_xticklabels([literal(labels[place][:24]) for place in ticks], **slant)
    axes.set_ylabel(literal(f"Mean of {result.groups.survey.name}"))
    axes.margins(x=0.4 / len(x))


def _draw_change(result: Comparison, maps: Maps, figure: Drawing) -> None:
    axes, (west, south, east, north) = figure.subplots(), maps.grid.bounds
    change, clear = (maps.previews[name][..., 0] for name in ("change", "clear"))
    unit = label_axes(axes, max(east - west, north - south))
    extent = (0, (east - west) / unit, 0, (north - south) / unit)
    reach = float(np.nanquantile(np.abs(change), 0.98)) if np.isfinite(change).any() else 0
    scale = {"vmin": -(reach or 1), "vmax": reach or 1}
    image = axes.imshow(change, extent=extent, cmap="RdBu_r", interpolation="nearest", **scale)
    marked = np.abs(np.nan_to_num(clear))
    if marked.any() and min(marked.shape) > 1:
        hatching = {"colors": "none", "hatches": ["///"], "origin": "upper", "extent": extent}
        axes.contourf(marked, [0.5, 1.5], **hatching)
    axes.set_facecolor("#dddddd")
    first, last = (result.results[place].label for place in (result.reference, result.last))
    figure.colorbar(image, ax=axes, label=literal(f"{last[:24]} less {first[:24]}"), shrink=0.8)
