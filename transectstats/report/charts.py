"""Charts of a survey, with a model over them where there is one. Each draws on given axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..covariance import Covariance
from ..explore import Exploration, Variogram
from ..explore.histogram import Histogram
from ..explore.normality import normal_scores
from .page import BLUE, GREY, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def finish_variogram(axes: Axes) -> None:
    axes.set(xlabel="Distance (m)", ylabel="Semivariance")
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.1 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)
    axes.legend(frameon=False, fontsize="small", loc="best")


def draw_points(axes: Axes, variogram: Variogram, label: str, colour: str) -> None:
    """Semivariances joined by a line, each with an area that grows with its pairs."""
    if len(variogram.pairs):
        sizes = 10 + 40 * variogram.pairs / variogram.pairs.max()
        axes.plot(variogram.distance, variogram.semivariance, color=colour, linewidth=0.8)
        axes.scatter(variogram.distance, variogram.semivariance, sizes, colour, label=label)


def draw_variogram(axes: Axes, exploration: Exploration, covariance: Covariance) -> None:
    observed = exploration.classical
    sizes = 10 + 50 * observed.pairs / observed.pairs.max()
    axes.scatter(observed.distance, observed.semivariance, sizes, BLUE, label="Samples", zorder=3)
    if covariance.serial_variance or covariance.anisotropy_ratio < 1:
        distance, expected = observed.distance, observed.expected(covariance)
    else:
        distance = np.linspace(0, observed.distance.max(), 200)
        expected = covariance.semivariance(distance)
    axes.plot(distance, expected, color=ORANGE, linewidth=2, label="Model")
    if covariance.sill < 2 * observed.semivariance.max():
        axes.axhline(covariance.sill, color=GREY, linestyle=":", label="Total sill")
    finish_variogram(axes)


def draw_acf(axes: Axes, exploration: Exploration, covariance: Covariance | None = None) -> None:
    serial = exploration.serial
    _draw_correlogram(axes, exploration, serial.acf, "Autocorrelation")
    if covariance is not None:
        axes.plot(
            serial.lags, serial.expected(covariance), color=ORANGE, linewidth=2, label="Model"
        )
        axes.legend(frameon=False, fontsize="small", loc="upper right")


def draw_pacf(axes: Axes, exploration: Exploration) -> None:
    _draw_correlogram(axes, exploration, exploration.serial.pacf, "Partial autocorrelation")


def _draw_correlogram(axes: Axes, exploration: Exploration, values: np.ndarray, label: str) -> None:
    serial = exploration.serial
    axes.axhspan(-serial.band, serial.band, color=GREY, alpha=0.2, linewidth=0)
    axes.bar(serial.lags, values, 0.55, color=BLUE)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Lag (samples)", ylabel=label, ylim=(min(values.min(), -serial.band) - 0.08, 1))


def draw_histogram(axes: Axes, values: np.ndarray, label: str) -> None:
    axes.hist(values, bins=Histogram.of(values).edges, color=BLUE)
    axes.set(xlabel=label, ylabel="Samples")


def draw_normal_plot(axes: Axes, quantiles: np.ndarray, mean: float, deviation: float) -> None:
    """Sorted values against normal scores, with the line of the given normal distribution."""
    scores = normal_scores(len(quantiles))
    axes.plot(scores, quantiles, ".", color=BLUE, markersize=4)
    axes.plot(scores[[0, -1]], mean + deviation * scores[[0, -1]], color=ORANGE)
    axes.set(xlabel="Normal score", ylabel="Sorted values")
