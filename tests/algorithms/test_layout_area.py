"""transecta:layout in an area."""

from collections import Counter

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely import wkt
from support.headless import ROOT
from support.layers import as_layer, memory_layer, point_layer, records
from support.layouts import assert_valid

EXAMPLE = ROOT / "resources" / "example"
REQUEST = {
    "KERNEL": "gaussian",
    "PRACTICAL_RANGE": 300,
    "NUGGET_SHARE": 0.02,
    "TRANSECTS": 4,
    "STATIONS": 8,
    "SPACING": 100,
    "OUTPUT": "memory:",
    "OUTPUT_STATIONS": "memory:",
}


def square(west, south, side):
    x, y = 500_000 + west, 6_000_000 + south
    return f"POLYGON(({x} {y},{x + side} {y},{x + side} {y + side},{x} {y + side},{x} {y}))"


def polygons(*shapes, **columns):
    return memory_layer("Polygon", shapes, **columns)


def reprojected(run, layer, crs):
    return run("native:reprojectlayer", INPUT=layer, TARGET_CRS=crs, OUTPUT="memory:")["OUTPUT"]


def paths(lines):
    return [np.array([tuple(p) for p in row["geometry"].asPolyline()]) for row in records(lines)]


def test_lines_stations_and_numbers_agree(run, tmp_path):
    files = {"OUTPUT": tmp_path / "líneas 1.gpkg", "OUTPUT_REPORT": tmp_path / "r.html"}
    results = run("layout", AREA=polygons(square(0, 0, 2500)), **{**REQUEST, **files})
    lines, found = records(results["OUTPUT"]), paths(results["OUTPUT"])
    stations = records(results["OUTPUT_STATIONS"])
    assert_valid(found, wkt.loads(square(0, 0, 2500)), 100, gap=50, tolerance=1e-8)
    assert [(s["transect"], s["seq"]) for s in stations] == [
        (t, s) for t in range(1, 5) for s in range(1, 9)
    ]
    assert [s["bearing"] is None for s in stations] == [s["seq"] == 8 for s in stations]
    xy = np.concatenate(found)
    assert np.array_equal([tuple(s["geometry"].asPoint()) for s in stations], xy)
    transits = [0, *np.hypot(*(xy[8::8] - xy[7:-1:8]).T)]
    assert [line["transit"] for line in lines] == pytest.approx(transits)
    assert (results["LENGTH"], results["TRANSIT"]) == pytest.approx((2800, sum(transits)))
    correlation = 0.98 * np.exp(
        -3 * ((xy[:, None] - xy) ** 2).sum(axis=2) / 300**2
    ) + 0.02 * np.eye(32)
    assert results["LOG_DET"] == pytest.approx(np.linalg.slogdet(correlation)[1])
    rise = results["LOG_DET"] - results["LOG_DET_STRAIGHT"]
    assert results["GAIN"] == pytest.approx(np.exp(rise / 32) - 1, abs=1e-5)
    report = files["OUTPUT_REPORT"].read_text(encoding="utf-8")
    assert all(text in report for text in ("If the range is wrong", "Systematic parallel", "<img"))


def test_layers_in_different_crss(run):
    area, zone = square(0, 0, 2500), square(500, 500, 1500)
    samples = np.random.default_rng(0).uniform((500_000, 6e6), (502_500, 6_000_500), (60, 2))
    results = run(
        "layout",
        AREA=reprojected(run, polygons(area), "EPSG:4326"),
        EXCLUSIONS=reprojected(run, polygons(zone), "EPSG:3857"),
        EXISTING=point_layer(samples),
        **REQUEST,
    )
    assert as_layer(results["OUTPUT"]).crs().authid() == "EPSG:4326"
    found = paths(reprojected(run, results["OUTPUT"], "EPSG:32632"))
    assert_valid(found, wkt.loads(area).difference(wkt.loads(zone)), 100, gap=49, tolerance=1e-3)
    assert np.concatenate(found)[:, 1].min() > 6_000_500
    assert results["ESS_COMBINED"] > results["ESS"] + 10


def test_an_area_across_the_antimeridian(run):
    halves = [
        f"POLYGON(({a} -17,{b} -17,{b} -16.98,{a} -16.98,{a} -17))"
        for a, b in [(179.996, 180), (-180, -179.996)]
    ]
    results = run("layout", AREA=polygons(*halves, crs="EPSG:4326"), BEARING=90, **REQUEST)
    for line in records(results["OUTPUT"]):
        assert line["geometry"].boundingBox().width() < 0.008
        assert line["bearing"] % 180 == pytest.approx(90, abs=0.01)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"STRATUM_FIELD": "name"}, {"<b>né</b>": 1, "deep": 3}),
        ({"STRATUM_FIELD": "name", "EFFORT_FIELD": "effort"}, {"<b>né</b>": 3, "deep": 1}),
        ({"EFFORT_FIELD": "effort"}, {"1": 2, "2": 1, "3": 1}),
    ],
)
def test_strata(run, tmp_path, fields, expected):
    area = polygons(
        square(0, 0, 1500),
        square(1500, 0, 2000),
        square(4000, 0, 1600),
        name=["<b>né</b>", "deep", "deep"],
        effort=["1,5", "0,5", "0,5"],
    )
    results = run("layout", AREA=area, OUTPUT_REPORT=tmp_path / "r.html", **fields, **REQUEST)
    assert Counter(line["stratum"] for line in records(results["OUTPUT"])) == expected
    assert "<b>" not in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_kelp_protocol_on_the_example(run):
    area, coast = (EXAMPLE / f"simulated_kelp_{part}.geojson" for part in ("area", "coast"))
    request = {**REQUEST, "PRACTICAL_RANGE": 30, "SPACING": 10, "TRANSECTS": 6}
    results = run("layout", AREA=area, BASELINE=coast, **request)
    shore, sea = (
        records(reprojected(run, str(path), "EPSG:32719"))[0]["geometry"] for path in (coast, area)
    )
    found = paths(reprojected(run, results["OUTPUT"], "EPSG:32719"))
    assert_valid(found, wkt.loads(sea.asWkt()), 10, gap=5, tolerance=2e-3)
    for xy in found:
        first, second = (
            wkt.loads(f"POINT({x} {y})").distance(wkt.loads(shore.asWkt())) for x, y in xy[:2]
        )
        assert (first, second) == pytest.approx((0, 10), abs=0.2)


def test_a_target_ess_and_the_same_target_as_an_error(run):
    request = {
        **REQUEST,
        "AREA": polygons(square(0, 0, 2500)),
        "TRANSECTS": None,
        "PATTERN": "straight",
    }
    by_ess = run("layout", TARGET_ESS=16, **request)
    by_error = run("layout", TARGET_SE=0.5, SILL=4, **request)
    fewer = run("layout", **{**request, "TRANSECTS": by_ess["TRANSECT_COUNT"] - 1})
    assert fewer["ESS"] < 16 <= by_ess["ESS"]
    assert by_error["TRANSECT_COUNT"] == by_ess["TRANSECT_COUNT"]
    assert by_error["MEAN_SE"] <= 0.5
    assert "Target standard error" not in by_error.warnings


@pytest.mark.parametrize(
    ("sill", "warning"), [(None, "counts in standard deviations"), (4, "already meets")]
)
def test_a_target_error_in_the_wrong_units_is_questioned(run, sill, warning):
    request = {**REQUEST, "TRANSECTS": None, "PATTERN": "straight", "SILL": sill}
    assert (
        warning in run("layout", AREA=polygons(square(0, 0, 2500)), TARGET_SE=5, **request).warnings
    )


def test_systematic_lines_cross_the_area_and_move_with_the_seed(run):
    request = {**REQUEST, "AREA": polygons(square(0, 0, 1000)), "TRANSECTS": 5, "BEARING": 0}
    eastings = []
    for seed in (1, 2):
        results = run("layout", PATTERN="systematic_parallel", SEED=seed, **request)
        eastings.append(sorted(xy[0, 0] for xy in paths(results["OUTPUT"])))
        assert np.diff(eastings[-1]) == pytest.approx([250] * 3)
        assert (results["N"], results["LENGTH"]) == pytest.approx((40, 4000), abs=1)
    assert eastings[0] != eastings[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"STATIONS": 40}, r"cannot fit in the area.*4 transects of 1\d stations would fit"),
        ({"TRANSECTS": 200}, r"2\d transects of 8 stations"),
        ({"SPACING": 5000}, "Not even two stations"),
        ({"TRANSECTS": 600}, "limit of 4,000"),
        ({"TRANSECTS": 100, "PATTERN": "systematic_parallel"}, "200 would fit"),
        ({"TARGET_SE": 0}, "above zero"),
        ({"EFFORT_FIELD": "effort"}, "effort of -1"),
        ({"STRATUM_FIELD": "nothing"}, "no field 'nothing'"),
    ],
)
def test_refusals_leave_no_file(run, tmp_path, changes, message):
    request = {**REQUEST, "OUTPUT": tmp_path / "lines.gpkg", **changes}
    with pytest.raises(QgsProcessingException, match=message):
        run("layout", AREA=polygons(square(0, 0, 1000), effort=[-1]), **request)
    assert not list(tmp_path.iterdir())


def test_surroundings_that_leave_no_room_are_refused(run):
    area = polygons(square(0, 0, 1000))
    far = memory_layer("LineString", ["LINESTRING(400000 6000000,400000 6001000)"])
    for changes, message in [
        ({"EXCLUSIONS": polygons(square(-1, -1, 1100))}, "Nothing is left"),
        ({"BASELINE": far}, "baseline runs along the area"),
        ({"BASELINE": far, "BEARING": 10}, "only one of the two"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            run("layout", AREA=area, **REQUEST, **changes)
