"""Outputs as they arrive in the project."""

import gc
import re

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContextScope,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsRenderContext,
)
from support.desktop import KELP, KELP_AREA
from support.headless import Log
from support.layers import memory_layer, point_layer, read_raster, records
from support.tracks import to_and_fro, walked

VIRIDIS_ENDS = ["#440154", "#fde725"]


@pytest.fixture
def load(project):
    """Run an algorithm and load some outputs as its dialog does. Gives the layers by name."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    def load(name, outputs, **parameters):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"transecta:{name}")
        for output in outputs.split():
            target = parameters.get(output, "TEMPORARY_OUTPUT")
            parameters[output] = QgsProcessingOutputLayerDefinition(target, project)
        context, log = QgsProcessingContext(), Log()
        context.setProject(project)
        assert algorithm.run(parameters, context, log)[1], log.notes
        gc.collect()
        assert handleAlgorithmResults(algorithm, context, log), log.notes
        return {layer.name(): layer for layer in project.mapLayers().values()}

    return load


@pytest.fixture(scope="module")
def kelp_model(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "kelp.json"
    run("definemodel", NUGGET=10, PARTIAL_SILL=50, SCALE=60, OUTPUT_MODEL=path)
    return str(path)


def scale(layer):
    """The values at the ends of a raster's ramp, and their colours."""
    first, *_, last = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    return [first.value, last.value], [first.color.name(), last.color.name()]


def is_shown(layer, project):
    return project.layerTreeRoot().findLayer(layer.id()).isVisible()


def labels(layer, map_scale=1000):
    expression, scope = layer.labeling().settings().fieldName, QgsExpressionContextScope()
    scope.setVariable("map_scale", map_scale)
    context, found = layer.createExpressionContext(), []
    context.appendScope(scope)
    for feature in layer.getFeatures():
        context.setFeature(feature)
        found.append(QgsExpression(expression).evaluate(context))
    return [label for label in found if label]


def colours(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.setExpressionContext(layer.createExpressionContext())
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append(renderer.symbolForFeature(feature, context).color().getRgb())
    renderer.stopRender(context)
    return np.array(found)


def test_every_map_output_has_a_style(qgis_app):
    from transecta.ui.styles.outputs import STYLES

    mapped = {
        (algorithm.name(), output.name())
        for algorithm in QgsApplication.processingRegistry().providerById("transecta").algorithms()
        for output in algorithm.destinationParameterDefinitions()
        if output.type() == "rasterDestination"
        or (output.type() == "sink" and output.dataType() != QgsProcessing.SourceType.TypeVector)
    }
    assert mapped == {(name, output) for name in STYLES for output in STYLES[name]}


def test_kriged_maps_span_their_ramps_and_the_prediction_is_on_show(load, project, kelp_model):
    options = {"MODEL": kelp_model, "CELL_SIZE": 20, "THRESHOLD": 20}
    layers = load("krige", "OUTPUT OUTPUT_SE OUTPUT_PROBABILITY", **KELP, **options)
    prediction, error = layers["Prediction (density)"], layers["Standard error (density)"]
    for layer in (prediction, error):
        values = read_raster(layer.source())[0]
        assert scale(layer)[0] == pytest.approx([np.nanmin(values), np.nanmax(values)])
    assert scale(prediction)[1] == VIRIDIS_ENDS != scale(error)[1]
    assert scale(layers["Probability of exceeding the threshold (density)"])[0] == [0, 1]
    assert [layer for layer in layers.values() if is_shown(layer, project)] == [prediction]


def test_an_error_map_alone_is_on_show_beneath_the_samples(
    load, project, kelp, kelp_model, tmp_path
):
    target = str(tmp_path / "my error.tif")
    load("krige", "OUTPUT_SE", **KELP, MODEL=kelp_model, CELL_SIZE=50, OUTPUT_SE=target)
    order = project.layerTreeRoot().layerOrder()
    (layer,) = (layer for layer in order if layer.source() == target)
    assert order.index(layer) > order.index(kelp)
    assert is_shown(layer, project) and scale(layer)[0][0] > 10**0.5


def test_residuals_diverge_from_blue_to_red(load, kelp_model):
    layer = load("crossvalidate", "OUTPUT", **KELP, MODEL=kelp_model)["Residuals (density)"]
    z, (red, _, blue, _) = np.array([row["z"] for row in records(layer)]), colours(layer).T
    assert (z > 1).any() and (z < -1).any()
    assert np.array_equal(np.sign(red - blue), np.sign(z) * (np.abs(z) > 1))


def test_transects_have_arrows_and_stations_the_field_packs_names(load, run, tmp_path):
    design = {"AREA": KELP_AREA, "TRANSECTS": 2, "STATIONS": 11, "SPACING": 10}
    layers = load("layout", "OUTPUT OUTPUT_STATIONS", PRACTICAL_RANGE=50, **design)
    *_, arrows = layers["Transects"].renderer().symbol().symbolLayers()
    assert "arrowhead" in arrows.subSymbol().symbolLayer(0).properties()["name"]
    run("fieldpack", INPUT=layers["Stations"], OUTPUT_GPX=tmp_path / "a.gpx")
    waypoints = records(f"{tmp_path / 'a.gpx'}|layername=waypoints")
    assert labels(layers["Stations"]) == [waypoint["name"] for waypoint in waypoints]
    assert labels(layers["Stations"], map_scale=20_000) == ["T01-01", "T02-01"]


def test_hexagons_are_outlines_around_numbered_points(load):
    layers = load("hexagons", "OUTPUT OUTPUT_CELLS", AREA=KELP_AREA, COUNT=12)
    points = layers["Hexagonal sample"]
    assert labels(points) == list(range(1, points.featureCount() + 1))
    assert layers["Hexagons"].renderer().symbol().symbolLayer(0).properties()["style"] == "no"


def test_areas_are_outlines_with_our_total_even_beside_a_field_of_that_name(load):
    outline = records(KELP_AREA)[0]["geometry"]
    areas = memory_layer("Polygon", [outline], "EPSG:32719", total=[-1.0])
    (layer,) = load("areamean", "OUTPUT", **KELP, AREA=areas, SAMPLE_AREA=20).values()
    (row,), (label,) = records(layer), labels(layer)
    total, cv = re.fullmatch(r"(.+) \(CV (.+)%\)", label).groups()
    assert float(total.replace(",", "")) == round(row["total_2"], -3)
    assert int(cv) == round(100 * row["cv"])
    assert layer.renderer().symbol().symbolLayer(0).properties()["style"] == "no"


def test_a_new_map_lies_above_an_opaque_raster_that_hides_other_points(
    load, project, kelp, kelp_model
):
    options = {**KELP, "MODEL": kelp_model, "CELL_SIZE": 50}
    chart = load("krige", "OUTPUT", **options)["Prediction (density)"]
    chart.setName("chart")
    root = project.layerTreeRoot()
    root.addLayer(project.addMapLayer(point_layer([[0, 0]]), False))
    mapped = load("krige", "OUTPUT", **options)["Prediction (density)"]
    order = root.layerOrder()
    assert order.index(kelp) < order.index(mapped) < order.index(chart)


def test_hurdle_maps_show_the_last_period_by_name(load, run, project, tmp_path):
    rng = np.random.default_rng(0)
    xy = rng.random((160, 2)) * 1000 + [500_000, 6_000_000]
    catch = rng.gamma(2, 5, 160) * (rng.random(160) < (xy[:, 0] - 500_000) / 1000)
    survey = point_layer(xy, catch=catch, year=[2019, 2021] * 80)
    quick = {"STRUCTURE": "persistent", "MESH_NODES": 60, "INTEGRATION": "mode"}
    model = tmp_path / "hurdle.json"
    run("hurdlefit", INPUT=survey, FIELD="catch", TIME_FIELD="year", OUTPUT_MODEL=model, **quick)
    outputs = "OUTPUT OUTPUT_OCCURRENCE OUTPUT_EFFECT_OCCURRENCE"
    layers = load("hurdlepredict", outputs, MODEL=str(model), CELL_SIZE=50)
    density = layers["Expected density"]
    assert density.bandName(density.renderer().usesBands()[0]).endswith("2021")
    assert density.bandName(1).endswith("2019")
    assert scale(density)[1] == VIRIDIS_ENDS
    assert sum(scale(layers["Spatial effect on occurrence"])[0]) == pytest.approx(0)
    assert [layer for layer in layers.values() if is_shown(layer, project)] == [density]


def test_segments_arrive_with_their_zeros_and_transits_told_apart(load):
    xy = walked(to_and_fro(), 10)
    track = point_layer(xy, nasc=np.maximum(xy[:, 1] - 100, 0) ** 2)
    layers = load("segments", "OUTPUT OUTPUT_LINES", INPUT=track, FIELD="nasc", LENGTH=100)
    samples, lines = layers["Segments (nasc)"], layers["Transects and transits (nasc)"]
    classes = samples.renderer().ranges()
    assert (classes[0].label(), classes[-1].label()) == ("0", "Up to 62,500")
    assert [len(np.unique(colours(layer), axis=0)) for layer in (samples, lines)] == [2, 2]
    assert labels(lines) == list(range(1, 9))
