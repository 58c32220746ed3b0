"""Where a new layer goes among those of the project."""

from __future__ import annotations

from qgis.core import (
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

_POINTS, _LINES, _SURFACE = range(3)


def place_layer(project: QgsProject, layer: QgsMapLayer, is_shown: bool) -> None:
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is not None:
        node = _moved(node)
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(False)  # the panel opens the new legend only on a change
        node.setExpanded(is_shown)


def _moved(node: QgsLayerTreeLayer) -> QgsLayerTreeLayer:
    """Beneath finer layers, so that a map hides no sample, but above any surface on show."""
    group, depth = node.parent(), _depth(node)
    siblings = group.children()
    place, own = 0, siblings.index(node)
    for index, sibling in enumerate(siblings):
        if sibling is not node and sibling.isVisible() and _depth(sibling) == _SURFACE:
            break
        if _depth(sibling) < depth:
            place = index + 1
    if place in (own, own + 1):
        return node
    moved = node.clone()
    group.insertChildNode(place, moved)
    group.removeChildNode(node)
    return group.children()[place - (own < place)]


def _depth(node: QgsLayerTreeNode) -> int:
    """A group counts as its deepest member, and a table or an outline as lines."""
    if not isinstance(node, QgsLayerTreeLayer):
        return max(
            (_depth(child) for child in node.children() if child.isVisible()), default=_LINES
        )
    layer, kinds = node.layer(), QgsWkbTypes.GeometryType
    if not isinstance(layer, QgsVectorLayer):
        return _SURFACE
    if layer.geometryType() != kinds.PolygonGeometry:
        return _POINTS if layer.geometryType() == kinds.PointGeometry else _LINES
    renderer = layer.renderer()
    fills = (
        renderer.symbol().symbolLayers() if isinstance(renderer, QgsSingleSymbolRenderer) else []
    )
    is_outline = fills and all(each.properties().get("style") == "no" for each in fills)
    return _LINES if is_outline else _SURFACE
