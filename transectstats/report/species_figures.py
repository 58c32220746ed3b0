"""Charts of many species, one above another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..wording import number, signed_percent
from .page import BLUE, GREEN, GREY, ORANGE, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {
    **dict.fromkeys(("increase", "higher"), BLUE),
    **dict.fromkeys(("decline", "lower"), ORANGE),
    "stable": GREEN,
}
_SHARES = np.array([-0.99, -0.9, -0.75, -0.5, -0.25, -0.1, 0, 0.1, 0.25, 0.5, 1, 3, 9, 99])


@dataclass(frozen=True)
class Mark:
    """``outer`` and ``inner`` are a value with its limits. It is filled if it ``is_lasting``."""

    outer: tuple[float, float, float]
    inner: tuple[float, float, float]
    verdict: str
    is_lasting: bool = True


@dataclass(frozen=True)
class Column:
    """A ``scale`` of ``share`` or ``size`` is logarithmic, and one of ``amount`` is plain."""

    title: str
    marks: Sequence[Mark | None]
    scale: str


def chart_size(count: int) -> tuple[float, float]:
    return 8.4, min(1.3 + 0.2 * count, 100)


def draw_species(names: Sequence[str], columns: Sequence[Column], figure: Figure) -> None:
    """In the order of the first column."""
    order = np.argsort([x.outer[0] if x else -np.inf for x in columns[0].marks], kind="stable")
    panels, rows = figure.subplots(1, len(columns), squeeze=False)[0], np.arange(len(names))
    for axes, column in zip(panels, columns):
        _draw_column(axes, column, order)
        axes.set(yticks=[], ylim=(-0.7, len(names) - 0.3))
    # Plain texts take far less time than ticks.
    place = {"transform": panels[0].get_yaxis_transform(), "ha": "right", "va": "center"}
    for row in rows:
        panels[0].text(-0.02, row, literal(names[order[row]][:36]), fontsize="small", **place)


def _draw_column(axes: Axes, column: Column, order: np.ndarray) -> None:
    shown = {row: mark for row, place in enumerate(order) if (mark := column.marks[place])}
    figures = np.reshape([(*each.outer, *each.inner[1:]) for each in shown.values()], (-1, 5))
    if column.scale != "amount":
        figures = np.log(np.maximum(figures + (column.scale == "share"), 1e-300))
    values = figures[np.abs(figures[:, 0]) < (np.inf if column.scale == "amount" else 600), 0]
    centre = [] if column.scale == "size" and len(values) else [0.0]
    low, high = (each(np.append(values, centre)) for each in (np.min, np.max))
    low, high = low - (high - low or 1.0) / 4, high + (high - low or 1.0) / 4
    rows, (value, *limits) = list(shown), np.clip(figures, low, high).T
    colours = [_COLOURS.get(each.verdict, GREY) for each in shown.values()]
    is_filled = (each.is_lasting and each.verdict in _COLOURS for each in shown.values())
    faces = [colour if filled else "white" for colour, filled in zip(colours, is_filled)]
    axes.hlines(range(0, len(order), 2), low, high, color="#f1f3f5", linewidth=13, zorder=0)
    axes.vlines(centre, -1, len(order), color="black", linewidth=0.7)
    if shown:
        axes.hlines(rows, *limits[:2], colors=colours, linewidth=0.7)
        axes.hlines(rows, *limits[2:], colors=colours, linewidth=2.4)
        axes.scatter(value, rows, 30, faces, edgecolors=colours, zorder=3, clip_on=False)
    axes.set_title(literal(column.title), fontsize="small")
    if column.scale == "share":
        ticks = _spaced(np.log1p(_SHARES), low, high)
        axes.set_xticks(ticks)
        axes.set_xticklabels([signed_percent(round(each, 4)) for each in np.expm1(ticks)])
    elif column.scale == "size":
        ticks = _spaced(np.log(10.0) * np.arange(-12, 16), low, high)
        axes.set_xticks(ticks)
        axes.set_xticklabels([number(float(f"{each:.1g}")) for each in np.exp(ticks)])
    axes.tick_params(labelsize="small")
    axes.set_xlim(low, high)


def _spaced(ticks: np.ndarray, low: float, high: float) -> list[float]:
    """Those in range that leave room for their labels, from zero outwards."""
    kept: list[float] = []
    for tick in sorted(ticks[(ticks >= low) & (ticks <= high)], key=abs):
        if all(abs(tick - other) > (high - low) / 6 for other in kept):
            kept.append(tick)
    return sorted(kept)
