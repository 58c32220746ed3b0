"""A GeoPackage read in bulk gives what QGIS gives feature by feature."""

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsVectorLayer
from support.layers import memory_layer

FIELDS = ["Value", 'se"q', "line", "fid"]


@pytest.fixture
def layer(run, tmp_path, monkeypatch):
    from transecta.algorithms.reading import bulk

    monkeypatch.setattr(bulk, "_FEWEST_POINTS", 1)
    places = [QgsGeometry(), "Point (1 2)", "Point (3.25 -4)", "Point (5 6)"]
    columns = {
        "value": [None, 1.5, 2.0, None],
        "seq": [None, 4, 2, 3],
        "line": [None, "é", "", "T2"],
    }
    memory = memory_layer("Point", places, **columns)
    memory.dataProvider().renameAttributes({1: 'se"q'})
    memory.updateFields()
    run("native:savefeatures", INPUT=memory, OUTPUT=tmp_path / "survey.gpkg")
    return QgsVectorLayer(str(tmp_path / "survey.gpkg"))


def read(layer):
    """What the bulk route alone gives, and the table that is read."""
    from support.probe import probe
    from transecta.algorithms.reading import bulk, layers

    def work(job):
        return bulk.read_columns(job, "INPUT", FIELDS), layers.read_points(job, "INPUT", FIELDS)

    return probe(work, INPUT=layer).found


def test_both_routes_agree_and_unsaved_edits_are_seen(layer):
    in_bulk, fast = read(layer)
    layer.startEditing()
    while_editing, slow = read(layer)
    assert in_bulk is not None
    assert while_editing is None
    assert fast.columns == slow.columns
    np.testing.assert_array_equal(fast.xy, slow.xy)
    layer.changeAttributeValue(2, 1, 9.0)
    assert read(layer)[1].columns["Value"][1] == 9.0
    layer.rollBack()


def test_a_filter_is_respected(layer):
    layer.setSubsetString("value > 1.7")
    assert read(layer)[1].columns["Value"] == [2.0]
