"""From a design to the boat, and from the filled-in sheet back to a fit."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.headless import ROOT
from support.layers import records

from scripts.demo import Profile
from scripts.package import build

EXAMPLE = ROOT / "resources" / "example"
SURVEY, AREA = (EXAMPLE / f"simulated_kelp_{name}.geojson" for name in ("survey", "area"))
ORDER = {"ORDER_FIELD": "seq", "TRANSECT_FIELD": "transect"}


def read_sheet(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def fill_in(sheet, target, delimiter=","):
    """Enter the example's densities, and save with the rows sorted by value."""
    rows = read_sheet(sheet)
    for row, sample in zip(rows, records(SURVEY)):
        row["value"] = sample["density"]
    with open(target, "w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(sorted(rows, key=lambda row: row["value"]))
    return target


@pytest.fixture
def sheet(run, tmp_path):
    run("fieldpack", INPUT=SURVEY, OUTPUT_SHEET=tmp_path / "sheet.csv")
    return tmp_path / "sheet.csv"


def test_a_layout_keeps_its_order_positions_and_bearings(run, tmp_path):
    design = {"TRANSECTS": 3, "STATIONS": 12, "SPACING": 10, "PATTERN": "zigzag"}
    model = {"KERNEL": "gaussian", "PRACTICAL_RANGE": 30, "NUGGET_SHARE": 0.02}
    plan = run("layout", AREA=AREA, OUTPUT="memory:", OUTPUT_STATIONS="memory:", **design, **model)
    sheet = tmp_path / "sheet.csv"
    layers = {"INPUT": plan["OUTPUT_STATIONS"], "LINES": plan["OUTPUT"]}
    result = run("fieldpack", OUTPUT_SHEET=sheet, OUTPUT_GPX=tmp_path / "trip.gpx", **layers)
    assert (result["N"], result["ROUTES"]) == (36, 3)
    for row, station in zip(read_sheet(sheet), records(plan["OUTPUT_STATIONS"])):
        assert int(row["transect"]) == station["transect"]
        for name in ("longitude", "latitude"):
            assert float(row[name]) == pytest.approx(station[name], abs=1e-8)
        if station["bearing"] is not None:
            assert abs((float(row["course"]) - station["bearing"] + 180) % 360 - 180) < 0.1


def test_a_hexagonal_sample_is_one_route(run, tmp_path):
    sample = run("hexagons", AREA=AREA, COUNT=29, OUTPUT="memory:")
    result = run("fieldpack", INPUT=sample["OUTPUT"], OUTPUT_SHEET=tmp_path / "sheet.csv")
    assert (result["N"], result["ROUTES"]) == (sample["N"], 1)
    distances = [float(row["distance"]) for row in read_sheet(tmp_path / "sheet.csv")[:-1]]
    assert np.median(distances) == pytest.approx(sample["SPACING"], rel=1e-3)


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_the_filled_sheet_fits_as_the_survey_does(run, sheet, tmp_path, delimiter):
    filled = fill_in(sheet, tmp_path / "filled.csv", delimiter)
    direct = run(
        "fit", INPUT=SURVEY, FIELD="density", KERNEL="exponential", TRANSFORM="log", **ORDER
    )
    returned = run(
        "fit", INPUT=filled, FIELD="value", KERNEL="exponential", TRANSFORM="log", **ORDER
    )
    for name in ("N", "MEAN", "SCALE", "SERIAL_VARIANCE", "RHO", "LOGLIK"):
        assert returned[name] == pytest.approx(direct[name], rel=2e-3)


def test_the_command_reads_the_filled_sheet(run, sheet, tmp_path):
    options = "--x longitude --y latitude --crs EPSG:4326 --value value --order seq"
    command = [
        sys.executable,
        "-m",
        "transectstats",
        "fit",
        fill_in(sheet, tmp_path / "filled.csv"),
    ]
    command += [*options.split(), "--transect", "transect", "--json"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    printed = json.loads(done.stdout)
    direct = run("fit", INPUT=SURVEY, FIELD="density", **ORDER)
    for name in ("N", "MEAN", "RHO", "LOGLIK"):
        assert printed[name.lower()] == pytest.approx(direct[name], rel=2e-3)


def test_a_blank_sheet_is_replaced_but_a_filled_one_never(run, sheet):
    assert run("fieldpack", INPUT=SURVEY, OUTPUT_SHEET=sheet)["N"] == 427
    filled = fill_in(sheet, sheet, ";").read_bytes()
    with pytest.raises(QgsProcessingException, match="filled in"):
        run("fieldpack", INPUT=SURVEY, OUTPUT_SHEET=sheet)
    assert sheet.read_bytes() == filled


def test_qgis_process_prints_the_pack_from_the_zip(tmp_path):
    build(tmp_path / "transecta.zip")
    profile, pdf = Profile(tmp_path / "profile"), tmp_path / "trip.pdf"
    profile.install(tmp_path / "transecta.zip")
    results = profile.run("fieldpack", INPUT=SURVEY, BACKGROUND=AREA, OUTPUT_PDF=pdf)
    text = subprocess.run(["pdftotext", pdf, "-"], check=True, capture_output=True).stdout.decode()
    assert (results["ROUTES"], text.count("\f")) == (26, 27)
    assert "T26-11" in text
