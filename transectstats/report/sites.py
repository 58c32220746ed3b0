"""Fixed sites on a map, and their samples as rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..estimation.comparison.site_table import SiteRow
from ..survey import Survey
from ..wording import number
from .design_figures import label_axes
from .page import BLUE, GREY, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_MARK = 420.0  # square points


def draw_sites(sites: Sequence[SiteRow], values: np.ndarray, label: str, figure: Figure) -> None:
    """Each symbol's area follows its site's value. NaN is a site that was not visited."""
    axes, xy = figure.subplots(), np.array([each.xy for each in sites])
    xy = (xy - xy.min(axis=0)) / label_axes(axes, np.ptp(xy, axis=0).max())
    largest = float(np.nanmax(np.abs(values))) or 1.0
    style = {"facecolors": BLUE + "55", "edgecolors": BLUE, "linewidths": 0.8}
    axes.scatter(*xy.T, _LARGEST_MARK * np.abs(np.nan_to_num(values)) / largest, **style)
    for value in (float(f"{largest / each:.1g}") for each in (1, 4, 16)):
        axes.scatter([], [], _LARGEST_MARK * value / largest, label=number(value), **style)
    for rows, mark, name in ((values == 0, "+", "0"), (np.isnan(values), "x", "Not visited")):
        if rows.any():
            axes.plot(*xy[rows].T, mark, color=GREY, markersize=5, label=name)
    legend = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    axes.legend(title=literal(label), labelspacing=1.4, fontsize="small", **legend)
    axes.margins(0.08)
    axes.set_aspect("equal", adjustable="datalim")


def site_unit_rows(survey: Survey, sites: Sequence[SiteRow]) -> Iterator[list[Any]]:
    """Each sample's cells of ``sampling.UNIT_COLUMNS``."""
    of_row = {row: (x.name, weight) for x in sites for row, weight in zip(x.rows, x.weights)}
    for row, value in enumerate(survey.measured().tolist()):
        (name, weight), lines = of_row[row], survey.sites.transect
        period = survey.period and survey.period.labels[survey.period.codes[row]]
        line = None if lines is None else survey.transect_labels[lines[row]]
        yield [period, None, name, line, name, value, weight]
