"""The ZIP, a clone and the Python package, each installed as a user would."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support.headless import ROOT
from support.layers import read_raster, records

from scripts.demo import Profile, demonstrate
from scripts.package import build

_SOURCE_FOLDERS = ("algorithms", "plugin", "resources", "transectstats", "ui")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_zip_meets_the_rules_of_the_plugin_repository(archive, unpacked):
    names = zipfile.ZipFile(archive).namelist()
    assert archive.stat().st_size < 25e6
    assert {"transecta/LICENSE", "transecta/metadata.txt", "transecta/__init__.py"} <= set(names)
    assert all(name.startswith("transecta/") for name in names)
    assert not [name for name in names if re.search(r"/\.|__pycache__|\.(pyc|so|dll|exe)$", name)]
    metadata = configparser.ConfigParser()
    metadata.read(unpacked / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general.getboolean("hasProcessingProvider")
    assert (unpacked / general["icon"]).is_file()
    assert f'\nversion = "{general["version"]}"\n' in (ROOT / "pyproject.toml").read_text()


def test_the_zip_leaves_out_nothing_that_the_plugin_holds(archive):
    files = (path for folder in _SOURCE_FOLDERS for path in (ROOT / folder).rglob("*.*"))
    held = {f"transecta/{path.relative_to(ROOT)}" for path in files if path.suffix != ".pyc"}
    assert not held - set(zipfile.ZipFile(archive).namelist())


def test_the_same_source_gives_the_same_zip(archive, tmp_path):
    build(tmp_path / "again.zip")
    assert (tmp_path / "again.zip").read_bytes() == archive.read_bytes()


def test_the_demo_runs_from_the_zip_through_qgis_process(archive, tmp_path, run):
    profile, output = Profile(tmp_path / "profile"), tmp_path / "année 1"
    profile.install(archive)
    results = demonstrate(profile, output)

    survey = ROOT / "resources" / "example" / "simulated_kelp_survey.geojson"
    order = {"ORDER_FIELD": "seq", "TRANSECT_FIELD": "transect"}
    here = run("ess", INPUT=survey, FIELD="density", INTERVAL="none", **order)
    assert results["analyse"]["N"] == len(records(survey))
    assert results["analyse"]["ESS"] == pytest.approx(here["ESS"], rel=1e-4)
    densities = [sample["density"] for sample in records(survey)]
    mapped = read_raster(output / "density.tif")[0]
    assert np.nanmean(mapped) == pytest.approx(np.mean(densities), rel=0.25)
    assert np.nanmin(read_raster(output / "density_se.tif")[0]) > 0
    assert results["layout"]["CV"] <= 0.1
    assert len(records(output / "stations.gpkg")) == results["fieldpack"]["N"]
    assert {path.stem for path in output.glob("*.html")} == {"analyse", "power", "layout"}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, less what git ignores, as a repository of one commit."""
    folder = tmp_path_factory.mktemp("repository")
    git = ("git", "--git-dir", folder / ".git", "--work-tree", ROOT)
    call("git", "init", "--quiet", folder)
    call(*git, "add", ROOT)
    call(*git, "-c", "user.name=test", "-c", "user.email=", "commit", "--no-gpg-sign", "-m", "All")
    return folder


def test_a_clone_in_the_plugins_folder_works_under_any_name(repository, tmp_path):
    profile = Profile(tmp_path)
    call("git", "clone", repository, profile.plugins / "Transecta-main")
    profile.call("plugins", "enable", "Transecta-main")
    results = profile.run("definemodel", SCALE=50, NUGGET=0.5, OUTPUT_MODEL=tmp_path / "m.json")
    assert (results["PRACTICAL_RANGE"], results["SILL"]) == pytest.approx((150, 1.5))


@pytest.mark.parametrize("route", ["folder", "wheel", "git"])
def test_pip_gives_the_library_and_the_command(repository, tmp_path, route):
    pip = (sys.executable, "-m", "pip")
    offline = ("--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir")
    source = f"git+{repository.as_uri()}"
    if route != "git":
        source = tmp_path / "clone"
        call("git", "clone", repository, source)
    if route == "wheel":
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
        (source,) = tmp_path.glob("*-py3-none-any.whl")
    site = tmp_path / "site"
    call(*pip, "install", *offline, "--target", site, source)
    shutil.rmtree(tmp_path / "clone", ignore_errors=True)

    def modules(folder):
        return {path.relative_to(folder) for path in Path(folder, "transectstats").rglob("*.py")}

    assert modules(site) == modules(ROOT)
    assert {path.name.partition("-")[0] for path in site.iterdir()} == {"bin", "transectstats"}
    rows = np.random.default_rng(0).random((40, 3))
    np.savetxt(tmp_path / "noise.csv", rows, delimiter=",", header="x,y,v", comments="")
    command = (site / "bin" / "transectstats", "ess", "noise.csv", "--json")
    columns = ("--x", "x", "--y", "y", "--value", "v")
    printed = call(*command, *columns, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)})
    assert json.loads(printed)["mean"] == pytest.approx(rows[:, 2].mean(), abs=0.05)
