"""The styled layers of the printed maps, which still read when printed in grey."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRenderer,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineString,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsPoint,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QPointF

from ...transectstats.fieldpack import Route
from ...transectstats.fieldpack.gpx import Track
from ...transectstats.fieldpack.labels import place_labels
from ...transectstats.fieldpack.pages import Page
from .chart import Chart, View
from .lettering import text_format, text_width

_BOLD, _FAINT, _PLANNED, _START = "#003f7f", "#8c8c8c", "#f5c98a", "#2fbf71"
_LABEL_HEIGHT, _ARROW_SIZE, _ARROW_GAP = 2.6, 2.8, 30.0  # millimetres


def survey_layers(
    chart: Chart, routes: Sequence[Route], tracks: Sequence[Track]
) -> list[QgsVectorLayer]:
    """What every page shows faintly, from the top down: all routes, transits and given lines."""
    transits = [(a.waypoints[-1], b.waypoints[0]) for a, b in zip(routes, routes[1:])]
    given = [chart.project(part) for _, parts in tracks for part in parts]
    return [
        _lines(chart, [chart.places(route.waypoints) for route in routes], _pen(_FAINT, 0.3)),
        _lines(chart, [chart.places(pair) for pair in transits], _pen(_FAINT, 0.3, "dash")),
        _lines(chart, given, _pen(_PLANNED, 1.4)),
    ]


def page_layers(chart: Chart, page: Page, view: View) -> list[QgsVectorLayer]:
    """What one page shows boldly, from the top down."""
    paths = [chart.places(route.waypoints) for route in page.routes]
    stations = chart.places(page.labels)
    legs = [leg for path in paths for leg in _arrowed_legs(path, view.per_millimetre)]
    return [
        _labels(chart, view, stations, list(page.labels.values()), paths),
        _points(chart, [path[0] for path in paths], _marker("square", _START, 2.2)),
        _points(chart, stations, _marker("circle", "white", 1.6)),
        _lines(chart, legs, _arrow()),
        _lines(chart, paths, _pen(_BOLD, 0.45)),
        _lines(chart, paths, _pen("white", 0.85)),  # shows the line on a dark background
    ]


def as_background(layer: QgsMapLayer, is_styled: bool) -> QgsMapLayer:
    """The layer in its own or its saved style, or else in a quiet one. Plain areas are outlines."""
    kinds, is_vector = QgsWkbTypes.GeometryType, isinstance(layer, QgsVectorLayer)
    is_area = is_vector and layer.geometryType() == kinds.PolygonGeometry
    if is_styled and not is_area:
        return layer
    copy = layer.clone()
    if (is_styled or copy.loadDefaultStyle()[1]) and not (
        is_area and isinstance(copy.renderer(), QgsSingleSymbolRenderer)
    ):
        return copy
    if not is_vector:
        copy.setOpacity(0.4)
    elif copy.isSpatial():
        copy.setLabelsEnabled(False)
        fill = {"style": "no", "outline_color": "#4b5a50", "outline_width": "0.3"}
        symbols = {
            kinds.PolygonGeometry: QgsFillSymbol.createSimple(fill),
            kinds.LineGeometry: _pen("#7a6440", 0.4),
        }
        symbol = symbols.get(copy.geometryType(), _marker("cross2", _FAINT, 1.5))
        copy.setRenderer(QgsSingleSymbolRenderer(symbol))
    return copy


def _arrowed_legs(path: np.ndarray, millimetre: float) -> list[np.ndarray]:
    """The ends of the legs that get an arrow: evenly spread along the path, and at least one."""
    lengths = np.hypot(*np.diff(path, axis=0).T) / millimetre
    if not lengths.any():
        return []
    along = lengths.cumsum()
    count = min(int(along[-1] / _ARROW_GAP) + 1, len(along))
    chosen = np.unique(np.searchsorted(along, (np.arange(count) + 0.5) * along[-1] / count))
    # An arrow larger than its leg shows the run of four legs, which evens out a zigzag.
    ends = [(leg, leg + 1) if lengths[leg] > _ARROW_SIZE else (leg - 2, leg + 2) for leg in chosen]
    return list(path[np.clip(ends, 0, len(path) - 1)])


def _pen(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {
            "line_color": colour,
            "line_width": str(width),
            "line_style": style,
            "capstyle": "flat",
            "joinstyle": "round",
        }
    )


def _marker(shape: str, colour: str, size: float) -> QgsMarkerSymbol:
    outline = {"outline_color": _BOLD, "outline_width": "0.25"}
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), **outline}
    )


def _arrow() -> QgsLineSymbol:
    heads = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    head = _marker("filled_arrowhead", _BOLD, _ARROW_SIZE)
    head.symbolLayer(0).setOffset(QPointF(_ARROW_SIZE / 4, 0))  # it fills half of its square
    heads.setSubSymbol(head)
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, heads)
    return symbol


def _lines(chart: Chart, paths: Iterable[np.ndarray], symbol: QgsSymbol) -> QgsVectorLayer:
    rows = [(QgsGeometry(QgsLineString(*path.T.tolist())), "") for path in paths if len(path) > 1]
    return _layer(chart, "LineString", rows, QgsSingleSymbolRenderer(symbol))


def _points(chart: Chart, places: Iterable[np.ndarray], symbol: QgsSymbol) -> QgsVectorLayer:
    rows = [(_point(place), "") for place in places]
    return _layer(chart, "Point", rows, QgsSingleSymbolRenderer(symbol))


def _point(place: np.ndarray) -> QgsGeometry:
    return QgsGeometry(QgsPoint(*place.tolist()))


def _labels(
    chart: Chart, view: View, anchors: np.ndarray, texts: list[str], paths: list[np.ndarray]
) -> QgsVectorLayer:
    style = text_format(8, bold=True, halo=True)
    sizes = np.array([(text_width(text, style), _LABEL_HEIGHT) for text in texts])
    on_paper = [(xy - view.corner) / view.per_millimetre for xy in (anchors, *paths)]
    centres = view.corner + view.per_millimetre * place_labels(
        on_paper[0], sizes, on_paper[1:], view.paper
    )
    layer = _layer(chart, "Point", zip(map(_point, centres), texts), QgsNullSymbolRenderer())
    settings = QgsPalLayerSettings()
    settings.fieldName = "label"
    settings.setFormat(style)
    settings.priority = 10
    if hasattr(settings, "placementSettings"):
        settings.placement = Qgis.LabelPlacement.OverPoint
        overlaps = Qgis.LabelOverlapHandling.AllowOverlapIfRequired
        settings.placementSettings().setOverlapHandling(overlaps)
    else:
        settings.placement = QgsPalLayerSettings.Placement.OverPoint
        settings.displayAll = True
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
    return layer


def _layer(
    chart: Chart, kind: str, rows: Iterable[tuple[QgsGeometry, str]], renderer: QgsFeatureRenderer
) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{kind}?field=label:string(0)", kind, "memory", options)
    layer.setCrs(chart.crs)
    features = []
    for geometry, label in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(geometry)
        feature.setAttributes([label])
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.setRenderer(renderer)
    return layer
