"""The report of a kriged map."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..io.maps import Maps
from ..kriging import Kriging
from ..progress import Progress, silent
from ..wording import as_precise_as, number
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


def kriging_report(
    kriging: Kriging, maps: Maps, warnings: Iterable[str], progress: Progress = silent
) -> str:
    name, predicted = kriging.survey.name, maps.previews["prediction"].astype(float)
    answer = "The map is too sparse to summarise."
    if np.isfinite(predicted).any():
        error = float(np.nanmedian(maps.previews["standard_error"]))
        answer = (
            f"Predicted {name} runs from about {as_precise_as(np.nanmin(predicted), error)} to"
            f" {as_precise_as(np.nanmax(predicted), error)}, with a typical standard error of"
            f" {number(error, 2)}."
        )
    report = Report(f"Kriged map of {name}", answer, warnings)
    serial = ""
    if kriging.equations.takes_nearest_time:
        serial = (
            "Each cell takes the serial part of its nearest sample, which can show as seams between"
            " transects and is optimistic away from them; 'Cross-validate a map' says whether that"
            " suits. "
        )
    elif kriging.model.covariance.serial_variance:
        serial = (
            "The serial part is treated as drift: left out of the map and counted in its error. "
        )
    report.paragraph(
        f"{maps.cells:,} cells of {number(maps.grid.cell_size)} m, on the original scale. "
        f"{serial}{kriging.route_note}"
    )
    tallness = maps.grid.rows / maps.grid.columns
    size = (
        float(np.clip(2.4 + 5.8 / tallness, 3.6, 8.0)),
        float(np.clip(0.8 + 5.8 * tallness, 2.2, 6.5)),
    )
    for surface in maps.previews:
        caption = _SURFACES[surface][1].format(name=name)
        report.figure(partial(_draw, kriging, maps, surface), caption, size)
    add_model(report, kriging.model, kriging.survey, progress)
    return report.html()


def _draw(kriging: Kriging, maps: Maps, surface: str, figure: Figure) -> None:
    axes, (west, south, east, north) = figure.subplots(), maps.grid.bounds
    image = axes.imshow(
        np.ma.masked_invalid(maps.previews[surface][:, :, 0]),
        cmap=_SURFACES[surface][0],
        extent=(west, east, south, north),
        interpolation="nearest",
    )
    if surface == "prediction":
        xy = kriging.survey.sites.xy
        axes.plot(*xy[:: -(-len(xy) // _MOST_DOTS)].T, ".", color="white", markersize=1.2)
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="Easting (m)", ylabel="Northing (m)")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(axis="x", nbins=int(np.clip(4 * maps.grid.columns / maps.grid.rows, 1, 6)))
    figure.colorbar(image, ax=axes, label=surface.replace("_", " ").capitalize())
