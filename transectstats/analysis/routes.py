"""Chooses the route that suits the samples."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Cancelled, TransectaError
from ..estimation.comparison import compare_groups, make_groups
from ..estimation.coverage import Coverage
from ..estimation.strata import stratum_of
from ..fitting.suitability import MANY_ZEROS
from ..io.numbers import parse_numbers
from ..progress import Progress, portion, silent
from ..report.comparison_words import comparison_sentences, method_sentence
from .brief import Brief, Records
from .by_hurdle import by_hurdle
from .by_kriging import by_kriging
from .result import Analysis, Total

_FIRST_NODES = 1500


def analyse(records: Records, brief: Brief, progress: Progress = silent) -> Analysis:
    """Totals, a map, the ESS, a check and any change."""
    found = _by_its_route(records, brief, portion(progress, 0.0, 0.97))
    change, method = _change(records, brief, portion(progress, 0.97, 1.0))
    return replace(found, change=change, methods=(*found.methods, *[method] * bool(method)))


def _by_its_route(records: Records, brief: Brief, progress: Progress) -> Analysis:
    """Many zeros go to a hurdle model, unless that fails."""
    values = parse_numbers(records.values, records.name)
    values = values[np.isfinite(values)]
    zeros = float(np.mean(values == 0)) if len(values) and values.min() >= 0 else 0.0
    opening = f"{zeros:.0%} of the values are zeros" if zeros > 0.1 else "Zeros are few"
    if values.min(initial=0) < 0:
        opening = "Some values are negative"
    # Presences alone have no abundance to model, and their mean is a share.
    if zeros >= MANY_ZEROS and not np.isin(values, (0, 1)).all():
        try:
            found = by_hurdle(records, brief, portion(progress, 0.0, 0.95))
            if not found.totals[-1].faults:
                return replace(found, reason=f"{opening}, so {found.reason}")
            opening += ", but a hurdle model's total failed its check against the samples"
        except Cancelled:
            raise
        except TransectaError as error:
            opening += f", but a hurdle model could not be used ({str(error).split('. ')[0]})"
    found = by_kriging(records, brief, progress)
    return replace(found, reason=f"{opening}, so {found.reason}")


def _change(records: Records, brief: Brief, progress: Progress) -> tuple[str, str]:
    """The change in sentences, and its method."""
    if len(records.periods[0]) < 2:
        return "", ""
    groups = make_groups(
        records.xy,
        records.values,
        records.time,
        records.order,
        records.transect,
        time_of_day=records.time_of_day,
        effort=records.effort,
        name=records.name,
    )
    try:
        compared = compare_groups(
            groups, area=brief.outline if brief.is_drawn else None, progress=progress
        )
    except Cancelled:
        raise
    except TransectaError as error:
        return f"The surveys cannot be compared. {error}", ""
    return " ".join(comparison_sentences(compared)), method_sentence(compared)


def first_look(records: Records, outline: Any) -> Total | None:
    """The last survey's mean from its samples alone, at once. None under two lines or hauls."""
    coverage = Coverage(records.survey(-1))
    stratum = stratum_of(coverage, coverage.ground_of(outline, _FIRST_NODES))
    if stratum.reference is None:
        return None
    mean, label, design = stratum.reference.figure, records.periods[0].labels[-1], stratum.design
    if design and design.value and (design.cv or 0) > (mean.cv or 0):  # the wider of the two
        mean = design.times(mean.value / design.value)
    return Total(label, outline.area, mean, None, False, stratum.plain_mean, None, ())
