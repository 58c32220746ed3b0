"""Writes a hurdle model's totals and changes."""

from __future__ import annotations

from dataclasses import astuple
from itertools import combinations
from typing import TYPE_CHECKING, Any

from ..job import Job

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleMaps, HurdleModel
    from ...transectstats.hurdle.totals import HurdleTotal
    from ..reading.areas import Areas

_FIGURES = ("total", "sd", "lower", "upper", "mean_density", "area")
_BESIDE = ("cv", "plain_mean", "des_total", "des_cv", "area_ess")
_TOTAL = {"period": str, **dict.fromkeys((*_FIGURES, *_BESIDE), float), "check": str}
_CHANGE = dict.fromkeys(("change", "chg_lower", "chg_upper", "p_decline"), float)


def write_totals(
    job: Job, model: HurdleModel, result: HurdleMaps, areas: Areas | None, reference: int
) -> dict[str, Any]:
    """Write the tables of ``hurdlepredict``, and return its numbers."""
    from ...transectstats.hurdle import change_between, trend_of
    from ...transectstats.report.hurdle_maps import tells_change

    periods, whole = model.data.periods, result.whole
    last, changes = len(periods) - 1, len(periods) > 1 and tells_change(model, result)

    def change(stock: Any, earlier: int, later: int) -> tuple[Any, ...]:
        is_known = changes and stock.area and earlier != later
        return astuple(change_between(stock, earlier, later)) if is_known else (None,) * 4

    def rows(stock: Any) -> list[tuple[Any, ...]]:
        return [
            (*_cells(total, stock.area), *change(stock, reference, period))
            for period, total in enumerate(stock.totals)
        ]

    job.outputs.table("OUTPUT_INDEX", {**_TOTAL, **_CHANGE}, rows(whole))
    pairs = combinations(range(len(periods)), 2)
    table = ((periods.labels[i], periods.labels[j], *change(whole, i, j)) for i, j in pairs)
    job.outputs.table("OUTPUT_CHANGE", {"earlier": str, "later": str, **_CHANGE}, table)
    if areas:
        areas.write(job, "OUTPUT_AREAS", {**_TOTAL, **_CHANGE}, map(rows, result.polygons))

    total = result.totals[last]
    trend = astuple(trend_of(whole, periods)) if changes and whole else (None,) * 4
    return {
        "TOTAL": total.total,
        "TOTAL_LOWER": total.lower,
        "TOTAL_UPPER": total.upper,
        "CV": total.cv,
        "DESIGN_TOTAL": total.design and total.design.value,
        "DESIGN_CV": total.design and total.design.cv,
        "AREA_ESS": total.ess,
        **dict(
            zip(
                ("CHANGE", "CHANGE_LOWER", "CHANGE_UPPER", "P_DECLINE"),
                change(whole, reference, last),
            )
        ),
        **dict(zip(("TREND", "TREND_LOWER", "TREND_UPPER", "P_DECLINING_TREND"), trend)),
        "MAPPED_AREA": result.area,
        "CHECK_PASSED": result.passed,
    }


def _cells(total: HurdleTotal, area: float) -> tuple[Any, ...]:
    if not area:
        return (total.period, *(None,) * 5, area, *(None,) * 6)
    design = total.design
    return (
        *(total.period, total.total, total.sd, total.lower, total.upper, total.mean_density, area),
        *(total.cv, total.plain_mean, design and design.value, design and design.cv, total.ess),
        "failed" if total.faults else "passed",
    )
