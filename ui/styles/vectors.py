"""Vector styles."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsClassificationPrettyBreaks,
    QgsDistanceArea,
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor

from ...transectstats.wording import number
from ..translation import tr
from . import ramps

_INK, _GREY, _ORANGE = "#003f7f", "#7f8c99", "#d55e00"
_PALE, _DARK = "255,255,255,190", "#1c2730"
_ARROW_SIZE = 5.0  # millimetres
_CLASSES, _MANY = 5, 500


def transects(layer: QgsVectorLayer) -> None:
    """Lines with a pale casing, so that they show on any map, and an arrow at the end."""
    symbol, core = _pen("white", 0.9), _pen(_INK, 0.5)
    symbol.appendSymbolLayer(core.symbolLayer(0).clone())
    head = _marker(_INK, _ARROW_SIZE, "white", "filled_arrowhead")
    head.symbolLayer(0).setOffset(QPointF(_ARROW_SIZE / 2 + 0.6, 0))  # clear of the last station
    arrows = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "rotate": "1"})
    arrows.setSubSymbol(head)
    symbol.appendSymbolLayer(arrows)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def stations(layer: QgsVectorLayer) -> None:
    """Labelled as the field pack names them. Where labels crowd, first stations keep theirs."""
    layer.setRenderer(QgsSingleSymbolRenderer(_marker("white", 1.5)))
    if layer.fields().lookupField("transect") < 0:  # fixed sites, which have names of their own
        _label(layer, '"name"')
        return
    # Each station but the first waits for a zoom at which a few millimetres separate them.
    step = _typical_step(layer)
    padded = """lpad({0}, max(2, length(to_string(maximum({0})))), '0')""".format
    name = f"""'T' || {padded('"transect"')} || '-' || {padded('"seq"')}"""
    _label(layer, f"""if("seq" = 1 OR @map_scale < {step / 0.005:.0f}, {name}, NULL)""")


def _typical_step(layer: QgsVectorLayer) -> float:
    """Metres between the first two stations."""
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(layer.crs(), QgsProject.instance().transformContext())
    if layer.crs().isValid():
        ruler.setEllipsoid("WGS84")
    first_two = layer.getFeatures(QgsFeatureRequest().setLimit(2))
    return ruler.measureLine([feature.geometry().asPoint() for feature in first_two])


def numbered_points(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_marker("white", 2.2)))
    _label(layer, '"seq"')


def outlines(layer: QgsVectorLayer) -> None:
    style = {"style": "no", "outline_color": _GREY, "outline_width": "0.2"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(style)))


def residuals(layer: QgsVectorLayer) -> None:
    """By standardised error, so that the colours mean the same in every survey."""
    classes = (
        (-1e9, -2, 3.0, tr("Far lower: z < -2")),
        (-2, -1, 2.2, tr("Lower")),
        (-1, 1, 1.6, tr("As predicted")),
        (1, 2, 2.2, tr("Higher")),
        (2, 1e9, 3.0, tr("Far higher: z > 2")),
    )
    ranges = [
        QgsRendererRange(low, high, _marker(colour.name(), size, "#404040"), label)
        for (low, high, size, label), colour in zip(classes, ramps.colours(ramps.DIVERGING))
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("z", ranges[::-1]))


def area_estimates(layer: QgsVectorLayer) -> None:
    """Outlines, so that a map shows through, labelled with the total."""
    _bold_outlines(layer)
    _label(layer, _total_text(*_our_fields(layer, "total", "total_se")), size=11)


def period_totals(layer: QgsVectorLayer) -> None:
    _last_totals(layer, *_our_fields(layer, "period", "total", "sd"))


def survey_totals(layer: QgsVectorLayer) -> None:
    """Labelled with the mean where the values had no unit."""
    (total,) = _our_fields(layer, "total")
    has_total = isinstance(layer.maximumValue(layer.fields().lookupField(total)), float)
    figure = "total" if has_total else "mean"
    _last_totals(layer, *_our_fields(layer, "period", figure, f"{figure}_se"))


def _last_totals(layer: QgsVectorLayer, period: str, total: str, error: str) -> None:
    _bold_outlines(layer)
    periods = [feature[period] for feature in layer.getFeatures()]
    last = QgsExpression.quotedString(str(periods[-1]) if periods else "")
    when = f"{last} || ': ' || " if len(set(periods)) > 1 else ""
    _label(layer, f'if("{period}" = {last}, {when}{_total_text(total, error)}, NULL)', size=11)


def _bold_outlines(layer: QgsVectorLayer) -> None:
    style = {"style": "no", "outline_color": _DARK, "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(style)))


def _total_text(total: str, error: str) -> str:
    """An expression for the total, rounded as its error allows, with its CV."""
    digits = f'1 - floor(log10("{error}"))'
    rounded = f'format_number(round("{total}", {digits}), max({digits}, 0))'
    wording = QgsExpression.quotedString(tr("%1 (CV %2%)"))
    return f'format({wording}, {rounded}, round(100 * "{error}" / abs("{total}")))'


def _our_fields(layer: QgsVectorLayer, *wanted: str) -> list[str]:
    """An input field of the same name gives ours a suffix, but ours come last."""
    names = layer.fields().names()[::-1]
    return [next(name for name in names if name.rstrip("_0123456789") == each) for each in wanted]


def samples(layer: QgsVectorLayer, field: str) -> None:
    """By size, which leaves colour to the map beneath."""
    renderer = _graduated(layer, field, _marker(_PALE, 1, _DARK))
    renderer.setSymbolSizes(0.7, 3.2)
    layer.setRenderer(renderer)


def fixed_sites(layer: QgsVectorLayer) -> None:
    """Sized by their latest value. Of many species, the legend switches each on."""
    if not (layer.isSpatial() and layer.featureCount()):
        return
    species = sorted(layer.uniqueValues(layer.fields().lookupField("species")))
    symbol = _marker("0,114,178,130", 2, _DARK)
    if len(species) == 1:
        renderer = _graduated(layer, "latest", symbol)
        renderer.setSymbolSizes(1.6, 8.0)
        layer.setRenderer(renderer)
    else:
        largest = 'nullif(maximum(abs("latest"), group_by:="species"), 0)'
        size = f'1.6 + 6.4 * coalesce(sqrt(abs("latest") / {largest}), 0)'
        symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
        categories = [QgsRendererCategory(x, symbol.clone(), x, x == species[0]) for x in species]
        layer.setRenderer(QgsCategorizedSymbolRenderer("species", categories))
    _label(layer, '"site"')


def prepared(layer: QgsVectorLayer) -> None:
    """Samples from field records: sized by their value, with zeros as small dots."""
    ours = layer.fields().names()[-1]
    index = layer.fields().lookupField(ours)
    largest = layer.maximumValue(index) if ours in ("value", "count", "density") else None
    if not isinstance(largest, float) or largest == layer.minimumValue(index):
        is_dense = layer.featureCount() > _MANY  # larger marks would hide a map
        symbol = _marker("#9aa5af", 0.5, "0,0,0,0") if is_dense else _marker("white", 1.6)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        return
    if layer.minimumValue(index) != 0:
        samples(layer, ours)
        return
    # Values that start at zero are skewed, and equal classes would put nearly all in the first.
    tops = sorted({float(f"{largest / 4**step:.1g}") for step in range(1, _CLASSES)} | {largest})
    ranges = [QgsRendererRange(0, 0, _marker(_INK, 0.4), "0")]
    for low, high in zip([0.0, *tops], tops):
        symbol = _marker(_PALE, 0.9 + 4.5 * (high / largest) ** 0.5, _DARK)
        ranges.append(QgsRendererRange(low, high, symbol, tr("Up to {}").format(number(high, 3))))
    layer.setRenderer(QgsGraduatedSymbolRenderer(ours, ranges))


def units(layer: QgsVectorLayer) -> None:
    """Units take the colours in turn."""
    colours = ramps.colours(ramps.DISTINCT)
    names = dict.fromkeys(each["unit"] for each in layer.getFeatures() if each["unit"])
    categories = [
        QgsRendererCategory(name, _marker(colours[k % len(colours)].name(), 1.8, "white"), name)
        for k, name in enumerate(list(names)[:_MANY])
    ]
    categories.append(QgsRendererCategory("", _marker(_GREY, 1.0, "white"), tr("Others")))
    layer.setRenderer(QgsCategorizedSymbolRenderer("unit", categories))


def track_pieces(layer: QgsVectorLayer) -> None:
    kinds = {tr("Transect"): _pen(_INK, 0.25), tr("Left out"): _pen("#b4bcc4", 0.6)}
    _either(layer, '"transect" IS NULL', kinds)
    _label(layer, '"transect"', QgsPalLayerSettings.Placement.Line)


def tapes(layer: QgsVectorLayer) -> None:
    kinds = {tr("Tape"): _pen(_INK, 0.5), tr("Disagrees with its ends"): _pen(_ORANGE, 0.5)}
    _either(layer, '"disagrees" = 1', kinds)
    _label(layer, '"transect"', QgsPalLayerSettings.Placement.Line)


def placed_records(layer: QgsVectorLayer) -> None:
    kinds = {tr("On effort"): _marker(_ORANGE, 1.8, "white"), tr("Off effort"): _marker(_GREY, 1.8)}
    _either(layer, '"segment" IS NULL', kinds)


def _either(layer: QgsVectorLayer, test: str, symbols: dict[str, QgsSymbol]) -> None:
    """The first symbol where the expression fails, and the second where it holds."""
    categories = [
        QgsRendererCategory(holds, symbol, label)
        for holds, (label, symbol) in enumerate(symbols.items())
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(f"if({test}, 1, 0)", categories))


def coast(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_pen("#7a6440", 0.7)))


def _graduated(layer: QgsVectorLayer, field: str, symbol: QgsSymbol) -> QgsGraduatedSymbolRenderer:
    index = layer.fields().lookupField(field)
    ends = layer.minimumValue(index), layer.maximumValue(index)
    classes = QgsClassificationPrettyBreaks().classes(*ends, _CLASSES) if ends[0] < ends[1] else []
    ranges = []
    for limits in [(each.lowerBound(), each.upperBound()) for each in classes] or [ends]:
        label = " - ".join(dict.fromkeys(number(value, 3) for value in limits))
        ranges.append(QgsRendererRange(*limits, symbol.clone(), label))
    return QgsGraduatedSymbolRenderer(field, ranges)


def _pen(colour: str, width: float) -> QgsLineSymbol:
    style = {"line_color": colour, "line_width": str(width), "joinstyle": "round"}
    return QgsLineSymbol.createSimple(style)


def _marker(colour: str, size: float, rim: str = _INK, shape: str = "circle") -> QgsMarkerSymbol:
    style = {"name": shape, "color": colour, "size": str(size), "outline_color": rim}
    return QgsMarkerSymbol.createSimple({**style, "outline_width": "0.2"})


def _label(layer: QgsVectorLayer, expression: str, placement: Any = None, size: int = 8) -> None:
    style = QgsTextFormat()
    style.setSize(size)
    style.setColor(QColor(_DARK))
    style.buffer().setEnabled(True)
    style.buffer().setSize(0.7 if size < 10 else 1.4)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = expression, True, 1.2
    settings.setFormat(style)
    if placement is not None:
        settings.placement = placement
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
