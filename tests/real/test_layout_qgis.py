"""Layouts in real survey areas, checked in each area's own CRS."""

import numpy as np
import pytest
from shapely import wkb
from shapely.ops import unary_union
from support.layers import records
from support.layouts import assert_valid

from transectstats.fieldpack.sailing import legs

OUTPUTS = {"OUTPUT": "memory:", "OUTPUT_STATIONS": "memory:"}


def shapes(layer):
    return [wkb.loads(bytes(row["geometry"].makeValid().asWkb())) for row in records(layer)]


def test_nysted_gains_what_isolated_zigzags_would(run, data):
    area = data / "nysted_area.gpkg"
    model = {"KERNEL": "gaussian", "PRACTICAL_RANGE": 1500, "NUGGET_SHARE": 0.02}
    results = run("layout", AREA=area, TRANSECTS=20, STATIONS=25, SPACING=500, **model, **OUTPUTS)
    lags = np.subtract.outer(np.arange(25), np.arange(25))
    isolated = 20 * np.linalg.slogdet(0.98 * np.exp(-(lags**2) / 3) + 0.02 * np.eye(25))[1]
    assert results["LOG_DET"] > isolated + 113
    paths = [np.array(line.coords) for line in shapes(results["OUTPUT"])]
    assert_valid(paths, shapes(area)[0], 500, gap=250)


@pytest.mark.parametrize(
    ("name", "spacing", "options"),
    [
        ("tentsmuir", 60, {"STRATUM_FIELD": "id"}),
        ("ireland_strata", 2000, {"STRATUM_FIELD": "LinkID"}),
        ("ireland_strata", 4000, {"PATTERN": "systematic_zigzag"}),
        ("anchovy_sardine_area", 4000, {}),
    ],
)
def test_awkward_areas_in_degrees(run, data, name, spacing, options):
    area = data / f"{name}.geojson"
    model = {"KERNEL": "gaussian", "PRACTICAL_RANGE": 5 * spacing, "NUGGET_SHARE": 0.02}
    effort = {"TRANSECTS": 18, "STATIONS": 12, "SPACING": spacing}
    results = run("layout", AREA=area, **effort, **model, **options, **OUTPUTS)
    lines, sea = shapes(results["OUTPUT"]), unary_union(shapes(area))
    assert all(sea.contains(line) for line in lines)
    assert unary_union(lines).geom_type == "MultiLineString" and len(
        unary_union(lines).geoms
    ) == len(lines)
    stations = records(results["OUTPUT_STATIONS"])
    steps = legs(np.array([(row["longitude"], row["latitude"]) for row in stations]))[1]
    assert steps[[row["seq"] > 1 for row in stations[1:]]] == pytest.approx(spacing, rel=0.003)
    assert results["LOG_DET"] >= results["LOG_DET_STRAIGHT"]
    assert ("repaired" in results.warnings) or name != "anchovy_sardine_area"
