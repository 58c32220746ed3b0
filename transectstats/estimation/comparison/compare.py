"""Compares the means of years, places or treatments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import Cancelled, TransectaError
from ...notices import notice
from ...progress import Progress, portion, silent, steps
from ...records.periods import Timeline
from ...sampling.strata import Strata
from ..figures import Bounds, Figure
from .changes import Changes
from .contrasts import Contrast, contrast_of, impact_contrast
from .groups import Groups
from .impact import BeforeAfter, before_after, level_contrast
from .left_out import keeps_to_own_ground, left_out, set_aside, weighting_notes
from .multiplicity import holm
from .results import Comparison, GroupResult
from .series import Series
from .swings import require_correlation
from .trend import trend_of

_CONTROL = re.compile(r"control|ctrl|ctl|c|ref(erence)?|outside|fished|untreated|no|false", re.I)
_IMPACT = re.compile(r"impact(ed)?|treat(ed|ment)|inside|reserve|mpa|protected|no.?take", re.I)


@dataclass(frozen=True)
class _Question:
    reference: str
    date: str
    correlation: float | None
    has_ratio: bool

    def changes(self, groups: Groups, area: Strata | None, progress: Progress) -> Changes:
        return Changes(groups, area, self.has_ratio, progress, self.correlation)


def compare_groups(
    groups: Groups,
    reference: str = "",
    area: Any = None,
    control: str = "",
    progress: Progress = silent,
    impact_date: str = "",
    year_correlation: float | None = None,
) -> Comparison:
    """Set each group against the ``reference``, which is by default the first that can be used.

    With an ``area``, one shapely polygon or several strata, only the samples in it count. Where
    ``groups`` has two arms, each change of the impact is set against that of the ``control``.
    With an ``impact_date``, the surveys from then on are set against those before it.
    ``year_correlation`` is that of the swings of neighbouring surveys, if it is known.
    """
    require_correlation(year_correlation)
    area = None if area is None else Strata.of(area)
    groups, notes = within_area(groups, area)
    warnings = [notice("empty_groups", labels=groups.empty)] * bool(groups.empty)
    if not (groups.is_placed or groups.site or groups.survey.sites.transect is not None):
        warnings.append(notice("rows_as_units"))
    has_ratio = bool(groups.survey.measured().min() >= 0)
    question = _Question(reference, impact_date, year_correlation, has_ratio)
    step = portion(progress, 0.0, 0.5 if groups.part else 1.0)
    if groups.arm:
        found = _against_control(groups, area, control, question, step)
    else:
        found = _compared([question.changes(groups, area, step)], question)
    members = list(zip(groups.part.labels, groups.part.members())) if groups.part else []
    parts = {
        label: _part(groups.take(rows), area, question, step)
        for (label, rows), step in steps(members, portion(progress, 0.5, 1.0))
    }
    return replace(
        found, notes=(*notes, *found.notes), warnings=(*warnings, *found.warnings), parts=parts
    )


def within_area(groups: Groups, area: Strata | None) -> tuple[Groups, list[str]]:
    """The samples in it, and a note of the others."""
    if area is None:
        return groups, []
    if not groups.is_placed:
        raise TransectaError("The samples have no positions, so leave the area empty.")
    from ...geometry import covers  # the rest works without shapely

    inside = np.flatnonzero(covers(area.whole, groups.survey.sites.xy))
    if not len(inside):
        raise TransectaError("No sample lies in the area. Check the CRS of both layers.")
    kept, outside = groups.take(inside), len(groups.survey) - len(inside)
    lost = (label for label in groups.group.labels if label not in kept.group.labels)
    notes: list[str] = [notice("outside", count=outside)] * bool(outside)
    return replace(kept, empty=(*groups.empty, *lost)), notes


def _part(
    groups: Groups, area: Strata | None, question: _Question, progress: Progress
) -> Comparison | str:
    """A part may lack the reference, and what it lacks must not stop the others."""
    try:
        changes = question.changes(groups, area, progress)
        if question.reference.strip() not in (groups.group.labels[k] for k in changes.usable):
            question = replace(question, reference="")
        return _compared([changes], question)
    except Cancelled:
        raise
    except TransectaError as error:
        return str(error)


def _against_control(
    groups: Groups, area: Strata | None, control: str, question: _Question, progress: Progress
) -> Comparison:
    arm, labels = groups.arm, groups.group.labels
    if arm is None or len(arm.labels) != 2:
        held = arm.labels if arm else ()
        raise TransectaError(
            f"The impact field needs two values, for the control and the impact, and has "
            f"{len(held)}: {', '.join(held[:6])}. Filter the layer, or recode it."
        )
    signs = [bool(_IMPACT.fullmatch(x)) - bool(_CONTROL.fullmatch(x)) for x in arm.labels]
    first = arm.named(control, "control") if control else int(np.argmin(signs))
    shared = np.intersect1d(*(groups.group.codes[rows] for rows in arm.members()))
    is_shared = np.isin(groups.group.codes, shared)
    if len(shared) < 2 <= len(labels):
        raise TransectaError(
            "The control and the impact must both be sampled in two groups or more. To compare "
            "them in one survey, choose their field as the group, and no impact field."
        )
    both = [groups.take(np.flatnonzero(is_shared & (arm.codes == k))) for k in (first, 1 - first)]
    every = [
        question.changes(each, None, step)
        for each, step in steps(both, portion(progress, 0.0, 0.6))
    ]
    found = _compared(every[::-1], question)
    question = replace(question, reference=found.results[found.reference].label)
    usable = [k for k, each in enumerate(found.results) if each.is_used]
    sides = tuple(_compared([each], question, usable) for each in every)
    whole = _part(groups, area, question, portion(progress, 0.6, 1.0))
    lone = [label for k, label in enumerate(labels) if k not in shared]
    return replace(
        found,
        groups=groups,
        warnings=(*[notice("one_arm", labels=lone)] * bool(lone), *found.warnings),
        controls=sides[0].results,
        arms=(arm.labels[first], arm.labels[1 - first]),
        sides=sides,
        whole=None if isinstance(whole, str) else whole,
    )


def _compared(
    every: Sequence[Changes], question: _Question, usable: list[int] | None = None
) -> Comparison:
    """Of one design by itself, or of an impact and then its control."""
    changes, timeline = every[0], every[0].timeline
    usable = usable or sorted(set.intersection(*(set(each.usable) for each in every)))
    warnings = [each for own in every for each in set_aside(own)]
    first = _reference(changes, usable, question.reference, warnings)
    pairs = [
        {k: pair for k in usable if k != first and (pair := each.against(first, k))}
        for each in every
    ]
    contrasts = {
        k: impact_contrast(pairs[1][k], pair, question.has_ratio)
        if len(every) > 1
        else contrast_of(pair, question.has_ratio)
        for k, pair in pairs[0].items()
        if k in pairs[-1]
    }
    contrasts = {k: _with_detection(each, changes) for k, each in contrasts.items()}
    last = max(contrasts or set(usable) - {first})
    series = [found for each in every if (found := each.series(usable))]
    trend = dated = level = None
    if timeline and len(series) == len(every):
        trend = trend_of(series[0], timeline, question.has_ratio, question.correlation, *series[1:])
        counts = [each.index.unit_count if each.index else _units(each, usable) for each in every]
        if len(every) > 1 and min(counts) > 1:
            level = level_contrast(series[1], series[0], (counts[1], counts[0]), question.has_ratio)
        if question.date:
            revisited = sum(each.index.unit_count for each in every if each.index)
            dated = _dated(timeline, series, usable, question, (sum(counts), revisited), warnings)
    elif question.date:
        raise TransectaError(
            "The date of an impact needs groups that are times. Choose the field of the years or "
            "dates as the group, or leave the date empty."
        )
    if not (contrasts or trend or dated):
        raise _no_replicates(warnings)
    if len(every) == 1 and keeps_to_own_ground(changes, first, last):
        warnings.append(notice("places"))
    notes = [
        note
        for each, own in zip(every, pairs)
        for note in (*left_out(each, first, own), *weighting_notes(each))
    ]
    return Comparison(
        changes.groups,
        _results(changes, usable, contrasts),
        first,
        last,
        timeline is not None,
        changes.units.noun,
        trend,
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(warnings)),
        dated=dated,
        level=level,
        changes=changes,
    )


def _with_detection(contrast: Contrast, changes: Changes) -> Contrast:
    """A shared correction cannot turn a rise into a fall, but it leaves the amount unsure."""
    correction = changes.groups.survey.correction
    if correction is None or len(correction.used) != 1:
        return contrast
    (shared,) = correction.used
    return replace(contrast, difference=contrast.difference.widened(shared.cv, shared.freedom))


def _reference(changes: Changes, usable: list[int], label: str, warnings: list[str]) -> int:
    group = changes.groups.group
    if len(group.labels) < 2:
        raise TransectaError(
            f"All the samples are in the group {group.labels[0]!r}. Choose a field that tells the "
            "years, places or treatments apart, and check the layer's filter."
        )
    first = group.named(label, "group") if label else None
    if len(usable) < 2:
        raise _no_replicates(warnings)
    if first is not None and first not in usable:
        raise TransectaError(f"{' '.join(warnings)} Choose another group to compare with.")
    return usable[0] if first is None else first


def _no_replicates(warnings: list[str]) -> TransectaError:
    return TransectaError(
        " ".join(["Fewer than two groups can be compared.", *warnings])
        + " The samples of one transect, strip or site are no replicates of each other, so each "
        "group needs two or more, on ground that the others cover too. Survey more, or give a "
        "transect field that tells them apart."
    )


def _units(changes: Changes, usable: list[int]) -> int:
    return len(np.unique(changes.units.unit[np.isin(changes.groups.group.codes, usable)]))


def _dated(
    timeline: Timeline,
    series: list[Series],
    usable: list[int],
    question: _Question,
    counts: tuple[int, int],
    warnings: list[str],
) -> BeforeAfter:
    sides, labels = timeline.sides_of(question.date)[usable], [timeline.labels[k] for k in usable]
    warnings += [notice("holds_date", label=x) for x, side in zip(labels, sides) if not side]
    kept = np.flatnonzero(sides)
    return before_after(
        [each.take(kept) for each in series],
        [labels[k] for k in kept],
        sides[kept] > 0,
        question.has_ratio,
        question.correlation,
        counts,
    )


def _results(
    changes: Changes, usable: list[int], contrasts: dict[int, Contrast]
) -> tuple[GroupResult, ...]:
    adjusted = dict(zip(contrasts, holm([each.p_value for each in contrasts.values()])))
    values, index, imputed = changes.groups.survey.measured(), changes.index, {}
    if index and index.unit_count > 1 and not index.is_seen.all():
        for row, place in enumerate(index.surveys):
            variance, freedom = index.errors[row] @ index.errors[row], len(index.sites_in(row)) - 1
            bounds = Bounds(0.0) if index.is_relative else Bounds()
            imputed[place] = Figure.within(bounds, float(index.levels[row]), variance, freedom)
    return tuple(
        GroupResult(
            *(label, len(own.rows), own.units, own.mean, float(values[own.rows].mean())),
            *(own.figure, contrasts.get(k), adjusted.get(k), imputed.get(k), k in usable),
        )
        for k, (label, own) in enumerate(zip(changes.groups.group.labels, changes.levels.own))
    )
