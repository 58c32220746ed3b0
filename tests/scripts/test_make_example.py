import json

import numpy as np
import pytest
from scipy.stats import skew
from shapely.geometry import MultiPoint, Point, shape

from scripts import make_example


def features(name):
    text = (make_example.FOLDER / f"simulated_kelp_{name}.geojson").read_text()
    return json.loads(text)["features"]


def test_the_script_reproduces_the_committed_files(tmp_path):
    make_example.write_example(tmp_path)
    written = sorted(tmp_path.iterdir())
    assert len(written) == 3
    for file in written:
        assert file.read_text() == (make_example.FOLDER / file.name).read_text()
        assert "simulated" in json.loads(file.read_text())["description"].lower()


def test_the_geometry_is_the_papers():
    sites = make_example.kelp_sites()
    lines = [sites.xy[sites.transect == line] for line in np.unique(sites.transect)]
    assert (len(sites), len(lines)) == (427, 26)
    steps = [np.hypot(*np.diff(line, axis=0).T) for line in lines]
    assert np.concatenate(steps) == pytest.approx(10, abs=0.02)
    assert {round(step.sum()) for step in steps} <= set(range(100, 201))
    starts = np.array([line[0] for line in lines])
    assert np.hypot(*np.diff(starts, axis=0).T) == pytest.approx(100, abs=3)


def test_the_stations_lie_in_the_area_and_start_at_the_coast():
    area, coast = (shape(features(name)[0]["geometry"]) for name in ("area", "coast"))
    survey = features("survey")
    assert area.is_valid
    assert area.contains(MultiPoint([row["geometry"]["coordinates"] for row in survey]))
    firsts = [row["geometry"]["coordinates"] for row in survey if row["properties"]["station"] == 1]
    assert [coast.distance(Point(xy)) for xy in firsts] == pytest.approx([10] * 26, abs=1)


def test_the_densities_are_skewed_counts_near_the_papers_mean():
    density = np.array([row["properties"]["density"] for row in features("survey")])
    assert density.min() >= 0
    assert skew(density) > 0.5
    # The mean of Table 3, within three standard errors at an effective sample size of 29.
    assert np.log10(density + 2.586).mean() == pytest.approx(1.307, abs=3 * (0.046 / 29) ** 0.5)
