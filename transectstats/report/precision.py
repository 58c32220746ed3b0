"""What a plan's total will be worth, in words and against effort."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..design.effort import Effort, Pace
from ..design.layout import Layout
from ..design.plan import Plan
from ..design.scores import Scores
from ..wording import counted, distance_words, number, percent
from .page import BLUE, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EFFORT_COLUMNS = {
    "transects": int,
    "stations": int,
    **dict.fromkeys(("km", "transit_km", "days", "area_se", "cv"), float),
}


def error_words(area_se: float, cv: float) -> str:
    if math.isnan(cv):
        return f"the area's mean a standard error of {number(area_se, 2)}"
    return f"the total a CV of {percent(cv)}"


def precision_sentence(
    layout: Layout, area_se: float = math.nan, cv: float = math.nan, pace: Pace | None = None
) -> str:
    days = f" ({number(pace.days(layout), 2)} days with the transits)" if pace else ""
    effort = (
        f"{counted(len(layout.transects), 'transect')} with {len(layout.sites):,} stations on "
        f"{distance_words(layout.length)}{days}"
    )
    return (
        f"{effort}." if math.isnan(area_se) else f"{effort} will give {error_words(area_se, cv)}."
    )


def rival_sentence(systematic: Scores | None) -> str:
    if systematic is None:
        return ""
    error = error_words(systematic.area_se, systematic.cv)
    return f"Systematic lines of the same effort would give {error}."


def effort_rows(curve: Sequence[Effort], pace: Pace | None) -> list[tuple[object, ...]]:
    return [
        (
            *(len(each.layout.transects), len(each.layout.sites)),
            *(each.layout.length / 1000, each.layout.transits.sum() / 1000),
            *(pace and pace.days(each.layout), each.area_se, each.cv),
        )
        for each in curve
    ]


def add_effort_curve(
    report: Report, curve: Sequence[Effort], plan: Plan, pace: Pace | None
) -> None:
    report.heading("Precision by effort")
    has_cv = not math.isnan(plan.scores.cv)
    report.figure(partial(_draw, curve, plan, pace), "Each dot is a layout; the large one is this.")
    header = [
        "Transects",
        "Stations",
        "Lines (km)",
        "Transits (km)",
        "Days",
        "Standard error",
        "CV",
    ]
    shown = [0, 1, 2, 3, *[4] * bool(pace), 5, *[6] * has_cv]
    rows = [(*row[:6], percent(x.cv)) for row, x in zip(effort_rows(curve, pace), curve)]
    report.table([header[k] for k in shown], ([row[k] for k in shown] for row in rows))


def _draw(curve: Sequence[Effort], plan: Plan, pace: Pace | None, figure: Figure) -> None:
    has_cv = not math.isnan(plan.scores.cv)
    errors = np.array([100 * x.cv if has_cv else x.area_se for x in curve])
    own = [place for place, each in enumerate(curve) if each.layout is plan.layout]
    scales = {"Kilometres of line": np.array([each.layout.length / 1000 for each in curve])}
    if pace:
        label = f"Days of {pace.hours:g} hours at {pace.speed:g} km/h, with transits"
        scales[label] = np.array([pace.days(each.layout) for each in curve])
    panels = figure.subplots(1, len(scales), sharey=True, squeeze=False)[0]
    for axes, (label, x) in zip(panels, scales.items()):
        axes.plot(x, errors, "o-", color=BLUE, markersize=4)
        axes.plot(x[own], errors[own], "o", color=ORANGE, markersize=9)
        axes.set(xlabel=label, xlim=(0, 1.05 * x.max()), ylim=(0, 1.08 * errors.max()))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("CV of the total (%)" if has_cv else "Standard error of the area's mean")
