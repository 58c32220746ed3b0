import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from support.disk import contents, room_for
from support.surveys import simulated_survey

from transectstats import FitOptions, effective_sample_size, fit, load_model, map_survey
from transectstats.command.main import main
from transectstats.command.metres import load_pyproj

SURVEY = simulated_survey()
COLUMNS = "--x x --y y --value kelp --order station --transect line"


def write_survey(path, xy=SURVEY.sites.xy, header="x,y,kelp,station,line"):
    rows = np.column_stack([xy, SURVEY.values, SURVEY.sites.rank % 16, SURVEY.sites.transect])
    shuffled = np.random.default_rng(0).permutation(rows)
    np.savetxt(path, shuffled, "%.17g", ",", header=header, comments="")
    return path


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds s.csv, and gives the JSON that it prints."""
    monkeypatch.chdir(tmp_path)
    write_survey(tmp_path / "s.csv")

    def run(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture(scope="module")
def model():
    return fit(SURVEY)


def test_ess_prints_what_the_library_gives(command, model):
    expected = effective_sample_size(SURVEY, model).outputs()
    printed = command(f"ess s.csv {COLUMNS} --crs EPSG:32632")
    assert printed == pytest.approx({name.lower(): value for name, value in expected.items()})
    assert {"ess", "ess_lower", "ess_upper", "n", "mean", "mean_se"} <= printed.keys()


def test_a_fitted_model_goes_on_to_ess_without_values(command):
    fitted = command(f"fit s.csv {COLUMNS} --method reml --kernel spherical --output-model m.json")
    expected = fit(SURVEY, FitOptions(kernel="spherical", method="reml"))
    assert fitted["loglik"] == pytest.approx(expected.estimate.loglik)
    assert (fitted["converged"], fitted["output_model"]) == (True, "m.json")
    covariance = load_model("m.json").covariance
    correlation = covariance.matrix(SURVEY.sites) / covariance.sill
    printed = command("ess s.csv --x x --y y --order station --transect line --model m.json")
    assert printed["ess"] == pytest.approx(np.linalg.inv(correlation).sum())


def test_krige_writes_the_prediction_and_its_error(command, tmp_path):
    where = "--crs EPSG:32632 --extent 500000 500100 6000000 6000050 --cell-size 10"
    files = "--output p.tif --output-se e.tif --output-report r.html"
    assert command(f"krige s.csv {COLUMNS} {where} {files}")["cells"] == 50
    expected = map_survey(SURVEY).predict(np.array([[500_033.0 + 2, 6_000_025.0]]))
    for name, value in (("p.tif", expected.mean), ("e.tif", expected.standard_error)):
        with rasterio.open(name) as raster:
            assert raster.crs.to_epsg() == 32632
            assert raster.read(1)[2, 3] == pytest.approx(value[0], rel=1e-5)
    assert set(contents(tmp_path)) == {"s.csv", "p.tif", "e.tif", "r.html"}


def test_degrees_in_a_european_spreadsheet_give_the_same_ess(command, tmp_path):
    to_degrees = load_pyproj().Transformer.from_crs(32632, 4326, always_xy=True)
    lonlat = np.column_stack(to_degrees.transform(*SURVEY.sites.xy.T))
    path = write_survey(tmp_path / "d.csv", lonlat, "X,Y,Kelp,Station,Line")
    text = path.read_text().replace(",", ";").replace(".", ",")
    path.write_text(f"Relevé 2024\n\n{text}\n;;;;\n", encoding="utf-16")
    in_degrees = command(f"ess d.csv {COLUMNS} --crs EPSG:4326")
    assert in_degrees["ess"] == pytest.approx(command(f"ess s.csv {COLUMNS}")["ess"], rel=1e-3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"ess absent.csv {COLUMNS}", "cannot be read"),
        ("ess s.csv --x x --y y --value density", "No column is called 'density'"),
        ("ess s.csv --x x --y y", "--value"),
        (f"ess s.csv {COLUMNS} --crs EPSG:4326", "CRS is probably wrong"),
        (f"ess s.csv {COLUMNS} --model s.csv", "not JSON"),
        (f"fit s.csv {COLUMNS} --output-model s.csv", "would replace"),
        (f"fit s.csv {COLUMNS} --output-model absent/m.json", "cannot be written"),
        (f"krige s.csv {COLUMNS} --output map.png", "GeoTIFF"),
        (f"krige s.csv {COLUMNS} --output m.tif --cell-size 0.001", "200 million"),
        (f"krige s.csv {COLUMNS} --output m.tif --extent 5 1 1 5", "no area"),
    ],
)
def test_a_refusal_exits_with_2_and_writes_nothing(command, tmp_path, capsys, line, cause):
    before = contents(tmp_path)
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert (printed.out, contents(tmp_path)) == ("", before)


def test_a_full_disk_leaves_the_earlier_map(command, tmp_path):
    (tmp_path / "m.tif").write_text("earlier")
    before = contents(tmp_path)
    with room_for(3_000):
        status = main(f"krige s.csv {COLUMNS} --output m.tif".split())
    assert (status, contents(tmp_path)) == (2, before)


def test_as_a_module_it_opens_with_a_sentence_and_warns_apart(tmp_path, pytestconfig):
    line = [sys.executable, "-m", "transectstats", "ess", write_survey(tmp_path / "s.csv")]
    done = subprocess.run(
        [*line, *COLUMNS.split()], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert done.stdout.startswith("160 samples carry the information of")
    assert "Warning: The data have no CRS" in done.stderr
