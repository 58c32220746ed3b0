"""From field records to a total, by the algorithms."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from support.headless import run
from support.layers import as_layer, memory_layer, point_layer, read_raster, records
from support.tracks import LENGTH, LINES, to_and_fro, walked

from transectstats.command.metres import load_pyproj

EARTH = load_pyproj().Geod(ellps="WGS84")
pytestmark = pytest.mark.usefixtures("qgis_app")
UTM, WGS84, TEMPORARY = "EPSG:32631", "EPSG:4326", "TEMPORARY_OUTPUT"
ORIGIN = np.array([500_000.0, 6_000_000.0])
START = datetime(2031, 6, 14, 23, 50)


def table(**columns):
    return memory_layer("None", [""] * len(next(iter(columns.values()))), None, **columns)


def column(output, name):
    return [row[name] for row in records(output)]


def places(output):
    return np.array([[*row["geometry"].asPoint()] for row in records(output)])


def box(west, south, east, north, crs=UTM):
    ring = f"{west} {south},{east} {south},{east} {north},{west} {north},{west} {south}"
    return memory_layer("Polygon", [f"Polygon(({ring}))"], crs)


def clock(seconds, pattern="%Y-%m-%dT%H:%M:%S"):
    return [(START + timedelta(seconds=float(each))).strftime(pattern) for each in seconds]


@pytest.fixture(scope="module")
def acoustic():
    """Longitudes, latitudes, values and the area of five lines of twenty intervals."""
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(20) / 70, np.arange(5) / 30))
    values = np.random.default_rng(1).gamma(6, 12, 100)
    return np.column_stack([lon + 3.007, lat + 54.017]), values, box(3, 54, 3.286, 54.167, WGS84)


@pytest.mark.parametrize("code", [(999, 999), (0, 0), (-9, -9), (-3.1, 54.1)])
def test_lost_fixes_change_nothing_but_the_count(acoustic, code):
    xy, values, area = acoustic
    rows = np.arange(30, 31 if code[1] == 54.1 else 42)
    broken = xy.copy()
    broken[rows] = code
    layers = [
        point_layer(np.delete(xy, rows, 0), WGS84, v=np.delete(values, rows)),
        point_layer(broken, WGS84, v=values),
    ]
    clean, found = (
        run("areamean", INPUT=one, FIELD="v", AREA=area, SAMPLE_AREA=1) for one in layers
    )
    assert found["TOTAL"] == pytest.approx(clean["TOTAL"])
    assert f"{len(rows)} of 100 rows" in found.warnings
    raster = read_raster(run("krige", INPUT=layers[1], FIELD="v", OUTPUT=TEMPORARY)["OUTPUT"])[1]
    assert raster.RasterXSize * raster.GetGeoTransform()[1] < 25_000


def test_depth_layers_are_noticed_and_then_summed(acoustic):
    xy, values, area = acoustic
    layered = np.outer(values, [0.4, 0.3, 0.2, 0.1]).ravel()
    long = point_layer(xy.repeat(4, 0), WGS84, nasc=layered, layer=[1, 2, 3, 4] * 100)
    given = {"FIELD": "nasc", "AREA": area, "SAMPLE_AREA": 1}
    assert "has 4 rows" in run("areamean", INPUT=long, **given).warnings
    summed = run("preparesamples", INPUT=long, FIELD="nasc", COMBINE="sum", OUTPUT=TEMPORARY)
    assert summed["OUTPUT"].fields().names() == ["seq", "nasc", "value"]
    assert column(summed["OUTPUT"], "nasc") == pytest.approx(values)
    assert run("areamean", INPUT=summed["OUTPUT"], **given).warnings == ""


def test_revisits_are_not_summed_and_an_absent_species_is_zero():
    hauls = table(
        Lon=["3°6'E"] * 3 + ["3°12'E"],
        Lat=["54°30'N"] * 4,
        Date=["2032-05-01", "2031-05-01", "2031-05-01", "2031-05-02"],
        sp=["cod", "cod", "Cod", "ling"],
        kg=["7", "2,5", "1", "9"],
    )
    given = {"FIELD": "kg", "SPECIES_FIELD": "sp", "SPECIES": "cod", "OUTPUT": TEMPORARY}
    found = run("preparesamples", INPUT=hauls, **given)["OUTPUT"]
    assert column(found, "value") == [3.5, 0, 7]
    assert places(found) == pytest.approx(np.array([[3.1, 54.5], [3.2, 54.5], [3.1, 54.5]]))
    assert found.crs().authid() == WGS84
    later = run("preparesamples", INPUT=hauls, FILTER="\"Date\" > '2032'", **given)
    assert (later["N"], later["MEAN"]) == (1, 7)


def test_a_workbook_of_text_under_a_title(tmp_path):
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path := tmp_path / "dive.xlsx"))
    sheet = book.CreateLayer("cover")
    for name in ("Field1", "Field2", "Field3"):
        sheet.CreateField(ogr.FieldDefn(name))
    for cells in (["Dive 4"], ["x", "y", "cover"], ["500.5", "6000", "35"], ["501", "6001", "-1"]):
        row = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(cells):
            row.SetField(index, cell)
        sheet.CreateFeature(row)
    del sheet, book
    with pytest.raises(QgsProcessingException, match=r"preparesamples.*minutes too\.$"):
        run("ess", INPUT=path, FIELD="Field3")
    for field in ("Field3", "cover"):
        given = {"FIELD": field, "MISSING": "-1", "CRS": UTM, "COORDINATE_UNIT": "km"}
        found = run("preparesamples", INPUT=path, OUTPUT=tmp_path / "points.gpkg", **given)
        assert column(found["OUTPUT"], "cover") == [35]
        assert places(found["OUTPUT"]).tolist() == [[500_500, 6_000_000]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"FILTER": "v >"}, "filter cannot be read"),
        ({"FILTER": "depth > 3"}, "no field 'depth'"),
        ({"FILTER": "v > 99"}, "has no rows"),
        ({"CRS": UTM}, "holds degrees"),
        ({"SPECIES": "cod"}, "SPECIES_FIELD"),
        ({"X_FIELD": "lat", "Y_FIELD": "lon"}, "Exchange"),
    ],
)
def test_bad_choices_are_refused(changes, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("preparesamples", INPUT=table(lon=["3 6E"], lat=["54 30N"], v=[1.0]), **changes)


@pytest.mark.parametrize("crs", [WGS84, "EPSG:32633"])
def test_bearings_are_true_wherever_the_grid_points(crs):
    start = run(
        "native:reprojectlayer",
        INPUT=point_layer([[19.5, 69.5]] * 2, WGS84, tape=["A"] * 2, m=[10.0, 50.0], b=[100, 100]),
        TARGET_CRS=crs,
        OUTPUT=TEMPORARY,
    )["OUTPUT"]
    fields = {"TRANSECT_FIELD": "tape", "DISTANCE_FIELD": "m", "BEARING_FIELD": "b"}
    found = run("tapesamples", INPUT=start, DECLINATION=12, OUTPUT=TEMPORARY, **fields)["OUTPUT"]
    assert found.crs().authid() == crs
    degrees = run("native:reprojectlayer", INPUT=found, TARGET_CRS=WGS84, OUTPUT=TEMPORARY)
    bearing, _, distance = EARTH.inv(19.5, 69.5, *places(degrees["OUTPUT"])[1])
    assert (bearing, distance) == pytest.approx((112, 50), abs=0.01)


def test_tapes_as_lines_and_the_rows_that_have_none():
    lines = memory_layer("LineString", ["LineString(0 0, 0 30)"], UTM, transect=[7])
    rows = table(transect=["7", "7", "8"], cm=[2500, 500, 500], seq=list("abc"))
    found = run(
        "tapesamples",
        INPUT=rows,
        LINES=lines,
        TRANSECT_FIELD="transect",
        DISTANCE_FIELD="cm",
        DISTANCE_UNIT="cm",
        OUTPUT=TEMPORARY,
        OUTPUT_UNPLACED=TEMPORARY,
    )
    assert places(found["OUTPUT"]).tolist() == [[0, 5], [0, 25]]
    assert found["OUTPUT"].fields().names() == ["cm", "source_seq", "transect", "seq", "along"]
    assert column(found["OUTPUT_UNPLACED"], "reason") == ["no known tape"]


def test_sightings_become_a_total_with_no_choice_of_fields_or_units():
    rng, north = np.random.default_rng(2), np.arange(1000, 20_000, 2000)
    seen = np.column_stack([rng.uniform(0, 20_000, 40), rng.choice(north, 40)]) + ORIGIN
    birds, area = rng.geometric(0.5, 40), box(*ORIGIN, *ORIGIN + 20_000)
    sightings = point_layer(np.add(seen, (0, 150)), UTM, birds=birds)
    assert "(segments)" in run("areamean", INPUT=sightings, FIELD="birds", AREA=area).warnings
    paths = [f"LineString(500000 {y}, 520000 {y})" for y in north + ORIGIN[1]]
    given = {"SIGHTINGS": sightings, "COUNT_FIELD": "birds", "LENGTH": 1000, "WIDTH": 400}
    found = run("segments", INPUT=memory_layer("LineString", paths, UTM), OUTPUT=TEMPORARY, **given)
    assert column(found["OUTPUT"], "area") == pytest.approx([400_000] * 200)
    for field in ("count", "density"):
        total = run("areamean", INPUT=found["OUTPUT"], FIELD=field, AREA=area)
        assert total["DESIGN_TOTAL"] == pytest.approx(5 * birds.sum())
        assert "10 transects of the transect field" in total.notes


@pytest.fixture(scope="module")
def gpx(tmp_path_factory):
    """A swim at a metre a second, over midnight."""
    xy = walked(to_and_fro(), 5)
    lonlat = xy / [EARTH.inv(0, 10, *end)[2] * 100 for end in ((0.01, 10), (0, 10.01))]
    fixes = "".join(
        f'<trkpt lat="{10 + y:.9f}" lon="{20 + x:.9f}"><time>{time}Z</time></trkpt>'
        for (x, y), time in zip(lonlat, clock(5 * np.arange(len(xy))))
    )
    path = tmp_path_factory.mktemp("gpx") / "swim.gpx"
    path.write_text(
        f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{fixes}</trkseg></trk></gpx>'
    )
    return path


@pytest.mark.parametrize("layer", ["track_points", "tracks"])
def test_a_gpx_track(gpx, layer):
    track = QgsVectorLayer(f"{gpx}|layername={layer}")
    found = run("segments", INPUT=track, LENGTH=50, OUTPUT_LINES=TEMPORARY)
    assert (found["TRANSECT_COUNT"], found["N"]) == (LINES, 6 * LINES)
    assert found["EFFORT"] == pytest.approx(LINES * LENGTH, rel=1e-3)
    assert column(found["OUTPUT_LINES"], "transect")[:3] == [1, None, 2]


@pytest.mark.parametrize("pattern", ["%Y-%m-%d %H:%M:%S", "%Y:%m:%d %H:%M:%S", "%H:%M:%S"])
def test_photos_are_placed_by_a_clock_that_is_off(gpx, pattern):
    taken = clock(np.array([10, 30, 325, 720, 9000]) + 3640, pattern)
    found = run(
        "segments",
        INPUT=QgsVectorLayer(f"{gpx}|layername=track_points"),
        SIGHTINGS=table(taken=taken, cover=[20.0, 40, 99, 5, 99]),
        SIGHTING_TIME_FIELD="taken",
        READING_FIELD="cover",
        CLOCK_OFFSET=-3640,
        LENGTH=50,
        OUTPUT=TEMPORARY,
        OUTPUT_PLACED=TEMPORARY,
    )
    values = dict(enumerate(column(found["OUTPUT"], "value"), start=1))
    assert {seq: value for seq, value in values.items() if value is not None} == {1: 30, 13: 5}
    photos = records(found["OUTPUT_PLACED"])
    assert [photo["segment"] for photo in photos] == [1, 1, None, 13, None]
    distance = EARTH.inv(20, 10, *photos[2]["geometry"].asPoint())[2]
    assert distance == pytest.approx(np.hypot(300, 25), abs=0.1)
    assert photos[4]["geometry"].isEmpty()
    assert "2 of 5 records" in found.warnings


@pytest.mark.parametrize(
    ("given", "gaps"),
    [({"LINE_SPACING_FIELD": "gap"}, (5000, 20_000)), ({"LINE_SPACING": 8000}, (8000, 8000))],
)
def test_lines_at_a_given_spacing(given, gaps):
    zones = [records(box(5e5, y, 58e4, y + 2e4))[0]["geometry"] for y in (6e6, 603e4)]
    area = memory_layer("Polygon", zones, UTM, gap=[5000, 20_000])
    plan = run(
        "layout",
        AREA=area,
        BEARING=0,
        SPACING=1000,
        PRACTICAL_RANGE=5000,
        OUTPUT=TEMPORARY,
        **given,
    )
    starts = np.array(
        [[*f.geometry().asPolyline()[0]] for f in as_layer(plan["OUTPUT"]).getFeatures()]
    )
    for is_in, gap in zip((starts[:, 1] < 6_025_000, starts[:, 1] > 6_025_000), gaps):
        assert np.diff(np.sort(starts[is_in, 0])) == pytest.approx([gap] * (80_000 // gap - 1))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("time", lambda seconds: [float(each) for each in seconds]),
        ("ping", lambda seconds: [float(each) for each in seconds]),
        ("when", lambda seconds: clock(np.add(seconds, -3 * 86400), "%d/%m/%Y %H:%M:%S")),
    ],
)
def test_a_few_sightings_are_read_on_the_clock_of_the_track(name, write):
    seconds = np.arange(0, 200_000, 97)
    labels = np.where(seconds < 150_000, "A", "transit").tolist()
    xy = np.column_stack([seconds, 0 * seconds]) + ORIGIN
    found = run(
        "segments",
        INPUT=point_layer(xy, UTM, line=labels, **{name: write(seconds)}),
        ORDER_FIELD=name,
        TRANSECT_FIELD="line",
        SIGHTINGS=table(**{name: write([15, 1530])}),
        OUTPUT_PLACED=TEMPORARY,
    )
    assert found["TRANSECT_COUNT"] == 1
    assert places(found["OUTPUT_PLACED"])[:, 0] - ORIGIN[0] == pytest.approx([15, 1530])
