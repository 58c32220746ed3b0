"""A survey's design in words, and its samples as rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..estimation import AreaTotals
from ..sampling.design import Sampling
from ..survey import Survey
from ..wording import counted

UNIT_COLUMNS = {
    **dict.fromkeys(("period", "stratum", "site", "transect", "unit"), str),
    "value": float,
    "weight": float,
}
_LINES = {"transects": "transect", "legs": "line", "clusters": "group", "blocks": "block"}


def design_line(sampling: Sampling, noun: str = "sample") -> str:
    """Such as ``4 strata, 84 transects, 876 segments``, of one survey's samples in the area."""
    inside, lines, levels = sampling.whole.inside, sampling.lines, []

    def count(codes: np.ndarray, what: str, is_declared: bool) -> str:
        return counted(len(np.unique(codes[inside])), what) + " (found by position)" * (
            not is_declared
        )

    if len(sampling.strata) > 1:
        levels.append(f"{len(sampling.strata):,} strata")
    has_sites = sampling.sites is not None and any(each.are_sites for each in sampling.strata)
    if sampling.sites is not None and has_sites:
        levels.append(count(sampling.sites, "site", bool(sampling.survey.site)))
    if lines.kind == "transects" or (lines.kind in _LINES and not has_sites):
        levels.append(count(lines.codes, _LINES[lines.kind], lines.kind == "transects"))
    elif not has_sites and lines.count < len(sampling.survey):
        levels.append(count(lines.codes, "site", False))
    outside = len(sampling.survey) - len(inside)
    is_own_unit = sampling.is_scattered and not has_sites and lines.count == len(sampling.survey)
    samples = f"{len(inside):,} sites or hauls" if is_own_unit else counted(len(inside), noun)
    levels.append(samples + f", and {outside:,} outside the area" * bool(outside))
    return ", ".join(levels)


def sites_line(sites: int, survey: Survey) -> str:
    """As ``design_line``, for one survey of fixed sites."""
    levels = [counted(sites, "fixed site") + " (found by position)" * (not survey.site)]
    if survey.sites.transect is not None:
        levels.append(counted(len(np.unique(survey.sites.transect)), "transect"))
    return ", ".join(levels + [counted(len(survey), "sample")] * (len(survey) > sites))


def unit_names(sampling: Sampling) -> dict[str, np.ndarray]:
    """Each sample's ``stratum``, ``site``, ``transect`` and independent ``unit``, or None."""
    survey, count = sampling.survey, len(sampling.survey)
    stratum, site, transect, unit = (np.full(count, None, dtype=object) for _ in range(4))
    if survey.sites.transect is not None and survey.transect_labels:
        transect[:] = np.array(survey.transect_labels, dtype=object)[survey.sites.transect]
    else:
        (site if sampling.is_scattered else transect)[:] = (sampling.lines.codes + 1).astype(str)
    if survey.site:
        site[:] = np.array(survey.site.labels, dtype=object)[survey.site.codes]
    for each in reversed(sampling.strata):  # a sample on a border is listed in the first
        rows = each.inside
        if each.are_sites and not survey.site:
            site[rows] = (-each.units).astype(str)
        stratum[rows] = each.name
        if sampling.is_scattered and not each.are_sites:
            unit[rows] = (each.units + 1).astype(str)
        else:
            unit[rows] = (site if each.are_sites else transect)[rows]
    return {"stratum": stratum, "site": site, "transect": transect, "unit": unit}


def unit_rows(surveys: Sequence[AreaTotals]) -> Iterator[list[Any]]:
    """Each sample's cells of ``UNIT_COLUMNS``. A survey's mean is the sum of weight times value."""
    for totals in surveys:
        if totals.sampling is None:
            continue
        survey, names = totals.sampling.survey, unit_names(totals.sampling).values()
        period = survey.period.labels[0] if survey.period else None
        weights = [None] * len(survey) if totals.weights is None else totals.weights.tolist()
        for cells in zip(*names, survey.measured().tolist(), weights):
            yield [period, *cells]
