"""The report of thinning a pilot survey."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..ess import Thinned, Thinning
from ..model import Model
from ..progress import Progress, silent
from ..survey import Survey
from ..wording import percent
from .model import add_model
from .page import GREY, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _every(step: int) -> str:
    ending = (
        "th" if step % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(step % 10, "th")
    )
    return "every" if step == 1 else f"every {step}{ending}"


def thinning_sentence(result: Thinning) -> str:
    best = result.recommended
    if not result.identified:
        return (
            "The pilot cannot identify the range of correlation, so no thinning can be recommended."
        )
    if len(result.rows) == 1:
        return "There was no thinning to try: raise the largest steps."
    subject = "information about the stock" if result.by_stock else "information"
    if not best.effort_saved:
        allowed = f"{1 - result.keep:.0%} of the {subject}"
        return f"Keep every sample: each thinning loses more than {allowed}."
    kept, cost = best.stock_kept if result.by_stock else best.ess_kept, ""
    if best.stock_cv:
        before, after = percent(result.rows[0].stock_cv), percent(best.stock_cv)
        cost = f" The stock's CV goes from {before} to {after}."
    return (
        f"Taking {_every(best.station_step)} station on {_every(best.transect_step)} transect keeps"
        f" {kept:.0%} of the {subject} with {best.effort_saved:.0%} fewer samples.{cost}"
    )


def thinning_report(
    result: Thinning,
    model: Model,
    survey: Survey,
    warnings: Iterable[str],
    progress: Progress = silent,
) -> str:
    report = Report("Thinning the pilot survey", thinning_sentence(result), warnings)
    report.paragraph(
        "The effective sample size (ESS) concerns the mean of the process. The stock of one area "
        "loses more by thinning, and a detailed map more still. Effort is counted in samples, not "
        "in travel."
    )
    report.figure(
        lambda figure: _draw(figure, result),
        "Each line is one choice of transects; along it, stations are thinned.",
    )
    report.table(
        [
            "Transects",
            "Stations",
            "Samples",
            "Variance",
            "ESS",
            "ESS kept (%)",
            "Stock's precision kept (%)",
            "Stock's CV (%)",
            "Saved (%)",
            "",
        ],
        [
            (
                f"1 in {row.transect_step}",
                f"1 in {row.station_step}",
                row.n,
                row.variance,
                round(row.ess, 1),
                round(100 * row.ess_kept),
                row.stock_kept and round(100 * row.stock_kept),
                row.stock_cv and float(f"{100 * row.stock_cv:.2g}"),
                round(100 * row.effort_saved),
                "best" if row is result.recommended and result.identified else "",
            )
            for row in result.rows
        ],
    )
    add_model(report, model, survey, progress)
    return report.html()


def _draw(figure: Figure, result: Thinning) -> None:
    def worth(row: Thinned) -> float:
        return 100 * (row.stock_kept or 0) if result.by_stock else row.ess

    axes, best = figure.subplots(), result.recommended
    for step in sorted({row.transect_step for row in result.rows}):
        rows = [row for row in result.rows if row.transect_step == step]
        label = f"{_every(step).capitalize()} transect"
        axes.plot([row.n for row in rows], [worth(row) for row in rows], "o-", label=label)
    axes.axhline(
        result.keep * worth(result.rows[0]),
        color=GREY,
        linestyle=":",
        label=f"{result.keep:.0%} kept",
    )
    axes.plot(best.n, worth(best), "o", markersize=14, markerfacecolor="none", color=ORANGE)
    measure = "Precision of the stock kept (%)" if result.by_stock else "Effective sample size"
    axes.set(xlabel="Samples", ylabel=measure)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, fontsize="small", loc="lower right")
