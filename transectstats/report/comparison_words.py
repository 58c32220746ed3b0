"""A comparison in sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ..estimation.comparison import Comparison
from ..estimation.comparison.contrasts import Contrast
from ..estimation.comparison.results import asks_for_a_trend, contrast_in, levels_in
from ..estimation.comparison.trend import STABLE, Change, YearlyTrend
from ..estimation.figures import LEVEL
from ..wording import number, p_words, percent, signed_percent

_LONG_SERIES = 5  # from here on the trend says more than the first and the last survey
_VERDICTS = {"increase": "an increase", "decline": "a decline"}


def comparison_sentences(result: Comparison) -> list[str]:
    """The answer; what could have been missed; the levels; the trend; the source of the error."""
    contrast, last = contrast_in(result), result.results[result.last]
    found, trend, basis = [], trend_sentences(result), []
    if contrast:
        found = [answer_sentence(result, contrast), _missed(contrast), *_two_changes(result)]
        basis = [_basis(result, contrast)]
        if not result.dated and contrast.is_clear and (last.adjusted_p or 0) >= 1 - LEVEL:
            found[1] = (
                f"Among {sum(bool(x.contrast) for x in result.results)} comparisons this could be "
                f"chance ({p_words(last.adjusted_p or 0)} by Holm's method), unless it was planned."
            )
    if result.trend and not result.dated and result.trend.surveys >= _LONG_SERIES:
        found, trend = trend, found
    return [each for each in (*found, *trend, level_sentence(result), *basis) if each]


def trend_sentences(result: Comparison) -> list[str]:
    trend = result.trend
    if trend is None:
        return ["There are too few finds for a trend."] * asks_for_a_trend(result)
    used = [each.label for each in result.results if each.is_used]
    name = _against(result, trend.is_relative) if result.arms else result.groups.survey.name
    said = [
        f"Over {trend.surveys} surveys, the trend of {name} is "
        f"{_VERDICTS.get(trend.verdict, trend.verdict)}: {trend_words(trend)}."
    ]
    if (period := trend.period) and period.p_value != trend.p_value:
        said.append(
            "That verdict is on a lasting direction, and allows for the swings between surveys. "
            f"For {span_words(used)} alone, with the error of sampling only, it is "
            f"{_VERDICTS.get(period.verdict, period.verdict)} "
            f"({limits_words(period, trend.is_relative)})."
        )
    return said + [
        f"At {label} itself it is {_VERDICTS.get(own.verdict, own.verdict)}: {trend_words(own)}."
        for label, side in zip(result.arms[::-1], result.sides[::-1])
        if (own := side.trend)
    ]


def trend_words(trend: YearlyTrend) -> str:
    limits = limits_words(trend, trend.is_relative)
    return f"{signed(trend.value, trend.is_relative)} {step_words(trend.step)} ({limits})"


def step_words(step: str) -> str:
    step = re.sub(r"^36[0-9](\.\d+)? days$", "one year", step)
    return f"a {step.removeprefix('one ')}" if step.startswith("one ") else f"every {step}"


def limits_words(change: Change, is_share: bool) -> str:
    lower, upper = (signed(each, is_share) for each in (change.lower, change.upper))
    return f"{lower} to {upper}; {p_words(change.p_value)}"


def span_words(labels: Sequence[str], link: str = " to ") -> str:
    return link.join(dict.fromkeys([labels[0], labels[-1]]))


def compared_labels(result: Comparison) -> tuple[str, str]:
    if result.dated:
        return span_words(result.dated.before, "\u2013"), span_words(result.dated.after, "\u2013")
    return result.results[result.reference].label, result.results[result.last].label


def method_sentences(result: Comparison) -> list[str]:
    """What was done, in the past tense."""
    changes, trend = result.changes, result.trend
    said = [
        f"Means were compared with standard errors from the differences between {result.noun}, "
        "which were paired where they were revisited, by Student's t with Satterthwaite's degrees "
        "of freedom; the limits of a ratio are Fieller's."
    ]
    if changes and changes.index and not changes.index.is_seen.all():
        model = "quasi-Poisson model, as in TRIM" if changes.is_relative else "linear model"
        said = [
            f"An index was fitted with a term for each site and each survey ({model}). Its errors "
            f"came from leaving out each of the {changes.index.unit_count:,} {result.noun} in "
            "turn, and its limits from Student's t."
        ]
    if result.arms:
        said.append("Each change at the impact was set against that at the control.")
    if result.dated:
        said.append("The mean of the surveys after the date was set against that of those before.")
    if trend and trend.is_relative:
        said.append(
            "The trend was the slope of the logarithms of the surveys' levels, or a quasi-Poisson "
            f"slope where one was zero. A trend was called stable if its limits lay within "
            f"{STABLE:.0%} a year of no change."
        )
    if changes and (trend or result.dated):
        known = changes.correlation
        said.append(
            "The swings between surveys were taken as a first-order autoregression, whose "
            + (
                "size and correlation were averaged over by their restricted likelihood."
                if known is None
                else f"correlation was set to {known:g}."
            )
        )
    return said


def answer_sentence(result: Comparison, contrast: Contrast) -> str:
    name, (first, last) = _capital(result.groups.survey.name), compared_labels(result)
    ratio, amounts = contrast.ratio, contrast.difference
    is_share = ratio is not None and math.isfinite(ratio.upper)
    figures = (amounts.value, amounts.lower, amounts.upper)
    if ratio and is_share:
        figures = (ratio.value - 1, ratio.lower - 1, ratio.upper - 1)
    if result.arms:  # both may have fallen, though this rose
        name = "T" + _against(result, ratio is not None)[1:]
    p = p_words(contrast.p_value)
    if not contrast.is_clear:
        value, lower, upper = (signed(each, is_share) for each in figures)
        verdict = f"no clear change from {first} to {last}"
        if not result.is_timed:
            verdict = f"no clear difference between {first} and {last}"
        return f"{name} showed {verdict}: {value} ({lower} to {upper}; {p})."
    value, *limits = (_size(each, is_share) for each in (figures[0], *sorted(figures[1:], key=abs)))
    reach, has_risen = f"({limits[0]} to {limits[1]}; {p})", figures[0] > 0
    if result.is_timed:
        verb = "rose" if has_risen else "fell"
        return f"{name} {verb} by {value} {reach} from {first} to {last}."
    way = "higher" if has_risen else "lower"
    return f"{name} was {value} {way} {reach} in {last} than in {first}."


def _against(result: Comparison, is_ratio: bool) -> str:
    (control, impact), what = result.arms, "ratio of" if is_ratio else "difference in"
    return f"the {what} {result.groups.survey.name} at {impact} against {control}"


def _two_changes(result: Comparison) -> list[str]:
    """The levels behind a contrast of several surveys, or of two places; and its scale."""
    contrast, said = contrast_in(result), []
    if contrast and result.arms:
        impact, control = (_from_to(each) for each in result.sides[::-1])
        scale = "ratio" if contrast.ratio else "difference"
        value = (contrast.ratio or contrast.difference).value
        said.append(
            f"At {result.arms[1]} the mean went {impact}, and at {result.arms[0]} {control}. The "
            f"test is of the {scale} of these two {scale}s, which is {number(value, 3)}."
        )
    elif result.dated:
        said.append(f"The mean went {_from_to(result)}.")
    if (
        result.dated
        and (period := result.dated.period)
        and contrast
        and period.p_value != contrast.p_value
    ):
        said.append(
            "Those limits allow for the swings between surveys. For these surveys alone, with the "
            f"error of sampling only, they are {limits_words(period.change, bool(period.ratio))}."
        )
    return said


def _from_to(result: Comparison) -> str:
    return "from {} to {}".format(*(number(each, 3) for each in levels_in(result)))


def level_sentence(result: Comparison) -> str:
    """Of the impact against the control over many surveys, where no date parts them."""
    level = result.level
    if level is None or not asks_for_a_trend(result):
        return ""
    control, impact = result.arms
    there = number(level.reference + level.difference.value, 3)
    said = (
        f"Over all the surveys, the mean is {there} at {impact}, and {number(level.reference, 3)} "
        f"at {control}"
    )
    if not (ratio := level.ratio):
        return f"{said} ({p_words(level.p_value)})."
    upper = number(ratio.upper, 3) if math.isfinite(ratio.upper) else "no limit"
    return (
        f"{said}: a ratio of {number(ratio.value, 3)} ({number(ratio.lower, 3)} to {upper}; "
        f"{p_words(level.p_value)})."
    )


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
    if result.dated or result.arms:
        return basis
    means, ends = levels_in(result), [result.results[k] for k in (result.reference, result.last)]
    differ = any(abs(ours - x.value) > 0.02 * abs(x.value) for ours, x in zip(means, ends))
    both = f"{number(means[0], 3)} and {number(means[1], 3)}"
    if ends[1].imputed and math.isclose(ends[1].imputed.value, means[1]):
        return f"{basis} With the missed visits filled in, the two means are {both}."
    if contrast.revisited:
        what = result.noun if contrast.revisited == contrast.units else "lines or stations"
        return (
            f"{basis} The comparison is of the {contrast.revisited:,} {what} that were "
            f"revisited{f', whose means are {both}' * differ}."
        )
    return basis + f" On the ground that both cover, the two means are {both}." * differ


def signed(value: float, is_share: bool) -> str:
    if not math.isfinite(value) or (is_share and value > 1e4):
        return "no limit"
    return signed_percent(value) if is_share else f"{'+' * bool(value > 0)}{number(value, 3)}"


def _size(value: float, is_share: bool) -> str:
    return percent(abs(value)) if is_share else number(abs(value), 3)


def _capital(name: str) -> str:
    """A field's name is left as it is written, unless it is a plain word."""
    return name.capitalize() if name.isalpha() and name.islower() else name
