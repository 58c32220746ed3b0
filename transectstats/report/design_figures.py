"""Maps of a layout and of its expected error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..design.layout import Layout
from ..io.maps import Maps
from .page import BLUE, GREEN, GREY, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NUMBERED = 60


def map_size(shapes: Sequence[np.ndarray]) -> tuple[float, float]:
    """Inches that suit the extent of these (k, 2) arrays."""
    width, height = np.ptp(np.concatenate(shapes), axis=0)
    return 8.0, float(np.clip(7 * height / max(width, 1e-9) + 1, 3.0, 8.5))


def draw_layout(
    figure: Figure, layout: Layout, outlines: Sequence[np.ndarray], existing: np.ndarray | None
) -> None:
    from matplotlib.collections import LineCollection

    axes, xy = figure.subplots(), layout.sites.xy
    everything = np.concatenate([xy, *outlines])
    corner = everything.min(axis=0)
    unit = label_axes(axes, np.ptp(everything, axis=0).max())

    def add(lines: Sequence[np.ndarray], **style: object) -> None:
        if len(lines):
            axes.add_collection(LineCollection([(line - corner) / unit for line in lines], **style))

    lines = [transect.line for transect in layout.transects]
    transits = [np.array([left[-1], next_one[0]]) for left, next_one in zip(lines, lines[1:])]
    add(outlines, colors="black", linewidths=0.6)
    add(transits, colors=GREY, linewidths=0.8, linestyles=":", label="Transit")
    add(lines, colors=BLUE, linewidths=1.2, label="Transect")
    dot = float(np.clip(70 / np.sqrt(len(xy)), 1, 8))
    axes.plot(*((xy - corner) / unit).T, ".", color=ORANGE, markersize=dot, label="Station")
    if existing is not None:
        earlier = ((existing - corner) / unit).T
        style = {"color": GREEN, "markersize": 2, "zorder": 0, "label": "Existing sample"}
        axes.plot(*earlier, "+", scalex=False, scaley=False, **style)
    for place, transect in enumerate(layout.transects if len(lines) <= _MOST_NUMBERED else ()):
        badge = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": BLUE, "lw": 0.5}
        x, y = (transect.stations[0] - corner) / unit
        axes.text(x, y, str(place + 1), size=7, ha="center", va="center", bbox=badge)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False)


def draw_errors(figure: Figure, maps: Maps, xy: np.ndarray) -> None:
    axes, (errors,) = figure.subplots(), maps.previews.values()
    west, south, east, north = maps.grid.bounds
    unit = label_axes(axes, max(east - west, north - south))
    extent = (0, (east - west) / unit, 0, (north - south) / unit)
    image = axes.imshow(errors[..., 0], extent=extent, cmap="magma", interpolation="nearest")
    dot = float(np.clip(40 / np.sqrt(len(xy)), 0.4, 5))
    axes.plot(*((xy - (west, south)) / unit).T, ".", color="white", markersize=dot)
    figure.colorbar(image, ax=axes, label="Standard error", shrink=0.8)


def label_axes(axes: Axes, size: float) -> float:
    """Name the axes in metres or kilometres, and return that unit."""
    unit, name = (1000.0, "km") if size > 5000 else (1.0, "m")
    axes.set(xlabel=f"East ({name})", ylabel=f"North ({name})")
    return unit
