"""The reports of a planned layout and of a scored design."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..covariance import Covariance
from ..design.effort import Effort, Pace
from ..design.layout import Layout
from ..design.plan import NOTABLE_ESS_LOSS, RANGE_FACTORS, WORTH_STEERING, Plan
from ..design.scores import Scores
from ..io.maps import Maps
from ..wording import counted, distance_words, number, sample_count
from .design_figures import draw_errors, draw_layout, map_size
from .page import Report
from .precision import add_effort_curve, error_words, precision_sentence, rival_sentence

if TYPE_CHECKING:
    from ..design.region import Region

_MOST_LINES_LISTED = 200
_GAINS = {
    "d_optimal": "raises what each station adds (the determinant per station)",
    "mean_variance": "lowers the mean kriging variance",
    "total": "lowers the variance of the total",
}


def layout_report(
    plan: Plan,
    bearings: Sequence[float],
    region: Region | None = None,
    systematic: Scores | None = None,
    warnings: Iterable[str] = (),
    curve: Sequence[Effort] = (),
    pace: Pace | None = None,
) -> str:
    """``bearings`` are those of the transects, from first station to last, as a compass is set."""
    layout, scores = plan.layout, plan.scores
    answer = (
        f"{scores.n:,} stations on {counted(len(layout.transects), 'transect')} will carry the "
        f"information of {_independent(scores.ess)}"
    )
    if scores.combined_ess != scores.ess:
        answer += f", or {sample_count(scores.combined_ess)} with the existing ones"
    answer, more = f"{answer}.", ""
    if region is not None:
        more = precision_sentence(layout, scores.area_se, scores.cv, pace)
    if plan.rules.criterion == "total":
        answer, more = more, ""
    report = Report("Transect layout", answer, warnings)
    report.paragraph(f"{more} {rival_sentence(systematic)} {bending_advice(plan)}".strip())
    if plan.ess_lost >= NOTABLE_ESS_LOSS:
        report.paragraph(
            f"The bends cost {plan.ess_lost:.0%} of the effective sample size, because a bent line "
            "reaches less far. They help to map local detail. If the aim is the mean or the total, "
            "choose the straight pattern."
        )
    _add_map(report, layout, region)
    if curve:
        add_effort_curve(report, curve, plan, pace)
    if plan.rules.criterion != "total":
        _add_ranges(report, plan)

    report.heading("Scores")
    columns = {"This layout": plan.scores}
    if plan.is_bent:
        columns["Straight lines"] = plan.straight_scores
    if systematic:
        columns["Systematic parallel"] = systematic
    _add_scores(report, columns, plan.covariance)
    if region is not None:
        report.paragraph(_sampling_advice(plan, systematic))
    _add_transects(report, layout, bearings)
    return report.html()


def unscored_report(
    layout: Layout,
    bearings: Sequence[float],
    region: Region,
    warnings: Iterable[str] = (),
    pace: Pace | None = None,
) -> str:
    """Of a layout that was made with no model."""
    report = Report("Transect layout", precision_sentence(layout, pace=pace), warnings)
    report.paragraph(
        "With no pilot and no model, the lines are evenly spread and their precision is not known. "
        "Their samples can be the pilot of the next survey."
    )
    _add_map(report, layout, region)
    _add_transects(report, layout, bearings)
    return report.html()


def evaluation_report(
    scores: Scores,
    covariance: Covariance,
    xy: np.ndarray,
    maps: Maps | None,
    warnings: Iterable[str] = (),
) -> str:
    """``maps`` holds the expected standard error, as its only surface."""
    stations = "One station" if scores.n == 1 else f"{scores.n:,} stations"
    answer = f"{stations} will carry the information of {_independent(scores.ess)}."
    if not math.isnan(scores.area_se):
        answer += f" They will give {error_words(scores.area_se, scores.cv)}."
    report = Report("Scores of a design", answer, warnings)
    report.paragraph(
        "On average over the area, the kriging variance will be "
        f"{scores.mean_variance / covariance.sill:.0%} of the variance of one sample. Near 100%, "
        "most of the map is too far from any station to be more than the overall mean."
    )
    if maps:
        report.figure(
            lambda figure: draw_errors(figure, maps, xy),
            "The standard error that a kriged map will have, and the stations.",
            map_size([np.reshape(maps.grid.bounds, (2, 2))]),
        )
    report.heading("Scores")
    _add_scores(report, {"This design": scores}, covariance)
    return report.html()


def bending_advice(plan: Plan) -> str:
    """Whether to steer the bends, in a sentence or two."""
    rules = plan.rules
    if rules.is_systematic:
        return "The lines are straight and evenly spaced from a random start."
    if rules.criterion == "total" and rules.pattern == "free":
        return "The lines are straight, and placed for the least error of the total."
    if not rules.may_bend:
        return "The lines are straight, as asked."
    if not plan.is_bent:
        return "Bending is not worth it under this model, so the lines were left straight."
    gain = (
        f"Compared with straight lines of the same effort, bending {_GAINS[rules.criterion]} by "
        f"{number(100 * plan.gain, 2)}%."
    )
    if plan.worth_bending:
        return gain
    return (
        f"{gain} A gain under {WORTH_STEERING[rules.criterion]:.0%} is not worth the steering: "
        "the straight pattern would serve as well."
    )


def _add_map(report: Report, layout: Layout, region: Region | None) -> None:
    outlines = [] if region is None else region.outlines
    existing = None if region is None or region.existing is None else region.existing.xy
    report.figure(
        lambda figure: draw_layout(figure, layout, outlines, existing),
        "The transects, numbered at their first stations in visiting order.",
        map_size([layout.sites.xy, *outlines]),
    )


def _add_ranges(report: Report, plan: Plan) -> None:
    report.heading("If the range is wrong")
    assumed = plan.covariance.practical_range
    report.table(
        ["If the practical range is", "Range (m)", "ESS", "Gain over straight lines (%)"],
        zip(
            ("half", "as assumed", "double"),
            (factor * assumed for factor in RANGE_FACTORS),
            plan.ess_by_range,
            (round(100 * gain, 1) for gain in plan.gains),
        ),
    )
    worst = min(plan.gains)
    verdict = "the gain is too small to repay the steering"
    if worst >= WORTH_STEERING[plan.rules.criterion]:
        verdict = "the bends are still worth steering"
    elif worst < -5e-4:
        verdict = "straight lines are better"
    report.paragraph(
        "The layout stays as it is, and is scored under each range."
        + (f" In the worst of the three cases, {verdict}." if plan.is_bent else "")
    )


def _add_scores(report: Report, columns: Mapping[str, Scores], covariance: Covariance) -> None:
    quantities = {
        "Stations": "n",
        "CV of the area's total": "cv",
        "Standard error of the area's mean": "area_se",
        "Effective sample size (ESS)": "ess",
        "ESS with the existing samples": "combined_ess",
        "Standard error of the process mean": "mean_se",
        "Mean kriging variance": "mean_variance",
        "Log-determinant": "log_det",
    }
    first = next(iter(columns.values()))
    unused = {"combined_ess"} if first.combined_ess == first.ess else set()
    rows = [
        (label, *(getattr(scores, name) for scores in columns.values()))
        for label, name in quantities.items()
        if name not in unused and not math.isnan(getattr(first, name))
    ]
    report.table(["Score", *columns], rows)
    serial = covariance.serial_variance / covariance.sill
    report.paragraph(
        "The ESS and the process mean are about ground of this kind at large, which is known less "
        "well than a covered area. A lower kriging variance gives a better map. The "
        "log-determinant is 0 for independent stations and falls as they repeat one another; "
        "compare it only between equal numbers of stations."
    )
    report.paragraph(
        f"The scores hold if the model does: {covariance.kernel} kernel, practical range "
        f"{number(covariance.practical_range)} m (scale {number(covariance.scale)} m), "
        f"partial sill {number(covariance.partial_sill)} and total sill {number(covariance.sill)}, "
        f"of which {covariance.nugget / covariance.sill:.0%} is nugget"
        + (f" and {serial:.0%} is serial, counted along the visiting order." if serial else ".")
        + " Where there is a CV, it and the area's error are on the values' own scale."
        + " The rest are on the model's scale, after any transform."
    )


def _sampling_advice(plan: Plan, systematic: Scores | None) -> str:
    if plan.rules.is_systematic:
        return (
            "Every place in a stratum has the same chance of being sampled, so design-based "
            "estimates are valid. The number of stations varies with the random start; choosing "
            "among seeds would spoil the design."
        )
    advice = (
        "An optimised layout is not a probability sample: analyse it with the default estimator or "
        "by kriging. For strictly design-based estimates choose a systematic pattern."
    )
    if systematic is None:
        return advice
    return f"The systematic lines cross the whole area, with about the same effort. {advice}"


def _add_transects(report: Report, layout: Layout, bearings: Sequence[float]) -> None:
    report.heading("Transects")
    transits = layout.transits
    report.paragraph(
        f"{distance_words(layout.length)} are run on transects"
        + (
            f" and {distance_words(transits.sum())} between them. Transits are measured in a "
            "straight line, which may cross land or an exclusion zone."
            if len(transits) > 1
            else "."
        )
        + " Bearings run from the first station to the last, from true north where there is a CRS."
    )
    listed = layout.transects[:_MOST_LINES_LISTED]
    columns: dict[str, Sequence[object]] = {
        "Transect": range(1, len(listed) + 1),
        "Stratum": [transect.stratum for transect in listed],
        "Stations": [len(transect.stations) for transect in listed],
        "Length (m)": [transect.length for transect in listed],
        "Transit to it (m)": transits.tolist(),
        "Bearing (°)": [round(bearing) % 360 for bearing in bearings],
        "Largest turn (°)": [round(transect.largest_turn) for transect in listed],
    }
    if not any(columns["Stratum"]):
        del columns["Stratum"]
    report.table(list(columns), zip(*columns.values()))
    if len(listed) < len(transits):
        report.paragraph(f"The line layer lists all {len(transits):,}.")


def _independent(ess: float) -> str:
    count = sample_count(ess)
    return "one independent sample" if count == "1" else f"{count} independent samples"
