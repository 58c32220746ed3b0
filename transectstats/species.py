"""The results for many species, with verdicts that allow for the number of tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from .errors import Cancelled, TransectaError
from .estimation.comparison import Comparison
from .estimation.comparison.multiplicity import false_discovery
from .estimation.comparison.results import asks_for_a_trend, contrast_in, main_change, period_change
from .estimation.comparison.trend import Change
from .findings import Total
from .progress import Progress, steps
from .survey import Survey

WHOLE = "all"
_BETWEEN_PLACES = {"increase": "higher", "decline": "lower"}


@dataclass(frozen=True, eq=False)
class Species:
    """One that could not be analysed has only its ``reason``.

    ``totals`` and ``strata`` are by period, for the whole area and for each stratum. ``finds``
    counts the samples that hold any of it.
    """

    name: str
    finds: int = 0
    comparison: Comparison | None = None
    totals: tuple[Total, ...] = ()
    strata: tuple[tuple[Total, ...], ...] = ()
    warnings: tuple[str, ...] = ()
    reason: str = ""


@dataclass(frozen=True, eq=False)
class View:
    """A species in the ``whole``, on one ``side``, in one ``part``, or ``against`` the control.

    ``change`` is the lasting one, and ``period`` that of these surveys alone. Their p-values
    allow for all the species in the same view, once they have been adjusted.
    """

    kind: str
    label: str
    comparison: Comparison | None = field(default=None, repr=False)
    reason: str = ""
    change: Change | None = None
    period: Change | None = None

    @classmethod
    def of(cls, kind: str, label: str, found: Comparison | str | None) -> View:
        if not isinstance(found, Comparison):
            return cls(kind, label, reason=found or "")
        return cls(kind, label, found, "", main_change(found), period_change(found))

    @property
    def is_share(self) -> bool:
        """Whether the change is a share, and no amount."""
        result = self.comparison
        if result and result.trend and asks_for_a_trend(result):
            return result.trend.is_relative
        contrast = contrast_in(result) if result else None
        return bool(contrast and contrast.ratio)

    @property
    def verdict(self) -> str:
        verdict = self.change.verdict if self.change else "uncertain"
        is_timed = self.comparison and self.comparison.is_timed
        return verdict if is_timed else _BETWEEN_PLACES.get(verdict, verdict)

    @property
    def period_verdict(self) -> str:
        return self.period.verdict if self.period else self.verdict


def finds_in(survey: Survey) -> int:
    return int(np.count_nonzero(survey.measured()))


def compared_species(result: Comparison) -> Species:
    survey = result.groups.survey
    warnings = (*survey.warnings, *result.warnings)
    return Species(survey.name, finds_in(survey), result, warnings=warnings)


def each_species(
    names: Sequence[str], work: Callable[[str, Progress], Species], progress: Progress
) -> list[Species]:
    """A species that is refused stops no other. If all are, the first refusal is raised."""
    found = []
    for name, step in steps(names, progress):
        try:
            found.append(work(name, step))
        except Cancelled:
            raise
        except TransectaError as error:
            found.append(Species(name, reason=str(error)))
    if all(each.reason for each in found):
        raise TransectaError(found[0].reason)
    return found


def views_of(result: Comparison | None) -> list[View]:
    if result is None:
        return [View("whole", WHOLE)]
    views = [View.of("whole", WHOLE, result.whole if result.arms else result)]
    views += [View.of("side", *each) for each in zip(result.arms[::-1], result.sides[::-1])]
    if result.arms:
        views.append(View.of("against", " against ".join(result.arms[::-1]), result))
    return views + [View.of("part", *each) for each in result.parts.items()]


def adjusted_views(species: Sequence[Species]) -> list[list[View]]:
    """Each species' views, with p-values that hold the false discovery rate over the species."""
    every = [views_of(each.comparison) for each in species]
    families: dict[tuple[str, str], list[tuple[list[View], int]]] = {}
    for views in every:
        for place, view in enumerate(views):
            families.setdefault((view.kind, view.label), []).append((views, place))
    for family in families.values():
        lasting = adjusted([views[place].change for views, place in family])
        periods = adjusted([views[place].period for views, place in family])
        for (views, place), change, period in zip(family, lasting, periods):
            views[place] = replace(views[place], change=change, period=period)
    return every


def adjusted(changes: Sequence[Change | None]) -> list[Change | None]:
    p_values = iter(false_discovery([each.p_value for each in changes if each]))
    return [each and replace(each, p_value=next(p_values)) for each in changes]
