"""The places to go back to at fixed sites, in a short order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..estimation.comparison import Groups
from ..estimation.comparison.changes import Changes
from ..estimation.comparison.site_table import site_name
from ..grouping import firsts, group_codes, renumbered
from ..progress import Progress, silent
from .plane import as_complex
from .visiting_order import visiting_order


@dataclass(frozen=True, eq=False)
class Stops:
    """The start of each transect, or else each site, with the site's name and its own."""

    xy: np.ndarray
    sites: list[str]
    names: list[str]


def stops_of(pilot: Groups, progress: Progress = silent) -> Stops:
    """Of its last survey that has two units or more, as the estimate is."""
    changes, survey = Changes(pilot, None, False), pilot.survey
    own = changes.levels.own
    rows = next((each.rows for each in own[::-1] if each.units > 1), own[-1].rows)
    xy, unit, lines = survey.sites.xy, changes.units.unit, survey.sites.transect
    starts = rows[firsts(group_codes(unit[rows], (unit if lines is None else lines)[rows]))]
    starts = starts[firsts(group_codes(unit[starts], *xy[starts].T))]
    site = renumbered(unit[starts])
    ends = as_complex(xy[starts[firsts(site)]])[:, None].repeat(2, axis=1)
    turn = np.argsort(visiting_order(ends, None, True, progress)[0])
    sequence = np.lexsort((starts, turn[site]))
    sites = [site_name(changes, row) for row in starts[sequence]]
    names = list(sites)
    for place, row in enumerate(starts[sequence]):
        if lines is not None and np.count_nonzero(unit[starts] == unit[row]) > 1:
            names[place] = survey.transect_labels[lines[row]]
    return Stops(xy[starts[sequence]], sites, names)
