"""The report of a hurdle model's totals, changes and maps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from ..hurdle import HurdleMaps, HurdleModel, change_between, trend_of
from ..hurdle.changes import Change
from ..hurdle.totals import HurdleTotal
from ..wording import change_words, headline, number, percent, sample_count, signed_percent
from . import hurdle_figures as figures
from .page import Report

_MOST_POLYGON_ROWS = 200
_NOTABLE_CORRECTION = 0.05


def hurdle_map_report(
    model: HurdleModel,
    result: HurdleMaps,
    warnings: Iterable[str] = (),
    labels: Sequence[str] = (),
    reference: int = 0,
    notes: Sequence[str] = (),
) -> str:
    """``labels`` name the polygons, and changes are measured from the period ``reference``."""
    data = model.data
    subject = f"Hurdle map of {data.name}: {model.spec.family}, {model.spec.label}"
    report = Report(subject, total_sentence(model, result), warnings)
    if changed := change_sentence(model, result, reference):
        report.paragraph(changed)
    report.heading("Totals")
    if len(data.periods) > 1:
        draw = partial(figures.draw_totals, model=model, result=result, label=_what(model))
        report.figure(draw, "The totals with their 95% intervals, beside the design-based ones.")
    report.table(["Period", *_HEADER], [(each.period, *_cells(each)) for each in result.totals])
    report.paragraph(" ".join([*_basis(model, result), *notes]))
    if changed and result.whole:
        report.heading(f"Change from {data.periods.labels[reference]}")
        rows = [
            (label, *_change_cells(change_between(result.whole, reference, period)))
            for period, label in enumerate(data.periods.labels)
            if period != reference
        ]
        report.table(["Period", "Change", "2.5%", "97.5%", "Chance of a decline"], rows)
    if len(result.polygons) > 1:
        _add_polygons(report, result, labels or [str(k + 1) for k in range(len(result.polygons))])
    _add_maps(report, model, result)
    return report.html()


def total_sentence(model: HurdleModel, result: HurdleMaps) -> str:
    data, last, what = model.data, result.totals[-1], _what(model)
    unit = "" if len(data.parts) > 1 else f" in units of {_area(model, result.sample_area)}"
    when, scale = "", 1.0
    if len(data.periods) > 1:
        when = f" in {last.period}" if tells_change(model, result) else " in a typical period"
    if model.spec.family == "beta":
        what, scale = f"mean of {data.name}", 1 / last.estimate.plots
    total, lower, upper = (
        number(_rounded(scale * x)) for x in (last.total, last.lower, last.upper)
    )
    interval = "interval" if result.is_scaled else "credible interval"
    answer = (
        f"The {what}{when} is about {total}{unit} (95% {interval} {lower} to {upper}; "
        f"CV {percent(last.cv)})."
    )
    if others := [period for period in result.faults if period != last.period]:
        answer += f" The totals for {', '.join(others)} fail their check: do not use those."
    return headline(answer, f"The {what}{when}", result.faults.get(last.period, ()))


def tells_change(model: HurdleModel, result: HurdleMaps) -> bool:
    return result.is_scaled or model.spec.tells_periods_apart


def change_sentence(model: HurdleModel, result: HurdleMaps, reference: int = 0) -> str:
    """Empty where the model has one level for all periods."""
    periods, last = model.data.periods, len(result.totals) - 1
    if not (last and tells_change(model, result) and result.whole):
        return ""
    sentences = []
    if reference != last:
        change = change_between(result.whole, reference, last)
        sentences.append(
            f"From {periods.labels[reference]} to {periods.labels[last]} it "
            f"{change_words(change.value, change.lower, change.upper)}; the chance of a decline "
            f"is {_chance(change)}."
        )
    if last > 1:
        trend = trend_of(result.whole, periods)
        value, lower, upper, chance = _change_cells(trend)
        pace = f"a {periods.step[4:]}" if periods.step.startswith("one ") else f"in {periods.step}"
        sentences.append(
            f"The trend over all {len(periods)} periods is {value} {pace} ({lower} to "
            f"{upper}), and the chance that it is downward is {chance}."
        )
    return " ".join(sentences)


_HEADER = ("Total", "CV", "2.5%", "97.5%", "Design-based", "Its CV", "Mean", "Plain mean", "ESS")


def _cells(total: HurdleTotal) -> list[object]:
    design = total.design
    return [
        _rounded(total.total),
        percent(total.cv),
        _rounded(total.lower),
        _rounded(total.upper),
        design and _rounded(design.value),
        design and percent(design.cv) + ", uneven" * total.is_uneven,
        _rounded(total.mean_density),
        total.plain_mean and _rounded(total.plain_mean),
        total.ess and sample_count(total.ess),
    ]


def _change_cells(change: Change) -> list[str]:
    return [*map(signed_percent, (change.value, change.lower, change.upper)), _chance(change)]


def _chance(change: Change) -> str:
    chance = change.chance_of_decline
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _basis(model: HurdleModel, result: HurdleMaps) -> list[str]:
    data, ground = model.data, "polygons" if result.polygons else "mapped cells"
    basis = [f"The totals cover {_area(model, result.area)} of the {ground}."]
    if len(data.parts) > 1 and model.spec.family != "beta":
        each = "one unit of effort covers" if data.effort else "each value is the amount in"
        basis.append(f"They hold if {each} {_area(model, result.sample_area)}.")
    if any(each.is_uneven for each in result.totals):
        basis.append("Where coverage is uneven, the design-based total is not to be quoted.")
    moved = [
        f"{signed_percent(factor - 1)}{f' in {each.period}' * (len(result.totals) > 1)}"
        for each, factor in zip(result.totals, result.corrections)
        if abs(factor - 1) > _NOTABLE_CORRECTION
    ]
    if result.is_scaled:
        basis.append(
            "The totals are the survey's own estimates, as 'Mean and total in areas' gives them. "
            "The model shows where in each polygon the stock lies."
        )
    elif moved:
        basis.append(f"To agree with the samples, the model's level was moved: {', '.join(moved)}.")
    return [*basis, "ESS is how many independent samples would give as precise a total."]


def _add_polygons(report: Report, result: HurdleMaps, labels: Sequence[str]) -> None:
    report.heading("Polygons")
    rows = [
        (label, each.period, *_cells(each)[:6], "failed" if each.faults else "passed")
        for label, stock in zip(labels, result.polygons)
        for each in stock.totals
        if stock.area
    ]
    report.table(["Polygon", "Period", *_HEADER[:6], "Check"], rows[:_MOST_POLYGON_ROWS])
    if len(rows) > _MOST_POLYGON_ROWS:
        report.paragraph("The layer of totals by polygon has the rest.")


def _add_maps(report: Report, model: HurdleModel, result: HurdleMaps) -> None:
    data = model.data
    report.heading("Maps")
    captions = {
        "density": "Expected density: the chance of a presence times the abundance where present.",
        "occurrence": f"The chance of a presence in a {'pool' if model.pools else 'sample'}.",
        "density_sd": "The posterior standard deviation of the expected value.",
    }
    keys = {
        "density": (data.name, "viridis"),
        "occurrence": (figures.CHANCE, "viridis"),
        "density_sd": ("standard deviation", "magma"),
    }
    for name in list(captions)[len(data.parts) == 1 :]:
        preview, (label, colours) = result.maps.previews[name], keys[name]
        draw = partial(
            figures.draw_panels, preview=preview, periods=data.periods, label=label, colours=colours
        )
        report.figure(draw, captions[name], (8.0, figures.panel_layout(preview)[2]))


def _what(model: HurdleModel) -> str:
    return f"{'total of' if len(model.data.parts) > 1 else 'area occupied by'} {model.data.name}"


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _area(model: HurdleModel, area: float) -> str:
    if not model.data.crs:
        return f"{number(area)} square unit{'s' * (area != 1)}"
    return f"{number(area / 1e6)} km²" if area >= 1e5 else f"{number(area)} m²"
