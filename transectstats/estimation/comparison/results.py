"""What ``compare_groups`` gives."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..figures import Figure
from .changes import Changes
from .contrasts import Contrast
from .groups import Groups, timeline_of
from .impact import BeforeAfter
from .trend import Change, YearlyTrend


@dataclass(frozen=True)
class GroupResult:
    """``mean`` is None but for its ``value`` with one unit, as ``contrast`` is for the reference.

    ``adjusted_p`` allows for all the groups that were compared, by Holm's method. ``imputed`` is
    the mean over all the fixed sites, as if none had been missed.
    """

    label: str
    samples: int
    units: int
    value: float
    plain_mean: float
    mean: Figure | None
    contrast: Contrast | None = None
    adjusted_p: float | None = None
    imputed: Figure | None = None
    is_used: bool = True


@dataclass(frozen=True, eq=False)
class Comparison:
    """A result for each group, of the impact's samples where there is a control.

    Attributes
    ----------
    reference, last : the places among ``results`` of the two groups in the headline.
    controls : the control's own results, and ``arms`` the labels of the control and the impact.
    is_timed : whether the groups are times.
    noun : what the units are.
    dated : the surveys after a date against those before it.
    level : the impact's mean over all the surveys against the control's.
    sides : the control and the impact, each by itself; and ``whole`` is the two as one.
    parts : each island, habitat or the like by itself. One with too few samples has a reason.
    """

    groups: Groups
    results: tuple[GroupResult, ...]
    reference: int
    last: int
    is_timed: bool
    noun: str
    trend: YearlyTrend | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    controls: tuple[GroupResult, ...] = ()
    arms: tuple[str, ...] = ()
    dated: BeforeAfter | None = None
    level: Contrast | None = None
    sides: tuple[Comparison, ...] = ()
    whole: Comparison | None = None
    parts: Mapping[str, Comparison | str] = field(default_factory=dict)
    changes: Changes | None = field(default=None, repr=False)

    def outputs(self) -> dict[str, Any]:
        """The numbers of the ``compare`` algorithm, by their output names."""
        contrast, trend, found = contrast_in(self), self.trend, {}
        period = trend and trend.period
        named = {
            "DIFFERENCE": contrast and contrast.difference,
            "RATIO": contrast and contrast.ratio,
            "TREND": trend,
            "PERIOD_TREND": period,
            "LEVEL_RATIO": self.level and self.level.ratio,
        }
        for name, figure in named.items():
            for ending, part in (("", "value"), ("_LOWER", "lower"), ("_UPPER", "upper")):
                number = getattr(figure, part) if figure else None
                found[name + ending] = number if number is None or math.isfinite(number) else None
        control = levels_in(self.sides[0]) if self.sides else (None, None)
        return {
            **found,
            **dict(zip(("BEFORE", "AFTER"), levels_in(self.sides[1] if self.sides else self))),
            **dict(zip(("CONTROL_BEFORE", "CONTROL_AFTER"), control)),
            "P_VALUE": contrast and contrast.p_value,
            "DETECTABLE_DIFFERENCE": contrast and contrast.detectable,
            "TREND_P_VALUE": trend and trend.p_value,
            "VERDICT": trend and trend.verdict,
            "PERIOD_VERDICT": period and period.verdict,
            "REVISITED": contrast and contrast.revisited,
            "N": len(self.groups.survey),
        }


def contrast_in(result: Comparison) -> Contrast | None:
    """That of the headline: after against before, or the last group against the reference."""
    return result.dated.contrast if result.dated else result.results[result.last].contrast


def levels_in(result: Comparison) -> tuple[float, float]:
    """The two means of that contrast, on the ground that was compared. It must have no control."""
    if result.dated:
        return result.dated.levels
    if contrast := contrast_in(result):
        return contrast.reference, contrast.reference + contrast.difference.value
    return result.results[result.reference].value, result.results[result.last].value


def asks_for_a_trend(result: Comparison) -> bool:
    """Whether a trend is the answer that the design is for, though the data may give none."""
    timeline = timeline_of(result.groups)
    return bool(timeline and timeline.is_spaced and len(result.results) > 2 and not result.dated)


def period_change(result: Comparison) -> Change | None:
    """As ``main_change``, for these surveys alone. None where there is no such second question."""
    if result.dated:
        return result.dated.period.change if result.dated.period else None
    return result.trend.period if result.trend else None


def main_change(result: Comparison) -> Change | None:
    """The one test that stands for a species among many."""
    if asks_for_a_trend(result):
        return result.trend
    contrast = contrast_in(result)
    return contrast.change if contrast else None
