"""A whole analysis in sentences."""

from __future__ import annotations

from ..analysis.result import Analysis, Total
from ..estimation.figures import Figure
from ..units import Unit
from ..wording import area_words, as_precise_as, headline, number, percent, sample_count


def total_sentence(total: Total, name: str, unit: Unit, is_drawn: bool, is_dated: bool) -> str:
    """A total in an unknown unit is left out."""
    when, mean = f" in {total.period}" * is_dated, total.mean
    ground = f"{'' if is_drawn else 'the surveyed '}{area_words(total.area)}"
    if not unit.area:
        answer = f"Over {ground}, {name}{when} averages {_with_limits(mean)}."
    else:
        answer = (
            f"Over {ground}, {name}{when} totals {_with_limits(mean.times(total.plots(unit)))}, "
            f"or {number(mean.value, 3)} {unit.words}."
        )
    return headline(answer, f"This estimate of {name}{when}", total.faults)


def answer_of(result: Analysis) -> str:
    is_dated = len(result.totals) > 1
    answer = total_sentence(result.totals[-1], result.name, result.unit, result.is_drawn, is_dated)
    if failed := [each.period for each in result.totals[:-1] if each.faults]:
        answer += f" The figures for {', '.join(failed)} fail their check: do not use those."
    return answer


def findings_of(result: Analysis) -> list[str]:
    """The check, the worth, the verdict on the map, any change, and the route."""
    found = (_check(result), _worth(result), result.verdict, result.change, result.reason)
    return [each for each in found if each]


def methods_paragraph(result: Analysis) -> str:
    surveys = f" in each of {len(result.totals)} surveys" * (len(result.totals) > 1)
    ground = "a study area" if result.is_drawn else "the surveyed ground,"
    area = area_words(result.totals[-1].area)
    return " ".join(
        [
            f"The mean of {result.unit.of(result.name)} was estimated{surveys} over {ground} "
            f"{'of ' * result.is_drawn}{area}, with the QGIS plugin Transecta.",
            *result.methods,
            "Each estimate was checked against the design-based ratio estimator, with the variance "
            "of Jolly and Hampton (1990) or, for evenly spaced lines, O2 of Fewster et al. (2009). "
            "The map was checked by cross-validation. Effective sample sizes followed Vallejos and "
            "Osorio (2014). No correction was made for imperfect detection.",
        ]
    )


def _with_limits(figure: Figure) -> str:
    value, lower, upper = (
        as_precise_as(each, figure.standard_error)
        for each in (figure.value, figure.lower, figure.upper)
    )
    return f"{value} (95% interval {lower} to {upper}; CV {percent(figure.cv)})"


def _check(result: Analysis) -> str:
    last, unit = result.totals[-1], result.unit
    if last.design is None:
        return "The area holds too few lines or hauls for a design-based check."
    design = last.design.times(last.plots(unit)) if unit.area else last.design
    agrees = last.design.holds(last.mean.value) or last.mean.holds(last.design.value)
    verdict = "which agrees" if agrees else "which differs"
    if last.is_uneven:
        verdict = "but coverage is too uneven to quote that"
    plain = f" The samples' plain mean is {number(last.plain_mean or 0, 3)}."
    return (
        f"The design-based {'total' if unit.area else 'mean'} is "
        f"{as_precise_as(design.value, design.standard_error)} (CV {percent(design.cv)}), "
        f"{verdict}.{plain}"
    )


def _worth(result: Analysis) -> str:
    ess, samples = result.totals[-1].ess, f"The {result.samples:,} samples"
    if ess is None:
        return ""
    here = f"{sample_count(ess)} random ones for this area's mean"
    if result.ess is None:
        return f"{samples} are worth {here}."
    elsewhere = f"about {sample_count(result.ess)} for like ground elsewhere"
    return f"{samples} are worth {here}, and {elsewhere}."
