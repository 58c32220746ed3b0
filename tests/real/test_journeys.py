"""Real files, dragged into the real desktop, taken to a total and a field pack."""

import re
from pathlib import Path

import pytest
from support.application import in_the_desktop

LONG = ["capelin", "cod"]


@pytest.fixture(scope="module")
def seen(tmp_path_factory, data, pytestconfig):
    """The application is left, and started again, in the middle of the ducks."""
    folder, where = tmp_path_factory.mktemp("journeys"), {"JOURNEY_DATA": str(data)}
    first = in_the_desktop(folder, "journeys", ["ducks_until_saved"], **where)["ducks"]
    steps = ["ducks_reopened", *LONG * pytestconfig.getoption("--long"), "seagrass", "tentsmuir"]
    steps += ["kelp_sites", "dolphins", "minke"]
    later = in_the_desktop(folder, "journeys", steps, **where)
    return {**later, "reopened": later["ducks"], "ducks": {**later["ducks"], **first}}


@pytest.mark.parametrize(
    ("name", "field", "by_the_samples"),
    [
        ("ducks", "Count", 12_400),
        pytest.param("capelin", "CAP", 3.68e6, marks=pytest.mark.long),
        pytest.param("cod", "density", 737e3, marks=pytest.mark.long),
        ("seagrass", "density__m2_", 183e6),
        ("dolphins", "count", 28_462),  # by R's dsm
        ("kelp_sites", "Panulirus_interruptus", 0.0193),
    ],
)
def test_each_total_holds_that_of_its_samples(seen, name, field, by_the_samples):
    assert seen[name]["guessed"]["FIELD"] == field
    for sentence in (seen[name]["first"], seen[name]["total"]):
        limits = re.search(r"interval ([\d,.]+) to ([\d,.]+)", sentence).groups()
        lower, upper = (float(each.replace(",", "")) for each in limits)
        assert lower < by_the_samples < upper
    assert ("hurdle" in seen[name]["findings"]) == (name not in ("seagrass", "kelp_sites"))
    assert seen[name]["warnings"] == [""]


@pytest.mark.parametrize(
    "name",
    [
        "ducks",
        "seagrass",
        "tentsmuir",
        *(pytest.param(name, marks=pytest.mark.long) for name in LONG),
    ],
)
def test_each_ends_in_a_field_pack_within_three_dialogs(seen, name):
    notes = seen[name]
    stations = int(re.search(r"with ([\d,]+) stations", notes["preview"])[1].replace(",", ""))
    assert Path(notes["pack"], "waypoints.gpx").read_text().count("<wpt ") == stations
    assert Path(notes["pack"], "maps.pdf").read_bytes().startswith(b"%PDF")
    assert notes["dialogs"] <= 3 and notes["button_shows"]


def test_fixed_sites_go_to_one_report_of_all_their_species(seen):
    notes = seen["kelp_sites"]
    assert notes["dialogs"] <= 2 and "of 40 species" in notes["change"]
    assert notes["report"].count("<td>Inside against Outside</td>") == 38  # two were never seen
    assert "Sites (Panulirus_interruptus per m²)" in notes["layers"]
    assert not [name for name in notes["layers"] if name.startswith(("Map", "Totals"))]


def test_the_plan_returns_to_fixed_sites_with_the_estimates_cv(seen):
    notes = seen["kelp_sites"]
    assert f"a CV of {re.search('CV ([0-9.]+%)', notes['total'])[1]}" in notes["plan"]
    assert Path(notes["pack"], "waypoints.gpx").read_text().count("<wpt ") >= 24


def test_nothing_is_lost_between_two_starts(seen):
    after = seen["reopened"]
    assert after["lost"] == [] and after["map"] == "singlebandpseudocolor"
    assert all(after[key] == seen["ducks"][key] for key in ("total", "change", "ess"))
    assert re.search(r"CV of 2[45]%", after["preview"])


def test_distances_are_offered_and_their_curve_is_on_view(seen):
    notes = seen["dolphins"]
    assert notes["offer"] == "Correct the counts…" and notes["dialogs"] == 1
    assert "probability of detection" in notes["curve"] and "Map (count per km²)" in notes["layers"]
    assert "individuals in 715,316 nmi²" in seen["minke"]["curve"]
