"""The one report of many species: a chart of them all, a table, and a short section for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ..estimation import Figure
from ..estimation.comparison import Comparison
from ..estimation.comparison.results import asks_for_a_trend, contrast_in
from ..findings import Total
from ..species import Species, View, adjusted_views
from ..units import Unit
from ..wording import area_words, percent
from .comparison import (
    SHARED_ERRORS,
    change_title,
    is_share,
    means_caption,
    view_cells,
    view_header,
    with_limits,
)
from .comparison_figures import plot_means
from .comparison_words import (
    answer_sentence,
    level_sentence,
    method_sentences,
)
from .page import Report
from .species_figures import Column, Mark, chart_size, draw_species
from .species_table import rarity
from .species_words import example_of, level_changes, species_sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

_MARKS = (
    "Blue is an increase, orange a decline, green stable and grey uncertain. The colours allow "
    "for the number of species, so a grey interval may miss zero. A species with no "
    "mark had too few finds. A line that reaches the edge goes on beyond it."
)
_CAPTIONS = {
    "lasting": (
        "The thick bar is the 95% interval for these years alone, and the thin line is that for a "
        f"lasting direction. A mark is filled where its verdict holds for both. {_MARKS}"
    ),
    "change": f"Each species with its 95% interval. {_MARKS}",
    "size": "Each species with its 95% interval.",
}
_MANY_TESTS = (
    "p-values were adjusted over the species by the method of Benjamini and Hochberg (1995), and "
    "the verdicts follow the adjusted values. The intervals are not adjusted."
)


def species_report(
    species: Sequence[Species],
    warnings: Iterable[str] = (),
    unit: Unit | None = None,
    methods: Sequence[str] = (),
) -> str:
    """``unit`` and ``methods`` are those of the totals, if there are any."""
    answer, *more = species_sentences(species, unit)
    warnings, unit = list(warnings), unit or Unit()
    report = Report(f"Results for {len(species):,} species", answer, warnings)
    example, every = example_of(species), adjusted_views(species)
    names = [each.name for each in species]
    columns = _columns(example, species, every) if example else [_sizes(species, unit)]
    has_period = any(views[0].period for views in every)
    caption = _CAPTIONS["lasting" if has_period else "change" if example else "size"]
    report.figure(partial(draw_species, names, columns), caption, chart_size(len(names)))
    for sentence in more:
        report.paragraph(sentence)
    if any(each.totals for each in species):
        _add_totals(report, species, unit)
    if example:
        _add_verdicts(report, example, species, every)
    report.heading("Methods")
    changes = [*method_sentences(example), *example.notes, _MANY_TESTS] if example else []
    report.paragraph(" ".join([*methods, *changes, *[SHARED_ERRORS] * bool(example)]))
    if example:
        report.paragraph(f"In the charts below: {means_caption(example)}")
    for each, views in zip(species, every):
        _add_section(report, each, views, unit, warnings)
    return report.html()


def _columns(
    example: Comparison, species: Sequence[Species], every: Sequence[Sequence[View]]
) -> list[Column]:
    scale, columns = "share" if is_share(example) else "amount", []
    against = " against ".join(example.arms[::-1])
    for kind, where in (("whole", "all sites"), ("against", against))[: 1 + bool(example.arms)]:
        views = (next((x for x in own if x.kind == kind), None) for own in every)
        marks = [_mark(x) if x and x.is_share == is_share(example) else None for x in views]
        title = change_title(example) + f",\n{where}" * bool(example.arms)
        columns.append(Column(title, marks, scale))
    if example.level and asks_for_a_trend(example) and scale == "share":
        changes = level_changes(species)
        marks = [Mark(_limits(x), _limits(x), x.verdict) if x else None for x in changes]
        columns.append(Column(f"Mean of all surveys,\n{against}", marks, scale))
    return columns


def _mark(view: View) -> Mark | None:
    if view.change is None:
        return None
    inner, is_lasting = view.period or view.change, view.verdict == view.period_verdict
    return Mark(_limits(view.change), _limits(inner), view.period_verdict, is_lasting)


def _limits(figure: Any) -> tuple[float, float, float]:
    return figure.value, figure.lower, figure.upper


def _estimate(total: Total, unit: Unit) -> Figure:
    """The total, or with no unit the mean, to three digits."""
    figure = total.mean.times(total.plots(unit) if unit.area else 1.0)
    return Figure(*(float(f"{each:.3g}") for each in vars(figure).values()))


def _what(unit: Unit) -> str:
    return "Total" if unit.area else f"Mean {unit.words}".strip()


def _sizes(species: Sequence[Species], unit: Unit) -> Column:
    found = [_estimate(x.totals[-1], unit) if x.totals else None for x in species]
    marks = [Mark(_limits(x), _limits(x), "increase") if x and x.value else None for x in found]
    return Column(_what(unit), marks, "amount" if any(x and x.lower < 0 for x in found) else "size")


def _add_totals(report: Report, species: Sequence[Species], unit: Unit) -> None:
    fullest = max(species, key=lambda each: len(each.totals))
    last, strata = fullest.totals[-1], [each[-1] for each in fullest.strata]
    report.heading(_what(unit) + f" in {last.period}" * (last.period != "all"))
    strata, rows = strata * (len(strata) > 1), []
    for each in species:
        cells: list[Any] = [None] * (2 + len(strata))
        if each.totals and each.totals[-1].period == last.period:
            own = each.totals[-1]
            cells = [_total_cell(own, unit), percent(own.mean.cv) if own.mean.value else None]
            cells += [_estimate(x[-1], unit).value for x in each.strata[: len(strata)]]
        rows.append([each.name, *cells])
    header = ["Species", f"{_what(unit)} (95% limits)", "CV", *(each.name for each in strata)]
    report.table(header, rows)
    if strata:
        design = ((x.name, area_words(x.area), x.units) for x in strata)
        report.table(["Stratum", "Area", "Transects, sites or hauls"], design)


def _total_cell(total: Total, unit: Unit) -> str:
    return with_limits(_estimate(total, unit)) + ": fails its check" * bool(total.faults)


def _add_verdicts(
    report: Report, example: Comparison, species: Sequence[Species], every: Sequence[Sequence[View]]
) -> None:
    has_period = any(views[0].period for views in every)
    titles = {"whole": "All sites" if example.arms else "Verdicts", "against": ""}
    for kind, title in titles.items():
        found = [(x.name, v) for x, own in zip(species, every) for v in own if v.kind == kind]
        if found:
            report.heading(title or found[0][1].label)
            rows = ([name, *view_cells(view, has_period)] for name, view in found)
            report.table(["Species", *view_header(example, has_period, "Adjusted p")], rows)


def _add_section(
    report: Report, species: Species, views: Sequence[View], unit: Unit, shared: Sequence[str]
) -> None:
    report.heading(species.name)
    if note := rarity(species):
        report.paragraph(note)
        if not species.finds:
            return
    for warning in species.warnings:
        if warning not in shared:
            report.warning(warning)
    result = species.comparison
    if len(species.strata) > 1 or not result:
        totals = [*(each[-1] for each in species.strata * (len(species.strata) > 1))]
        labels = [*(each.name for each in totals), "All"]
        rows = (
            (label, _total_cell(x, unit), percent(x.mean.cv) if x.mean.value else None)
            for label, x in zip(labels, [*totals, species.totals[-1]])
        )
        report.table(["Stratum", f"{_what(unit)} (95% limits)", "CV"], rows)
    if result is None:
        return
    report.figure(partial(_draw_small, result), "", (7.4, 2.0), is_fitted=False)
    is_trend, has_period = asks_for_a_trend(result), any(view.period for view in views)
    if len(views) > 1:
        cells = ([view.label, *view_cells(view, has_period)] for view in views)
        report.table(["Where", *view_header(result, has_period, "Adjusted p")], cells)
    whole = views[0].comparison
    contrast = contrast_in(whole) if whole and is_trend else None
    said = [answer_sentence(whole, contrast)] if whole and contrast else []
    if text := " ".join([*said, level_sentence(result)]).strip():
        report.paragraph(text)


def _draw_small(result: Comparison, figure: Drawing) -> None:
    is_slanted = max(len(each.label) for each in result.results) > 6
    foot = 0.35 if is_slanted else 0.14
    axes = figure.add_axes((0.1, foot, 0.72 if result.arms else 0.88, 0.94 - foot))
    plot_means(result, axes)
    axes.tick_params(labelsize="small")
    axes.set_ylabel("Mean", fontsize="small")
