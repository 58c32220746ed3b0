import csv
import json

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import Polygon, box, mapping
from shapely.ops import transform
from support.grounds import shoal_survey
from support.surveys import UTM_ORIGIN

from transectstats import area_totals, make_survey
from transectstats.command.main import main
from transectstats.command.metres import load_pyproj

SURVEY = shoal_survey()
XY, EFFORT = SURVEY.sites.xy + UTM_ORIGIN, 1.0 + np.arange(400) % 2
ZONES = [translate(zone, *UTM_ORIGIN) for zone in (box(0, 0, 1000, 600), box(0, 600, 1000, 1000))]
TOTAL = "total s.csv --x x --y y --value fish --transect line --effort swept --sample-area 50"


def write_areas(path, shapes):
    features = [
        {"type": "Feature", "properties": {"zone": name}, "geometry": mapping(shape)}
        for name, shape in zip(["=south", "nörth"], shapes)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Gives the JSON that a command line prints, or its refusal."""
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([XY, SURVEY.values, SURVEY.sites.transect, EFFORT])
    np.savetxt("s.csv", rows, "%.17g", ",", header="x,y,fish,line,swept", comments="")
    write_areas(tmp_path / "a.geojson", ZONES)

    def run(line):
        status, printed = main([*line.split(), "--json"]), capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def test_total_prints_and_tables_what_the_library_gives(command):
    survey = make_survey(XY, SURVEY.values, transect=SURVEY.sites.transect, effort=EFFORT)
    expected = area_totals(survey, ZONES, 50.0)
    printed = command(f"{TOTAL} --area a.geojson --name zone --output z.csv --output-report r.html")
    for name, value in expected.outputs().items():
        assert printed[name.lower()] == pytest.approx(value)
    with open("z.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=south", "nörth"]
    assert [float(row["total"]) for row in rows] == pytest.approx(
        [a.total.value for a in expected.areas]
    )


def test_an_area_in_degrees_meets_samples_in_metres(command, tmp_path):
    line = f"{TOTAL} --crs EPSG:32632 --estimator design --area"
    to_degrees = load_pyproj().Transformer.from_crs(32632, 4326, always_xy=True).transform
    write_areas(tmp_path / "d.geojson", [transform(to_degrees, zone) for zone in ZONES])
    assert command(f"{line} d.geojson") == pytest.approx(command(f"{line} a.geojson"), rel=1e-3)


def test_a_bow_tie_keeps_both_its_halves_and_a_hole_stays_out(command, tmp_path):
    bow_tie = Polygon(UTM_ORIGIN + np.array([[0, 0], [1000, 1000], [1000, 0], [0, 1000]]))
    holed = ZONES[1].difference(ZONES[1].buffer(-100))
    for shape, area in ((bow_tie, 5e5), (holed, 2.4e5)):
        write_areas(tmp_path / "b.geojson", [shape])
        printed = command(f"{TOTAL} --area b.geojson --estimator design")
        assert printed["total"] / printed["mean"] == pytest.approx(area / 50)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not GeoJSON"),
        ("[1]", "not GeoJSON"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygons"),
    ],
)
def test_a_bad_area_is_refused(command, tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    assert cause in command(f"{TOTAL} --area bad.json")


def test_the_area_is_named_in_refusals_and_never_replaced(command):
    assert "cannot be read" in command(f"{TOTAL} --area none.geojson")
    assert "Choose one of: zone" in command(f"{TOTAL} --area a.geojson --name id")
    assert "would replace a.geojson" in command(f"{TOTAL} --area a.geojson --output a.geojson")
