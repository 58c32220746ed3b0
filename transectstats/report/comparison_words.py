"""A comparison in sentences."""

from __future__ import annotations

import math

from ..estimation.comparison import Comparison
from ..estimation.comparison.contrasts import Contrast
from ..estimation.comparison.trend import YearlyTrend
from ..estimation.figures import LEVEL
from ..wording import number, p_words, percent, signed_percent


def comparison_sentences(result: Comparison) -> list[str]:
    """The answer; what could have been missed; the trend; and the source of the error."""
    last = result.results[result.last]
    found = [f"{last.label} has no error of its own, so it cannot be compared. See the table."]
    if contrast := last.contrast:
        found = [_answer(result, contrast), _missed(contrast), _basis(result, contrast)]
        if contrast.is_clear and (last.adjusted_p or 0) >= 1 - LEVEL:
            found[1] = (
                f"Among {len(result.results) - 1} comparisons this could be chance "
                f"({p_words(last.adjusted_p or 0)} by Holm's method), unless it was planned."
            )
    if result.trend:
        found.insert(2, _trend(result, result.trend))
    return [each for each in found if each]


def method_sentence(result: Comparison) -> str:
    design = " Each change at the impact was set against that at the control." * bool(result.arms)
    return (
        f"Means were compared with standard errors from the differences between {result.noun}, "
        "which were paired where they were revisited, by Student's t with Satterthwaite's degrees "
        f"of freedom; the limits of a ratio are Fieller's.{design}"
    )


def _answer(result: Comparison, contrast: Contrast) -> str:
    name = result.groups.survey.name
    first, last = (result.results[place].label for place in (result.reference, result.last))
    ratio, amounts = contrast.ratio, contrast.difference
    is_share = ratio is not None and math.isfinite(ratio.upper)
    figures = (amounts.value, amounts.lower, amounts.upper)
    if ratio and is_share:
        figures = (ratio.value - 1, ratio.lower - 1, ratio.upper - 1)
    control = f", at {result.arms[1]} against {result.arms[0]}" if result.arms else ""
    p = p_words(contrast.p_value)
    if not contrast.is_clear:
        value, lower, upper = (_signed(each, is_share) for each in figures)
        verdict = f"no clear change from {first} to {last}"
        if not result.is_timed:
            verdict = f"no clear difference between {first} and {last}"
        return f"{_capital(name)} showed {verdict}{control}: {value} ({lower} to {upper}; {p})."
    value, *limits = (_size(each, is_share) for each in (figures[0], *sorted(figures[1:], key=abs)))
    reach, has_risen = f"({limits[0]} to {limits[1]}; {p})", figures[0] > 0
    if result.is_timed:
        verb = "rose" if has_risen else "fell"
        return f"{_capital(name)} {verb} by {value} {reach} from {first} to {last}{control}."
    way = "higher" if has_risen else "lower"
    return f"{_capital(name)} was {value} {way} {reach} in {last} than in {first}{control}."


def _missed(contrast: Contrast) -> str:
    if contrast.is_clear or not contrast.detectable:
        return ""
    size = number(contrast.detectable, 2)
    if contrast.ratio:
        size += f", or {percent(contrast.detectable / contrast.reference)} of the reference's mean,"
    return (
        f"That is no proof of no change: a difference of less than {size} could have been missed."
    )


def _basis(result: Comparison, contrast: Contrast) -> str:
    basis = f"The error comes from {contrast.units:,} {result.noun}."
    if not contrast.revisited:
        return basis
    means = contrast.reference, contrast.reference + contrast.difference.value
    whole = (result.results[place].value for place in (result.reference, result.last))
    differ = any(abs(ours - all_) > 0.02 * abs(all_) for ours, all_ in zip(means, whole))
    on_them = f", whose means are {number(means[0], 3)} and {number(means[1], 3)}"
    return (
        f"{basis} The comparison is of the {contrast.revisited:,} lines or stations that were "
        f"revisited{on_them * (differ and not result.arms)}."
    )


def _trend(result: Comparison, trend: YearlyTrend) -> str:
    value, lower, upper = (
        _signed(each, trend.is_relative) for each in (trend.value, trend.lower, trend.upper)
    )
    verdict = "is" if trend.p_value < 1 - LEVEL else "is not clear:"
    against = " against the control" * bool(result.arms)
    return (
        f"Over all {len(result.results)} surveys the trend{against} {verdict} {value} every "
        f"{trend.step.removeprefix('one ')} ({lower} to {upper}; {p_words(trend.p_value)})."
    )


def _signed(value: float, is_share: bool) -> str:
    return signed_percent(value) if is_share else f"{'+' * (value > 0)}{number(value, 3)}"


def _size(value: float, is_share: bool) -> str:
    return percent(abs(value)) if is_share else number(abs(value), 3)


def _capital(name: str) -> str:
    """A field's name is left as it is written, unless it is a plain word."""
    return name.capitalize() if name.isalpha() and name.islower() else name
