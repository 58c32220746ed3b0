"""The report on a modified test of correlation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..association import CorrelationTest, Significance
from ..association.significance import LEVEL
from ..wording import number, sample_count
from .page import BLUE, GREY, ORANGE, Report, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ESTIMATES = {
    "fine": "Moran's I in narrow classes",
    "moran": "Moran's I",
    "matheron": "Matheron's variogram",
    "geary": "Geary's c",
    "lmr": "a fitted variogram model",
}
_MOST_POINTS_DRAWN = 5000


def correlation_report(test: CorrelationTest, warnings: Iterable[str]) -> str:
    """The page as HTML."""
    count = len(test.predictors)
    page = Report(
        f"Modified {'t' if count == 1 else 'F'} test of {test.name} against "
        f"{', '.join(test.predictors)}",
        _answer(test),
        warnings,
    )
    page.paragraph(
        f"For this test the {test.n:,} samples are worth {sample_count(_trusted(test).ess)} "
        "independent ones. The test changes the p-value, never the correlation itself: it asks "
        "how often two unrelated but equally patchy maps would agree this well by chance. A "
        "significant correlation does not show that one variable causes the other."
    )
    tests = [
        (f"Modified, from {_ESTIMATES[test.variant]}", test.modified),
        ("Check, from Moran's I in narrow classes", test.fine),
        ("Unmodified, as if samples were independent", test.naive),
    ]
    if test.variant == "fine":
        del tests[1]
    page.table(
        ["Test", "r" if count == 1 else "R", "Sample size", "F", "Degrees of freedom", "p"],
        (
            [label, test.r, each.ess, each.f, _freedom(each, count), _p(each.p)]
            for label, each in tests
        ),
    )
    page.figure(
        lambda figure: _draw_scatter(figure, test),
        "The samples, in standard deviations from the mean. If a few far-off points decide the "
        "slope, the p-value is unreliable: test the logarithms as well.",
    )

    page.heading("Autocorrelation")
    page.paragraph(
        "The sample size shrinks only where both variables are autocorrelated. It belongs to this "
        f"test, and is not the effective sample size of a mean. {test.route_note}"
    )
    page.figure(
        lambda figure: _draw_correlograms(figure, test),
        "Correlograms: how alike two samples are at each distance, on a logarithmic axis. Where "
        "the narrow classes rise far above the line, the chosen variant misses some correlation. "
        "Estimates beyond 1.2 either way are off the scale.",
    )
    if test.correlogram.models:
        _add_models(page, test)
    correlogram = test.correlogram
    page.table(
        ["Mean distance (m)", "Pairs", *_names(test)],
        zip(
            correlogram.distances,
            correlogram.pairs,
            *(row.round(3) for row in correlogram.correlations),
        ),
    )
    return page.html()


def _trusted(test: CorrelationTest) -> Significance:
    return test.fine if test.overstated else test.modified


def _answer(test: CorrelationTest) -> str:
    trusted, single = _trusted(test), len(test.predictors) == 1
    others = test.predictors[0] if single else f"the {len(test.predictors)} predictors"
    verdict = "is significant" if trusted.p <= LEVEL else "could be chance"
    return (
        f"The correlation of {test.name} with {others} ({'r' if single else 'R'} = "
        f"{number(test.r, 2)}) {verdict} once spatial autocorrelation is allowed for "
        f"({trusted.wording})."
    )


def _freedom(significance: Significance, predictors: int) -> str:
    return f"{predictors} and {number(significance.ess - predictors - 1)}"


def _p(value: float) -> float | str:
    return value if value > 1e-300 else "< 1e-300"


def _names(test: CorrelationTest) -> tuple[str, str]:
    return test.name, test.predictors[0] if len(test.predictors) == 1 else f"predicted {test.name}"


def _add_models(page: Report, test: CorrelationTest) -> None:
    rows: list[list[object]] = []
    for name, model in zip(_names(test), test.correlogram.models):
        rows.append([name, "nugget", round(model.nugget / model.sill, 3), None])
        rows += [
            [name, "spherical", round(sill / model.sill, 3), reach]
            for sill, reach in zip(model.sills, model.ranges)
            if sill
        ]
    page.table(["Variable", "Part of the model", "Share of the sill", "Range (m)"], rows)


def _draw_scatter(figure: Figure, test: CorrelationTest) -> None:
    axes = figure.subplots()
    # Extremes are always drawn, since they are what the reader is asked to look for.
    extreme = np.argsort(np.abs(test.scores).max(axis=0))[-100:]
    shown = np.union1d(np.arange(0, test.n, 1 + test.n // _MOST_POINTS_DRAWN), extreme)
    measured, predicted = test.scores[:, shown]
    axes.plot(predicted, measured, ".", color=BLUE, alpha=0.5, markeredgewidth=0)
    ends = np.array([predicted.min(), predicted.max()])
    axes.plot(ends, test.r * ends, color=ORANGE)
    names = _names(test)
    axes.set(xlabel=literal(names[1]), ylabel=literal(names[0]))


def _draw_correlograms(figure: Figure, test: CorrelationTest) -> None:
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for row, (axes, name) in enumerate(zip(panels, _names(test))):
        _draw_correlogram(axes, test, row)
        axes.set(title=literal(name), xlabel="Distance (m)")
    # A class of few pairs can lie far outside -1 to 1, and would flatten the rest.
    lowest, highest = panels[0].get_ylim()
    panels[0].set(ylabel="Autocorrelation", ylim=(max(lowest, -1.2), min(highest, 1.2)))
    panels[0].legend(frameon=False, fontsize="small")


def _draw_correlogram(axes: Axes, test: CorrelationTest, row: int) -> None:
    chosen, fine = test.correlogram, test.fine_correlogram
    # Samples at one position are drawn at the left edge, as a logarithmic axis has no zero.
    apart = fine.distances[fine.distances > 0]
    edge = apart[0] / 2
    distances = np.maximum(chosen.distances, edge)
    axes.axhline(0, color=GREY, linewidth=0.6)
    narrow = np.maximum(fine.distances, edge), fine.correlations[row]
    axes.plot(*narrow, ".", color=GREY, label="narrow classes")
    style, label = ("o", "matheron") if chosen.models else ("o-", test.variant)
    axes.plot(distances, chosen.correlations[row], style, color=BLUE, markersize=4, label=label)
    if chosen.models:
        smooth = np.geomspace(distances[0], apart[-1], 200)
        axes.plot(smooth, chosen.models[row].correlation(smooth), color=ORANGE, label="lmr")
    axes.set_xscale("log")
