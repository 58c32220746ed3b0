"""The report of a kriged map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..estimation import SurveyMap
from ..io.maps import Maps
from ..progress import Progress, silent
from ..wording import as_precise_as, headline, number
from .colour_scale import SHOWN_SHARE, colour_top
from .model import add_model
from .page import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SURFACES = {
    "prediction": ("viridis", "The predicted mean of {name}. Dots are the samples."),
    "standard_error": ("magma", "The standard error of one new sample of {name}, nugget included."),
    "exceedance": (
        "cividis",
        "The probability that one new sample of {name} exceeds the threshold.",
    ),
}
_MOST_DOTS = 3000


def map_sentence(maps: Maps, name: str, faults: Sequence[str]) -> str:
    predicted, answer = (
        maps.previews["prediction"].astype(float),
        "The map is too sparse to summarise.",
    )
    if np.isfinite(predicted).any():
        error = float(np.nanmedian(maps.previews["standard_error"]))
        ends = np.nanmin(predicted), np.nanmax(predicted)
        least, most = (as_precise_as(end, min(error, ends[1] - ends[0])) for end in ends)
        extent = f"is {least} everywhere" if least == most else f"runs from about {least} to {most}"
        answer = f"Predicted {name} {extent}, with a typical standard error of {number(error, 2)}."
    return headline(answer, f"This map of {name}", faults)


def kriging_report(
    kriging: SurveyMap,
    maps: Maps,
    faults: Sequence[str],
    warnings: Iterable[str],
    progress: Progress = silent,
) -> str:
    name = kriging.survey.name
    report = Report(f"Kriged map of {name}", map_sentence(maps, name, faults), warnings)
    cells = f"{maps.cells:,} cells of {number(maps.grid.cell_size)} m, on the original scale."
    report.paragraph(" ".join([cells, *kriging.notes]))
    tallness = maps.grid.rows / maps.grid.columns
    size = (
        float(np.clip(2.4 + 5.8 / tallness, 3.6, 8.0)),
        float(np.clip(0.6 + 5.2 * tallness, 2.2, 6.5)),
    )
    for surface in maps.previews:
        caption = _SURFACES[surface][1].format(name=name)
        report.figure(partial(_draw, kriging, maps, surface), caption, size)
    add_model(report, kriging.model, kriging.pools.survey, progress)
    return report.html()


def _draw(kriging: SurveyMap, maps: Maps, surface: str, figure: Figure) -> None:
    axes, (west, south, east, north) = figure.subplots(), maps.grid.bounds
    cells = np.ma.masked_invalid(maps.previews[surface][:, :, 0])
    top = None
    if cells.count() and surface != "exceedance":
        top = colour_top(*np.quantile(cells.compressed(), [0, SHOWN_SHARE, 1]))
    image = axes.imshow(
        cells,
        vmax=top,
        cmap=_SURFACES[surface][0],
        extent=(west, east, south, north),
        interpolation="nearest",
    )
    if surface == "prediction":
        xy = kriging.survey.sites.xy
        axes.plot(
            *xy[:: -(-len(xy) // _MOST_DOTS)].T,
            ".",
            color="white",
            markersize=float(np.clip(60 / len(xy) ** 0.5, 1.2, 4)),
            markeredgewidth=0,
            alpha=0.6,
        )
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="Easting (m)", ylabel="Northing (m)")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(axis="x", nbins=int(np.clip(4 * maps.grid.columns / maps.grid.rows, 1, 6)))
    figure.colorbar(
        image,
        ax=axes,
        label=surface.replace("_", " ").capitalize(),
        extend="max" if top and top < cells.max() else "neither",
    )
