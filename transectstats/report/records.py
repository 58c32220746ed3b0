"""Reports on turning field records into samples."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Callable

import numpy as np

from ..records.segments import Segments
from ..records.sightings import Tally
from ..records.tables import Samples
from ..records.tapes import Quadrats
from ..wording import counted, number
from .charts import draw_histogram
from .page import BLUE, GREEN, GREY, ORANGE, PURPLE, Report, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DRAWN, _MOST_LISTED = 50_000, 300
_MAP = (8.0, 6.0)


def samples_sentence(samples: Samples) -> str:
    made = f"{counted(len(samples.sample), 'row')} gave {counted(len(samples.rows), 'sample')}"
    if samples.values is None:
        return f"{made}."
    zeros = np.mean(samples.values == 0)
    return f"{made}, with a plain mean of {number(samples.values.mean())} and {zeros:.0%} zeros."


def samples_report(
    samples: Samples, xy: np.ndarray, name: str, notes: Iterable[str], warnings: Iterable[str] = ()
) -> str:
    """``xy`` are the samples' own coordinates."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots(1, 1 if samples.values is None else 2, squeeze=False)[0]
        axes[0].plot(*_thinned(xy).T, ".", color=BLUE, markersize=3)
        axes[0].set(xlabel="Longitude or x", ylabel="Latitude or y")
        axes[0].locator_params(nbins=4)
        axes[0].ticklabel_format(useOffset=False, style="plain")
        if samples.values is not None:
            draw_histogram(axes[1], samples.values, literal(name or "Rows"))

    report = Report("Prepare samples", samples_sentence(samples), warnings)
    for note in notes:
        report.paragraph(note)
    report.figure(draw, "Where the samples lie, and their values if they have any.")
    return report.html()


def tapes_sentence(quadrats: Quadrats) -> str:
    placed = int(quadrats.is_placed.sum())
    tapes = counted(len(quadrats.checks), "tape")
    return f"{placed:,} of {counted(len(quadrats.faults), 'row')} were placed, on {tapes}."


def tapes_report(quadrats: Quadrats, warnings: Iterable[str] = ()) -> str:
    checks = sorted(quadrats.checks, key=lambda c: -abs(c.mapped - c.read) if c.disagrees else 0)

    def draw(figure: Figure) -> None:
        colours = [ORANGE if check.disagrees else BLUE for check in checks]
        xy = quadrats.xy[quadrats.is_placed]
        _draw_map(figure.subplots(), [check.path for check in checks], colours, xy)

    report = Report("Quadrats on tapes", tapes_sentence(quadrats), warnings)
    report.figure(draw, "Quadrats and tapes. An orange tape disagrees with its ends.", _MAP)
    report.table(
        ["Transect", "Rows", "Farthest quadrat (m)", "Between the ends (m)", "Agree"],
        (
            (c.tape.name, c.quadrats, c.read, None, "")
            if np.isnan(c.mapped)
            else (
                c.tape.name,
                c.quadrats,
                c.read,
                round(c.mapped, 1),
                "no" if c.disagrees else "yes",
            )
            for c in checks[:_MOST_LISTED]
        ),
    )
    _say_if_cut(report, len(checks))
    return report.html()


def segments_sentence(segments: Segments, tally: Tally | None) -> str:
    track = segments.track
    made = (
        f"{counted(len(track.labels), 'transect')}, {_distance(track.effort)} in all, gave "
        f"{counted(len(segments), 'segment')} of about {_distance(np.median(segments.lengths))}"
    )
    return f"{made}." if tally is None else f"{made}, with a count of {number(tally.on_effort, 9)}."


def segments_report(
    segments: Segments,
    measured: Mapping[str, np.ndarray],
    tally: Tally | None,
    warnings: Iterable[str] = (),
    more: Callable[[Report], None] | None = None,
) -> str:
    """``measured`` may hold each segment's ``value`` and ``count``. ``more`` adds a section."""
    track = segments.track

    def draw(figure: Figure) -> None:
        paths, codes, _ = track.pieces()
        stride = -(-len(track.xy) // _MOST_DRAWN)
        paths = [np.vstack([path[::stride], path[-1:]]) for path in paths]
        colours = [GREY if code < 0 else (BLUE, ORANGE, GREEN, PURPLE)[code % 4] for code in codes]
        _draw_map(figure.subplots(), paths, colours)

    report = Report("Segments from a track", segments_sentence(segments, tally), warnings)
    report.figure(draw, "Transects take four colours in turn. Grey track was left out.", _MAP)
    report.paragraph(" ".join(track.notes))
    if track.transit:
        report.paragraph(
            f"{_distance(track.transit)} of logged track was left out. If some of that was survey, "
            "give a transect field or effort marks, or keep the transits."
        )
    columns: dict[str, Sequence[object]] = {
        "Transect": track.labels,
        "Segments": np.bincount(segments.transect, minlength=len(track.labels)).tolist(),
    }

    def by_transect(column: np.ndarray) -> np.ndarray:
        return np.bincount(segments.transect, np.nan_to_num(column), len(track.labels))

    columns["Length (m)"] = by_transect(segments.lengths).tolist()
    if "count" in measured:
        columns["Count"] = by_transect(measured["count"]).tolist()
    if "value" in measured:
        weights = segments.lengths * np.isfinite(measured["value"])
        sums = zip(by_transect(weights * measured["value"]), by_transect(weights))
        columns["Mean value"] = [total / weight if weight else None for total, weight in sums]
    report.table(list(columns), list(zip(*columns.values()))[:_MOST_LISTED])
    _say_if_cut(report, len(track.labels))
    if more:
        more(report)
    return report.html()


def joined_sentence(transects: int, lengths: np.ndarray, tally: Tally) -> str:
    """For segments that were rows of a table."""
    return (
        f"{counted(len(lengths), 'segment')} on {counted(transects, 'transect')}, "
        f"{_distance(lengths.sum())} in all, have a count of {number(tally.on_effort, 9)}."
    )


def joined_report(said: str, warnings: Iterable[str], more: Callable[[Report], None] | None) -> str:
    report = Report("Segments and their sightings", said, warnings)
    if more:
        more(report)
    return report.html()


def _distance(metres: float) -> str:
    return f"{number(metres, 3)} m" if metres < 10_000 else f"{number(metres / 1000, 3)} km"


def _thinned(xy: np.ndarray) -> np.ndarray:
    return xy[:: -(-len(xy) // _MOST_DRAWN)]


def _say_if_cut(report: Report, count: int) -> None:
    if count > _MOST_LISTED:
        report.paragraph(
            f"These are the first {_MOST_LISTED} of {count:,}. The lines have them all."
        )


def _draw_map(
    axes: Axes, paths: Sequence[np.ndarray], colours: Sequence[str], xy: np.ndarray | None = None
) -> None:
    from matplotlib.collections import LineCollection

    vertices = np.concatenate(paths)
    corner = vertices.min(axis=0)
    unit, size = ("m", 1) if np.ptp(vertices, axis=0).max() < 10_000 else ("km", 1000)
    widths = [0.7 if colour == GREY else 1.5 for colour in colours]
    lines = [(path - corner) / size for path in paths]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=widths))
    if xy is not None:
        axes.plot(*((_thinned(xy) - corner) / size).T, ".", color="black", markersize=2)
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")
