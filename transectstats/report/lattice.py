"""The report on the effective sample size of polygons."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..ess.lattice import LatticeEss
from ..wording import number, sample_count
from .page import BLUE, GREY, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODELS = {
    "car": "conditional autoregression (CAR)",
    "sar": "simultaneous autoregression (SAR)",
}
# More lines than this merge into one grey patch.
_MOST_LINKS_DRAWN = 50_000


def lattice_report(
    result: LatticeEss,
    centres: Sequence[tuple[float, float]],
    contiguity: str,
    name: str,
    warnings: Iterable[str],
) -> str:
    """The page as HTML. ``centres`` are those of the polygons of ``result.rows``."""
    interval = ""
    if result.ess_interval:
        interval = " (95% interval {} to {})".format(*map(sample_count, result.ess_interval))
    page = Report(
        f"Effective sample size of {name or 'polygons'}",
        f"{result.n:,} polygons carry the information of {sample_count(result.ess)} independent "
        f"ones{interval}.",
        warnings,
    )
    if result.ess < result.n:
        page.paragraph(
            "Neighbours resemble each other, so each adds less than a whole new sample. The "
            f"standard error of the mean is about {number((result.n / result.ess) ** 0.5, 2)} "
            "times that of independent polygons."
        )
    rows: list[list[object]] = [
        ["Effective sample size", result.ess, *(result.ess_interval or ())],
        ["Dependence on neighbours, rho", _rho(result.rho), *map(_rho, result.rho_interval or ())],
    ]
    page.table(["", "Value", "95% lower", "95% upper"][: len(rows[0])], rows)

    page.heading("Model")
    source = "was given"
    if result.log_likelihood is not None:
        source = (
            "was estimated by maximum likelihood with a constant mean (log-likelihood "
            f"{result.log_likelihood:,.2f}), and the intervals come from its profile likelihood"
        )
    page.paragraph(
        f"The model is the {_MODELS[result.model]}, in which a polygon leans towards the mean of "
        f"its neighbours by the share rho. This is not the correlation between neighbours, and "
        f"the same rho means more dependence under SAR than under CAR. Rho {source}."
    )

    page.heading("Neighbours")
    rule = "touch, even at a corner" if contiguity == "queen" else "share a length of edge"
    page.paragraph(
        f"Polygons are neighbours if they {rule} ({contiguity} contiguity). There are "
        f"{result.links:,} pairs of neighbours, and the average polygon has "
        f"{number(2 * result.links / result.n, 2)} neighbours."
    )
    page.figure(
        lambda figure: _draw_links(figure, result, np.array(centres)),
        "Each polygon's centre, joined to its neighbours. A missing line shows a gap in the layer.",
        (8.0, 5.5),
    )
    return page.html()


def _rho(value: float) -> str:
    """With the digits that tell it from 1."""
    return number(value, 3 if abs(value) < 0.99 else 5)


def _draw_links(figure: Figure, result: LatticeEss, centres: np.ndarray) -> None:
    axes = figure.subplots()
    size = float(np.clip(60 / np.sqrt(result.n), 0.5, 6))
    if result.links <= _MOST_LINKS_DRAWN:
        first, second = sparse.triu(result.neighbours).nonzero()
        breaks = np.full((len(first), 2), np.nan)
        path = np.stack([centres[first], centres[second], breaks], axis=1).reshape(-1, 2)
        axes.plot(*path.T, color=GREY, linewidth=size / 6)
    axes.plot(*centres[~result.islands].T, "o", color=BLUE, markersize=size, label="Polygon")
    if result.islands.any():
        axes.plot(*centres[result.islands].T, "s", color=ORANGE, label="Island")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
