"""Vector outputs on their way out."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from support.disk import contents, room_for
from support.layers import records
from support.probe import probe
from transecta.algorithms.reading.layers import read_survey
from transecta.transectstats import TransectaError

pytestmark = pytest.mark.usefixtures("qgis_app")
UTM = QgsCoordinateReferenceSystem("EPSG:32632")
FORMATS = ["gpkg", "shp", "geojson", "csv", "fgb", "xlsx"]


def writer(count, text="Ñandú", then=lambda job: None):
    def work(job):
        point = QgsGeometry.fromWkt("Point(500000 6000000)")
        rows = ((point, (np.int64(row), np.float64("nan"), text)) for row in range(count))
        job.outputs.features("OUTPUT", {"n": int, "v": float, "label": str}, rows, "Point", UTM)
        then(job)

    return work


def fail(job):
    raise TransectaError("A late refusal.")


@pytest.mark.parametrize("ending", FORMATS)
def test_each_format_is_written_and_then_replaced(tmp_path, ending):
    target = str(tmp_path / f"año 1.{ending}")
    probe(writer(5), OUTPUT=target)
    assert probe(writer(3), OUTPUT=target) == {"OUTPUT": target}
    rows = records(target)
    assert sorted(int(row["n"]) for row in rows) == [0, 1, 2]
    assert {row["label"] for row in rows} == {"Ñandú"}
    assert not any(row["v"] for row in rows)


@pytest.mark.parametrize("room", [0, 20_000, 120_000])
@pytest.mark.parametrize("ending", FORMATS[:-1])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, ending, room):
    target = str(tmp_path / f"points.{ending}")
    probe(writer(5), OUTPUT=target)
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="disk has room"), room_for(room):
        probe(writer(1000, "x" * 200), OUTPUT=target)
    assert contents(tmp_path) == before


def test_a_table_joins_a_geopackage_only_once_the_run_has_succeeded(tmp_path):
    path = tmp_path / "all.gpkg"
    table = f"ogr:dbname='{path}' table=\"second\" (geom)"
    probe(writer(5), OUTPUT=str(path))
    second = probe(writer(2), OUTPUT=table)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="late refusal"):
        probe(writer(9, then=fail), OUTPUT=table)
    assert (len(records(f"{path}|layername=all")), len(records(second))) == (5, 2)


def test_appending_keeps_what_the_layer_had(tmp_path):
    target = str(tmp_path / "points.gpkg")
    probe(writer(5), OUTPUT=target)
    layer, mapping = QgsVectorLayer(target), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(layer.fields())
    mapping.setDestinationWkbType(layer.wkbType())
    mapping.setDestinationCrs(UTM)
    mapping.addMappedField("n", QgsProperty.fromExpression(QgsExpression.quotedColumnRef("n")))
    destination = QgsProcessingOutputLayerDefinition(target)
    destination.setRemappingDefinition(mapping)
    probe(writer(2), OUTPUT=destination)
    assert [row["n"] for row in records(target)] == [0, 1, 2, 3, 4, 0, 1]


def test_a_copied_fid_that_repeats_does_not_break_a_geopackage(tmp_path):
    def work(job):
        job.outputs.table("OUTPUT", {"fid": int}, [(7,), (7,)])

    written = probe(work, OUTPUT=str(tmp_path / "t.gpkg"))["OUTPUT"]
    assert [row["source_fid"] for row in records(written)] == [7, 7]


def test_a_formula_stays_text_in_a_csv(tmp_path):
    probe(writer(1, "=cmd|' /C calc'!A0"), OUTPUT=str(tmp_path / "t.csv"))
    assert "'=cmd|" in (tmp_path / "t.csv").read_text()


def test_an_output_may_not_replace_the_input(tmp_path):
    path = str(tmp_path / "survey.gpkg")
    probe(writer(5), OUTPUT=path)
    with pytest.raises(QgsProcessingException, match="would replace"):
        probe(read_survey, INPUT=f"{path}|layername=survey", OUTPUT=path)
    assert len(records(path)) == 5


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("{}/points", "which format"),
        ("{}/absent/points.gpkg", "cannot be written"),
        ("ogr:dbname='{}/absent/all.gpkg' table=\"t\" (geom)", "cannot be written"),
    ],
)
def test_a_bad_target_is_refused_before_the_work(tmp_path, target, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        probe(fail, OUTPUT=target.format(tmp_path))
    assert contents(tmp_path) == {}
