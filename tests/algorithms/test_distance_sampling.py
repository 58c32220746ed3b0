"""From distances to corrected segments, and their error in every later tool."""

import math
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import sightings as simulated
from support.headless import run
from support.layers import memory_layer, point_layer, records
from support.surveys import UTM_ORIGIN

pytestmark = pytest.mark.usefixtures("qgis_app")
TEMPORARY = "TEMPORARY_OUTPUT"
SURVEY = simulated.line_survey(np.random.default_rng(3), lines=10, groups=2000)
EAST, NORTH = UTM_ORIGIN
SEEN_AT = np.column_stack([SURVEY["x"][SURVEY["line"]] + SURVEY["distance"], SURVEY["y"]])
DISTANCES = {"DISTANCE_FIELD": "distance", "COUNT_FIELD": "size"}


def table(**columns):
    return memory_layer("None", [""] * len(next(iter(columns.values()))), None, **columns)


def area():
    east, north = EAST + simulated.WIDTH, NORTH + simulated.HEIGHT
    ring = f"{EAST} {NORTH},{east} {NORTH},{east} {north},{EAST} {north},{EAST} {NORTH}"
    return memory_layer("Polygon", [f"Polygon(({ring}))"])


def on_lines(**given):
    lines = [f"LineString({EAST + x} {NORTH},{EAST + x} {NORTH + 20_000})" for x in SURVEY["x"]]
    seen = point_layer(UTM_ORIGIN + SEEN_AT, distance=SURVEY["distance"], size=SURVEY["size"])
    track = memory_layer("LineString", lines)
    return run("segments", INPUT=track, SIGHTINGS=seen, OUTPUT=TEMPORARY, **given)


def by_keys(effort=2000.0, **given):
    line, piece = np.divmod(np.arange(100), 10)
    xy = UTM_ORIGIN + np.column_stack([SURVEY["x"][line], 1000 + 2000 * piece])
    rows = point_layer(xy, key=np.arange(100), Transect=line, Effort=[effort] * 100)
    key = SURVEY["line"] * 10 + (SURVEY["y"] // 2000).astype(int)
    seen = table(key=key, distance=SURVEY["distance"], size=SURVEY["size"])
    return run("segments", INPUT=rows, SIGHTINGS=seen, KEY_FIELD="key", OUTPUT=TEMPORARY, **given)


@pytest.fixture(scope="module")
def flat(qgis_app):
    rows = table(**simulated.flat_columns(SURVEY))
    return run("detection", INPUT=rows, OUTPUT_MODEL=TEMPORARY, OUTPUT=TEMPORARY)


@pytest.fixture(scope="module")
def segments(qgis_app):
    return by_keys(**DISTANCES)


def rebuilt(segments, copies, keep=("det_model", "det_cv", "det_df")):
    """The segments once for each of ``copies``, which maps the rows' columns to changed ones."""
    rows = records(segments["OUTPUT"])
    names = ["transect", "seq", "count", *keep]
    own = {name: np.array([row[name] for row in rows]) for name in names}
    parts = [
        {**own, "year": np.full(100, 2001 + k), **change(own)} for k, change in enumerate(copies)
    ]
    xy = [[*row["geometry"].asPoint()] for row in rows] * len(parts)
    return point_layer(xy, **{name: np.concatenate([x[name] for x in parts]) for name in parts[0]})


def test_every_route_gives_the_flat_files_total(flat, segments):
    assert flat["TOTAL_LOWER"] < SURVEY["truth"] < flat["TOTAL_UPPER"] and not flat.warnings
    saved = {"DETECTION": flat["OUTPUT_MODEL"], "COUNT_FIELD": "size"}
    for found in (segments, by_keys(**saved), on_lines(**DISTANCES), on_lines(**saved)):
        given = {"INPUT": found["OUTPUT"], "FIELD": "count", "AREA": area()}
        total = run("areamean", **given, ESTIMATOR="design", DESIGN_VARIANCE="random")
        assert total["TOTAL"] == pytest.approx(flat["TOTAL"], rel=2e-3)
        assert total["CV"] == pytest.approx(flat["CV"], rel=0.01)
    (row,) = records(flat["OUTPUT"])
    assert math.hypot(row["cv_rate"], row["cv_detect"], row["cv_size"]) == pytest.approx(row["cv"])


def test_a_multiplier_and_one_side_raise_the_density(segments):
    def density(found):
        return sum(row["density"] for row in records(found["OUTPUT"]))

    diving = by_keys(**DISTANCES, MULTIPLIER=0.5, MULTIPLIER_CV=0.2, SIDES=1)
    assert density(diving) == pytest.approx(4 * density(segments))
    assert diving["DETECTION_CV"] == pytest.approx(math.hypot(segments["DETECTION_CV"], 0.2))
    assert by_keys(WIDTH=400, MULTIPLIER=0.5, MULTIPLIER_CV=0.2)["DETECTION_CV"] == 0.2


@pytest.mark.parametrize(
    ("name", "given", "output"),
    [
        ("areamean", {"SAMPLE_AREA": 1}, "CV"),
        ("areamean", {"SAMPLE_AREA": 1, "ESTIMATOR": "kriging"}, "CV"),
        ("analyse", {"UNIT": "per_m2"}, "CV"),
        ("layout", {"TRANSECTS": 8}, "CV"),
    ],
)
def test_the_error_of_detection_is_added(segments, name, given, output):
    def cv(layer):
        pilot = {"INPUT": layer, "FIELD": "count", "AREA": area()}
        return run(name, **pilot, **given, TRANSECT_FIELD="transect", ORDER_FIELD="seq")[output]

    without = cv(rebuilt(segments, [lambda _: {}], keep=()))
    wanted = math.hypot(without, segments["DETECTION_CV"])
    assert cv(rebuilt(segments, [lambda _: {}])) == pytest.approx(wanted, rel=0.01)


def test_a_hurdle_model_keeps_it_in_its_file(segments):
    def cv(layer):
        given = {"FIELD": "count", "TRANSECT_FIELD": "transect", "MESH_NODES": 40}
        model = run("hurdlefit", INPUT=layer, **given, INTEGRATION="mode", OUTPUT_MODEL=TEMPORARY)
        given = {"MODEL": model["OUTPUT_MODEL"], "AREA": area(), "SAMPLE_AREA": 1, "DRAWS": 100}
        return run("hurdlepredict", **given, CELL_SIZE=2000)["CV"]

    wanted = math.hypot(cv(rebuilt(segments, [lambda _: {}], keep=())), segments["DETECTION_CV"])
    assert cv(rebuilt(segments, [lambda _: {}])) == pytest.approx(wanted, rel=0.01)


def test_a_shared_function_cancels_from_a_ratio_and_two_do_not(segments):
    def later(own):
        return {"count": own["count"] * np.random.default_rng(0).uniform(0.2, 1.2, 100)}

    def log_width(change, **keep):
        layer = rebuilt(segments, [lambda _: {}, change], **keep)
        given = {"FIELD": "count", "GROUP_FIELD": "year", "TRANSECT_FIELD": "transect"}
        found = run("compare", INPUT=layer, **given)
        return math.log(found["RATIO_UPPER"] / found["RATIO_LOWER"])

    shared = log_width(later)
    assert shared == pytest.approx(log_width(later, keep=()))
    apart = log_width(lambda own: {**later(own), "det_model": np.full(100, "another")})
    assert apart > 2 * 1.96 * math.sqrt(2) * segments["DETECTION_CV"] and apart > shared


def test_the_methods_name_the_function(segments):
    given = {"INPUT": segments["OUTPUT"], "FIELD": "count", "AREA": area()}
    page = Path(run("analyse", **given, OUTPUT_REPORT=TEMPORARY)["OUTPUT_REPORT"]).read_text(
        "utf-8"
    )
    assert "corrected for imperfect detection" in page.split(">Methods<")[1]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"WIDTH": 100}, "distances decide the width"),
        ({"effort": 2.0}, "apart along their transects"),
        ({"SIGHTING_KEY_FIELD": "distance"}, "No sighting has the key"),
        ({"MULTIPLIER": 0}, "Give shares"),
    ],
)
def test_refusals(given, said):
    with pytest.raises(QgsProcessingException, match=said):
        by_keys(**DISTANCES, **given)


def test_two_observers_are_not_counted_as_one():
    rows = table(distance=np.repeat(np.arange(50.0), 2), observer=[1, 2] * 50, detected=[1, 0] * 50)
    with pytest.raises(QgsProcessingException, match="two observers"):
        run("detection", INPUT=rows)
    assert run("detection", INPUT=rows, FILTER="observer = 1")["N"] == 50
