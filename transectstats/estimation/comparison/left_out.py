"""What a comparison set aside or weighted, and what the user must know of it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial import cKDTree

from ...notices import detection_notes, notice
from .changes import Changes
from .pairs import Pair


def set_aside(changes: Changes) -> list[str]:
    """Warnings that name the groups that could not be used."""
    labels, own = changes.groups.group.labels, changes.levels.own
    unused = [k for k in range(len(labels)) if k not in changes.usable]
    named = {
        "thin_groups": [labels[k] for k in unused if own[k].units < 2],
        "unlinked" if changes.index else "apart": [labels[k] for k in unused if own[k].units > 1],
    }
    return [notice(code, labels=each) for code, each in named.items() if each]


def left_out(changes: Changes, reference: int, pairs: Mapping[int, Pair]) -> list[str]:
    """Notes on the ground and the sites that did not count."""
    labels, notes = changes.groups.group.labels, list[str]()
    for place, pair in reversed(list(pairs.items())):  # the last is that of the headline
        two = {"first": labels[reference], "second": labels[place]}
        if pair.strata_left_out:
            notes.append(notice("strata_left_out", **two, names=pair.strata_left_out))
        if pair.by_area or any(pair.left_out):
            code = "shared_ground" if pair.by_area else "shared_lines"
            notes.append(notice(code, **two, earlier=pair.left_out[0], later=pair.left_out[1]))
    if index := changes.index:
        missed = np.count_nonzero(~index.is_seen)
        notes += [notice("imputed", share=missed / index.is_seen.size)] * bool(missed)
        in_use = np.isfinite(index.panel.values[:, index.surveys]).any(axis=1)
        if lone := np.count_nonzero(in_use) - len(index.plots):
            notes.append(notice("visited_once", count=lone))
    return notes


def weighting_notes(changes: Changes) -> list[str]:
    own, area = changes.levels.own, changes.levels.area
    is_stratified = [each.stratum.any() for each in own if each.units > 1]
    applies = {
        "pooled_variance": changes.pooled is not None,
        "sites_alike": changes.units.are_sites
        and any(np.ptp(each.weights) > each.weights.mean() / 5 for each in own),
        "by_strata": any(is_stratified),
        "one_area": bool(area and len(area) > 1 and not all(is_stratified)),
        "uneven_groups": any(each.by_area for each in own),
    }
    corrections = detection_notes(changes.groups.survey)
    applies.update(shared_detection=len(corrections) == 1, separate_detection=len(corrections) > 1)
    return [*corrections, *(notice(code) for code, holds in applies.items() if holds)]


def keeps_to_own_ground(changes: Changes, first: int, last: int) -> bool:
    """Where each of two groups does, the place is all there is of it."""
    groups, units = changes.groups, changes.units
    if units.are_sites or not groups.is_placed:
        return False
    xy, codes = groups.survey.sites.xy, groups.group.codes
    rows = np.flatnonzero(np.isin(codes, [first, last]))
    visit = np.unique(codes[rows] + 1j * units.unit[rows], return_index=True, return_inverse=True)
    centres = np.column_stack([np.bincount(visit[2], each) for each in xy[rows].T])
    centres, owner = centres / np.bincount(visit[2])[:, None], codes[rows][visit[1]]
    nearest = cKDTree(centres).query(centres, 2)[1]
    sides = [centres[owner == code] for code in (first, last)]
    across = sides[1].mean(axis=0) - sides[0].mean(axis=0)
    is_split = (sides[0] @ across).max() < (sides[1] @ across).min()
    return bool(is_split and np.mean(owner[nearest[:, 0]] == owner[nearest[:, 1]]) > 0.7)
