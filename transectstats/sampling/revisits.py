"""What is replicated in a comparison, and what was revisited.

Samples on one line, and lines at one site, are no replicates of each other. So each sample gets a
line, which keeps its number when it is visited again, and a unit, between which errors are judged.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..grouping import Classes, firsts, group_codes, joined, renumbered, unit_means
from ..progress import Progress, steps
from ..records.periods import Timeline
from ..sites import Sites
from ..survey import Survey
from .clusters import FEWEST_SITES, clusterings, find_sites, is_balanced
from .lines import Lines, find_lines, line_axes

# How near, in gaps between lines, a line must lie to an earlier one to be that line again.
# Once most lines are known to be revisits, the rest may have strayed further.
_SAME_PLACE, _STRAYED, _SAME_NAME = 0.1, 0.3, 0.5
_SAME_COURSE = 0.03  # of a line's length, and in radians
_FURTHER = 10.0
_PROBES, _MOST_REPEATS = 4000, 8


@dataclass(frozen=True, eq=False)
class Units:
    """``line`` and ``unit`` have a code for each sample; ``gaps`` has one length for each group.

    ``noun`` says what the units are. If ``are_sites``, a unit may hold several groups. The gaps
    are zero where the samples have no positions, and infinite between sites of one fix.
    """

    line: np.ndarray
    unit: np.ndarray
    gaps: np.ndarray
    noun: str
    are_sites: bool
    are_stations: bool = False


def revisited_share(codes: np.ndarray, period: np.ndarray) -> float:
    """Of the visits, those to a line or a site that has others."""
    visited = codes[firsts(group_codes(codes, period))]
    return float(np.mean(np.bincount(visited)[visited] > 1))


def find_units(survey: Survey, groups: Classes, is_placed: bool, progress: Progress) -> Units:
    sites, site, group, members = survey.sites, survey.site, groups.codes, groups.members()
    of_sites = "sites" if isinstance(groups, Timeline) else "sites or blocks"
    if not is_placed or (site and _has_one_fix(sites.xy, site.codes, group)):
        line = sites.transect if sites.transect is not None else site and site.codes
        line = np.arange(len(group)) if line is None else np.unique(line, return_inverse=True)[1]
        gaps = np.full(len(members), np.inf if is_placed else 0.0)
        if site:
            return Units(line, site.codes, gaps, of_sites, True)
        return Units(line, line, gaps, "rows" if sites.transect is None else "lines", False)
    found = [
        _without_repeats(sites.xy[rows], _lines_of(sites.take(rows)))
        for rows, _ in steps(members, progress)
    ]
    line = _revisits(sites, members, found)
    gaps = np.array([each.gap for each in found])
    if site:
        return Units(line, site.codes, gaps, of_sites, True)
    shared = find_sites(sites.xy, line, group)
    if shared is not None and shared.max() + 1 >= FEWEST_SITES:
        return Units(line, shared, gaps, "sites", True)
    plots = np.empty(len(group), dtype=np.int64)
    for rows, lines in zip(members, found):
        plots[rows] = len(group) * int(group[rows[0]]) + _own_plots(sites.xy, rows, lines)
    unit = joined(line, renumbered(plots))
    # Among plots of one line each, a few of the same treatment will lie side by side.
    if np.mean(np.bincount(unit[firsts(line)])[unit] > 1) < 0.5:
        unit = line
    kind = max(found, key=lambda lines: lines.count).kind
    noun = {"samples": "stations", "blocks": "blocks", "clusters": "groups of samples"}.get(
        kind, "lines"
    )
    noun = noun if unit.max() == line.max() else "strips or sites"
    return Units(line, unit, gaps, noun, False, kind == "samples")


def _has_one_fix(xy: np.ndarray, site: np.ndarray, group: np.ndarray) -> bool:
    """Whether positions add nothing to the names: each visit to a site has only one."""
    return group_codes(site, group).max() == group_codes(site, group, *xy.T).max()


def _lines_of(sites: Sites) -> Lines:
    """As ``find_lines``, but one line, or one position, is never cut up."""
    if sites.transect is not None:
        return Lines(renumbered(sites.transect), "transects", find_lines(sites).gap)
    position = renumbered(sites.xy @ [1, 1j])
    if len(sites) >= 3 * (position.max() + 1) or len(sites) < 4:
        return Lines(position, "samples", find_lines(sites).gap)
    lines = find_lines(sites)
    if lines.kind != "blocks":
        return lines
    apart = next((codes for codes, _ in clusterings(sites.xy) if is_balanced(codes)), None)
    if apart is not None:
        return Lines(apart, "clusters", lines.gap)
    return Lines(np.zeros(len(sites), dtype=int), "legs", lines.gap) if sites.is_line else lines


def _without_repeats(xy: np.ndarray, lines: Lines) -> Lines:
    """A line that one group ran several times, under several names, is one line."""
    if lines.kind not in ("transects", "legs"):
        return lines
    centres, axes = line_axes(lines.codes, xy)
    along = ((xy - centres[lines.codes]) * axes[lines.codes]).sum(axis=1)
    lengths = np.sqrt(12 * unit_means(lines.codes, along[:, None] ** 2)[:, 0])
    near = cKDTree(centres).query(centres, range(1, min(_MOST_REPEATS, lines.count) + 1))[1]
    offsets, normals = centres[near] - centres[:, None], (axes[:, ::-1] * [1, -1])[:, None]
    shorter = np.minimum(lengths[near], lengths[:, None])
    is_same = np.linalg.norm(offsets, axis=2) < np.minimum(shorter / 4, lines.gap / 2)
    room = np.minimum(_SAME_COURSE * shorter, 2 * _SAME_PLACE * lines.gap)
    is_same &= np.abs((offsets * normals).sum(axis=2)) < room
    is_same &= np.abs((axes[near] * normals).sum(axis=2)) < 2 * _SAME_COURSE
    own = np.arange(lines.count)
    merged = joined(np.append(own, np.nonzero(is_same)[0]), np.append(own, near[is_same]))
    return replace(lines, codes=renumbered(merged[lines.codes]))


def _revisits(sites: Sites, members: list[np.ndarray], found: list[Lines]) -> np.ndarray:
    """A code for each line, which it shares with any earlier line that lay in its place."""
    line = np.full(len(sites), -1)
    for rows, lines in zip(members, found):
        own = line.max() + 1 + np.arange(lines.count)
        if line.max() >= 0:
            earlier = np.flatnonzero(line >= 0)
            again = _by_place(sites.xy, rows, lines, earlier, line, _SAME_PLACE)
            if np.mean(again >= 0) > 0.5:
                strayed = _by_place(sites.xy, rows, lines, earlier, line, _STRAYED)
                again = np.where(again >= 0, again, strayed)
            own = np.where(again >= 0, again, own)
            if sites.transect is not None:
                own = _by_name(sites, rows, lines, earlier, line, own)
        line[rows] = own[lines.codes]
    return np.unique(line, return_inverse=True)[1]


def _by_place(
    xy: np.ndarray,
    rows: np.ndarray,
    lines: Lines,
    earlier: np.ndarray,
    line: np.ndarray,
    gaps: float,
) -> np.ndarray:
    """For each line, the earlier one within so many gaps of most of its samples, or else -1."""
    distance, nearest = cKDTree(xy[earlier]).query(xy[rows])
    offsets, near = xy[earlier][nearest] - xy[rows], gaps * lines.gap
    is_on = distance <= near
    if lines.kind == "samples" and is_on.any():
        # Stations that are found again to a metre are not found again a kilometre away.
        is_on &= distance <= _FURTHER * np.quantile(distance[is_on], 0.25) + 1e-3 * near
    if lines.kind in ("transects", "legs", "clusters"):
        axes = line_axes(lines.codes, xy[rows])[1][lines.codes]
        across = np.abs((offsets * axes[:, ::-1]) @ [1, -1])
        is_on |= (across <= near) & (distance <= Sites.in_order(xy[rows]).spacing)
    pairs, counts = (
        np.unique(
            np.column_stack([lines.codes, line[earlier][nearest]])[is_on],
            axis=0,
            return_counts=True,
        )
        if is_on.any()
        else (np.empty((0, 2), dtype=int), np.empty(0))
    )
    pairs = pairs[counts > np.bincount(lines.codes)[pairs[:, 0]] / 2]
    # Where several lines share a site's one fix, its position cannot tell which is which.
    pairs = pairs[np.bincount(pairs[:, 1], minlength=1)[pairs[:, 1]] == 1]
    again = np.full(lines.count, -1)
    again[pairs[:, 0]] = pairs[:, 1]
    return again


def _by_name(
    sites: Sites,
    rows: np.ndarray,
    lines: Lines,
    earlier: np.ndarray,
    line: np.ndarray,
    own: np.ndarray,
) -> np.ndarray:
    """``own``, but for lines near an earlier one of their name. Numbers alone get used again."""
    names, own = np.asarray(sites.transect), own.copy()
    centres = unit_means(lines.codes, sites.xy[rows])
    order = earlier[np.argsort(names[earlier], kind="stable")]
    wanted = names[rows][firsts(lines.codes)]
    for code, ends in enumerate(
        zip(*(names[order].searchsorted(wanted, s) for s in ("left", "right")))
    ):
        if len(namesakes := order[slice(*ends)]):
            distances = np.linalg.norm(sites.xy[namesakes] - centres[code], axis=1)
            if distances.min() <= _SAME_NAME * lines.gap + 1e-9 * np.abs(centres[code]).max():
                own[code] = line[namesakes[distances.argmin()]]
    return own


def _own_plots(xy: np.ndarray, rows: np.ndarray, lines: Lines) -> np.ndarray:
    """The separate strips or plots that a group has to itself, or else its lines."""
    others = np.delete(xy, rows, axis=0)
    if not len(others):
        return lines.codes
    probes = xy[rows][:: -(-len(rows) // _PROBES)]
    to_others, spacing = cKDTree(others).query(probes)[0], Sites.in_order(xy[rows]).spacing
    for codes, hop in clusterings(xy[rows]):
        if is_balanced(codes) and np.median(to_others) > min(hop / 2, 0.9 * spacing + hop / 4):
            return joined(codes, lines.codes)
    return lines.codes
