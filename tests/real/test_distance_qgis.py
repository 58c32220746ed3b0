"""Real distance surveys, against R's Distance 2.0."""

import csv

import pytest
from support.layers import memory_layer

MILES = {"DISTANCE_UNIT": "nautical_mile", "EFFORT_UNIT": "nautical_mile", "TRUNCATION": 1.5}
NESTS = {"EFFORT_UNIT": "km", "TRUNCATION": 2.4}
POINTS = {"SAMPLER": "point", "TRUNCATION": 82.5, "KEY": "hazardrate"}
BANDS = "; ".join(f"{0.3 * k:.1f}" for k in range(9))
HAZARD = {**MILES, "KEY": "hazardrate"}


def check(found, aic, probability, error, estimate=None, cv=None, *limits):
    assert found["AIC"] == pytest.approx(aic, abs=0.02)
    assert found["DETECTION_PROBABILITY"] == pytest.approx(probability, rel=0.003)
    assert found["DETECTION_CV"] == pytest.approx(error / probability, rel=0.05)
    if estimate:
        name = "TOTAL" if found["TOTAL"] else "DENSITY"
        assert found[name] == pytest.approx(estimate, rel=0.003)
        assert found["CV"] == pytest.approx(cv, rel=0.05)
        assert [found[f"{name}_LOWER"], found[f"{name}_UPPER"]] == pytest.approx(limits, rel=0.02)


@pytest.mark.parametrize(
    ("name", "given", "figures"),
    [
        ("minke", MILES, (46.872, 0.5733, 0.0498, 39312.5, 0.3442, 19121, 80825)),
        ("minke", HAZARD, (48.637, 0.62244, 0.0668, 36209.2, 0.3499, 17492, 74953)),
        (
            "minke",
            {**HAZARD, "COVARIATES": ["Region.Label"]},
            (43.961, 0.61317, 0.05824, 32967.5, 0.3162, 17084, 63619),
        ),
        ("ducknests", NESTS, (928.134, 0.86935, 0.03902, 49.697, 0.0591, 44.2, 55.87)),
        (
            "ducknests",
            {**NESTS, "KEY": "uniform", "ADJUSTMENTS": "cosine"},
            (928.48, 0.84644, 0.04407, 51.042, 0.0647, 44.92, 58.0),
        ),
        (
            "ducknests",
            {**NESTS, "BREAKS": BANDS},
            (2213.806, 0.86711, 0.03944, 49.825, 0.0596, 44.28, 56.07),
        ),
        ("amakihi", POINTS, (10807.549, 0.32858, 0.02013)),
        ("amakihi", {**POINTS, "COVARIATES": ["OBs", "MAS"]}, (10777.376, 0.31867, 0.02015)),
    ],
)
def test_the_flat_files(run, data, name, given, figures):
    given = {"KEY": "halfnormal", "ADJUSTMENTS": "none", **given}
    check(run("detection", INPUT=data / f"{name}.csv", **given), *figures)


def test_the_dolphins_by_transect(run, data):
    segments, sightings, grid = (
        list(csv.DictReader((data / f"dolphin_{name}.csv").read_text("utf-8").splitlines()))
        for name in ("segments", "sightings", "grid")
    )
    line, lengths = {row["Sample.Label"]: row["Transect.Label"] for row in segments}, {}
    for row in segments:
        lengths[row["Transect.Label"]] = lengths.get(row["Transect.Label"], 0) + float(
            row["Effort"]
        )
    labels = [line[row["Sample.Label"]] for row in sightings] + list(lengths)
    columns = {
        **{"Sample.Label": labels, "Effort": [lengths[each] for each in labels]},
        "Area": [sum(float(row["area"]) for row in grid)] * len(labels),
        **{x: [row[x] for row in sightings] + [""] * len(lengths) for x in ("distance", "size")},
    }
    flat = memory_layer("None", [""] * len(labels), None, **columns)
    found = run("detection", INPUT=flat, KEY="halfnormal", ADJUSTMENTS="none", TRUNCATION=8000)
    check(found, 842.314, 0.72309, 0.09201, 17969, 0.2847, 10290, 31378)
