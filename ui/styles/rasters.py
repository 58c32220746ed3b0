"""Raster styles. All bands share one scale, so that periods can be compared by eye."""

from __future__ import annotations

import math

from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRectangle,
    QgsSingleBandPseudoColorRenderer,
)

from ...transectstats.report.colour_scale import SHOWN_SHARE, colour_top
from ...transectstats.wording import number
from ..translation import tr
from . import ramps

_SAMPLED_CELLS = 250_000


def amount(layer: QgsRasterLayer) -> None:
    _shade_fully(layer, ramps.VIRIDIS)


def error(layer: QgsRasterLayer) -> None:
    _shade_fully(layer, ramps.MAGMA)


def patchy_amount(layer: QgsRasterLayer) -> None:
    _shade_most(layer, ramps.VIRIDIS)


def patchy_error(layer: QgsRasterLayer) -> None:
    _shade_most(layer, ramps.MAGMA)


def probability(layer: QgsRasterLayer) -> None:
    _shade(layer, ramps.CIVIDIS, 0.0, 1.0)


def effect(layer: QgsRasterLayer) -> None:
    reach = max(map(abs, _limits(layer)))
    _shade(layer, ramps.DIVERGING, -reach, reach)


def change(layer: QgsRasterLayer) -> None:
    """One shoal would otherwise leave all other change white."""
    cut = layer.dataProvider().cumulativeCut(1, 0.02, 0.98, QgsRectangle(), _SAMPLED_CELLS)
    reach = max(map(abs, cut))
    _shade(layer, ramps.DIVERGING, -reach, reach, "≥ ")


def clear_change(layer: QgsRasterLayer) -> None:
    """Ground with no clear change is left transparent."""
    colours = ramps.colours(ramps.DIVERGING)
    classes = [
        QgsPalettedRasterRenderer.Class(value, colour, label)
        for value, colour, label in ((-1, colours[0], tr("Fell")), (1, colours[-1], tr("Rose")))
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def _bands(layer: QgsRasterLayer) -> range:
    return range(1, layer.bandCount() + 1)


def _limits(layer: QgsRasterLayer) -> tuple[float, float]:
    read = layer.dataProvider().bandStatistics
    found = [read(band, sampleSize=_SAMPLED_CELLS) for band in _bands(layer)]
    return min(each.minimumValue for each in found), max(each.maximumValue for each in found)


def _top_of_most(layer: QgsRasterLayer) -> float:
    cut = layer.dataProvider().cumulativeCut
    return max(
        cut(band, 0, SHOWN_SHARE, QgsRectangle(), _SAMPLED_CELLS)[1] for band in _bands(layer)
    )


def _shade_fully(layer: QgsRasterLayer, ramp: str) -> None:
    low, high = _limits(layer)
    top = colour_top(low, _top_of_most(layer), high)
    _shade(layer, ramp, low, top, "≥ " if top < high else "")


def _shade_most(layer: QgsRasterLayer, ramp: str) -> None:
    """A few hot spots would otherwise leave the rest of the map in one colour."""
    _shade(layer, ramp, 0.0, _top_of_most(layer), "≥ ")


def _shade(layer: QgsRasterLayer, ramp: str, low: float, high: float, top_sign: str = "") -> None:
    """Show the last band, which is the latest period."""
    if not 0 < high - low < math.inf:  # a constant map, or an empty one
        return
    colours = ramps.colours(ramp)
    values = [low + (high - low) * k / (len(colours) - 1) for k in range(len(colours))]
    function = QgsColorRampShader(low, high, ramps.gradient(ramp))
    function.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(v, c, number(v, 3)) for v, c in zip(values, colours)]
    )
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel(number(low, 3))
    legend.setMaximumLabel(top_sign + number(high, 3))
    function.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), layer.bandCount())
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setShader(shader)
    layer.setRenderer(renderer)
