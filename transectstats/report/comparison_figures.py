"""The charts and the map of a comparison."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..estimation.comparison import Comparison
from ..estimation.comparison.groups import timeline_of
from ..estimation.comparison.results import GroupResult
from ..io.maps import Maps
from .design_figures import label_axes
from .page import BLUE, GREY, ORANGE, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TICKS = 10
_HEADROOM = 2.5  # a limit that lies further above every mean runs off the chart


def draw_means(result: Comparison, figure: Figure) -> None:
    axes = figure.subplots()
    plot_means(result, axes)
    axes.set_ylabel(literal(f"Mean of {result.groups.survey.name}"))


def plot_means(result: Comparison, axes: Axes) -> None:
    """Each usable group with its interval; for an index, with the missed visits filled in."""
    timeline = timeline_of(result.sides[0].groups if result.sides else result.groups)
    shown = [k for k, each in enumerate(result.results) if each.is_used or not timeline]
    x = (timeline.steps if timeline else np.arange(len(result.results)))[shown]
    aside = 0.1 * np.diff(x).min() * bool(result.arms)
    series = ((result.results, BLUE, aside), (result.controls, ORANGE, -aside))
    drawn = []
    for (groups, colour, shift), arm in zip(series, result.arms[::-1] or [""]):
        drawn.append(figures := _figures([groups[k] for k in shown]))
        line = "-" if timeline and len(x) > 2 else ""
        style = {"color": colour, "markersize": 4, "linewidth": 1, "label": literal(arm)}
        axes.plot(x + shift, figures[0], f"o{line}", **style)
        axes.vlines(x + shift, figures[1], figures[2], color=colour, linewidth=1, alpha=0.6)
    if result.dated:
        first = [result.results[k].label for k in shown].index(result.dated.after[0])
        axes.axvline(x[first - 1 : first + 1].mean(), color=GREY, linestyle=":")
    if result.arms:
        axes.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    value, lower, upper = np.hstack(drawn)
    if np.nanmin([value, lower]) >= 0 < value.max():
        axes.set_ylim(0, 1.08 * min(np.nanmax([value, upper]), _HEADROOM * value.max()))
    mark_groups(axes, x, [result.results[k].label for k in shown])


def _figures(groups: Sequence[GroupResult]) -> np.ndarray:
    found = ((each.imputed or each.mean, each.value) for each in groups)
    return np.transpose([(x.value, x.lower, x.upper) if x else (v, v, v) for x, v in found])


def mark_groups(axes: Axes, x: np.ndarray, labels: Sequence[str]) -> None:
    ticks = [0]
    for place in range(1, len(x)):
        if x[place] - x[ticks[-1]] >= np.ptp(x) / _MOST_TICKS:
            ticks.append(place)
    axes.set_xticks(x[ticks])
    slant = {"rotation": 30, "ha": "right"} if max(map(len, labels)) > 6 else {}
    axes.set_xticklabels([literal(labels[place][:24]) for place in ticks], **slant)
    axes.margins(x=0.4 / len(x))


def draw_change(result: Comparison, maps: Maps, figure: Figure) -> None:
    axes, (west, south, east, north) = figure.subplots(), maps.grid.bounds
    change, clear = (maps.previews[name][..., 0] for name in ("change", "clear"))
    unit = label_axes(axes, max(east - west, north - south))
    extent = (0, (east - west) / unit, 0, (north - south) / unit)
    reach = float(np.nanquantile(np.abs(change), 0.98)) if np.isfinite(change).any() else 0
    scale = {"vmin": -(reach or 1), "vmax": reach or 1}
    image = axes.imshow(change, extent=extent, cmap="RdBu_r", interpolation="nearest", **scale)
    marked = np.abs(np.nan_to_num(clear))
    if marked.any() and min(marked.shape) > 1:
        hatching = {"colors": "none", "hatches": ["///"], "origin": "upper", "extent": extent}
        axes.contourf(marked, [0.5, 1.5], **hatching)
    axes.set_facecolor("#dddddd")
    first, last = (result.results[place].label for place in (result.reference, result.last))
    figure.colorbar(image, ax=axes, label=literal(f"{last[:24]} less {first[:24]}"), shrink=0.8)
